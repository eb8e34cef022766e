"""The page that the client reads. It names no code, key or file."""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Iterator

from matplotlib.figure import Figure

from surge.model.paths import split_key
from surge.model.project import Project
from surge.report.display import listed
from surge.report.document.blocks import Block, Drawing, Paragraph, Subheading
from surge.report.document.conclusion import Conclusion
from surge.report.document.provenance import assumed_values
from surge.report.document.study import Study
from surge.report.document.valve_schedules import typical_closures
from surge.report.document.words import capitalised, in_a_row, place_of, so_many, spoken, titles
from surge.report.figures.envelope_figures import lead_figure
from surge.report.ranking import worst_first
from surge.report.tables.table import Cell, Table
from surge.sentences import worded
from surge.studies.guesses import Guessed
from surge.system.case import CaseFile

MOST_TO_INSTALL, MOST_TO_CONFIRM = 6, 7


def title_of(case: CaseFile) -> str:
    """One that was made from the name of a file is put as words."""
    title = case.header.title or case.model().title or "Surge analysis"
    return capitalised(spoken(title)) if title.isidentifier() else title


def cover(case: CaseFile) -> list[tuple[str, str]]:
    project = case.header.project or Project()
    return [
        *(("Client", project.client), ("Job number", project.number), ("Revision", project.revision)),
        *(("Prepared by", project.author), ("Checked by", project.checker), ("Date", project.date)),
    ]


def first_page(study: Study, conclusion: Conclusion) -> Iterator[Block]:
    yield Paragraph(conclusion.headline, conclusion.tone)
    notes = study.case.header.project.notes if study.case.header.project else ""
    yield from (Paragraph(" ".join(part.split())) for part in re.split(r"\n\s*\n", notes) if part.strip())
    if (table := study.to_install).rows:
        passes = all(view.result.passes for view in study.final_views)
        yield Subheading("What to install" if passes else "The protection that was studied")
        yield from _few(table, MOST_TO_INSTALL)
    yield Drawing(functools.partial(_lead_figure, study))
    if (table := to_confirm(study)).rows:
        yield Subheading("Figures to confirm with suppliers")
        yield from _few(table, MOST_TO_CONFIRM)


def _few(table: Table, most: int) -> Iterator[Block]:
    yield Table("", table.headings, table.rows[:most])
    if (rest := len(table.rows) - most) > 0:
        yield Paragraph(f"{rest:,} more are in the appendix on inputs and assumptions.", "note")


def _lead_figure(study: Study) -> Iterator[tuple[Figure, str]]:
    views = dict.fromkeys([study.leading_view, *worst_first(study.final_views)])
    final = sorted(views, key=lambda view: not (view.routes and view.events))
    if not final[0].routes:
        return
    if study.recommended:
        without, label, beside = study.standing, "As it stands", " with the design, and in grey without it"
    else:
        without = study.unprotected([view for view in final if view.events and view in study.standing])
        label = "Unprotected"
        beside = ", and in grey with no protection" * bool(without)
    legs = final[0].routes[0].legs
    scope = f"over {so_many(len(final), len(final))}" if len(final) > 1 else f"in {titles(final)}"
    caption = spoken(f'Highest and lowest heads from "{legs[0].start}" to "{legs[-1].end}", ')
    on_route = {name for leg in legs for name in (leg.start, leg.end, leg.name)}
    broken = (check.governing for check in final[0].result.verdict.checks if not check.holds)
    if places := [place_of(at, final[0]) for at in broken if at.element not in on_route]:
        beside += f". The worst pressure is off this route, at {in_a_row(places)}"
    yield lead_figure(final, without, label), caption + scope + beside


def to_confirm(study: Study) -> Table:
    """What surge has guessed, and what the case marks as assumed."""
    display, guesses = study.display, dict[tuple[str, str], Guessed]()

    for view in worst_first(study.final_views):
        for guess in view.result.over_guesses.guesses if view.result.over_guesses else ():
            guesses.setdefault((guess.what, guess.owner), guess)
    alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for each in guesses.values():
        alike[each.what, worded(each.taken, display.rounded), worded(each.span, display.rounded)].append(
            f"{split_key(each.name)[0]} " * each.is_of_device + each.owner
        )
    rows: list[list[Cell]] = []
    for (what, taken, span), owners in alike.items():
        texts = f"{what} of {listed(owners, 3)}", taken, f"Estimate; also tried: {span}"
        rows.append([capitalised(spoken(text)) for text in texts])
    for name, point in typical_closures(study.final_views):
        figure = f"Reverse velocity of the check valve at “{spoken(name)}”"
        rows.append([figure, worded(point, display.rounded), "Typical of its type"])
    rows += [[words, capitalised(value), "Assumed"] for words, value in assumed_values(study)]
    return Table("Figures to confirm", ["Figure", "Taken as", "Basis"], rows)
