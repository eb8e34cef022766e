"""What each length of pipe must bear over several runs: its class, suction, and the range of its pressure."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surge.arrays import Floats
from surge.hydraulics.materials import USUAL_POISSON, Material
from surge.hydraulics.pipe_classes import classes_like, collapse_pressure
from surge.hydraulics.pipe_sizes import PipeClass, parse_class
from surge.hydraulics.ratings import pipe_rating
from surge.model.model import Model
from surge.model.pipe import PipeSpecification
from surge.studies.scenarios.running import ScenarioResult
from surge.studies.verdict import COLLAPSE_SCATTER

_SHORTEST_CUT = 500.0  # m: nobody changes the class for less
_SAMPLES = 41  # along a length, at which the runs are compared
_MOST_CUTS = 25  # of one specification
_BESIDE = 1e-6  # m from an end, so that a valve there lends no pressure from its other side
_NO_SUCTION = 1e-3  # m
_SPECIFYING_KEYS = (
    "made_of",
    "nominal_size",
    "pipe_class",
    "sdr",
    "diameter",
    "wall_thickness",
    "youngs_modulus",
)


@dataclass(frozen=True, kw_only=True)
class Length:
    """Of one pipe, one specification and one needed class. Pressures are gauge heads (m)."""

    pipe: str
    start: float
    end: float
    spec: PipeSpecification
    highest: float
    lowest: float
    worst_highest: float
    """Over the ranges of the guessed inputs too, as are ``worst_lowest``, ``swing`` and ``worst_needed``."""
    worst_lowest: float
    swing: float
    """The greatest range of pressure at any one place."""
    rating: float | None
    collapse: float | None
    """The suction at which it buckles, if its wall is known."""
    classes: tuple[str, ...]
    needed: int
    """The place in ``classes`` of the least that serves; past their end if none does."""
    worst_needed: int

    @property
    def class_needed(self) -> str | None:
        return (*self.classes, None)[self.needed]

    @property
    def worst_class_needed(self) -> str | None:
        return (*self.classes, None)[self.worst_needed]

    @property
    def suction(self) -> float:
        return -self.worst_lowest if self.worst_lowest < -_NO_SUCTION else 0.0

    @property
    def collapse_factor(self) -> float | None:
        """Collapse pressure over the greatest suction, where there is any."""
        return self.collapse / self.suction if self.collapse and self.suction else None

    def to_json(self) -> dict[str, Any]:
        return {
            "pipe": self.pipe,
            "from_m": self.start,
            "to_m": self.end,
            "max_pressure_m": self.highest,
            "min_pressure_m": self.lowest,
            "class_needed": self.class_needed,
            "worst_max_pressure_m": self.worst_highest,
            "worst_min_pressure_m": self.worst_lowest,
            "worst_class_needed": self.worst_class_needed,
        }


def class_schedule(results: Iterable[ScenarioResult]) -> list[Length]:
    """Pipes are cut where their specification changes, and at round chainages where the needed class does."""
    found: dict[object, dict[tuple[float, float], tuple[Length, Any]]] = {}
    for result in results:
        for length, bounds in _lengths(result):
            pieces = found.setdefault((length.pipe, _specification(length.spec)), {})
            if earlier := pieces.get((length.start, length.end)):
                bounds = np.maximum(bounds, earlier[1])
                length = _joined(earlier[0], length)
            pieces[length.start, length.end] = replace(length, swing=float(bounds.sum(axis=0).max())), bounds
    schedule: list[Length] = []
    for pieces in found.values():
        last = None
        for length, _ in (pieces[ends] for ends in sorted(pieces)):
            if last and (last.end, last.needed, last.worst_needed) == (
                length.start,
                length.needed,
                length.worst_needed,
            ):
                length = _joined(schedule.pop(), length)
            schedule.append(last := length)
    order = {pipe: at for at, pipe in enumerate(dict.fromkeys(each.pipe for each in schedule))}
    return sorted(schedule, key=lambda each: (order[each.pipe], each.start))


def _joined(first: Length, second: Length) -> Length:
    return replace(
        first,
        end=second.end,
        highest=max(first.highest, second.highest),
        lowest=min(first.lowest, second.lowest),
        worst_highest=max(first.worst_highest, second.worst_highest),
        worst_lowest=min(first.worst_lowest, second.worst_lowest),
        worst_needed=max(first.worst_needed, second.worst_needed),
        swing=max(first.swing, second.swing),
        rating=min(filter(None, (first.rating, second.rating)), default=None),
        needed=max(first.needed, second.needed),
    )


def _specification(spec: PipeSpecification) -> tuple[Any, ...]:
    return tuple(getattr(spec, name) for name in _SPECIFYING_KEYS)


def _lengths(result: ScenarioResult) -> Iterator[tuple[Length, Any]]:
    """Each piece in one run, with its highest pressure and its negated lowest at even places along it."""
    transient, model = result.transient, result.transient.model
    spans, weight = transient.grid.spans, model.fluid.specific_weight
    scatter = COLLAPSE_SCATTER * any(check.scatter for check in result.verdict.checks)
    corners = result.over_guesses.runs if result.over_guesses else ()
    for name, run in spans.of_pipe.items():
        envelope = transient.envelope(name)
        heads = np.array([envelope.max_head, envelope.min_head, envelope.steady_head])
        if np.isnan(heads).any():  # it is closed
            continue
        own = np.vstack((envelope.chainage, heads - envelope.elevation))
        guessed = [each.pressures.along(name) for each in corners]
        lines = [own, *(each for each in guessed if each.size and np.isfinite(each).all())]
        for _, alike in itertools.groupby(run, lambda span: _specification(spans.specs[span])):
            stretch = list(alike)
            spec, ends = spans.specs[stretch[0]], spans.end_chainages[[0, 1], [stretch[0], stretch[-1]]]
            material, named = spec.made_of, parse_class(spec.pipe_class) if spec.pipe_class else PipeClass()
            classes, collapse = classes_like(material, named), None
            if spec.diameter and spec.wall_thickness and spec.youngs_modulus:
                poisson = USUAL_POISSON if spec.poisson is None else spec.poisson
                collapse = collapse_pressure(spec.diameter, spec.wall_thickness, spec.youngs_modulus, poisson)
            for start, end in itertools.pairwise(_cuts(*ends.round(6).tolist())):
                even = np.linspace(start + _BESIDE, end - _BESIDE, _SAMPLES)
                found = [_within(line, even) for line in lines]
                highest, _, steady = found[0].max(axis=1).tolist()
                worst = max(float(each[0].max()) for each in found)
                needed, worst_needed = (
                    _least(classes, material, model, steady, peak * (1 + scatter))
                    for peak in (highest, worst)
                )
                length = Length(
                    pipe=name,
                    start=start,
                    end=end,
                    spec=spec,
                    highest=highest,
                    lowest=float(found[0][1].min()),
                    worst_highest=worst,
                    worst_lowest=min(float(each[1].min()) for each in found),
                    swing=0.0,
                    rating=spec.rating,
                    collapse=collapse and collapse / weight,
                    classes=classes,
                    needed=needed,
                    worst_needed=worst_needed,
                )
                yield length, np.max([each[:2, :_SAMPLES] * [[1], [-1]] for each in found], axis=0)


def _within(line: Floats, even: Floats) -> Floats:
    """The rows after the first, which is chainage: at the places ``even``, and then at their own between."""
    x, rows = line[0], line[1:]
    return np.hstack(([np.interp(even, x, row) for row in rows], rows[:, (x > even[0]) & (x < even[-1])]))


def _cuts(start: float, end: float) -> list[float]:
    step = _SHORTEST_CUT * math.ceil((end - start) / _SHORTEST_CUT / _MOST_CUTS)
    inner = step * np.arange(math.ceil(start / step + 0.5), math.floor(end / step - 0.5) + 1) if step else ()
    return [start, *map(float, inner), end]


def _least(
    classes: tuple[str, ...], material: Material | None, model: Model, steady: float, peak: float
) -> int:
    """By the rule of the verdict: steady pressure within the rating, and peaks within its allowance."""
    for at, name in enumerate(classes):
        pressure, of_material = _rating(name, material, model.fluid.temperature)
        rating, allowance = pressure / model.fluid.specific_weight, model.limits.surge_allowance
        if steady <= rating and peak <= rating * (of_material if isinstance(allowance, str) else allowance):
            return at
    return len(classes)


@functools.lru_cache(maxsize=256)
def _rating(name: str, material: Material | None, temperature: float) -> tuple[float, float]:
    rating = pipe_rating(
        material, None, parse_class(name), bore=1.0, wall=None, allowable_stress=None, temperature=temperature
    )
    assert rating
    return rating.pressure, rating.surge_allowance
