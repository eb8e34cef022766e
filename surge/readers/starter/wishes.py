"""What the user has said of a new case."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surge.errors import InputError, Mistake

PIPE_KEYS = {
    "material": "material",
    "size": "nominal_size",
    "pipe_class": "class",
    "sdr": "sdr",
    "wall": "wall_thickness",
    "diameter": "diameter",
    "wave_speed": "wave_speed",
    "roughness": "roughness",
}
"""The pipe's key for each wish about its specification."""
PUMP_WISHES = ("head", "curve", "pumps", "speed", "efficiency", "inertia")
_WISH_OF_KEY = {key: wish for wish, key in PIPE_KEYS.items()} | {
    "count": "pumps",
    "source.head": "source_level",
    "delivery.head": "delivery_level",
}


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """Quantities are text, as they would stand in the case. None leaves the choice to the starter."""

    source: Path | None = None
    """A long-section or an EPANET file."""
    table: Mapping[str, Any] = field(default_factory=dict)
    """Keys that settle how the long-section is read."""
    gravity: bool = False
    title: str | None = None
    flow: str | None = None
    head: str | None = None
    curve: Path | None = None
    pumps: int | None = None
    speed: str | None = None
    efficiency: str | None = None
    inertia: str | None = None
    source_level: str | None = None
    delivery_level: str | None = None
    material: str | None = None
    size: str | None = None
    pipe_class: str | None = None
    sdr: str | None = None
    wall: str | None = None
    diameter: str | None = None
    wave_speed: str | None = None
    roughness: str | None = None
    max_pressure: str | None = None
    min_pressure: str | None = None

    def __post_init__(self) -> None:
        """A program may give a number for a quantity, and text for a path."""
        for name, value in vars(self).items():
            if name == "curve" and value is not None:
                object.__setattr__(self, name, Path(value))
            elif isinstance(value, numbers.Real) and name not in ("gravity", "pumps"):
                object.__setattr__(self, name, str(value))

    @property
    def spec(self) -> dict[str, str]:
        """The pipe's keys that were given."""
        return {key: value for wish, key in PIPE_KEYS.items() if (value := getattr(self, wish)) is not None}

    @property
    def sets(self) -> int:
        return 1 if self.pumps is None else self.pumps

    def refuse(self, wishes: Iterable[str], reason: str) -> None:
        """Refuse those of ``wishes`` that were given, so that none is dropped without a word."""
        given = [wish for wish in wishes if getattr(self, wish)]
        if given:
            raise InputError(*(Mistake(flag_for(wish), f"{reason}. Leave it out.") for wish in given))


def flag_for(key: str) -> str:
    """The command-line option that gave the value of a dotted key, or else the key."""
    parts = key.split(".")
    wish = _WISH_OF_KEY.get(".".join(parts[-2:])) or _WISH_OF_KEY.get(parts[-1], parts[-1])
    if wish not in {declared.name for declared in dataclasses.fields(Wishes)}:
        return key
    return "--" + wish.removeprefix("pipe_").replace("_", "-")
