"""The one step from a stated system to a model: defaults are filled in, and everything is checked.

From lowest to highest, an element's keys come from the defaults of its kind, the EPANET file, a
long-section, and its own table. A model that leaves here is valid.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

from surge.errors import InputError, Mistake, suggest
from surge.model.altitude import fluid_on_site
from surge.model.copies import altered
from surge.model.device import Placed
from surge.model.fluid import WATER, Fluid, FluidKeys
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.paths import join_key
from surge.model.pipe import Pipe
from surge.system import doubts, topology
from surge.system.checker import Checker, origin_in
from surge.system.long_sections import Surveyed, surveyed
from surge.system.network_file import Elements, filled, with_defaults, without_defaults
from surge.system.outline import PLACING_KEYS, TABLES
from surge.system.stated import Clear, Name, Table
from surge.system.system import Ref, System


def resolve(system: System) -> Model:
    """The model of a system, in SI and for its liquid. An ``InputError`` lists all its wrong values."""
    checker = Checker(system.files)
    fluid_keys = _single("fluid", system, checker)
    fluid = checker.fluid = _liquid(system, fluid_keys)
    survey = surveyed(system, fluid)
    file = system.network.filled_with(fluid) if system.network else None
    network = file.model if file else Model(junctions={}, pipes={}, devices=())
    imported = file.elements if file else {}
    elements, notices = _imported_elements(system, imported, checker)

    stated = _stated_elements(system, survey, checker)
    levels: list[float] = []
    for ref in stated:
        built = _element(system, ref, imported.get(ref[0], {}).get(ref[1]), survey, fluid)
        elements.setdefault(ref[0], {})[ref[1]] = built.element
        checker.mistakes += built.mistakes
        checker.names += built.names
        notices += built.notices
        levels += built.levels
    settings, limits = _single("settings", system, checker), _single("limits", system, checker)
    recording = _single("output", system, checker)
    checker.mistakes += _misplaced_removals(system, survey)
    topology.check(system, stated, elements, recording, checker)
    checker.raise_mistakes()

    junctions, pipes = elements.pop("junction", {}), elements.pop("pipe", {})
    devices = [device for group in elements.values() for device in group.values()]
    model = dataclasses.replace(
        network,
        title=system.title or network.title,
        fluid=fluid,
        settings=settings,
        limits=limits,
        recording=recording,
        junctions=junctions,
        pipes=pipes,
        devices=tuple(d for d in devices if not isinstance(d, Placed) or d.in_service),
        from_epanet=system.network is not None,
    )
    if not fluid_keys.states_air:
        fluid = _on_site(model, levels)
    notices += doubts.of_system(system, model, stated)
    return altered(model, fluid=fluid, notices=(*network.notices, *survey.notices, *notices, *system.notices))


class _Built(NamedTuple):
    """An element, or None and its mistakes."""

    element: Any
    mistakes: list[Mistake]
    names: list[Name]
    notices: list[Notice]
    levels: tuple[float, ...] = ()
    """The lowest and the highest of its profile."""


def _single(name: str, system: System, checker: Checker) -> Any:
    """One of the tables that stand once. Its defaults stand in for it if it is refused."""
    if (table := system.tables.get((name,))) is None:
        return TABLES[name]()

    def build() -> _Built:
        own = Checker(system.files, checker.fluid)
        return _Built(own.built(table, name), own.mistakes, own.names, [])

    built = table.remembered(checker.fluid, build)
    checker.mistakes += built.mistakes
    checker.names += built.names
    return built.element or TABLES[name]()


def _liquid(system: System, keys: FluidKeys) -> Fluid:
    table = system.tables.get(("fluid",))
    fluid, given = (keys.resolved(), table.given) if table else (WATER, {})
    if system.network is None:
        return fluid
    # The file's own constants stay unless the case speaks of them, so that heads still match EPANET's.
    own = system.network.model.fluid
    kept = ["gravity"] if "temperature" in given and own.is_water else ["gravity", "density", "viscosity"]
    return dataclasses.replace(fluid, **{name: getattr(own, name) for name in kept if name not in given})


def _on_site(model: Model, levels: list[float]) -> Fluid:
    fluid = fluid_on_site(model, levels)
    if fluid.vapour_head >= 0:
        message = (
            f"the liquid would boil in the open at {fluid.estimated_altitude:.0f} m, the altitude that the "
            "elevations give. Check its temperature, or give fluid.altitude."
        )
        raise InputError(Mistake("fluid", message))
    return fluid


def _imported_elements(system: System, imported: Elements, checker: Checker) -> tuple[Elements, list[Notice]]:
    """The elements of the EPANET file with the defaults of their kinds, and what those assume."""
    elements, notices = {kind: dict(group) for kind, group in imported.items()}, list[Notice]()
    for kind, defaults in ((ref[1], table) for ref, table in system.tables.items() if ref[0] == "defaults"):
        checker.mistakes += defaults.mistakes
        if kind not in imported or defaults.mistakes:
            continue
        found = defaults.remembered(
            (system.network, checker.fluid),
            lambda: filled(imported[kind], defaults, Checker(system.files, checker.fluid)),  # noqa: B023
        )
        elements[kind] = dict(found.elements)
        checker.mistakes += found.mistakes
        problems = [(name, *each) for name, own in found.problems.items() for each in own]
        first_of_each = {
            key: (name, text) for name, key, text in reversed(problems) if (kind, name) not in system.tables
        }
        for key, (name, text) in first_of_each.items():
            fault = f'for {kind} "{name}", {text}'
            checker.mistakes.append(origin_in(defaults, key).mistake(fault, f"defaults.{kind}.{key}"))
        if kind == "pipe" and not checker.mistakes:
            others = (pipe for name, pipe in elements[kind].items() if (kind, name) not in system.tables)
            notices += doubts.of_pipes_alike(next(others, None), checker.fluid)
    return elements, notices


def _stated_elements(system: System, survey: Surveyed, checker: Checker) -> list[Ref]:
    """The elements that the tables and the long-sections state. A table that amends nothing is refused."""
    refs = [ref for ref in system.tables if ref[1:] and ref[0] != "defaults"]
    refs = list(dict.fromkeys([*(ref for ref in survey.tables if ref[0] != "pipe"), *refs]))
    unplaced = dict.fromkeys(ref for ref in refs if ref not in survey.tables and _lacks_a_place(system, ref))
    for ref in unplaced:
        (kind, name), table = ref, system.tables[ref]
        others = [other for other in system.names(kind) if (kind, other) not in unplaced]
        others += [other for its_kind, other in survey.tables if its_kind == kind]
        if kind == "air_valve" and survey.unread:  # it may amend one of that long-section
            refs.remove(ref)
        elif others:
            message = f'there is no {kind} "{name}" to amend, and a new one needs its place.'
            hint = topology.name_hint(system, name, others)
            checker.mistakes += (table.origin.mistake(f"{message} {hint}"), *table.mistakes)
            refs.remove(ref)
    return refs


def _lacks_a_place(system: System, ref: Ref) -> bool:
    table, defaults = system.tables[ref], system.tables.get(("defaults", ref[0]))
    if not issubclass(table.element, Pipe | Placed) or not PLACING_KEYS.isdisjoint(table.given):
        return False
    meant = table.misspelt().union(defaults.given if defaults else ())
    return not system.in_network(ref) and PLACING_KEYS.isdisjoint(meant)


def _element(system: System, ref: Ref, imported: Any, survey: Surveyed, fluid: Fluid) -> _Built:
    defaults, of_survey = system.tables.get(("defaults", ref[0])), survey.tables.get(ref)
    own = system.tables.get(ref) or survey.tables[ref]
    if ref in survey.unread:
        return _Built(None, [*own.mistakes, *survey.unread[ref]], [], [])

    def build() -> _Built:
        whole = without_defaults(own, of_survey, imported)
        if defaults:
            whole = with_defaults(whole, defaults.only(defaults.given.keys() - own.cleared(Clear.NO_DEFAULT)))
        whole = Table(whole.shape, whole.values, own.origin) if whole.origin != own.origin else whole
        checker = Checker(system.files, fluid)
        element = checker.built(whole, join_key(*ref), name=ref[1])
        notices = list(doubts.of_element(element, own, whole, fluid)) if element else []
        levels = [row[1] for row in element.profile] if isinstance(element, Pipe) else []
        extremes = (min(levels), max(levels)) if levels else ()
        return _Built(element, checker.mistakes, checker.names, notices, extremes)

    return own.remembered((ref, defaults, of_survey, system.network, fluid), build)


def _misplaced_removals(system: System, survey: Surveyed) -> Iterator[Mistake]:
    """Each "unset" that would leave its element in place, or that names none."""
    for removal, found in system.removed.items():
        kind, *name = removal.ref
        if kind not in system.kinds:
            continue
        beneath = [other for its_kind, other in survey.tables if its_kind == kind != "pipe"]
        beneath += [other for other in system.names(kind) if system.in_network(system.ref_of((kind, other)))]
        if name[0] in beneath if name else beneath:
            way = "in_service = false" if issubclass(system.kinds[kind], Placed) else "other values"
            way = "closed = true" if kind in ("pipe", "pump") else way
            source = "it comes from the EPANET file or a long-section"
            yield removal.origin.mistake(f"{source}, so it cannot be unset. Give it {way}.")
        elif name and not found and not survey.unread:
            known = [*system.names(kind), *beneath]
            hint = suggest(name[0], known, "Correct the name, or remove this.")
            yield removal.origin.mistake(f'there is no {kind} "{name[0]}" to unset. {hint}')
