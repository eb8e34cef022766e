"""Whether a case has what a command asks of it. Each check also works on a case with mistakes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from surge.design.keypaths import type_of
from surge.design.sizing.study import LIMITS, Studies, draft_studies
from surge.design.standard import design_scenarios
from surge.errors import Mistake, suggest
from surge.hydraulics.materials import MakeError
from surge.model.pipe import Pipe
from surge.model.system import Model
from surge.readers.assembly import Draft
from surge.readers.case import CaseFile
from surge.readers.gaps import Gaps
from surge.readers.toml_text import join_key, split_key


def check_sizing(case: CaseFile, names: Sequence[str] = (), scenarios: Sequence[str] = ()) -> Studies:
    """The case's studies, if those in ``names``, or else proposals for ``scenarios``, can be answered."""
    work = draft_studies(case)
    mistakes = list(work.mistakes)
    if case.tables.get("sizing"):
        mistakes += _unknown_studies(case, names, case.tables["sizing"])
        if scenarios:
            message = "is for proposals, and this case has studies. Name the scenarios in [sizing.NAME]."
            mistakes.append(Mistake("--scenario", message))
        for study in work.studies.values():
            if study.name in names or not names:
                mistakes += _missing_limits(case, study.scenarios, study.limits, " or ")
    else:
        from surge.design.sizing.proposals import NAMES
        from surge.design.sizing.site import bare_scenarios

        mistakes += _unknown_studies(case, names, NAMES)
        if not (scenarios or _may_lack_studies(case)):
            scenarios = case.reader().attempt(bare_scenarios, case) or design_scenarios(case)
        mistakes += _missing_limits(case, scenarios, LIMITS, " and ")
    if mistakes:
        raise case.refusal(mistakes)
    return work


def check_sweep(case: CaseFile, keys: Collection[str], study: str | None) -> None:
    """Refuse a ``study`` or a varied key that the case does not have. A sweep needs no limits."""
    reader, gaps = case.reader(), Gaps()
    if study is not None:
        reader.mistakes += draft_studies(case).mistakes
        reader.mistakes += _unknown_studies(case, [study], case.tables.get("sizing", {}))
    drafts = case.drafts().values() if keys else ()
    for draft in drafts:
        gaps.add(draft.gaps)
    for key in (join_key(*split_key(dotted)) for dotted in keys):
        reader.attempt(type_of, key, [draft.model for draft in drafts], f"--vary {key}", gaps)
    if reader.mistakes:
        raise case.refusal(reader.mistakes)


def check_report(case: CaseFile, sizing: bool, checks: bool) -> None:
    """Refuse now what would stop a report's sizing or its self-checks after its scenarios have run."""
    from surge.design.checks.sensitivity import ranges_of

    reader = case.reader()
    if sizing and case.tables.get("sizing"):
        reader.attempt(check_sizing, case)
    if checks:
        reader.attempt(ranges_of, case)
    if reader.mistakes:
        raise case.refusal(reader.mistakes)


def _may_lack_studies(case: CaseFile) -> bool:
    """Whether a mistake may have kept studies from being read."""
    draft = case.draft()
    return "sizing" in draft.gaps.keys_in() or any(mistake.key == "sizing" for mistake in draft.mistakes)


def _unknown_studies(case: CaseFile, names: Iterable[str], known: Collection[str]) -> list[Mistake]:
    unknown = [name for name in names if name not in known]
    if not unknown or _may_lack_studies(case):
        return []
    return [Mistake("--study", f'no study "{name}". {suggest(name, known)}', case.file) for name in unknown]


def _missing_limits(
    case: CaseFile, scenarios: Sequence[str], limits: tuple[str, ...], conjunction: str
) -> Iterator[Mistake]:
    """With no ``scenarios``, it is not known which are meant, so the limits of any will do."""
    if not any(_may_have_limits(case.draft(name), limits) for name in scenarios or case.scenarios):
        remedy = f"Give {conjunction.join(limits)} under [limits]."
        yield case.located(Mistake("limits", f"there is nothing to size for. {remedy}"))


def _may_have_limits(draft: Draft, limits: tuple[str, ...]) -> bool:
    model, gaps = draft.model, draft.gaps
    if gaps.blind or gaps.keys_in() & {"limits", "pipe", "scenario"}:
        return True
    keys = {*limits, "sections", "class"} if "max_pressure" in limits else {*limits, "sections"}
    tables = ("limits", "pipe.", "defaults.pipe")
    if any(table.startswith(tables) and unknown & keys for table, unknown in gaps.keys.items()):
        return True
    faulty = [split_key(mistake.key) for mistake in draft.mistakes]
    if any(path[:1] == ("limits",) and path[-1] not in LIMITS for path in faulty):
        return True
    return any(getattr(model.limits, name) is not None for name in limits) or any(
        _sets_limit(pipe, model, limits) for pipe in model.pipes.values()
    )


def _sets_limit(pipe: Pipe, model: Model, limits: tuple[str, ...]) -> bool:
    try:
        makes, by_class = [make for _, make in pipe.stretches(model.fluid)], "rating"
    except MakeError:  # a mistake that is told elsewhere, so any class may name a rating
        makes, by_class = [pipe, *pipe.sections], "pipe_class"
    names = (*limits, by_class) if "max_pressure" in limits else limits
    return any(getattr(make, name) is not None for make in makes for name in names)
