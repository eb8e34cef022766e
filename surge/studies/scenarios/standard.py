"""The scenarios that every study runs, made from the system as it is designed. docs/checks.md lists them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from surge.devices.pumps.pump import Pump
from surge.devices.valves.valve import Valve
from surge.errors import InputError, Mistake, SolverError, suggest
from surge.model.notice import Notice
from surge.model.settings import Settings
from surge.model.standard_keys import StandardKeys
from surge.steady.reuse import steady_state
from surge.studies.scenarios.standard_series import Stations
from surge.studies.scenarios.standard_start import normal_start, normal_stop
from surge.studies.scenarios.standard_system import Levels, Member, WorkingSystem
from surge.studies.scenarios.standard_trip import closures_left_out, one_set_trip, power_failure
from surge.system.case import CaseFile, Scenario
from surge.system.events import Stroke
from surge.system.outline import BASE
from surge.system.stated import Table
from surge.system.system import Edit, Set
from surge.transient.setup.parts import start_parts

_MOST_OF_A_KIND = 3  # pumps or valves that get scenarios of their own
_BOTH_LEVELS_UP_TO = 4  # protective devices
_ROUND_TRIPS = 10
_LEAST_RAMP, _LEAST_CLOSURE = 30.0, 60.0  # s
_FOR_A_MINUTE = Set(("settings",), Table.of(Settings, {"duration": 60.0}))
_UNTIL_SETTLED = Set(("settings",), Table.of(Settings, {"duration": None}))


@dataclass(frozen=True, kw_only=True, eq=False)
class StandardCase(CaseFile):
    """A case with its standard scenarios. An edited one makes them afresh, when they are first asked for."""

    @cached_property
    def generated(self) -> Mapping[str, Scenario]:
        system, scenarios = self._working, dict[str, Scenario]()
        for event, all_levels in _events(system, _keys(self)):
            for ending, words, heads in all_levels:
                name = event.standard + ending
                while name in scenarios:
                    name += "_"
                edits = (*system.at_work, *system.charges, *event.edits, *heads)
                scenarios[name] = replace(
                    event, title=event.title + words, based_on=standard_source(self), edits=edits
                )
        return scenarios

    @cached_property
    def left_out(self) -> Mapping[str, Notice]:
        starts = [name for name, each in self.generated.items() if each.from_rest and name not in self.own]
        reasons = {name: reason for name in starts if (reason := self._obstacle(name))}
        return {
            n: _omission(n, f'"{n}" is left out, as it cannot start: {why}') for n, why in reasons.items()
        }

    @property
    def omissions(self) -> tuple[Notice, ...]:
        return (*_shortfalls(self._working), *self.left_out.values())

    @cached_property
    def _working(self) -> WorkingSystem:
        if not self.is_own(source := standard_source(self)):
            fault = f'no scenario "{source}". {suggest(source, self.own)}'
            fault = f'"{source}" is not based on base. Name one that is.' if source in self.own else fault
            raise InputError(self.located(Mistake("standard_scenarios.based_on", fault)))
        model = self.model(source)
        with self.locating(source):
            return WorkingSystem(self.system(source), model)

    def _obstacle(self, name: str) -> str | None:
        """Why a scenario has no state to start from, such as an air valve that would stand open."""
        try:
            start_parts(steady_state(self.model(name)))
        except InputError as error:
            return f"{error.mistakes[0].key}: {error.mistakes[0].message}"
        except SolverError as error:
            return str(error)
        return None


def with_standard_scenarios(case: CaseFile) -> StandardCase:
    """Its own scenario of the same name takes the place of a standard one."""
    return StandardCase(**{f.name: getattr(case, f.name) for f in dataclasses.fields(case) if f.init})


def standard_source(case: CaseFile) -> str:
    """The scenario from which the standard ones are made."""
    return _keys(case).based_on or BASE


def _keys(case: CaseFile) -> StandardKeys:
    keys = case.header.standard_scenarios
    return keys if isinstance(keys, StandardKeys) else StandardKeys()


def _events(system: WorkingSystem, keys: StandardKeys) -> Iterator[tuple[Scenario, list[Levels]]]:
    """Each scenario, and the water levels at which it is run."""
    pumps, valves, levels = system.pumps, system.valves[:_MOST_OF_A_KIND], system.levels
    still = Scenario(standard="no_event", title="No event", edits=(*system.cancelled(), _FOR_A_MINUTE))
    yield still, [("", "", [])]
    closures = [_closure(system, keys, valve, len(valves) > 1) for valve in valves]
    if pumps:
        worst = power_failure(system)
        yield worst, system.all_levels
    else:
        worst = closures[0] if closures else Scenario(standard="event", title="The case's event")
        if not closures and system.has_events and len(levels) > 1:  # else it would only repeat base
            yield worst, levels

    def for_comparison(name: str, words: str, *edits: Edit) -> Scenario:
        title = f"{worst.title}, {words}"
        return replace(worst, standard=name, title=title, edits=(*worst.edits, *edits), must_pass=False)

    protection = system.protection if pumps or valves or system.has_events else []
    if system.bare and (pumps or protection):
        yield for_comparison("unprotected", "unprotected", *system.bare), levels
    stations = Stations(system)
    for pump in pumps[:_MOST_OF_A_KIND]:
        yield from ((each, levels) for each in _pump_events(system, stations, keys, pump))
    yield from ((each, levels) for each in closures)
    # A gravity main's normal start. A regulator that is opened wide no longer regulates, so it has none.
    for valve in (each for each in valves if not pumps and not each.regulates):
        yield _opening(system, keys, valve, len(valves) > 1), levels
    for member in protection:
        name, words = f"out_of_service_{member.name}", f'"{member.name}" out of service'
        some_levels = levels if len(protection) <= _BOTH_LEVELS_UP_TO else levels[:1]
        yield for_comparison(name, words, member.set(in_service=False)), some_levels


def _pump_events(
    system: WorkingSystem, stations: Stations, keys: StandardKeys, member: Member[Pump]
) -> Iterator[Scenario]:
    pump, several = member.device, len(system.pumps) > 1
    suffix, of = (f"_{pump.name}", f' of "{pump.name}"') if several else ("", "")
    if several or pump.count > 1:
        yield replace(
            one_set_trip(system, member), standard=f"one_pump_trip{suffix}", title=f"One set{of} trips"
        )

    if stations.only_follows(member):
        return
    (ramp, over), stages = _time(keys.ramp_time, _LEAST_RAMP, system), stations.stages(member)
    for word, scenario in (
        ("start", normal_start(system, stations, stages, ramp)),
        ("stop", normal_stop(system, stages, ramp)),
    ):
        title, edits = f"Normal {word}{of} {over}{scenario.title}", (*scenario.edits, _UNTIL_SETTLED)
        yield replace(scenario, standard=f"pump_{word}{suffix}", title=title, edits=edits)


def _closure(system: WorkingSystem, keys: StandardKeys, member: Member[Valve], named: bool) -> Scenario:
    name = f"valve_closure_{member.name}" if named else "valve_closure"
    if keys.closing_time is None and (own := _own_closing_time(member)) is not None:
        title = f'Closure of "{member.name}" in {own:g} s'
        return Scenario(standard=name, title=title, edits=(*system.cancelled(keep=[member]), _UNTIL_SETTLED))
    time, over = _time(keys.closing_time, _LEAST_CLOSURE, system)
    return Scenario(
        standard=name,
        title=f'Closure of "{member.name}" {over}',
        edits=(*system.cancelled(), _UNTIL_SETTLED),
        events=[Stroke(member.name, ((0.0, member.widest), (time, 0.0)))],
    )


def _opening(system: WorkingSystem, keys: StandardKeys, member: Member[Valve], named: bool) -> Scenario:
    time, over = _time(keys.closing_time, _LEAST_CLOSURE, system)
    return Scenario(
        standard=f"valve_opening_{member.name}" if named else "valve_opening",
        title=f'Opening of "{member.name}" {over}',
        edits=(*system.cancelled(), _UNTIL_SETTLED),
        events=[Stroke(member.name, ((0.0, 0.0), (time, member.widest)))],
        from_rest=True,
    )


def _own_closing_time(member: Member[Valve]) -> float | None:
    """The time in which the case itself shuts a valve that starts open, if it does."""
    rows, events = member.device.asked_openings, member.device.timing(member.point).events
    return events[-1] - events[0] if events and rows[0][1] > 0 and rows[-1][1] == 0 else None


def _time(stated: float | None, least: float, system: WorkingSystem) -> tuple[float, str]:
    """A stated time or an assumed one, and the words for it."""
    time = stated or max(least, 10.0 * math.ceil(_ROUND_TRIPS * system.round_trip / 10))
    return time, f"in {time:g} s" if stated else f"in an assumed {time:g} s"


def _shortfalls(system: WorkingSystem) -> Iterator[Notice]:
    if not system.pumps and not system.valves:
        yield _omission("", "No pump runs and no valve passes flow, so there is none to trip or to close.")
    for kind, members in (("pumps", system.pumps), ("valves", system.valves)):
        if len(members) > _MOST_OF_A_KIND:
            chosen = f"the {_MOST_OF_A_KIND} with the most flow"
            yield _omission("", f"Of {len(members)} {kind}, only {chosen} have scenarios of their own.")
    for name in closures_left_out(system):
        yield _omission(
            name,
            f'The power failures leave out the closure at "{name}". They keep only one at a pump\'s outlet '
            'that starts at or after the case\'s own trip, or a discharge_valve with timed_from = "trip".',
        )
    for member in system.never_still:
        yield _omission(
            member.name, f'No key of "{member.name}" cancels its event, so every scenario has it.'
        )


def _omission(element: str, message: str) -> Notice:
    return Notice("scenario_left_out", element, message)
