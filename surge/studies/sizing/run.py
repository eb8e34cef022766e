"""Sizing a case: its studies, or proposals if it has none."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from surge.studies.requests import check_sizing
from surge.studies.scenarios.running import Progress
from surge.studies.sizing.costs import Costs
from surge.studies.sizing.problem import Problem
from surge.studies.sizing.progress import Searches, Watcher, teller
from surge.studies.sizing.result import Sizing, StudyResult
from surge.studies.sizing.search import answer
from surge.studies.sizing.study import Study
from surge.studies.workers.choice import open_workers
from surge.studies.workers.pool import Workers
from surge.system.case import CaseFile


def size(
    case: CaseFile,
    studies: Iterable[str] | None = None,
    *,
    scenarios: Iterable[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_best: Callable[[str], None] | None = None,
) -> Sizing:
    """Answer the named studies of a case, or all. A case without studies gets proposals.

    ``scenarios`` are those in which proposals must hold. ``workers`` is a number of cores, by default all,
    and ``scheduler`` the address of a Dask scheduler to use instead. The answers depend on neither.
    ``on_best`` is given the best design so far, in words.
    """
    names, scenarios = list(studies or ()), list(scenarios or ())
    work = check_sizing(case, names, scenarios)
    watcher = Watcher(progress, on_best, ranks=not work.studies)
    chosen = [work.studies[name] for name in dict.fromkeys(names or work.studies) if work.studies]
    models = case.models([name for study in chosen for name in study.scenarios] or scenarios or case.required)
    with open_workers(workers, scheduler, models.values()) as pool:
        if not chosen:
            from surge.studies.sizing.proposals.ranking import propose

            return propose(case, work, names, scenarios, pool, watcher)
        names = [study.name for study in chosen]
        with Searches(names, pool, watcher) as searches:
            for study in sorted(chosen, key=lambda study: (-len(study.variables), -len(study.uncertain))):
                searches.start(study.name, _answer, (case, study, work.costs))  # the longest first
            return Sizing(studies=searches.wait_for(names), currency=work.costs.keys.currency)


def _answer(task: tuple[CaseFile, Study, Costs], workers: Workers) -> StudyResult:
    return answer(Problem(*task, workers, teller()))
