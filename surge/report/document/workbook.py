"""results.xlsx: the numbers behind the page."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from surge.errors import InputError, Mistake
from surge.model.notice import Notice
from surge.report.display import Display, plain
from surge.report.document import provenance, system
from surge.report.document.conclusion import Conclusion
from surge.report.document.datasheet import vessel_tables
from surge.report.document.first_page import to_confirm
from surge.report.document.pipe_schedules import class_table, collapse_table, fatigue_table
from surge.report.document.study import Study
from surge.report.document.valve_schedules import air_valve_table, check_valve_table
from surge.report.files.folder import file_stems
from surge.report.tables import check_tables, design_tables, run_tables
from surge.report.tables.notices import notice_table
from surge.report.tables.table import Cell, Table, looks_like_formula

_ENVELOPE_ROWS = 3_000  # over all scenarios
_HISTORY_VALUES = 30_000
_MOST_HISTORY_ROWS = 4000
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 1_048_000, 16_384, 32_000  # what a sheet can hold
_LONGEST_STEM = 18  # a sheet's name has up to 31 letters
_NOTE = (
    "The Grid, Envelope and History sheets cover the governing scenarios. Long envelopes and histories are "
    "thinned, keeping their extremes. surge run --out gives every scenario in full."
)
_BOLD = Font(bold=True)


def workbook_bytes(study: Study, conclusion: Conclusion, command: str, hide: Callable[[str], str]) -> bytes:
    """``hide`` is applied to every text."""
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "surge"
    try:
        for name, tables in _sheets(study, conclusion, command):
            if filled := [table for table in tables if len(table.rows)]:
                with contextlib.closing(book.create_sheet(name)) as sheet:
                    _write(sheet, filled, study.display, hide)
        book.save(stream)
    except (OSError, StopIteration) as error:  # the second is from closing a sheet that could not be written
        message = "cannot be made, as its sheets do not fit in the temporary folder. Free some space there."
        raise InputError(Mistake("", message, "results.xlsx")) from error
    return stream.getvalue()


def _sheets(study: Study, conclusion: Conclusion, command: str) -> Iterator[tuple[str, Sequence[Table]]]:
    views, first, display = study.all_views, study.views[0], study.display
    lines = [study.case.header.title, conclusion.headline, *conclusion.findings, *conclusion.cautions, _NOTE]
    yield "Summary", [run_tables.summary_table(views)]
    yield "Conclusion", [Table("", ["Conclusion"], [[line] for line in lines if line])]
    notices: dict[str, Sequence[Notice]] = {view.name: view.notices for view in views}
    if study.sizing:
        notices |= {f"sizing: {name}": result.notices for name, result in study.sizing.studies.items()}
    notices |= {f"forces: {name}": forces.notices for name, forces in study.forces.items()}
    yield "Warnings", [notice_table({"": study.case.omissions, **notices}, display)]
    yield "System", [system.duty_table(study.views), system.device_table(first), system.pipe_table(first)]
    yield "Devices", [run_tables.device_table(views)]
    if study.sizing:
        results = study.sizing.studies.values()
        parts = [
            _titled(each.name, table)
            for each in results
            for table in design_tables.study_tables(each, display)
        ]
        yield "Sizing", [design_tables.summary_table(study.sizing, display), *parts]
        yield "Trials", [_titled(each.name, design_tables.trials_table(each)) for each in results]
    yield "To install", [study.to_install]
    yield "Pipe classes", [class_table(study.lengths)]
    yield "Pipe walls", [collapse_table(study.lengths), fatigue_table(study.lengths)]
    yield "Valves", [air_valve_table(study.final_views), check_valve_table(study.final_views)]
    yield "Vessel datasheet", vessel_tables(study)
    checks = [
        spec(checked, display)
        for checked in study.checks.values()
        for spec in (check_tables.findings_table, check_tables.comparisons_table)
    ]
    yield "Self-checks", [check_tables.summary_table(study.checks), *checks]
    yield "Forces", [check_tables.run_forces_table(study.forces)]
    yield "Thrusts", [check_tables.thrusts_table(study.forces)]
    yield "Measured", [run_tables.measured_table(study.views)]
    drawn = study.drawn_views
    yield "Cavities", [run_tables.cavity_table(views)]
    most = max(1, _ENVELOPE_ROWS // 4 // max(1, len(first.model.pipes)))
    yield "Grid", [run_tables.grid_table(drawn[:most])]
    assumed = (to_confirm, provenance.estimate_table, provenance.assumption_table, provenance.scenario_table)
    yield "Assumptions", [spec(study) for spec in assumed]
    repeat = Table("To repeat the study", ["Command"], [[command]])
    text = Table("The case file", ["Text"], [[line] for line in study.case.text.splitlines()])
    yield "Inputs", [repeat, provenance.version_table(), provenance.input_table(study.case), text]

    shortened = {view: f"{plain(view.name)[:_LONGEST_STEM]}{' ' * at}" for at, view in enumerate(drawn)}
    stems = file_stems(shortened.values())
    for view in (view for view in views if view in drawn):
        stem, channels = stems[shortened[view]][: _LONGEST_STEM + 3], len(view.transient.history.channels) + 1
        rows = min(_MOST_HISTORY_ROWS, max(200, _HISTORY_VALUES / len(drawn) / channels))
        yield f"Envelope {stem}", [run_tables.envelope_table(view, _ENVELOPE_ROWS // len(drawn))]
        yield f"History {stem}", [run_tables.history_table(view, rows)]


def _titled(name: str, table: Table) -> Table:
    return Table(f"{name}: {table.title}", table.headings, table.rows)


def _write(sheet: Any, tables: Sequence[Table], display: Display, hide: Callable[[str], str]) -> None:
    """One table starts in the first row, so that programs can read it. Several stand under their titles."""

    def cell(value: Cell, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return value if value is None else float(f"{value:.8g}")
        text = WriteOnlyCell(sheet, hide(plain(value))[:_LONGEST_CELL])
        text.data_type = "s"  # or else a leading "=" makes a formula
        if looks_like_formula(plain(value)):
            text.quotePrefix = True
        if bold:
            text.font = _BOLD
        return text

    widths: dict[int, int] = {}
    for table in tables:
        for row in (table.titles(display), *table.rows[:100]):
            for column, value in enumerate(row[:_MOST_COLUMNS], 1):
                widths[column] = max(widths.get(column, 11), len(value) + 2 if isinstance(value, str) else 0)
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 160 if len(widths) == 1 else 48)
    if len(tables) == 1:
        sheet.freeze_panes = "A2"
    for table in tables:
        if len(tables) > 1:
            sheet.append([cell(table.title, True)])
        sheet.append([cell(title, True) for title in table.titles(display)[:_MOST_COLUMNS]])
        for _, values in zip(range(_MOST_ROWS), table.values(display), strict=False):
            sheet.append([cell(value) for value in values[:_MOST_COLUMNS]])
        if len(tables) > 1:
            sheet.append([])
