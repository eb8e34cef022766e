"""What the study comes to, in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from surge import units
from surge.report.design_words import design_text
from surge.report.display import MOMENT, listed
from surge.report.document.equipment import in_words, items_of
from surge.report.document.pipe_schedules import wall_doubts
from surge.report.document.provenance import assumed_values
from surge.report.document.study import Study
from surge.report.document.words import event_of, faults, in_a_row, place_of, so_many, spoken, titles
from surge.report.ranking import SIDES, nearest_to_limit, worst_first
from surge.report.tables.check_tables import doubtful_checks
from surge.report.tables.notices import warnings_among
from surge.report.view import ScenarioView
from surge.studies.sizing.result import Sizing

_MOST_DESIGNS = 3
_FAILED_CHECKS = {
    "half_step": "the result changes with a shorter time step",
    "longer_run": "the result changes with a longer run",
    "sensitivity": "a modest change in the inputs would break a limit",
}


@dataclass(frozen=True)
class Conclusion:
    tone: str
    """"pass", "fail", or "open" where the case is unproven, or passing has conditions."""
    sentences: tuple[str, str, str]
    """For the client: how the system stands, what to do, and what that leaves."""
    findings: tuple[str, ...]
    cautions: tuple[str, ...]
    """What a reviewer should weigh before signing."""

    @property
    def headline(self) -> str:
        return " ".join(self.sentences)


def conclude(study: Study) -> Conclusion:
    failed = [c for each in study.checks.values() for c in each.checks.values() if c.status == "fail"]
    doubts = list(dict.fromkeys(_FAILED_CHECKS.get(check.name, "a self-check fails") for check in failed))
    doubts += wall_doubts(study.lengths)
    statuses = {view.status for view in study.final_views}
    is_open = doubts or study.design_views or "unproven" in statuses
    tone = "fail" if "fail" in statuses else "open" if is_open else "pass"
    sentences = _as_it_stands(study), _advice(study), _outlook(study, doubts)
    return Conclusion(tone, sentences, tuple(_findings(study)), tuple(_cautions(study)))


def _as_it_stands(study: Study) -> str:
    views, counts = study.required, Counter(view.status for view in study.required)
    failed, unproven = counts["fail"], counts["unproven"]
    if not (failed or unproven):
        return f"The system stays within its pressure limits{_everywhere(views)}."
    state = "fails" if failed else "is unproven"
    state += f" in {so_many(failed or unproven, len(views))}" * (len(views) > 1)
    state += f", and is unproven in {unproven} more" * bool(failed and unproven)
    return f"As it stands, the system {state}: {_worst_faults(views, study.standing)}."


def _everywhere(views: Sequence[ScenarioView]) -> str:
    return f" in {so_many(len(views), len(views))}" * (len(views) > 1)


def _worst_faults(views: Sequence[ScenarioView], rather: Sequence[ScenarioView] = ()) -> str:
    failing = worst_first(_failing(views))
    worst = min(failing, key=lambda view: (view.status != "fail", view not in rather))
    return f"in {titles([worst])} " * (len(views) > 1) + faults(worst)


def _advice(study: Study) -> str:
    new, kept = (in_words(items, study.display) for items in study.protection)
    if study.recommended:
        return f"We recommend {new}." if study.is_sound else f"The sizing gives {new}."
    if not _failing(study.required):
        return f"That rests on {kept}, and it needs nothing more." if kept else "It needs no protection."
    return _no_design(study.sizing, study) if study.sizing else study.why_not_sized


def _no_design(sizing: Sizing, study: Study) -> str:
    holding = [each for each in sizing.studies.values() if each.feasible]
    if sizing.unprotected and sizing.unprotected.feasible:
        return "Further protection would not settle that, so none is proposed."
    if rejected := next((each for each in holding if each.rejection), None):
        reason = study.display.sentence(rejected.objections[0])
        design = in_words(items_of(rejected), study.display)
        because = spoken(reason[0].lower() + reason[1:])
        return f"The design with {design} holds the limits, but is rejected: {because}"
    if holding:
        return "No design is recommended, since each was sized for only one of the two limits."
    return "None of the designs that were tried holds the limits."


def _outlook(study: Study, doubts: Sequence[str]) -> str:
    final = study.final_views
    if _failing(final):
        fails = any(view.status == "fail" for view in final)
        if study.design_views:
            state = "not enough" if fails else "not yet shown to be enough"
            return f"That is {state}: {_worst_faults(final)}."
        if fails:
            return "The system should not be built or run in this form."
        return "The system should not be taken as safe until that is settled."
    text = f"The pressure stays {_range(final)}"
    if study.design_views:
        text = f"The pressure then stays within the limits{_everywhere(final)}, {_range(final)}"
    if doubts:
        return f"{text}, but {in_a_row(doubts)}."
    statuses = {check.status for each in study.checks.values() for check in each.checks.values()}
    checks = "no self-check fails" if "warn" in statuses else "every self-check passes"
    return f"{text}, and {checks}." if statuses else f"{text}."


def _range(views: Sequence[ScenarioView]) -> str:
    """Of the pressure, with its worst over the guessed inputs where that is another."""
    nominal = min(v.transient.min_pressure for v in views), max(v.transient.max_pressure for v in views)
    worst = min(v.result.worst_min_pressure for v in views), max(v.result.worst_max_pressure for v in views)
    (low, high), (lowest, highest) = (
        [views[0].display.text(each, units.PRESSURE) for each in ends] for ends in (nominal, worst)
    )
    wider = f" ({lowest} to {highest} at the worst of the figures to confirm)"
    return f"between {low} and {high}" + wider * ((low, high) != (lowest, highest))


def _findings(study: Study) -> Iterator[str]:
    display, design = study.display, study.recommended
    if design:
        yield from _extremes(study.standing, "As it stands, the")
    else:
        yield from _extremes(study.required, "The")
    if design and study.sizing:
        yield from _extremes(study.design_views, "With the design, the")
        costs = [study.sizing.studies[name].cost for name in study.sizing.ranking]
        if any(0 < cost < design.cost for cost in costs):
            yield "The cheaper options were sized for fewer scenarios, limits or uncertain inputs."
        elif len(costs) > 1 and all(costs):
            basis = "rough prices" if design.cost_is_rough else "the prices given"
            yield f"By {basis}, no option that holds the limits is cheaper."
    elif study.refusal:
        yield f"Protection could not be proposed: {study.refusal}"
    if study.sizing and not study.sizing.proposed:
        results = study.sizing.studies.values()
        if infeasible := [each.study.title for each in results if not each.feasible]:
            yield f"Sizing found no feasible design for: {listed(infeasible, 4)}."
        if not design and (found := [each for each in results if each.feasible]):
            designs = [f"{each.study.title} ({design_text(each, display)})" for each in found[:_MOST_DESIGNS]]
            yield f"Sizing found: {'; '.join(designs)}{'; and more' * (len(found) > _MOST_DESIGNS)}."
    if comparisons := study.comparisons:
        passing = len(comparisons) - len(_failing(comparisons))
        yield (
            f"Of the scenarios that take protection away on purpose, {passing or 'none'} "
            f"{'pass' if passing > 1 else 'passes'}. They do not count in the verdict."
        )


def _extremes(views: Sequence[ScenarioView], opening: str) -> Iterator[str]:
    """For each side, the place that comes nearest to its limit; without a limit, the extreme."""
    views = worst_first(views)
    for side, word, extreme in zip(SIDES, ("upper", "lower"), ("highest", "lowest"), strict=True):
        view, at, check = nearest_to_limit(views, side)
        display = view.display
        where = f"{display.text(at.pressure, units.PRESSURE)} at {place_of(at, view)}"
        where += f", after {display.text(at.time, MOMENT)}" if at.time else ", at the start"
        where += f", in {titles([view])}" * (len(views) > 1)
        if check:
            margin = display.text(check.margin, units.PRESSURE).lstrip("-")
            outcome = f"holds with {margin} to spare" if check.holds else f"is broken by {margin}"
            yield f"{opening} {word} limit of {display.text(check.limit, units.PRESSURE)} {outcome}: {where}."
        else:
            yield f"{opening} {extreme} pressure is {where}."


def _cautions(study: Study) -> Iterator[str]:
    final = study.final_views
    if not any(view.events for view in study.views):
        yield "No scenario has a scheduled event, such as a pump trip or a valve closure."
    if not any("min" in view.checks for view in final):
        yield "No lower limit is set, so low pressures are judged only against vapour pressure."
    if assumed := [words.lower() for words, _ in assumed_values(study)]:
        yield f"The verdict rests on values that are marked as assumed: {listed(assumed)}."
    for notice in study.case.omissions:
        yield study.display.sentence(notice.message)
    if study.recommended and (uncovered := _failing(study.not_redesigned)):
        yield f"These try other plant, are no pass, and were not run with the design: {titles(uncovered)}."
    checked = {view: study.checks[view.name] for view in final if view.name in study.checks}
    for check, verb, (view, *others) in doubtful_checks(checked):
        where = f"“{event_of(view)}”" + f" and {len(others)} more" * bool(others)
        yield f"The self-check “{check.title}” {verb} in {where}. {check.sentence(study.display.text)}"
    for doubt in wall_doubts(study.lengths):
        yield f"The verdict does not judge the pipe's wall, and the schedules show that {doubt}."
    if not study.checks:
        yield "The self-checks were not run."
    notices = [notice for view in final for notice in view.result.warnings]
    notices += study.recommended.notices if study.recommended else ()
    if codes := list(dict.fromkeys(spoken(each.code) for each in warnings_among(notices))):
        yield f"The results carry warnings, which the appendices give in full: {', '.join(codes)}."


def _failing(views: Sequence[ScenarioView]) -> list[ScenarioView]:
    return [view for view in views if not view.result.passes]
