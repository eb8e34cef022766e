"""Sizing every kind of protection that suits a case, and ranking those that are worth a look."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from surge.studies.sizing.problem import Problem
from surge.studies.sizing.progress import Searches, Watcher
from surge.studies.sizing.proposals import kinds
from surge.studies.sizing.proposals.catalogues import Unsuitable
from surge.studies.sizing.proposals.proposal import Proposal, sized
from surge.studies.sizing.proposals.site import bare_scenarios, survey
from surge.studies.sizing.result import Sizing, StudyResult
from surge.studies.sizing.search import answer
from surge.studies.sizing.study import Studies
from surge.studies.sizing.trial import Condition
from surge.studies.workers.pool import Workers
from surge.system.case import CaseFile

_WORTH_A_PAIR = 0.95  # of the cost of its cheaper member alone
_WORTH_A_LOOK = 3.0  # times the cost of the first proposal
_NO_GAIN = "No design was found that costs clearly less than {} alone."
_TOO_DEAR = "It costs several times as much as the first proposal."


def propose(
    case: CaseFile,
    work: Studies,
    names: Sequence[str],
    scenarios: Sequence[str],
    workers: Workers,
    watcher: Watcher,
) -> Sizing:
    models = case.models(scenarios or bare_scenarios(case))
    not_judged = () if scenarios else tuple(name for name in case.required if name not in models)
    as_it_stands = kinds.unprotected(case, models, work.uncertain)
    bare = answer(Problem(case, as_it_stands, work.costs, workers, lambda *_: watcher.show(0.0, "", None)))
    results, not_tried = {bare.name: bare} if bare.feasible else {}, dict[str, str]()
    if bare.searched and not bare.feasible:
        chosen = [name for name in kinds.NAMES if name in (names or kinds.NAMES)]
        workshop = kinds.Workshop(survey(case, work, models, bare))
        with Searches(chosen, workers, watcher) as searches:
            for name in chosen:
                rivals = searches.wait_for(kinds.RIVALS if name in kinds.OUTSIDERS and not names else ())
                try:
                    searches.start(name, sized, _proposal(workshop, name, rivals))
                except Unsuitable as reason:
                    searches.leave_out(name, str(reason))
            results = searches.wait_for(chosen)
        not_tried = {name: why for name in chosen if isinstance(why := searches.found[name], str)}
    for result in [each for each in results.values() if each.feasible and not names]:
        if member := next((each for each in results.values() if _does_alone(each, result)), None):
            del results[result.name]
            not_tried[result.name] = _NO_GAIN.format(member.name)
    ranked = sorted(
        results.values(), key=lambda each: (not each.feasible, bool(each.rejection), each.cost, each.load)
    )
    studies = {each.name: each for each in ranked}
    currency = work.costs.keys.currency
    return Sizing(
        studies=studies, unprotected=bare, not_tried=not_tried, not_judged=not_judged, currency=currency
    )


def _is_acceptable(result: StudyResult) -> bool:
    return result.feasible and not result.rejection


def _does_alone(member: StudyResult, whole: StudyResult) -> bool:
    """Whether a member of a pair is about as cheap, or a vessel does better without its other parts."""
    if member is whole or not _is_acceptable(member):
        return False
    if member.name in whole.name.split("+"):
        return _WORTH_A_PAIR * member.cost <= whole.cost
    if (member.name, whole.name) == ("chamber", "throttled"):
        return member.cost < whole.cost
    alone, beside = (
        sum(p.size for p in each.purchases if p.priced_as == "flywheel") for each in (member, whole)
    )
    return member.name == "flywheel" and 0 < alone <= beside


def _proposal(workshop: kinds.Workshop, name: str, rivals: Mapping[str, StudyResult]) -> Proposal:
    """It raises ``Unsuitable`` if it does not suit the site, or cannot beat its ``rivals``."""
    site, costs = workshop.site, {n: each.cost for n, each in rivals.items() if _is_acceptable(each)}
    first, _, second = name.partition("+")
    if second and second != "throttled" and first in rivals:
        kinds.need_second(rivals[first])
    parts = workshop.parts(name, practical_only=bool(costs))
    least = sum(site.costs.price(each).fixed for part in parts for each in part.priced_as)
    if costs and least >= min(costs.values()):
        raise Unsuitable("At its smallest it costs more than the first proposal.")
    ceilings = [(_WORTH_A_PAIR * costs[each], _NO_GAIN.format(each)) for each in {first, second} & {*costs}]
    ceiling = min([(_WORTH_A_LOOK * min(costs.values(), default=math.inf), _TOO_DEAR), *ceilings])
    bare = replace(site.unprotected, has_suction=site.has_suction)
    if site.has_suction and kinds.has_vessel(name):
        bare = replace(bare, front="after_a_miss")
    return Proposal(name, site.case, site.costs, parts, bare, Condition(site.worst_scenario), ceiling)
