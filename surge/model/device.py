"""The contract between a device and the rest of surge. docs/plugins.md explains it by example."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from surge import units
from surge.model.fluid import Fluid
from surge.model.guess import Guess
from surge.model.kernel import Residual
from surge.model.keys import Alternatives, Element, Flag, Number, Rows, Text, key
from surge.model.laws import Law
from surge.model.notice import Notice
from surge.model.paths import join_key
from surge.model.roles import Clearance, Item, Priced, Site, Symbol
from surge.model.sensors import Control
from surge.units import Dimension

PLACE_KEYS = ("node", "pipe", "chainage")
"""The keys that put a device at one point. A link may have two ends instead."""
KINDS: dict[str, type[Device]] = {}
"""Every device class that has been defined, by the name of its table in a case file."""


@dataclass(frozen=True, kw_only=True)
class OperatingPoint:
    """A device's surroundings in the steady state from which the transient starts."""

    fluid: Fluid
    flow: float
    """m3/s from node a to node b, or out of the network into the device."""
    head: float
    """At node a."""
    elevation: float
    head_to: float = 0.0
    """At node b, for a link."""
    elevation_to: float = 0.0
    from_sump: bool = False
    """Of a link: it leads straight from open water to a junction, and is not part of an EPANET network."""
    setting: float | None = None
    """A pump's speed ratio or a regulator's setting, after patterns and controls."""
    status: str = "open"
    """Of a link: "open", "active" (regulating), "closed" (shut on purpose) or "checked" (by reverse head)."""
    pipe_diameter: float = 1.0
    """Of the nearest pipe, like the wave speed. Both are set only for check valves, in a transient."""
    wave_speed: float = 1000.0
    beside_late_valve: bool = False
    """Of a vessel with a branch, in a transient: a check valve slams at its node, with no pipe between."""
    air_volume: float = 0.0
    """Of the pipes that stand open to an air valve (m3). It is set only in a transient."""


@dataclass(frozen=True)
class Output:
    """A field of a device's state whose history and extremes are reported."""

    field: str
    dimension: Dimension
    label: str


@dataclass(frozen=True, kw_only=True)
class Timing:
    """What the choice of time step and duration needs to know of a device."""

    events: tuple[float, ...] = ()
    """The times (s) at which it starts or ends a scheduled change. Empty if it only reacts."""
    fastest: float | None = None
    """The shortest time (s) over which it changes the flow, which the step should resolve."""
    briefest: float | None = None
    """The shortest time (s) in which its schedule goes there and back, which a step must not jump."""
    slowest: float = 0.0
    """The longest delay (s) with which it may act by itself, such as a slow closure."""
    storage: float = 0.0
    """Volume taken in for a metre of head (m2), where it makes the water column swing."""
    raises_flow: bool = False
    """Whether friction is to follow the flow from the start. Else a run finds that out, and starts again."""
    branch: tuple[float, float] = (0.0, 0.0)
    """The impedance (s/m2) and the travel time (s) of a short pipe that is part of its own law."""


@dataclass(frozen=True)
class Outcome:
    """What a device went through: the extremes of its outputs over every step, and its last state."""

    lowest: Mapping[str, float]
    highest: Mapping[str, float]
    final: Any


@dataclass(frozen=True)
class Need:
    """What a key needs in order to have any effect. A case that states it without that is warned."""

    key: str
    what: str
    """Other keys, joined by " or ". With ``test``, any words that follow "has no effect without"."""
    test: Callable[[Mapping[str, Any]], bool] | None = None
    """Gets the values as the case writes them, so it sees nothing of an EPANET file's."""

    @property
    def companions(self) -> list[str]:
        return [] if self.test else self.what.split(" or ")

    def is_met(self, given: Mapping[str, Any]) -> bool:
        return self.test(given) if self.test else any(name in given for name in self.companions)


@dataclass(frozen=True, kw_only=True)
class Device(Element):
    """Base of all devices. Derive from ``NodeDevice``, ``LinkDevice`` or ``Boundary``, and set ``kind``."""

    kind: ClassVar[str]
    outputs: ClassVar[tuple[Output, ...]] = ()
    key_needs: ClassVar[tuple[Need, ...]] = ()
    symbol: ClassVar[Symbol | None] = Symbol("*")
    """None leaves it off profiles and maps."""
    prices: ClassVar[Mapping[str, Priced]] = {}
    """What is bought for it, by the names that ``[costs]`` uses."""
    protective: ClassVar[bool | None] = None
    """Whether the standard scenarios take it out of service. None: if it only waits at a node for a surge."""
    is_store: ClassVar[bool] = False
    """Whether it reports ``required_volume_m3``, so that a study can minimise its ``volume``."""

    name: str

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    def key_path(self, name: str) -> str:
        """The dotted key of one of this device's values, for a ``Mistake``."""
        return f"{join_key(self.kind, self.name)}.{name}"

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        """Keys in SI with which a new one can be tried. They are a start for the user, and no design."""
        return {}

    def steady_law(self, fluid: Fluid) -> Law | None:
        """How it takes part in the steady state. None: it carries no steady flow."""
        return None

    def parts(self, point: OperatingPoint) -> list[tuple[Device, OperatingPoint]]:
        """The devices, side by side and sharing the steady flow, that stand for it in the transient."""
        return [(self, point)]

    def start(self, point: OperatingPoint) -> Any:
        """Its state at time zero: a dataclass of floats and ``Table``s that satisfies ``residual``.

        None, for a boundary, holds its node at the steady head.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a start method.")

    @staticmethod
    def residual(old: Any, new: Any, t: float, dt: float, q: float, ha: float, hb: float) -> Residual:
        """Its law at time ``t`` as r = 0, with derivatives dr/dq <= 0, dr/dha >= 0 and dr/dhb <= 0.

        This is compiled, and called with trial values several times a step, so it must be finite and
        continuous for all of them. Read ``old``, the state a step ago, and write each changing field of
        ``new`` on every call. Scale r like a head in metres.
        """
        raise NotImplementedError

    def timing(self, point: OperatingPoint) -> Timing:
        return Timing()

    def pending(self, state: Any) -> bool:
        """Whether it has yet to cause a surge, as an air valve that holds air has. A run waits for that."""
        return False

    def drawdown(self, state: Any) -> Rows:
        """For a store, rows of a head and the water (m3) that it gives as its head falls slowly to that.

        They start at the head at which it is empty, and rise.
        """
        return ()

    def controls(self) -> Iterator[Control]:
        """Yield a ``Gauge`` or a ``Switch`` for each thing that it watches elsewhere in the system."""
        return iter(())

    def planned_until(self, state: Any) -> float:
        """When the changes end that its controls have set going, which a run treats as its last event."""
        return 0.0

    def guesses(self, point: OperatingPoint) -> Iterator[Guess]:
        """Yield each input that the case leaves out, with its plausible range."""
        return iter(())

    def review_steady(self, point: OperatingPoint) -> Iterator[Notice]:
        """Yield warnings about its steady state."""
        return iter(())

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        """Yield warnings about a finished run, including every input that was estimated."""
        return iter(())

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        """Results beyond the extremes of its outputs, with the SI unit ending each name."""
        return {}

    def items(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Item]:
        """Yield what must be bought for it, at the sizes that a finished run needs."""
        return iter(())

    def clearances(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Clearance]:
        """Yield how near it came to each of its failures."""
        return iter(())

    @property
    def volume_only_limits(self) -> bool:
        """Whether its ``volume`` changes nothing until it drains, and so needs no search."""
        return False

    def charge(self, point: OperatingPoint) -> dict[str, float]:
        """Keys, in SI, that make it hold in any other scenario the gas that it holds at ``point``."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Boundary(Device):
    """A device that is itself a node, such as a reservoir."""

    def end_elevation(self) -> float | None:
        """Elevation of the pipe ends that meet it, if that is known."""
        return None


@dataclass(frozen=True, kw_only=True)
class Placed(Device):
    """A device that may sit on a pipe, which is then split there."""

    pipe: str | None = key(Text("pipe"), "The pipe that it sits on", default=None)
    chainage: float | None = key(Number(units.CHAINAGE), "Where on that pipe", default=None)
    in_service: bool = key(Flag(), "False takes it out of the system", default=True)


@dataclass(frozen=True, kw_only=True)
class NodeDevice(Placed):
    """A device that takes water from one node. ``q`` is the flow into it, and ``hb`` has no meaning."""

    alternatives: ClassVar[Alternatives] = ((("node",), ("pipe", "chainage")),)

    node: str | None = key(Text("node"), "The node that it sits at; or give pipe and chainage", default=None)


@dataclass(frozen=True, kw_only=True)
class LinkDevice(Placed):
    """A device that water passes through, from node a to node b."""

    alternatives: ClassVar[Alternatives] = ((("from", "to"), ("pipe", "chainage")),)

    from_node: str | None = key(
        Text("node"), "Upstream node; or give pipe and chainage", default=None, name="from"
    )
    to_node: str | None = key(Text("node"), "Downstream node", default=None, name="to")
