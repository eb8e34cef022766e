"""Sizing every kind of protection that suits a case, and ranking those that are worth a look."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from surge.studies.sizing.problem import Problem
from surge.studies.sizing.progress import Watcher, answers
from surge.studies.sizing.proposals import kinds
from surge.studies.sizing.proposals.catalogues import Unsuitable
from surge.studies.sizing.proposals.proposal import Proposal, sized
from surge.studies.sizing.proposals.site import Site, bare_scenarios, survey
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
_ENDS_OF_STAGES = (0.6, 1.0)  # on the progress bar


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
        site = survey(case, work, models, bare)
        workshop = kinds.Workshop(site)
        for stage, end in zip(kinds.STAGES, _ENDS_OF_STAGES, strict=True):
            chosen = [name for name in stage if name in (names or stage)]
            proposals = dict(_proposals(site, workshop, chosen, {} if names else results, not_tried))
            for name, found in answers(sized, proposals, workers, watcher, end).items():
                if isinstance(found, str):
                    not_tried[name] = found
                else:
                    results[name] = found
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


def _proposals(
    site: Site,
    workshop: kinds.Workshop,
    names: Sequence[str],
    known: Mapping[str, StudyResult],
    not_tried: dict[str, str],
) -> Iterator[tuple[str, Proposal]]:
    """Those that suit the site and may beat the ``known`` ones. ``not_tried`` gains the rest, with why."""
    acceptable = {name: each.cost for name, each in known.items() if _is_acceptable(each)}
    for name in names:
        costs = acceptable if name in kinds.OUTSIDERS else {}
        first, _, second = name.partition("+")
        try:
            if second and second != "throttled" and first in known:
                kinds.need_second(known[first])
            parts = workshop.parts(name)
            least = sum(site.costs.price(each).fixed for part in parts for each in part.priced_as)
            if costs and least >= min(costs.values()):
                raise Unsuitable("At its smallest it costs more than the first proposal.")
        except Unsuitable as reason:
            not_tried[name] = str(reason)
            continue
        ceilings = [
            (_WORTH_A_PAIR * costs[each], _NO_GAIN.format(each)) for each in {first, second} & {*costs}
        ]
        ceiling = min([(_WORTH_A_LOOK * min(costs.values(), default=math.inf), _TOO_DEAR), *ceilings])
        bare = replace(site.unprotected, has_suction=site.has_suction)
        if site.has_suction and kinds.has_vessel(name):
            bare = replace(bare, front="after_a_miss")
        yield (
            name,
            Proposal(name, site.case, site.costs, parts, bare, Condition(site.worst_scenario), ceiling),
        )
