"""A case: a system, its scenarios, and the edits of a design that lie over them."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from surge.errors import InputError, Mistake, SolverError, suggest
from surge.model.fluid import WATER
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.paths import KeyPath, Tables, join_key, split_key
from surge.system.checker import Checker
from surge.system.doubts import unused_defaults
from surge.system.events import Event, edits_for
from surge.system.key_lines import key_lines
from surge.system.long_sections import surveyed
from surge.system.outline import BASE, PLACING_KEYS, Header
from surge.system.resolve import resolve
from surge.system.stated import Origin
from surge.system.system import Edit, Remove, Set, System


@dataclass(frozen=True, kw_only=True)
class Scenario:
    title: str = ""
    based_on: str = BASE
    edits: Sequence[Edit] = ()
    events: Sequence[Event] = ()
    must_pass: bool = True
    """False for one that takes protection away on purpose."""
    standard: str = ""
    """For a standard scenario, its name without the ending for its water levels."""
    from_rest: bool = False
    """It starts from another steady state, which the system may not have."""


@dataclass(frozen=True, kw_only=True, eq=False)
class CaseFile:
    """All that a case says. It never changes, so what is derived from it is kept."""

    file: str | None
    text: str = ""
    header: Header
    base: System
    own: Mapping[str, Scenario]
    """The scenarios that the case itself states, beginning with ``base``."""
    work: Tables = field(default_factory=dict)
    """The tables of its studies and measurements, as written."""
    design: tuple[Edit, ...] = ()
    """What was set, swept or sized. It lies over the own scenarios and under the standard ones."""
    set_values: tuple[tuple[str, Any], ...] = ()
    """Those that the user set, by dotted key and as they were given."""
    further_events: Mapping[str, Sequence[Event]] = field(default_factory=dict)
    """By scenario, those that a program adds for one run. They lie over everything else."""
    _systems: dict[str, System] = field(default_factory=dict, init=False, repr=False)
    _models: dict[str, Model] = field(default_factory=dict, init=False, repr=False)

    @property
    def generated(self) -> Mapping[str, Scenario]:
        """The standard scenarios. They follow from the steady state, so ``studies`` provides them."""
        return {}

    @property
    def left_out(self) -> Mapping[str, Notice]:
        """Those of them that cannot start."""
        return {}

    @property
    def omissions(self) -> tuple[Notice, ...]:
        """Where they fall short of what a reader expects."""
        return ()

    @property
    def scenarios(self) -> list[str]:
        return list(
            dict.fromkeys([*self.own, *(name for name in self.generated if name not in self.left_out)])
        )

    @property
    def required(self) -> list[str]:
        """The scenarios that a design must pass."""
        return [name for name in self.scenarios if self.generated.get(name, self.own[BASE]).must_pass]

    @property
    def lines(self) -> Mapping[KeyPath, int]:
        """The line of the text on which each key first appears."""
        return key_lines(self.text)

    @property
    def folder(self) -> Path:
        return self.base.files.folder

    @property
    def inputs(self) -> set[Path]:
        """Every file that has been read for it."""
        return self.base.files.read

    @property
    def protected_files(self) -> set[Path]:
        """What no command may overwrite: the files that were read, and those that it only names."""
        return self.base.files.protected

    def checker(self) -> Checker:
        return Checker(self.base.files)

    def edited(self, edits: Iterable[Edit]) -> Self:
        """The case as it would be with these edits typed in."""
        return dataclasses.replace(self, design=(*self.design, *edits))

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """The same for dotted keys of the system, with values as a case file gives them."""
        origin = Origin(file=f"{self.file} (--set)" if self.file else None)
        edits = self.base.reading(values, lambda path: origin._replace(key=join_key(*path)))
        return dataclasses.replace(self.edited(edits), set_values=(*self.set_values, *values.items()))

    def with_events(self, scenario: str, events: Iterable[Event]) -> Self:
        further = tuple(events)
        return dataclasses.replace(self, further_events={scenario: further}) if further else self

    def scenario(self, name: str) -> Scenario:
        return self.own.get(name) or self.generated[name]

    def scenario_title(self, name: str) -> str:
        return self.scenario(name).title or name

    def lineage(self, name: str) -> list[str]:
        """The scenarios that make up one, from ``base`` up to itself."""
        names: list[str] = []
        while BASE not in names:
            if name in names:
                raise self._wrong_name(names, f'"{name}" is based on itself. Break the loop.')
            if name not in self.own and name not in self.generated:
                raise self._wrong_name(names, f'no scenario "{name}". {suggest(name, self.scenarios)}')
            names.insert(0, name)
            name = self.scenario(name).based_on
        return names

    def _wrong_name(self, above: list[str], message: str) -> InputError:
        """A name that the caller gave, with no scenario ``above`` it, is on no line."""
        path = ("scenario", above[0], "based_on") if above else ("scenario",)
        return InputError(
            Mistake(join_key(*path), message, self.file, self.lines.get(path) if above else None)
        )

    def is_own(self, name: str) -> bool:
        """Whether it is made of the case's own scenarios alone, with no standard one beneath it."""
        seen = {BASE}
        while name in self.own and name not in seen:
            seen.add(name)
            name = self.own[name].based_on
        return name in self.own

    def system(self, name: str = BASE) -> System:
        """One scenario as it is stated, with the design in it."""
        if name not in self._systems:
            further = Scenario(events=self.further_events.get(name, ()))
            self._systems[name] = self._applied(self._system(name), further)
        return self._systems[name]

    def model(self, name: str = BASE) -> Model:
        """The checked model of one scenario."""
        if name not in self._models:
            with self.locating(name):
                self._models[name] = resolve(self.system(name))
        return self._models[name]

    def models(self, names: Iterable[str] | None = None) -> dict[str, Model]:
        """The models of several scenarios, or of all. An error lists the mistakes of them all."""
        checker = self.checker()
        models = {name: checker.attempt(self.model, name) for name in names or self.scenarios}
        if checker.mistakes:
            raise self.refusal(checker.mistakes)
        return {name: model for name, model in models.items() if model}

    def _system(self, name: str) -> System:
        lineage = self.lineage(name)
        if self.is_own(name):
            return self._designed(functools.reduce(self._applied, map(self.scenario, lineage), self.base))
        scenario = self.scenario(name)
        beneath = self.system(scenario.based_on)
        system = self._applied(beneath, scenario)
        return system if scenario.standard else self._designed_again(system, scenario, beneath)

    def _designed_again(self, system: System, scenario: Scenario, beneath: System) -> System:
        """The design lies under a standard scenario, but also over whatever the case states above that."""
        stated = {edit.ref: edit.table for edit in scenario.edits if isinstance(edit, Set)}
        again: list[Edit] = []
        for edit in (each for each in self.design if each.ref in stated):
            if isinstance(edit, Set) and edit.ref in beneath.tables:
                keys = stated[edit.ref].values.keys()
                edit = Set(edit.ref, edit.table.only({*keys, *edit.table.element.hidden_by(keys)}))
            again.append(edit)
        notices = tuple(n for n in system.notices if all(n.element != ref[-1] for ref in stated))
        return dataclasses.replace(system.apply(again), notices=notices)

    def _applied(self, system: System, scenario: Scenario) -> System:
        edits = [e for e in scenario.edits if isinstance(e, Set) or not self._is_elsewhere(e, system)]
        system = system.apply(edits) if edits else system
        return system.apply(edits_for(scenario.events, system)) if scenario.events else system

    def _designed(self, system: System) -> System:
        """A value for a device of other scenarios must not put half a device into this one."""
        notices = []
        for edit in self.design:
            if not self._is_elsewhere(edit, system):
                system = system.apply([edit])
            elif isinstance(edit, Set):
                message = f"A value was set for {join_key(*edit.ref)}, which this scenario does not have."
                notices.append(Notice("unused_value", edit.ref[1], message))
        for edit in self.design:
            if isinstance(edit, Set) and edit.ref[0] == "defaults":
                notices += unused_defaults(edit, system)
        return dataclasses.replace(system, notices=tuple(dict.fromkeys(notices))) if notices else system

    def _is_elsewhere(self, edit: Edit, system: System) -> bool:
        """Whether it only amends or removes an element that other scenarios have, and ``system`` lacks."""
        ref = edit.ref
        if ref in system.tables or len(ref) < 2 or ref[0] == "defaults" or system.in_network(ref):
            return False
        if not isinstance(edit, Remove) and not PLACING_KEYS.isdisjoint(edit.table.values):
            return False
        stated = (each.ref for own in self.own.values() for each in own.edits if isinstance(each, Set))
        return (ref in self.base.tables or ref in stated) and ref not in surveyed(system, WATER).tables

    def refusal(self, mistakes: Iterable[Mistake]) -> InputError:
        """The error that lists ``mistakes`` in the order of the file."""
        return InputError(*sorted(mistakes, key=lambda m: (m.file != self.file, m.file or "", m.line or 0)))

    @contextlib.contextmanager
    def locating(self, scenario: str = BASE) -> Iterator[None]:
        """Give each mistake raised in the block its place in the file, and a failure its scenario."""
        try:
            yield
        except InputError as error:
            raise InputError(*(self.located(mistake, scenario) for mistake in error.mistakes)) from None
        except SolverError as error:
            raise SolverError(f'{self.file or ""}  scenario "{scenario}": {error}'.lstrip()) from None

    def located(self, mistake: Mistake, scenario: str = BASE) -> Mistake:
        if mistake.file is not None or mistake.key.startswith("SURGE_"):
            return mistake
        origin = self._systems.get(scenario, self.base).origin_of(mistake.key)
        if origin and origin.file:
            return origin.mistake(mistake.message, mistake.key)
        path = split_key(mistake.key)
        lines = (self.lines.get(path[:length]) for length in range(len(path), 0, -1))
        return dataclasses.replace(mistake, file=self.file, line=next(filter(None, lines), None))
