"""What ``surge run --out`` writes."""

from __future__ import annotations

import functools
import gc
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from matplotlib.figure import Figure

from surge.report.figures.envelope_figures import ranges_figure, side_by_side_figure
from surge.report.figures.measured_figures import measured_figure
from surge.report.figures.scenario_figures import scenario_figures
from surge.report.figures.style import png
from surge.report.files.folder import file_stems, json_bytes, write_files
from surge.report.tables import run_tables
from surge.report.tables.notices import notice_table
from surge.report.tables.table import csv_bytes
from surge.report.view import ScenarioView, views_of
from surge.studies.scenarios.running import Progress, ScenarioResult, run_json
from surge.studies.workers.sharing import side_by_side
from surge.system.case import CaseFile

_HISTORY_ROWS = 20_000  # a longer file is thinned, keeping its extremes
_HISTORY_VALUES = 500_000  # likewise
_HISTORY_VALUES_ASKED_FOR = 10_000_000  # where the case states an interval
_ENVELOPE_ROWS = 200_000  # likewise
_OF_RUNS = (
    r"(ranges|envelopes)\.png|measured\.csv",
    r".+_(envelope(_\d+)?|history|map_highest|map_lowest|measured)\.png",
    r"(?!steady_nodes\.).+_(envelope|history|nodes)\.csv",
)

_Files = list[tuple[str, bytes]]


def write_run(
    case: CaseFile, results: Mapping[str, ScenarioResult], folder: Path, progress: Progress | None = None
) -> list[Path]:
    """Write the tables and figures of ``results`` under ``folder``, all or none."""
    return write_files(folder, _files(case, results, progress), case.protected_files, _OF_RUNS)


def _files(
    case: CaseFile, results: Mapping[str, ScenarioResult], progress: Progress | None
) -> Iterator[tuple[str, bytes]]:
    views = views_of(results)
    display, notices = views[0].display, {view.name: view.notices for view in views}
    traces = {name: (view, trace) for view in views for name, trace in view.result.measured.items()}
    tables = {
        "summary": run_tables.summary_table(views),
        "devices": run_tables.device_table(views),
        "grid": run_tables.grid_table(views),
        "cavities": run_tables.cavity_table(views),
        "warnings": notice_table({"": case.omissions, **notices}, display),
    } | ({"measured": run_tables.measured_table(views)} if traces else {})
    yield from ((f"{name}.csv", csv_bytes(table, display)) for name, table in tables.items())
    yield "results.json", json_bytes(run_json(results, case.omissions))
    stems = file_stems([*case.scenarios, *results])  # of all, so that none depends on which were run
    tasks: list[Callable[[], _Files]] = [
        functools.partial(_scenario_files, view, stems[view.name]) for view in views
    ]
    if len(views) > 1:
        tasks.append(functools.partial(_figure_file, "ranges", ranges_figure, views))
        if any(view.routes for view in views):  # first, since it takes the longest
            tasks.insert(0, functools.partial(_figure_file, "envelopes", side_by_side_figure, views))
    for name, stem in file_stems(traces).items():
        tasks.append(functools.partial(_figure_file, f"{stem}_measured", measured_figure, *traces[name]))
    with side_by_side(tasks, None, progress, "Drawing") as drawn:
        for files in drawn:
            yield from files


def _figure_file(stem: str, draw: Callable[..., Figure], *arguments: object) -> _Files:
    return [(f"{stem}.png", png(draw(*arguments)))]


def _scenario_files(view: ScenarioView, stem: str) -> _Files:
    gc.collect()  # earlier figures are cyclic, and still hold their pixels
    columns = len(view.transient.history.channels) + 1
    rows = min(_HISTORY_ROWS, _HISTORY_VALUES / columns)
    if view.model.recording.interval:
        rows = _HISTORY_VALUES_ASKED_FOR / columns
    tables = {
        "envelope": run_tables.envelope_table(view, _ENVELOPE_ROWS),
        "nodes": run_tables.node_table(view),
        "history": run_tables.history_table(view, rows),
    }
    files = [(f"{stem}_{name}.csv", csv_bytes(table, view.display)) for name, table in tables.items()]
    return files + [(f"{stem}_{name}.png", png(figure)) for name, figure in scenario_figures(view)]
