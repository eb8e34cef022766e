"""Notices about values that are possible, but are more often a slip or have no effect."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from surge import units
from surge.devices.pumps.pump import Pump
from surge.devices.valves.control_valve import SETTING_KEYS
from surge.model.device import Boundary, Device
from surge.model.fluid import WATER, Fluid
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.paths import Tables, join_key
from surge.model.pipe import Pipe
from surge.sentences import Quantity, say
from surge.system.long_sections import surveyed
from surge.system.network_file import IN_NETWORK, with_defaults, without_defaults
from surge.system.stated import Clear, Table
from surge.system.system import Ref, Set, System

_WIDEST_TUNNEL = 20.0  # m
_LEAST_INCHES = 6  # a bare whole number from here up is more often inches than metres
_ELEVATION_SLACK = 0.5  # m
_MANNINGS_N = 0.008  # and above
_WATER_IN_PASCAL_SECONDS = (2.5e-4, 2e-3)
_CONTROLLED_KEYS = {
    "pipe": {"closed"},
    "pump": {"closed", "speed_ratio"},
    "control_valve": {"status", *SETTING_KEYS.values()} - {"loss_curve"},
}


def of_element(element: Any, own: Table, whole: Table, fluid: Fluid) -> Iterator[Notice]:
    """``own`` is the element's table, and ``whole`` that with all the layers beneath it."""
    for key in own.cleared(Clear.UNSET):
        if key in whole.given and (source := whole.values[key].origin.key).startswith("defaults."):
            message = (
                f'Its {key} is "unset", so it takes that of [{source.rpartition(".")[0]}]. '
                'Write "no default" if it is to have none, or else the value.'
            )
            yield Notice("unused_value", element.name, message)
    if isinstance(element, Pipe):
        yield from _of_units(element.name, own, element.diameter)
        yield from element.notices(fluid)
    elif isinstance(element, Device) and getattr(element, "in_service", True):
        yield from _unmet_needs(element, own, whole)


def of_pipes_alike(pipe: Pipe | None, fluid: Fluid) -> Iterator[Notice]:
    """What the defaults assume for one pipe of an EPANET file, told once for all."""
    for notice in pipe.notices(fluid) if pipe else ():
        yield dataclasses.replace(notice, message=f"{notice.message} The file's other pipes are alike.")


def of_system(system: System, model: Model, stated: Sequence[Ref]) -> Iterator[Notice]:
    """Of the elements, only those that are ``stated`` are doubted, and not an EPANET file's."""
    tables = system.tables
    if defaults := tables.get(("defaults", "pipe")):
        yield from _of_units("defaults.pipe", defaults)
    if liquid := tables.get(("fluid",)):
        viscosity, (least, most) = _typed_in(liquid).get("viscosity"), _WATER_IN_PASCAL_SECONDS
        if isinstance(viscosity, float) and least <= viscosity <= most:
            message = f"viscosity = {viscosity:g} is taken as m2/s, which is a heavy oil."
            yield _doubt("fluid", f"{message} If it is in Pa s, divide it by the density.")
    if system.network:
        is_meant_for_the_file = ("defaults", "valve") in tables and all(ref[0] != "valve" for ref in tables)
        if is_meant_for_the_file and system.network.names("control_valve"):
            message = "It does not reach the EPANET file's valves. Write [defaults.control_valve]."
            yield Notice("unused_value", "defaults.valve", message)
        yield from _overruled(system, model)
    yield from _of_pumps_in_series(model.devices)
    yield from _of_elevations(model, stated)


def unused_defaults(edit: Set, system: System) -> Iterator[Notice]:
    """The defaults of an edit for which every element has a value of its own."""
    if (defaults := system.tables.get(edit.ref)) is None:
        return
    kind, survey = edit.ref[1], surveyed(system, WATER).tables
    imported = system.network.names(kind) if system.network else {}
    refs = [ref for ref in (*system.tables, *survey) if ref[0] == kind] + [(kind, name) for name in imported]
    unused = edit.table.given.keys() & defaults.given.keys()
    for ref in refs:
        stated = without_defaults(system.tables.get(ref), survey.get(ref), imported.get(ref[1]))
        whole = with_defaults(stated, defaults)
        if not (unused := {key for key in unused if whole.values.get(key) is stated.values.get(key)}):
            return
    for key in sorted(unused):
        dotted, reason = join_key(*edit.ref, key), f"each has its own. Set {kind}.NAME.{key}"
        message = f"which no {kind} of this scenario takes: {reason if refs else 'it has none'}."
        yield Notice("unused_value", dotted, f"A value was set for {dotted}, {message}")


def _of_units(name: str, table: Table, metres: float | None = None) -> Iterator[Notice]:
    bore, roughness = map(_typed_in(table).get, ("diameter", "roughness"))
    if type(bore) is int and bore >= _LEAST_INCHES:
        yield _doubt(name, f'diameter = {bore} is taken as {bore} m. For inches write "{bore} in".')
    elif bore and metres and metres > _WIDEST_TUNNEL:
        yield _doubt(name, f"Its bore is {metres:g} m, wider than any tunnel. Check the unit.")
    if isinstance(roughness, float) and roughness >= _MANNINGS_N:
        remedy = f'Write "{roughness:g} mm" or manning = {roughness:g} if either is meant.'
        yield _doubt(name, f"roughness = {roughness:g} is taken as {1e3 * roughness:g} mm. {remedy}")


def _unmet_needs(device: Device, own: Table, whole: Table) -> Iterator[Notice]:
    """Only a device's own keys count, since a default is meant for those devices that can use it.

    What has been cleared was taken away on purpose, so a key that needs it is not blamed.
    """
    if not device.key_needs:
        return
    cleared, stated, given = own.values.keys() - own.given.keys(), _typed_in(own), _typed_in(whole)
    for need in device.key_needs:
        is_stated = stated.get(need.key, False) is not False
        if is_stated and cleared.isdisjoint(need.companions) and not need.is_met(given):
            message = f"{need.key} has no effect without {need.what}. Give that, or leave this out."
            yield Notice("unused_value", device.name, message)


def _overruled(system: System, model: Model) -> Iterator[Notice]:
    """Values of the case that the controls, rules or patterns of its EPANET file may replace."""
    operation = model.operation
    set_by = {d.name: "its pattern" for d in model.devices if isinstance(d, Pump) and d.pattern is not None}
    if model.settings.start_time:  # rules do not act at time zero
        for rule in operation.rules:
            set_by |= {action.link: f"rule {rule.name}" for action in (*rule.then, *rule.otherwise)}
    set_by |= {control.action.link: "a control" for control in operation.controls}
    for ref, table in system.tables.items():
        stated = sorted(table.given.keys() & _CONTROLLED_KEYS.get(ref[0], ()))
        if stated and ref[1] in set_by and "speed_schedule" not in table.given:
            message = (
                f"The network file also sets it, by {set_by[ref[1]]}, which may replace the case's "
                f"{' and '.join(stated)} before the start. Check its steady state, or edit the file."
            )
            yield Notice("value_overruled", ref[1], message)


def _of_pumps_in_series(devices: Iterable[Device]) -> Iterator[Notice]:
    """Pumps at one chainage follow each other, though more often they are meant to stand side by side."""
    first: dict[tuple[str, float | None], str] = {}
    for pump in (device for device in devices if isinstance(device, Pump)):
        if pump.pipe and (other := first.setdefault((pump.pipe, pump.chainage), pump.name)) != pump.name:
            message = f'It shares its chainage with "{other}", so the two are in series.'
            yield _doubt(pump.name, f"{message} Side by side, they need from and to.")


def _of_elevations(model: Model, stated: Sequence[Ref]) -> Iterator[Notice]:
    """Warn of junctions with no elevation, and of pipes that do not reach the nodes at their ends."""
    junctions, on_a_profile = model.junctions, set[str]()
    outlets = {each.name: each.end_elevation() for each in model.devices if isinstance(each, Boundary)}

    def level(node: str) -> float | None:
        return junctions[node].elevation if node in junctions else outlets.get(node)

    for pipe in (model.pipes[name] for kind, name in stated if kind == "pipe"):
        first, last = level(pipe.from_node), level(pipe.to_node)
        if pipe.profile:
            on_a_profile.update((pipe.from_node, pipe.to_node))
            yield from _of_profile_end(pipe.name, pipe.profile[0][1], pipe.from_node, first)
            yield from _of_profile_end(pipe.name, pipe.profile[-1][1], pipe.to_node, last)
        elif first is not None and last is not None and abs(last - first) > pipe.extent[1] + _ELEVATION_SLACK:
            message = say(
                "It is {length} long, but its ends are {climb} apart in level. Check the unit and the datum.",
                length=Quantity(pipe.extent[1], units.LENGTH),
                climb=Quantity(abs(last - first), units.LENGTH),
            )
            yield Notice("elevation_mismatch", pipe.name, message)
    for kind, name in stated:
        if kind == "junction" and junctions[name].elevation is None and name not in on_a_profile:
            yield Notice("estimated_input", name, "No elevation is given, so it is taken as 0 m.")


def _of_profile_end(pipe: str, end: float, node: str, elevation: float | None) -> Iterator[Notice]:
    if elevation is not None and abs(elevation - end) > _ELEVATION_SLACK:
        message = say(
            'Its profile ends at {end}, but "{node}" is at {elevation}. Check the datum and the direction.',
            end=Quantity(end, units.LENGTH),
            node=node,
            elevation=Quantity(elevation, units.LENGTH),
        )
        yield Notice("elevation_mismatch", pipe, message)


def _typed_in(table: Table) -> Tables:
    """The case's values as they were written, with those of inner tables also under dotted keys."""
    values: Tables = {}
    for name, given in table.given.items():
        if isinstance(value := table.values[name], Table):
            values |= {name: value.written, **{f"{name}.{key}": v for key, v in _typed_in(value).items()}}
        elif value.origin != IN_NETWORK:
            values[name] = given if value.written is None else value.written
    return values


def _doubt(element: str, message: str) -> Notice:
    return Notice("unusual_input", element, message)
