"""One steady state for all the trials of a study, and the work that they can share through it.

Most protection carries no steady flow, so models that differ only in its sizes have one steady state. They
also have one grid, the same limits, and so on. A function that is marked ``shared`` runs once for them all.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import operator
import weakref
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from surge.devices.pumps.pump import Pump
from surge.devices.pumps.review import failure_to_lift
from surge.model.copies import altered
from surge.model.device import PLACE_KEYS, Boundary, Device
from surge.model.fluid import Fluid
from surge.model.model import Model
from surge.model.network import NO_NODE, Connection, wire
from surge.steady.idle_pumps import idle_pumps, may_open_a_way
from surge.steady.run_up import before_start
from surge.steady.series_valves import without_assumed_valves
from surge.steady.solve import solve_steady
from surge.steady.state import SteadyState

_Others = TypeVarTuple("_Others")
_Result = TypeVar("_Result")

_KEPT = 256  # states, and results of each shared function
_LEAST_KEPT, _MOST_PIPES = 8, 20_000  # of large networks fewer states are kept, with so many pipes in all
_PLACING = (*PLACE_KEYS, "from_node", "to_node")
_apart_from_devices = operator.attrgetter(
    "settings.start_time",  # the other settings are the march's
    *(
        each.name
        for each in dataclasses.fields(Model)
        if each.compare and each.name not in ("devices", "title", "settings")
    ),
)
_recent: list[tuple[object, SteadyState]] = []
_origins: weakref.WeakKeyDictionary[SteadyState, SteadyState] = weakref.WeakKeyDictionary()


def steady_state(model: Model) -> SteadyState:
    """The steady state of ``model``, as ``solve_steady`` gives it. A recent one serves if it can."""
    if not _is_hashable(model.devices):
        return solve_steady(wire(model))
    earlier = before_start(model)
    causes = _causes(model), None if earlier is model else _causes(earlier)
    alike = None  # but for its settings, so that it needs no solving, and can share nothing else
    with contextlib.suppress(ValueError):  # a plug-in's law may hold arrays, which do not compare
        for origin in (origin for known, origin in list(_recent) if known == causes):
            if origin.network.model.settings == model.settings and (steady := _for_model(origin, model)):
                return steady
            alike = alike or _for_model(origin, model)
    origin = altered(alike) if alike else solve_steady(wire(model))
    _recent.insert(0, (causes, origin))
    del _recent[max(_LEAST_KEPT, min(_KEPT, _MOST_PIPES // (len(model.pipes) + 1))) :]
    _origins[steady := altered(origin)] = origin
    return steady


def shared(
    function: Callable[[SteadyState, *_Others], _Result],
) -> Callable[[SteadyState, *_Others], _Result]:
    """Remember the results of a function of a state, and share them among those that ``steady_state`` gives.

    It gets the state of the first trial, so of the devices in that it may read only the classes, names,
    places and steady laws. Nobody may change its result, which for a single state must not hold that state.
    """
    remembering: Callable[..., _Result] = functools.lru_cache(_KEPT)(function)

    of_single_states = weakref.WeakKeyDictionary[SteadyState, dict[object, _Result]]()

    @functools.wraps(function)
    def call(steady: SteadyState, /, *others: *_Others) -> _Result:
        origin = _origins.get(steady)
        if origin is not None:
            return remembering(origin, *others)
        if not _is_hashable(others):
            return function(steady, *others)
        if others not in (results := of_single_states.setdefault(steady, {})):
            results[others] = function(steady, *others)
        return results[others]

    return call


def is_shared(steady: SteadyState) -> bool:
    return steady in _origins


def _is_hashable(values: tuple[object, ...]) -> bool:
    """A plug-in that holds a list or an array is not."""
    try:
        hash(values)
    except TypeError:
        return False
    return True


def _causes(model: Model) -> tuple[Any, ...]:
    return [_part_played(device, model.fluid) for device in model.devices], _apart_from_devices(model)


@functools.lru_cache(16 * _KEPT)
def _part_played(device: Device, fluid: Fluid) -> object:
    """All that the heads and flows can depend on."""
    if isinstance(device, Boundary) or any(device.controls()):
        return device
    return (
        type(device),
        device.name,
        [getattr(device, key, None) for key in _PLACING],
        device.steady_law(fluid),
    )


def _for_model(origin: SteadyState, model: Model) -> SteadyState | None:
    """None if a changed device would have another law once its check valve is settled, or other warnings."""
    network = origin.network
    links = tuple(d for d, at in zip(model.devices, network.connections, strict=True) if at.b != NO_NODE)
    settled, connections = iter(_settled_links(origin, links)), []
    for index, (old, device) in enumerate(zip(network.connections, model.devices, strict=True)):
        new = device if old.b == NO_NODE else next(settled)
        if new is not old.device and _steady_role(origin, index, new) != _steady_role(
            origin, index, old.device
        ):
            return None
        connections.append(Connection(new, old.a, old.b))
    steady = altered(origin, network=altered(network, model=model, connections=tuple(connections)))
    _origins[steady] = origin
    return steady


@functools.lru_cache(4 * _KEPT)
def _settled_links(origin: SteadyState, links: tuple[Device, ...]) -> list[Device]:
    """As the solver would leave them, which may be with other check valves and speeds than were stated."""
    network = origin.network
    places = [index for index, each in enumerate(network.connections) if each.b != NO_NODE]
    if links != tuple(network.model.devices[index] for index in places):
        connections = list(network.connections)
        for index, link in zip(places, links, strict=True):
            connections[index] = altered(connections[index], device=link)
        network = without_assumed_valves(altered(network, connections=tuple(connections)))
    return [network.connections[index].device for index in places]


@functools.lru_cache(16 * _KEPT)
def _steady_role(origin: SteadyState, index: int, device: Device) -> tuple[object, ...]:
    """Its law, and all that the state's warnings read of it. For an idle pump those look at the events."""
    point = origin.operating_point(index)
    return (
        _part_played(device, point.fluid),
        list(device.review_steady(point)),
        isinstance(device, Pump) and failure_to_lift(device, point),
        _has_idle_pump(origin) and may_open_a_way(device, point),
    )


@functools.lru_cache(_KEPT)
def _has_idle_pump(origin: SteadyState) -> bool:
    return bool(idle_pumps(origin))
