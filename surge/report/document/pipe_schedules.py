"""For each length of pipe: the class that it needs, collapse under suction, and the fatigue of PVC."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from surge import units
from surge.hydraulics.pipe_classes import COLLAPSE_FACTOR, PVC_FATIGUE_RANGE
from surge.report.display import significant
from surge.report.document.blocks import Block, Paragraph, Subheading, excerpt
from surge.report.document.system import specification_text
from surge.report.tables.table import Cell, Heading, Table, headings_in
from surge.studies.class_schedule import Length

_MOST_ROWS = 30
_PLACE = ("Pipe", *headings_in(units.CHAINAGE, "From", "To"))


def pipe_schedules(lengths: Sequence[Length]) -> Iterator[Block]:
    yield Subheading("Pipe classes")
    yield Paragraph(
        "The least class is the lowest of its series that carries the steady pressure, and the peaks with "
        "any surge allowance, at the temperature of the liquid. Another class has another wall and wave "
        "speed, and is not made in every size, so a change of class calls for a new run."
        + " Choose by the worst figures, which cover the ranges of the estimated inputs."
        * _is_guessed(lengths)
    )
    yield from _tightest(class_table(lengths), "Highest")
    yield Subheading("Collapse under suction")
    table = collapse_table(lengths)
    if not any(each.suction for each in lengths):
        yield Paragraph("The pressure stays above atmospheric everywhere, so no wall is loaded from outside.")
    if table.rows:
        yield Paragraph("A long, round pipe with no soil around it buckles at an outside pressure of")
        yield Paragraph("p = 2 E (e / D)³ / (1 \N{MINUS SIGN} \N{GREEK SMALL LETTER NU}²)", "formula")
        yield Paragraph(
            "where E is the short-term modulus, \N{GREEK SMALL LETTER NU} Poisson's ratio, e the wall and "
            "D the mean diameter (Buried Pipe Design, equation 3.14). A wall is called safe if that is "
            f"{COLLAPSE_FACTOR:g} times the suction, the factor of ASME VIII for long cylinders as quoted "
            "in “Easy vacuum checks for piping”. Compacted soil raises the collapse pressure. Ovality, "
            "corrosion, groundwater, cover and lasting suction on a plastic lower the margin, and are not "
            "allowed for."
        )
        yield from _tightest(table, "Suction")
    if unknown := sum(not each.collapse and each.suction > 0 for each in lengths):
        yield Paragraph(f"Not checked: {unknown:,} of the lengths under suction, as their wall is not given.")
    if (table := fatigue_table(lengths)).rows:
        yield Subheading("Fatigue of PVC")
        yield Paragraph("Where surges are repeated, BS CP 312 asks at each place that")
        yield Paragraph(
            f"highest pressure \N{MINUS SIGN} lowest pressure ≤ {PVC_FATIGUE_RANGE:g} "
            "\N{MULTIPLICATION SIGN} rating",
            "formula",
        )
        yield Paragraph(
            "(as quoted in “Evaluation of the Surge and Fatigue Resistance of PVC and PE Pipeline "
            "Materials for use in the UK Water Industry”). The rule is cautious, and the range here "
            "includes rare events. Where it is not met, count the cycles and ask the pipe's maker."
        )
        yield from _tightest(table, "Range")


def class_table(lengths: Sequence[Length]) -> Table:
    headings: list[Heading] = [
        *_PLACE,
        "Make",
        *headings_in(units.PRESSURE, "Rating", "Highest", "Lowest"),
        "Least class",
        *headings_in(units.PRESSURE, "Worst highest", "Worst lowest"),
        "Class for the worst",
    ]
    rows: list[list[Cell]] = [
        [
            *_place(e),
            specification_text(e.spec),
            *(e.rating, e.highest, e.lowest, e.class_needed or f"over {e.classes[-1]}"),
            *(e.worst_highest, e.worst_lowest, e.worst_class_needed or f"over {e.classes[-1]}"),
        ]
        for e in lengths
    ]
    table = Table("Pressure and class of each length", headings, rows)
    return (table if _is_guessed(lengths) else table.without(*table.names[-3:])).filled()


def _is_guessed(lengths: Sequence[Length]) -> bool:
    return any((each.worst_highest, each.worst_lowest) != (each.highest, each.lowest) for each in lengths)


def collapse_table(lengths: Sequence[Length]) -> Table:
    headings: list[Heading] = [
        *_PLACE,
        ("Wall", units.BORE),
        *headings_in(units.PRESSURE, "Collapse pressure", "Suction"),
        "Factor",
        "Result",
    ]
    rows: list[list[Cell]] = []
    for each in (each for each in lengths if each.collapse):
        factor = each.collapse_factor
        word = "safe" if not factor or factor >= COLLAPSE_FACTOR else "FAIL" if factor < 1 else "CHECK"
        figures = each.spec.wall_thickness, each.collapse, each.suction
        rows.append([*_place(each), *figures, factor and float(significant(factor, 3)), word])
    return Table("Collapse of the unsupported wall", headings, rows).filled()


def fatigue_table(lengths: Sequence[Length]) -> Table:
    headings: list[Heading] = [*_PLACE, *headings_in(units.PRESSURE, "Rating", "Range", "Allowed"), "Result"]
    rows: list[list[Cell]] = []
    for each in filter(_is_pvc, lengths):
        word = "no rating" if not each.rating else "CHECK" if _is_fatigued(each) else "safe"
        rows.append(
            [*_place(each), each.rating, each.swing, each.rating and PVC_FATIGUE_RANGE * each.rating, word]
        )
    return Table("Range of pressure in PVC", headings, rows)


def wall_doubts(lengths: Sequence[Length]) -> Iterator[str]:
    """Clauses for what the verdict does not judge."""
    if any(each.collapse_factor and each.collapse_factor < COLLAPSE_FACTOR for each in lengths):
        yield "a thin wall may collapse under suction"
    if any(map(_is_fatigued, filter(_is_pvc, lengths))):
        yield "the range of pressure may fatigue the PVC"


def _is_pvc(length: Length) -> bool:
    return bool(length.spec.made_of and length.spec.made_of.name == "pvc")


def _is_fatigued(length: Length) -> bool:
    return bool(length.rating and length.swing > PVC_FATIGUE_RANGE * length.rating)


def _place(length: Length) -> list[Cell]:
    return [length.pipe, length.start, length.end]


def _tightest(table: Table, column: str) -> Iterator[Block]:
    """Of a long table, first the rows that are not safe, and then those with most in one column."""
    if len(table.rows) > _MOST_ROWS:
        rows = table.ranked(column, len(table.rows), "").rows
        rows = sorted(rows, key=lambda row: row[-1] not in ("FAIL", "CHECK"))
        table = Table(f"{table.title}, the most loaded first", table.headings, rows)
    return excerpt(table, _MOST_ROWS)
