"""What a self-check found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from surge.studies.scenarios.running import ScenarioResult
from surge.units import Dimension

Status = Literal["pass", "warn", "fail", "skipped"]
Amount = tuple[float, Dimension]
"""A value in SI, and what it measures."""

TITLES = {
    "no_event": "No event",
    "half_step": "Half the time step",
    "longer_run": "A longer run",
    "mass_balance": "Mass balance",
    "hand_formulas": "Hand formulas",
    "sensitivity": "Sensitivity",
}


def _in_si(value: float, dimension: Dimension) -> str:
    return f"{value:z.4g} {dimension.si}".strip()


@dataclass(frozen=True)
class Comparison:
    """A figure of the scenario's own run, beside the one that a check got. Either may be missing."""

    label: str
    dimension: Dimension
    result: float | None
    check: float | None

    def to_json(self) -> dict[str, Any]:
        return {"label": self.label, "unit": self.dimension.si, "result": self.result, "check": self.check}


@dataclass(frozen=True)
class Check:
    """One question of a reviewer, with its verdict. ``wording`` has a ``{field}`` for each of ``facts``."""

    name: str
    status: Status
    wording: str
    facts: Mapping[str, Amount | str | float] = field(default_factory=dict)
    comparisons: tuple[Comparison, ...] = ()

    @property
    def title(self) -> str:
        return TITLES[self.name]

    def sentence(self, show: Callable[[float, Dimension], str] = _in_si) -> str:
        """The finding in words, with each amount as ``show`` writes it."""
        shown = {name: show(*fact) if isinstance(fact, tuple) else fact for name, fact in self.facts.items()}
        return self.wording.format_map(shown)

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.status,
            "message": self.sentence(),
            **{
                name + fact[1].suffix: fact[0] for name, fact in self.facts.items() if isinstance(fact, tuple)
            },
            "comparisons": [comparison.to_json() for comparison in self.comparisons],
        }


@dataclass(frozen=True, eq=False)
class ScenarioChecks:
    """A scenario's result, and the checks on it by name."""

    result: ScenarioResult
    checks: Mapping[str, Check]

    @property
    def sound(self) -> bool:
        """Whether no check failed. It says nothing of the limits."""
        return all(check.status != "fail" for check in self.checks.values())

    def to_json(self) -> dict[str, Any]:
        transient = self.result.transient
        return {
            **self.result.verdict.to_json(),
            "sound": self.sound,
            "max_pressure_m": transient.max_pressure,
            "min_pressure_m": transient.min_pressure,
            "checks": {name: check.to_json() for name, check in self.checks.items()},
            "warnings": [notice.to_json() for notice in transient.notices],
        }
