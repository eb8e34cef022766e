"""A case made ready for any command."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surge.errors import Mistake
from surge.readers.case import CaseFile, read_case
from surge.readers.layout import SIZING_TABLES
from surge.readers.measured import read_measured
from surge.readers.values import stop_all_work

if TYPE_CHECKING:
    from surge.design.starting import Use

Check = Callable[[CaseFile], object]
"""Raises what would keep a command from its work. The case that it is given may have mistakes."""


def load_case(
    path: str | Path,
    values: Mapping[str, Any] | None = None,
    use: Use | None = None,
    scenarios: Sequence[str] | None = None,
    checks: Iterable[Check] = (),
) -> CaseFile:
    """Read a case with ``values`` set over it, and report all of its mistakes at once."""
    return prepared(read_case(path, values), use, scenarios, checks)


def prepared(
    case: CaseFile,
    use: Use | None = None,
    scenarios: Sequence[str] | None = None,
    checks: Iterable[Check] = (),
) -> CaseFile:
    """The case with its standard scenarios, once it is known to be sound and passes ``checks``.

    A value that is set may suit only some scenarios, such as more air than one scenario's vessel holds.
    The others are then refused only when they are used. A refusal also lists what would next keep
    ``scenarios`` from their ``use``.
    """
    completed, mistakes = _reviewed(case)
    reader = case.reader()
    if mistakes and (completed.unbuilt or not _is_sound_in_part(case)):
        reader.mistakes += mistakes
    for check in checks:
        reader.attempt(check, completed)
    if reader.mistakes or not set(scenarios or ()) <= set(completed.scenarios):
        from surge.design.starting import start_mistakes

        raise case.refusal([*reader.mistakes, *start_mistakes(completed, use, scenarios)])
    return completed


def _is_sound_in_part(case: CaseFile) -> bool:
    """Whether its mistakes all come from the values that are set, and these suit some scenario."""
    usable = case.overrides and not all(draft.mistakes for draft in case.drafts().values())
    return bool(usable) and not _reviewed(dataclasses.replace(case, overrides={}))[1]


def _reviewed(case: CaseFile) -> tuple[CaseFile, list[Mistake]]:
    reader, own = case.reader(), case.scenarios
    if "standard_scenarios" in case.tables and case.tables["standard_scenarios"] is not False:
        from surge.design.standard import NAME_STEMS, with_standard_scenarios

        # The case's own scenarios may be based on standard ones, so these come first.
        case = reader.attempt(with_standard_scenarios, case) or dataclasses.replace(
            case, mistakes=tuple(reader.mistakes), unbuilt=(*case.unbuilt, *NAME_STEMS)
        )
    reader.attempt(case.models, own)
    reader.attempt(read_measured, case)
    if any(case.tables.get(name) for name in SIZING_TABLES):
        from surge.design.sizing.study import read_studies

        reader.attempt(read_studies, case, True)
    return case, reader.mistakes if stop_all_work(reader.mistakes) else []
