"""A pipe: its route, and its specification along it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surge import units
from surge.arrays import Floats
from surge.hydraulics.materials import SpecificationError
from surge.model.fluid import Fluid
from surge.model.keys import (
    ELEVATION,
    NON_NEGATIVE,
    Column,
    Flag,
    ListOf,
    Nested,
    Number,
    Rows,
    Series,
    Text,
    key,
)
from surge.model.notice import Notice
from surge.model.pipe_specification import FRICTION_KEYS as FRICTION_KEYS
from surge.model.pipe_specification import PipeSpecification as PipeSpecification
from surge.sentences import Quantity, joined, say

CHAINAGE = Column("chainage", Number(units.CHAINAGE, at_least=-1e7, at_most=1e7), ("station", "distance"))
PROFILE = Series((CHAINAGE, Column("elevation", ELEVATION, ("invert", "level"))), least_rows=2)
BENDS = Series(
    (
        CHAINAGE,
        Column("angle", Number(units.ANGLE, at_least=-math.pi, at_most=math.pi), ("bend", "deflection")),
    )
)
STEEPEST = 1.5
"""Most rise and fall per metre of chainage. It is over 1, since chainages are often measured in plan."""
_LENGTH_TOLERANCE = 0.005
_MOST_ESTIMATES = 6


@dataclass(frozen=True, kw_only=True, slots=True)
class Section(PipeSpecification):
    """A change of specification. What it leaves out stays as it was before."""

    chainage: float = key(Number(units.CHAINAGE), "Where the change takes effect")


@dataclass(frozen=True, kw_only=True, slots=True)
class Pipe(PipeSpecification):
    """A pipe between two nodes."""

    name: str
    from_node: str = key(Text("node"), "Node at its start", name="from")
    to_node: str = key(Text("node"), "Node at its end", name="to")
    length: float | None = key(
        Number(units.LENGTH, above=0, at_most=1e7), "Left out: that of the profile", default=None
    )
    profile: Rows = key(PROFILE, "Elevation along the pipe. Left out: straight between its ends", default=())
    minor_loss: float = key(NON_NEGATIVE, "Velocity heads lost in fittings, spread along it", default=0.0)
    sections: tuple[Section, ...] = key(
        ListOf(Nested(Section)), "Changes of specification along it", default=()
    )
    bends: Rows = key(BENDS, 'Turns in plan, such as [[250, "45 deg"]], for the forces on it', default=())
    check_valve: bool = key(Flag(), "An ideal check valve at its start", default=False)
    closed: bool = key(Flag(), "Shut, and so left out of the transient", default=False)

    @property
    def extent(self) -> tuple[float, float]:
        """First and last chainage."""
        if self.profile:
            return self.profile[0][0], self.profile[-1][0]
        return 0.0, self.length or 0.0

    def profile_arrays(self) -> tuple[Floats, Floats]:
        """Chainages and elevations of its profile."""
        cells = np.fromiter(itertools.chain.from_iterable(self.profile), float, 2 * len(self.profile))
        return cells[::2], cells[1::2]

    def stretches(self, fluid: Fluid) -> list[tuple[float, PipeSpecification]]:
        """Each chainage from which one specification holds, with its bore and wave speed filled in."""
        return [(chainage, spec.completed(fluid)) for chainage, spec in self.specifications()]

    def notices(self, fluid: Fluid) -> Iterator[Notice]:
        """Doubtful walls, values that hold nowhere, and what was taken from tables of typical values."""
        if not (self.sections or self.is_described):
            return
        chainages, specs = zip(*self.specifications(), strict=True)
        first_at: dict[str, float] = {}
        for chainage, spec in zip(chainages, specs, strict=True):
            first_at |= {doubt: chainage for doubt in spec.doubts() if doubt not in first_at}
        for doubt, chainage in first_at.items():
            where = say("From chainage {chainage}: ", chainage=Quantity(chainage, units.LENGTH))
            yield Notice("unusual_input", self.name, where + doubt if self.sections else doubt)
        for message in dict.fromkeys(filter(None, (spec.overheating(fluid) for spec in specs))):
            yield Notice("too_warm", self.name, message, unproven=True)
        if self.sections and (replaced := self.lost_in(specs[0])):
            message = say(
                "Its own value is not used for {keys}, since a section at its first chainage, "
                "{extent}, replaces it. Give the first specification in one of the two.",
                keys=", ".join(replaced),
                extent=Quantity(self.extent[0], units.LENGTH),
            )
            yield Notice("unused_value", self.name, message)
        if phrases := list(dict.fromkeys(phrase for spec in specs for phrase in spec.estimates(fluid))):
            more = len(phrases) - _MOST_ESTIMATES
            listed = joined(phrases[:_MOST_ESTIMATES], "; ") + (f"; and {more} more" if more > 0 else "")
            message = say("Estimated: {listed}. Give the maker's figures if known.", listed=listed)
            yield Notice("estimated_input", self.name, message)

    def problems(self) -> Iterator[tuple[str, str]]:
        first, last = self.extent
        if self.from_node and self.from_node == self.to_node:
            yield "to", f'the pipe starts and ends at "{self.to_node}". Join it to another node.'
        if self.length is None and not self.profile:
            yield "length", "is missing. Give a length or a profile."
        elif self.length and abs(self.length - (last - first)) > _LENGTH_TOLERANCE * self.length:
            message = f"is {self.length:g} m but the profile covers {last - first:g} m. Make them agree."
            yield "length", message
        climb = np.abs(np.diff(self.profile_arrays()[1])).sum() if self.profile else 0.0
        if climb > STEEPEST * (last - first):
            message = f"over its {last - first:g} m the pipe would rise and fall by {climb:g} m."
            yield "profile", f"{message} Check the units, and that each row is [chainage, elevation]."
        changes = [*(section.chainage for section in self.sections), last]
        if self.sections and (changes != sorted(set(changes)) or changes[0] < first):
            yield "sections", f"chainages must rise, and lie between {first:g} and {last:g} m. Correct them."
        if off := [row[0] for row in self.bends if not first <= row[0] <= last]:
            yield "bends", f"{off[0]:g} m is off the pipe, which runs from {first:g} to {last:g} m. Move it."
        yield from self._faults_of_specs()

    def specifications(self) -> Iterator[tuple[float, PipeSpecification]]:
        """The same as ``stretches``, but as stated."""
        spec: PipeSpecification = self
        start = self.extent[0]
        for section in self.sections:
            if section.chainage > start:
                yield start, spec
            start, spec = section.chainage, spec.changed_by(section)
        yield start, spec

    def _faults_of_specs(self) -> Iterator[tuple[str, str]]:
        replaced = bool(self.sections) and self.sections[0].chainage == self.extent[0]
        seen = set(own := [] if replaced else list(self.faults()))
        yield from own
        spec: PipeSpecification = self
        for section in self.sections:
            try:
                spec = spec.changed_by(section)
                faults = list(spec.faults())
            except SpecificationError as error:
                faults = [(error.key, str(error))]
            for name, message in faults:
                if (name, message) not in seen:
                    seen.add((name, message))
                    yield "sections", f"from chainage {section.chainage:g} m, {name}: {message}"
