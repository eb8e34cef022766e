"""A march as it stands, in the circuit's own numbering of nodes and branches."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from surge.arrays import Floats
from surge.model.legs import Leg
from surge.transient.kernel.engine import Engine
from surge.transient.setup.circuit import Circuit
from surge.transient.setup.parts import Part

_Reading = TypeVar("_Reading")


class Present:
    """``parts`` are those that have a branch. It does not hold the run, so no cycle keeps the arrays."""

    def __init__(self, engine: Engine, circuit: Circuit, parts: list[Part]) -> None:
        self.engine, self.circuit, self.parts = engine, circuit, parts
        self._read_at, self._read = 0, dict[object, Any]()

    def reading(self, key: object, read: Callable[[], _Reading]) -> _Reading:
        """What ``read`` gives, which is asked only once between two moves of the march."""
        if self._read_at != self.engine.steps:
            self._read_at, self._read = self.engine.steps, {}
        if key not in self._read:
            self._read[key] = read()
        return cast(_Reading, self._read[key])

    def state(self, branch: int) -> Any:
        packing, values = self.engine.packing, self.engine.workspace.values
        return self.reading(branch, lambda: packing.states[branch].read(values, packing.state_slot[branch]))

    def heads(self) -> Floats:
        return self.engine.workspace.head[self.engine.packing.ordering.position[:-1]]

    def flows(self) -> Floats:
        return self.engine.workspace.values[self.engine.packing.flow_slot]

    def legs(self) -> list[Leg]:
        """In the order of the engine's surfaces."""
        return [leg for pocket in self.engine.pockets for leg in pocket.legs]
