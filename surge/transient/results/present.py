"""A march as it stands, in the circuit's own numbering of nodes and branches."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from surge.arrays import Floats
from surge.model.legs import Leg
from surge.transient.kernel.engine import Engine
from surge.transient.setup.circuit import Circuit
from surge.transient.setup.parts import Part


@dataclass(frozen=True)
class Present:
    engine: Engine
    circuit: Circuit
    parts: list[Part]
    """Those that have a branch, in the order of the branches."""
    state: Callable[[int], Any]
    """Reads the state of a branch."""

    def heads(self) -> Floats:
        return self.engine.workspace.head[self.engine.packing.ordering.position[:-1]]

    def flows(self) -> Floats:
        return self.engine.workspace.values[self.engine.packing.flow_slot]

    def legs(self) -> list[Leg]:
        """In the order of the engine's surfaces."""
        return [leg for pocket in self.engine.pockets for leg in pocket.legs]
