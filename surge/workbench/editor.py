"""Changes to a document's elements: which scenario each goes into, and what has been refused."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Mapping
from typing import Any

import surge
from surge import units
from surge.errors import InputError, Mistake, SolverError
from surge.model.device import NodeDevice, Placed
from surge.model.paths import join_key, split_key
from surge.studies.contents import Contents
from surge.studies.sizing.result import StudyResult
from surge.system.outline import BASE, PLACING_KEYS
from surge.system.stated import Clear
from surge.workbench import forms
from surge.workbench.document import Document
from surge.workbench.forms import Json


class Editor:
    """Refused values stay in the form and are tried with the next, since some are only valid together."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.scenario, self.only_here = _first_with_events(document.case), False
        self.refused: dict[str, Any] = {}
        self.mistakes: tuple[Mistake, ...] = ()
        self.unreadable: tuple[Mistake, ...] = ()
        """What is wrong with a file that has changed on disk."""
        self._contents = document.case, BASE, document.case.contents()
        self.selected = _first_to_try(self.contents)

    @property
    def contents(self) -> Contents:
        case = self.document.case
        if self._contents[:2] != (case, self.scenario):
            self._contents = case, self.scenario, case.contents(self.scenario)
        return self._contents[2]

    def do_scenario(self, name: str) -> None:
        self.scenario = name
        self.settle()

    def do_scope(self, only_here: bool) -> None:
        self.only_here = only_here

    def do_select(self, element: str) -> None:
        self.contents.keys(element)
        self.selected, self.refused, self.mistakes = element, {}, ()

    def settle(self) -> None:
        """After a change that came from no form."""
        self._check_scenario()
        self.do_select(self.selected if self.selected in self.contents.elements else "limits")

    def do_type(self, element: str, key: str, text: str, unit: str, gesture: object = None) -> None:
        self._change(element, forms.typed(key, self.contents.keys(element)[key], text, unit), gesture)

    def do_move(self, element: str, place: Json, gesture: object = None) -> None:
        self._change(element, place, gesture)

    def do_add(self, kind: str, place: Json) -> None:
        """A device that lacks a required value waits in its form until it has one."""
        table = self.contents.first_values(kind, **in_si(place)) | place
        taken = self.document.text + " ".join(self.contents.elements)
        name = next(name for count in itertools.count(1) if (name := f"{kind}_{count}") not in taken)
        self._change(join_key(kind, name), table, None)

    def do_remove(self, element: str) -> None:
        if self.contents.is_imported(element):
            self._change(element, {"in_service": False}, None)
            return
        if element in self.contents.elements:
            scenario = self.contents.scenario if self.only_here else self.contents.home(element)
            text = self.document.case.text(values={element: Clear.UNSET.value}, scenario=scenario)
            self.document.change(text)
        self.settle()

    def do_confirm(self, element: str, key: str) -> None:
        """A value is the user's own, and no longer assumed."""
        self.document.change(self.contents.unmarked(f"{element}.{key}"))

    def do_text(self, text: str, before: str) -> None:
        if before != self.document.text:
            message = "The case was changed while you typed. Copy what you need, and press Revert."
            raise InputError(Mistake("", message))
        self.document.change(text.replace("\n", "\r\n") if "\r\n" in before else text)
        self.settle()

    def do_undo(self) -> None:
        if not self.refused:
            self.document.undo()
        self.settle()

    def do_redo(self) -> None:
        self.document.redo()
        self.settle()

    def apply(self, text: str, result: StudyResult) -> None:
        """Take the text of a design, and turn to what was sized, in a scenario that it was sized for."""
        self.document.change(text)
        if self.scenario not in result.scenarios and result.governing:
            self.scenario = result.governing.scenario
        keys = [*result.design, *(each.key for each in result.particulars), self.selected]
        self.selected = join_key(*split_key(keys[0])[:2])
        self.settle()

    def do_branch(self, name: str) -> None:
        """Add a scenario that is based on the one in view, and direct changes to it."""
        case, name = self.document.case, name.strip()
        if not name or name in case.scenarios:
            raise InputError(Mistake("", "Give a name that no other scenario has."))
        self.document.change(case.with_values({join_key("scenario", name, "based_on"): self.scenario}).text())
        self.scenario, self.only_here = name, True
        self.settle()

    def _check_scenario(self) -> None:
        """A change may do away with a standard scenario."""
        if self.scenario not in self.document.case.scenarios:
            self.scenario = BASE

    def _change(self, element: str, values: Mapping[str, Any], gesture: object) -> None:
        if element != self.selected:
            self.do_select(element)
        rivals = PLACING_KEYS | {"chainage"} if PLACING_KEYS & values.keys() else set()
        others = {key: value for key, value in self.refused.items() if key not in {*values, *rivals}}
        self.mistakes = self._attempt(others | dict(values), gesture)
        if not self.mistakes:
            self.refused = {}
        elif others and element in self.contents.elements and not self._attempt(values, gesture):
            self.refused = others
        else:
            self.refused = others | dict(values)

    def _attempt(self, values: Mapping[str, Any], gesture: object) -> tuple[Mistake, ...]:
        contents, element = self.contents, self.selected
        keys = contents.keys(element)
        stating = (keys[key if key in keys else split_key(key)[0]].scenario for key in values)
        scenario = contents.scenario if self.only_here else next((s for s in stating if s != BASE), BASE)
        dotted = {f"{element}.{key}": value for key, value in values.items()}
        try:
            self.document.change(self.document.case.text(values=dotted, scenario=scenario), gesture)
        except InputError as error:
            return error.mistakes
        self._check_scenario()
        return ()


def _first_with_events(case: surge.Case) -> str:
    """Protection makes no difference to a scenario in which nothing happens."""
    with contextlib.suppress(InputError, SolverError):  # the picture will say why
        return next((name for name in case.scenarios if case.contents(name).has_events), BASE)
    return BASE


def _first_to_try(contents: Contents) -> str:
    """A vessel or a tank, or else a pump or a valve that the case itself states."""
    placed = {kind: device for kind, device in contents.kinds.items() if issubclass(device, Placed)}
    ranked = (
        ((not device.is_store, issubclass(device, NodeDevice)), element)
        for element in contents.elements
        if (device := placed.get(split_key(element)[0]))
        and any(key.stated is not None for key in contents.keys(element).values())
    )
    return min(ranked, key=lambda pair: pair[0], default=((), "limits"))[1]


def in_si(place: Json) -> Json:
    """A node, or a pipe and a chainage that has its unit."""
    if "node" in place:
        return {"node": str(place["node"])}
    return {"pipe": str(place["pipe"]), "chainage": units.parse_quantity(place["chainage"], units.CHAINAGE)}
