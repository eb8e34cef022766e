"""The pipe specifications and air valves of long-sections, which lie under the case's own tables."""

from __future__ import annotations

from dataclasses import dataclass, field

from surge import units
from surge.errors import Mistake
from surge.model.fluid import Fluid
from surge.model.keys import Nested
from surge.model.notice import Notice
from surge.model.paths import KeyPath, join_key
from surge.sentences import Quantity, counted, say
from surge.system.checker import Checker
from surge.system.stated import Origin, Table
from surge.system.system import Ref, System
from surge.system.values import read_table


@dataclass
class Surveyed:
    tables: dict[Ref, Table] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    unread: dict[Ref, list[Mistake]] = field(default_factory=dict)
    """The pipes whose long-section is refused."""


def surveyed(system: System, fluid: Fluid) -> Surveyed:
    whole = Surveyed()
    for ref, table in system.tables.items():
        if ref[0] != "pipe" or not isinstance(profile := table.given.get("profile"), Table):
            continue
        found = profile.remembered((ref, fluid), lambda: _read(system, ref, profile, fluid))  # noqa: B023
        for (kind, name), each in found.tables.items():
            whole.tables[kind, f"{ref[1]}_{name}" if (kind, name) in whole.tables else name] = each
        spec = found.tables.get(ref)
        if spec and "sections" in spec.values and table.given.get("sections"):
            changes = spec.written["sections"]
            message = say(
                "Its sections replace the {changes} of specification in its long-section, from "
                "{chainage}. To keep those, state all changes in one of the two.",
                changes=counted(len(changes), "change"),
                chainage=Quantity(changes[0]["chainage"], units.LENGTH),
            )
            whole.notices.append(Notice("unused_value", ref[1], message))
        whole.notices += found.notices
        whole.unread |= found.unread
    return whole


def _read(system: System, pipe: Ref, profile: Table, fluid: Fluid) -> Surveyed:
    checker = Checker(system.files, fluid)
    source = checker.source(profile, join_key(*pipe, "profile"))
    if not source or not (found := checker.attempt(system.files.long_section, source, fluid)):
        return Surveyed(unread={pipe: checker.mistakes})

    def locate(path: KeyPath) -> Origin:
        return profile.origin._replace(key=join_key(*path))

    raw = {pipe: found.spec | ({"sections": found.sections} if found.sections else {})}
    raw |= {("air_valve", name): {"pipe": pipe[1], **valve} for name, valve in found.air_valves.items()}
    tables = {ref: read_table(Nested(system.element_of(ref)), keys, ref, locate) for ref, keys in raw.items()}
    return Surveyed(tables, [Notice("estimated_input", pipe[1], doubt) for doubt in found.doubts])
