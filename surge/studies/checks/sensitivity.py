"""Whether the verdict holds over the range of each input that is not known exactly, one input at a time."""

from __future__ import annotations

import dataclasses

from surge import units
from surge.errors import InputError, SolverError
from surge.steady.reuse import steady_state
from surge.studies.checks.result import Check, Comparison, Status
from surge.studies.scenarios.running import ScenarioResult
from surge.studies.sizing.study import read_studies
from surge.studies.uncertainty import Uncertain, at_corner, corner_label, sensitivity_corners, usable
from surge.studies.verdict import harm_at_corner, judge
from surge.system.case import CaseFile
from surge.transient.simulate import simulate


def ranges_of(case: CaseFile) -> tuple[Uncertain, ...]:
    """Those of the case's ``[uncertainty]`` table."""
    return usable(read_studies(case).uncertain, case) if case.work.get("uncertainty") else ()


def check_sensitivity(result: ScenarioResult, ranges: tuple[Uncertain, ...]) -> Check:
    own, runs, refused = result.transient, {}, {}
    for corner in sensitivity_corners(own.model, ranges):
        label = corner_label(corner)
        try:
            model = at_corner(result.system, own.model, corner)
            if dataclasses.replace(model, notices=own.model.notices) != own.model:
                runs[label] = simulate(steady_state(model), histories=False, check_step=False)
        except (InputError, SolverError) as error:
            refused[label] = str(error)
    rows = [
        Comparison(f"{side} pressure with {label}", units.PRESSURE, before, after)
        for label, run in runs.items()
        for side, before, after in (
            ("Highest", own.max_pressure, run.max_pressure),
            ("Lowest", own.min_pressure, run.min_pressure),
        )
    ]
    passes = judge(own).passes  # its guesses are tried by its verdict
    failing = [
        label for label, run in runs.items() if (harm_at_corner(judge(run)) if passes else judge(run).reasons)
    ]
    wording = "Over {count} variants the pressure lies between {lowest} and {highest}."
    status: Status = "pass"
    if passes and failing:
        status, wording = "fail", wording + " The scenario passes as it is written, but not with {failing}."
    elif not passes and len(failing) < len(runs):
        status = "warn"
        wording += " The scenario is no pass as it is written, but is with {passing}."
    else:
        wording += f" The scenario passes in {'all' if passes else 'none'} of them."
    if refused:
        status, wording = "warn" if status == "pass" else status, wording + " Not run with {refused}"
    facts = {
        "highest": (max(run.max_pressure for run in (own, *runs.values())), units.PRESSURE),
        "lowest": (min(run.min_pressure for run in (own, *runs.values())), units.PRESSURE),
    }
    words = {
        "count": str(len(runs)),
        "failing": "; ".join(failing),
        "passing": "; ".join(label for label in runs if label not in failing),
        "refused": "; ".join(f"{label}: {reason}" for label, reason in refused.items()),
    }
    return Check("sensitivity", status, wording, {**facts, **words}, tuple(rows))
