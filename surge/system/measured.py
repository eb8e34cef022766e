"""The ``[measured.NAME]`` tables of a case."""

from __future__ import annotations

from collections.abc import Mapping

from surge.errors import suggest
from surge.model.device import Boundary
from surge.model.measured import Measured
from surge.model.model import Model
from surge.model.paths import join_key
from surge.system.case import CaseFile
from surge.system.outline import BASE
from surge.system.topology import check_chainage, check_names


def read_measured(case: CaseFile, models: Mapping[str, Model] | None = None) -> list[Measured]:
    """The case's measured traces, each checked against the model of its scenario if that is in ``models``."""
    traces, mistakes = [], []
    for name, raw in case.work.get("measured", {}).items():
        models = case.models() if models is None else models
        checker, path = case.checker(), join_key("measured", name)
        scenario = str(raw.get("scenario", BASE)) if isinstance(raw, dict) else BASE
        if model := models.get(scenario, models.get(BASE)):
            checker.fluid = model.fluid
        if models and scenario not in models:
            hint = suggest(scenario, case.scenarios)
            checker.refuse(f"{path}.scenario", f'no scenario "{scenario}". {hint}')
        trace = checker.element(Measured, raw, path, name=name)
        if model:
            nodes = {*model.junctions, *(each.name for each in model.devices if isinstance(each, Boundary))}
            check_names(case.base, nodes, model.pipes, checker)
            if trace and trace.pipe is not None and trace.chainage is not None:
                check_chainage(model.pipes.get(trace.pipe), trace.chainage, f"{path}.chainage", checker)
        traces += [trace] if trace else []
        mistakes += checker.mistakes
    if mistakes:
        raise case.refusal(map(case.located, mistakes))
    return traces
