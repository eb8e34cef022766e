"""Sizing one proposal, without those of its parts that do nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from surge.sentences import joined
from surge.studies.sizing.costs import Costs
from surge.studies.sizing.descent import Estimate
from surge.studies.sizing.findings import findings
from surge.studies.sizing.problem import Problem
from surge.studies.sizing.progress import teller
from surge.studies.sizing.proposals import kinds
from surge.studies.sizing.proposals.after_the_surge import leaves_the_breach
from surge.studies.sizing.proposals.catalogues import Part
from surge.studies.sizing.region import Region
from surge.studies.sizing.result import StudyResult
from surge.studies.sizing.search import answer
from surge.studies.sizing.study import Design, Study
from surge.studies.sizing.trial import Condition, Constraint
from surge.studies.workers.pool import Workers
from surge.system.case import CaseFile

_SMALLEST, _TRIFLING = 0.03, 0.05  # of a size's scale, and of the largest of its kind
_SLIGHT, _AS_MUCH = 0.6, 1.03  # a load, and a ratio of loads
_NONE_HOLDS = "No practical size was found that holds."


@dataclass(frozen=True)
class Proposal:
    name: str
    case: CaseFile
    costs: Costs
    parts: Sequence[Part]
    unprotected: Study
    first: Condition
    ceiling: tuple[float, str]
    """The cost at which it is not worth a place in the ranking, and why."""

    def problem(self, parts: Sequence[Part], workers: Workers) -> Problem:
        return Problem(
            self.case, kinds.study_of(self.name, parts, self.unprotected), self.costs, workers, teller()
        )


def sized(proposal: Proposal, workers: Workers) -> StudyResult | str:
    """Its answer, or why it is left out of the ranking."""
    if hopeless := _beyond_help(proposal, workers):
        return hopeless
    found, bare, (ceiling, too_dear) = _searched(proposal, workers), proposal.unprotected, proposal.ceiling
    if isinstance(found, str):
        return found
    if not found.feasible and found.load > 1 and bare.front == "after_a_miss":
        return sized(replace(proposal, unprotected=replace(bare, front="always")), workers)
    if ceiling == math.inf or (found.feasible and found.cost < ceiling):
        return found
    return too_dear if found.feasible else _NONE_HOLDS


def _beyond_help(proposal: Proposal, workers: Workers) -> StudyResult | None:
    """An ample design, if a pressure that outlasts the surge breaks a limit whatever the sizes."""
    breaches = proposal.unprotected.lasting_breaches
    conditions = [Condition(scenario) for scenario, setting in breaches if not setting]
    if not (conditions and any(part.variables for part in proposal.parts)):
        return None
    problem = proposal.problem(proposal.parts, workers)
    designs = [{v.key: v.rounded(at[v.key]) for v in problem.variables} for at in problem.study.starts]
    for condition in conditions:
        models = (problem.designed(design).model(condition.scenario) for design in designs)
        if not leaves_the_breach(problem.stated[condition.scenario], models):
            continue
        if not (trial := problem.trial(designs[-1], [condition])).passes:
            miss = findings(problem, trial, [condition], None, ())
            cause = (
                f"In {condition}, protection is not the remedy. " + breaches[condition.scenario, ""].message
            )
            return replace(miss, obstacles=(cause, *miss.obstacles))
    return None


def _searched(proposal: Proposal, workers: Workers) -> StudyResult | str:
    active, (ceiling, too_dear) = [proposal.first], proposal.ceiling
    if not any(part.variables for part in proposal.parts):
        return answer(proposal.problem(proposal.parts, workers), first=active)

    def explored(some: Sequence[Part]) -> tuple[Problem, Region, Estimate]:
        active[:] = [each for each in active if not each.is_guessed] or [proposal.first]  # they name parts
        region = Region(problem := proposal.problem(some, workers))
        return problem, region, region.explore(active, ceiling)

    problem, region, best = explored(parts := _likely_needed(proposal, workers))
    if not best.holds and len(parts) < len(proposal.parts):
        problem, region, best = explored(parts := list(proposal.parts))
    for part in list(parts):
        if best.holds and _has_dwindled(part, parts, best.trial.design):
            fewer = [each for each in parts if each is not part]
            without = explored([_starting_at(each, best.trial.design) for each in fewer])
            if without[2].holds and without[2].trial.objective <= best.trial.objective:
                parts, (problem, region, best) = fewer, without
    if ceiling == math.inf or (
        best.holds and best.trial.objective < ceiling and region.ordered(best).trial.objective < ceiling
    ):
        return answer(problem, region, active)
    return (joined(best.trial.objections) or too_dear) if best.holds else _NONE_HOLDS


def _likely_needed(proposal: Proposal, workers: Workers) -> list[Part]:
    """Of several of a kind, one is left out if it does little for the pressures, the others being ample."""
    parts = list(proposal.parts)

    def loads(some: Sequence[Part]) -> dict[Constraint, float]:
        problem = proposal.problem(some, workers)
        ample = {key: value for each in some for key, value in each.starts[-1].items()}
        trial = problem.trial(ample, [Condition(name, step="coarse") for name in problem.study.scenarios])
        return {constraint: load for constraint, load in trial.loads.items() if not constraint[2]}

    spare = [part for part in reversed(parts) if len(_of_its_kind(part, parts)) > 1]
    with_all = loads(parts) if spare else {}
    for part in spare:
        if with_all and len(_of_its_kind(part, parts)) > 1:
            without = loads(fewer := [each for each in parts if each is not part])
            if all(
                without.get(each, math.inf) < max(_SLIGHT, _AS_MUCH * with_all[each]) for each in with_all
            ):
                parts = fewer
    return parts


def _of_its_kind(part: Part, parts: Sequence[Part]) -> list[Part]:
    optional = [each for each in parts if each.variables and not each.is_needed]
    return [each for each in optional if each.priced_as == part.priced_as] if part in optional else []


def _has_dwindled(part: Part, parts: Sequence[Part], design: Design) -> bool:
    if len(like := _of_its_kind(part, parts)) < 2 or part.variables[0].is_whole:
        return False
    size, largest = part.variables[0].as_range(), max(design[each.variables[0].key] for each in like)
    return size.position(design[size.key]) < _SMALLEST or design[size.key] < _TRIFLING * largest


def _starting_at(part: Part, design: Design) -> Part:
    return replace(part, starts=({each.key: design[each.key] for each in part.variables},))
