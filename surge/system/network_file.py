"""The elements of an EPANET file, which lie under a case's own tables and over its defaults."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

from surge.errors import Mistake
from surge.model.fluid import Fluid
from surge.model.keys import Nested, keys_of
from surge.model.model import Model
from surge.system.checker import Checker
from surge.system.stated import Origin, Table, Value, stated_fields

Elements = dict[str, dict[str, Any]]
"""Finished elements, by kind and name."""
IN_NETWORK = Origin("network")


@dataclass(frozen=True, eq=False)
class NetworkFile:
    model: Model
    read: Callable[[float], Model]
    """Reads it again for a liquid of this specific weight, on which its pressures depend."""
    encoding_hint: str = ""
    """What to say if its names may have been read in the wrong encoding."""
    _latest: list[NetworkFile] = field(default_factory=list, repr=False)

    @cached_property
    def elements(self) -> Elements:
        elements: Elements = {"junction": dict(self.model.junctions), "pipe": dict(self.model.pipes)}
        for device in self.model.devices:
            elements.setdefault(device.kind, {})[device.name] = device
        return elements

    def names(self, kind: str) -> Mapping[str, Any]:
        return self.elements.get(kind, {})

    def filled_with(self, fluid: Fluid) -> NetworkFile:
        """As it would be if the file gave this liquid's specific gravity."""
        for known in (self, *self._latest):
            if known.model.fluid.specific_weight == fluid.specific_weight:
                return known
        model = dataclasses.replace(self.read(fluid.specific_weight), fluid=fluid, notices=self.model.notices)
        self._latest[:] = [other := NetworkFile(model, self.read)]
        return other


def statement_of(element: Any) -> Table:
    """What the file states of one element. A zero that EPANET writes for "none" states nothing."""
    return Table(
        Nested(type(element)),
        {name: Value(v, None, IN_NETWORK) for name, v in stated_fields(element).items()},
    )


def without_defaults(own: Table | None, surveyed: Table | None, imported: Any) -> Table:
    """An element's own table, over what a long-section states of it, over what the EPANET file does."""
    if own and not (surveyed or imported) and len(own.given) == len(own.values):
        return own
    layers = (own and own.only(own.given), surveyed, imported and statement_of(imported))
    return reduce(Table.over, filter(None, layers))


def with_defaults(table: Table, defaults: Table) -> Table:
    """A table with the defaults that it leaves room for."""
    own_files = [name for name, v in table.given.items() if isinstance(v, Table) and "file" in v.values]
    whole = table.over(defaults, {*table.hides(defaults.given), *own_files})
    # A default gives way to the keys of an EPANET file, but not to what is only assumed for that.
    if assumed := table.given.keys() - keys_of(table.element).keys():
        taken = whole.given.keys() - table.given.keys()
        return whole.only(whole.values.keys() - (assumed & table.element.hidden_by(taken)))
    return whole


@dataclass(frozen=True)
class Filled:
    """The file's elements of one kind, with the case's defaults."""

    elements: dict[str, Any]
    mistakes: list[Mistake]
    """Of the defaults by themselves."""
    problems: dict[str, list[tuple[str, str]]]
    """Those that the defaults bring to each element. The file's own oddities are let pass."""


def filled(elements: Mapping[str, Any], defaults: Table, checker: Checker) -> Filled:
    changes: dict[tuple[str, ...], dict[str, Any]] = {}  # elements that state the same keys change alike
    completed, problems = {}, {}
    can_clash = defaults.given.keys() != {"wave_speed"}  # looking takes long in a city
    for name, element in elements.items():
        if (keys := tuple(stated_fields(element))) not in changes:
            whole, fields = with_defaults(statement_of(element), defaults), element.__dataclass_fields__
            changes[keys] = {lost: fields[lost].default for lost in keys if lost not in whole.values}
            changes[keys] |= checker.fields(whole.only(whole.values.keys() - set(keys)), defaults.origin.key)
        if checker.mistakes:
            return Filled(dict(elements), checker.mistakes, {})
        completed[name] = after = dataclasses.replace(element, **changes[keys])
        if can_clash and (new := [each for each in after.problems() if each not in element.problems()]):
            problems[name] = new
    return Filled(completed, [], problems)
