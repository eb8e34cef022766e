"""The ``[measured.NAME]`` tables of a case."""

from __future__ import annotations

import copy
import dataclasses

from surge.errors import InputError, suggest
from surge.model.device import Boundary
from surge.model.measured import Measured
from surge.readers.case import CaseFile
from surge.readers.layout import BASE
from surge.readers.toml_text import join_key


def read_measured(case: CaseFile) -> list[Measured]:
    """The case's measured traces, each checked against the model of its scenario."""
    traces, collector = [], case.reader()
    for name, raw in case.tables.get("measured", {}).items():
        path = join_key("measured", name)
        if not collector.is_table(raw, path):
            continue
        if not case.may_have(scenario := str(raw.get("scenario", BASE))):
            hint = suggest(scenario, case.scenarios)
            collector.refuse(f"{path}.scenario", f'no scenario "{scenario}". {hint}')
        draft = case.draft(scenario if scenario in case.scenarios else BASE)
        collector.mistakes += draft.mistakes
        model, gaps = draft.model, copy.deepcopy(draft.gaps)
        nodes = {*model.junctions, *(device.name for device in model.devices if isinstance(device, Boundary))}
        names = {"node": nodes, "pipe": set(model.pipes)}
        reader = dataclasses.replace(collector, fluid=model.fluid, names=names, gaps=gaps)
        if (trace := reader.draft(Measured, raw, path, name=name)) is None:
            continue
        if trace.pipe is not None and trace.chainage is not None and gaps.knows_extent(trace.pipe):
            first, last = model.pipes[trace.pipe].extent
            if not first <= trace.chainage <= last:
                message = f"{trace.chainage:g} m is off the pipe, which runs from {first:g} to {last:g} m."
                reader.refuse(f"{path}.chainage", f"{message} Move it.")
        traces.append(trace)
    if collector.mistakes:
        with case.locating():
            raise InputError(*collector.mistakes)
    return traces
