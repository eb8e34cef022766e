"""What stands behind the body, for the engineer who checks the study or repeats it."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from matplotlib.figure import Figure

from surge.report.display import Display, listed
from surge.report.document import provenance
from surge.report.document.blocks import Block, Bullets, Drawing, Listing, Paragraph, Subheading, excerpt
from surge.report.document.body import scenario_drawing
from surge.report.document.first_page import MOST_TO_CONFIRM, MOST_TO_INSTALL, to_confirm
from surge.report.document.study import Study
from surge.report.document.words import capitalised, spoken, titles
from surge.report.figures.design_charts import study_charts
from surge.report.figures.measured_figures import measured_figure
from surge.report.tables import check_tables, design_tables, run_tables
from surge.report.tables.device_words import device_digest
from surge.report.tables.notices import grouped, warnings_among
from surge.report.tables.table import Cell, Table
from surge.studies.sizing.result import Sizing, StudyResult

_MOST_OF_A_CODE = 8
_MOST_PROPOSALS, _MOST_STUDIES = 1, 8
_MOST_TRACES = _MOST_FORCES = 12
_LONG_TABLE = 600  # rows
_LONGEST_CASE = 200_000  # letters


def scenarios(study: Study) -> Iterator[Block]:
    headings = ["Scenario, with time step and duration", "Result", *run_tables.VERDICT_HEADINGS]
    for title, views in (
        ("The system as it stands", study.required),
        ("With the recommended design", study.design_views),
        ("For comparison: protection taken away", study.comparisons),
    ):
        rows: list[list[Cell]] = []
        for view in views:
            starts = [[view.title, view.verdict_word], [run_tables.run_text(view), ""], ["", ""]]
            rows += [[*starts[min(at, 2)], *row] for at, row in enumerate(run_tables.verdict_rows(view))]
        yield from excerpt(Table(title, headings, rows), _LONG_TABLE)
    for title, notices in (
        ("Why a scenario is no pass", {v.name: list(v.result.verdict.reasons) for v in study.all_views}),
        ("Warnings", {v.name: warnings_among(v.result.warnings) for v in study.all_views}),
    ):
        found, more = grouped(notices, _MOST_OF_A_CODE, study.display)
        rows = [[g.code, g.elements, g.message, g.scenarios or study.views[0].name] for g in found]
        rows += [
            [code, "", f"{count} more like these are in the workbook.", ""] for code, count in more.items()
        ]
        yield from excerpt(Table(title, ["Code", "Element", "Message", "Scenarios"], rows), 200)
    yield from _titled(run_tables.worst_table(study.final_views), study)
    yield from _titled(device_digest([v for v in study.final_views if v.events] or study.final_views), study)
    in_body = study.leading_view
    shown = {in_body, *study.drawn_views}
    if rest := [view for view in study.all_views if view not in shown]:
        names = listed([f"“{view.title}”" for view in rest], 10)
        yield Paragraph(f"Not drawn: {names}.", "note")
    for view in (*study.design_views, *study.views):
        if view in study.drawn_views and view is not in_body:
            yield Subheading(view.title)
            yield scenario_drawing(view)


def _titled(table: Table, study: Study) -> Iterator[Block]:
    """With the titles of scenarios in place of their names."""
    words: dict[Cell, str] = {view.name: view.title for view in study.all_views}
    is_name = [name == "Scenario" for name in table.names]
    rows = [
        [words.get(c, c) if name else c for c, name in zip(row, is_name, strict=True)] for row in table.rows
    ]
    return excerpt(Table(table.title, table.headings, rows))


def measured(study: Study) -> Iterator[Block]:
    yield from excerpt(run_tables.measured_table(study.views))
    traces = [(view, trace) for view in study.views for trace in view.result.measured.values()]
    for view, trace in traces[:_MOST_TRACES]:
        yield Drawing.of("The measured trace beside the computed one", measured_figure, view, trace)


def sizing(study: Study) -> Iterator[Block]:
    if (sized := study.sizing) is None:
        return
    if sized.proposed and (sized.studies or sized.not_tried):
        yield from map(Paragraph, design_tables.not_judged(sized))
        yield from excerpt(_passed_over(sized, study.display))
    elif remarks := design_tables.proposal_remarks(sized):
        yield Bullets([study.display.sentence(remark) for remark in remarks])
    results = sorted(sized.studies.values(), key=lambda result: result is not study.recommended)
    if len(results) > (most := _MOST_PROPOSALS if sized.proposed else _MOST_STUDIES):
        yield Paragraph("The workbook has the details and the trials of every option.", "note")
    for result in results[:most]:
        is_recommended = result is study.recommended
        yield Subheading(
            capitalised(spoken(result.study.title)) + ": recommended" * (is_recommended and study.is_sound)
        )
        doubts = grouped({"": warnings_among(result.notices)}, 2, study.display)[0]
        remarks = design_tables.study_remarks(result, study.display)
        remarks += [f"{d.code}, {d.elements}: {d.message}" for d in doubts]
        yield Bullets([study.display.sentence(remark) for remark in remarks])
        for table in design_tables.study_tables(result, study.display):
            # The recommended design has these at length elsewhere, and other proposals do not need them.
            if not ((is_recommended or sized.proposed) and table.title.startswith(("Vessel", "Scenarios"))):
                yield from excerpt(table)
        if result.points and not sized.proposed:
            yield Drawing(functools.partial(_charts, result, study.display))


def _passed_over(sized: Sizing, display: Display) -> Table:
    """The proposals that are not ranked, each with its first reason."""
    rows: list[list[Cell]] = []
    for result in (each for each in sized.studies.values() if each.rejection):
        word, why = ("rejected", result.objections) if result.feasible else ("nearest miss", result.obstacles)
        rows.append([capitalised(spoken(result.study.title)), word, display.sentence(why[0])])
    for reason, names in design_tables.left_out(sized).items():
        options = "; ".join(spoken(name).replace("+", " with ") for name in names)
        rows.append([capitalised(options), "left out", display.sentence(reason)])
    return Table("Options that are not ranked", ["Option", "Result", "Why"], rows)


def _charts(result: StudyResult, display: Display) -> list[tuple[Figure, str]]:
    caption = f"The designs that were tried: {spoken(result.study.title)}"
    return [(figure, caption) for figure in study_charts(result, display).values()]


def checks(study: Study) -> Iterator[Block]:
    yield from _titled(check_tables.summary_table(study.checks), study)
    if study.checks and (rest := [view for view in study.final_views if view.name not in study.checks]):
        yield Paragraph(f"Not checked, being far from governing and long to run: {titles(rest, 12)}.", "note")
    for index, checked in enumerate(study.checks.values()):
        if index < 6 and any(check.status in ("fail", "warn") for check in checked.checks.values()):
            yield check_tables.findings_table(checked, study.display)
        if index == 0:
            yield from excerpt(check_tables.comparisons_table(checked, study.display))


def forces(study: Study) -> Iterator[Block]:
    loaded = [view for view in study.final_views if view.name in study.forces]
    yield Paragraph(
        f"For the pipe-stress engineer: the greatest over {titles(loaded)}. A force on a straight run is "
        "positive towards rising chainage, and a thrust outwards. No dynamic load factor is included."
    )
    yield from _titled(check_tables.run_forces_table(study.forces, _MOST_FORCES).filled(), study)
    yield from _titled(check_tables.thrusts_table(study.forces, _MOST_FORCES), study)
    if any(max(len(each.runs), len(each.bends)) > _MOST_FORCES for each in study.forces.values()):
        yield Paragraph(f"The {_MOST_FORCES} largest are shown. The workbook has them all.", "note")
    covered = {run.pipe for each in study.forces.values() for run in each.runs}
    pipes = dict.fromkeys(name for view in loaded for name in view.model.pipes)
    if left_out := [name for name in pipes if name not in covered]:
        yield Paragraph(
            f"No forces are given for: {listed(left_out)}. Closed pipes are left out, and in a large network "
            "so are those with neither a profile nor bends."
        )
    if doubts := grouped({name: each.notices for name, each in study.forces.items()}, 2, study.display)[0]:
        yield Bullets([group.message for group in doubts])


def assumptions(study: Study) -> Iterator[Block]:
    for table, most in ((study.to_install, MOST_TO_INSTALL), (to_confirm(study), MOST_TO_CONFIRM)):
        if len(table.rows) > most:
            yield from excerpt(table, 120)
    yield from excerpt(provenance.estimate_table(study), 120)
    yield provenance.assumption_table(study)
    if len(study.by_name) > 1 or study.recommended:
        yield from excerpt(provenance.scenario_table(study), 120)


def inputs(study: Study, command: str) -> Iterator[Block]:
    yield Paragraph("This command, with the same versions and files, repeats the study.")
    yield Listing([command])
    yield provenance.version_table()
    yield from excerpt(provenance.input_table(study.case))
    if text := study.case.text:
        yield Subheading("The case file")
        yield Listing(text[:_LONGEST_CASE].expandtabs(4).splitlines())
        if len(text) > _LONGEST_CASE:
            yield Paragraph(f"The file is cut here, after {_LONGEST_CASE:,} letters.", "note")
