"""The results of transients as tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from surge import units
from surge.report.display import MOMENT, PERCENT, Display, described, significant
from surge.report.tables.table import Cell, Heading, Table, headings_in
from surge.report.view import ScenarioView, thinned
from surge.studies.verdict import COLLAPSE_SCATTER
from surge.transient.results.envelopes import Extreme
from surge.transient.results.history import thin

_NOTABLE = 0.1  # m
_LEVELS = (
    ("Elevation", units.LENGTH),
    *headings_in(units.HEAD, "Steady head", "Highest head", "Lowest head"),
    *headings_in(units.PRESSURE, "Steady pressure", "Highest pressure", "Lowest pressure"),
)


def summary_table(views: Sequence[ScenarioView]) -> Table:
    """One row for each scenario."""
    headings: list[Heading] = ["Scenario", "Title", "Result"]
    for side in ("Highest", "Lowest"):
        headings += [(f"{side} pressure", units.PRESSURE), *_place_headings(side)]
    for side in ("Upper", "Lower"):
        headings += [(f"{side} {what}", units.PRESSURE) for what in ("limit", "margin")]
        headings += _place_headings(f"{side} margin")
    headings += [("Time step", units.TIME), ("Duration", units.TIME), "Grid points"]
    worst = headings_in(units.PRESSURE, "Worst highest pressure", "Worst lowest pressure")
    rows = []
    for view in views:
        transient, checks = view.transient, view.checks
        row: list[Cell] = [view.name, view.title, view.verdict_word]
        for at in view.extremes:
            row += [at.pressure, *_place_cells(at)]
        for check in (checks.get("max"), checks.get("min")):
            row += [check.limit, check.margin, *_place_cells(check.governing)] if check else [None] * 5
        codes = " ".join(dict.fromkeys(notice.code for notice in transient.notices))
        rows.append([*row, transient.time_step, transient.duration, transient.points, codes, *view.worst])
    return Table("Summary", [*headings, "Warnings", *worst], rows)


def _place_headings(what: str) -> list[Heading]:
    return [f"{what} in", (f"{what} at chainage", units.CHAINAGE), (f"{what} at time", units.TIME)]


def _place_cells(at: Extreme) -> list[Cell]:
    return [at.element, at.chainage, at.time]


def place_text(at: Extreme, display: Display) -> str:
    if at.chainage is None:
        return at.element
    return f"{at.element} at {display.value(at.chainage, units.CHAINAGE):z.0f} {display.unit(units.CHAINAGE)}"


VERDICT_HEADINGS = (
    "",
    *headings_in(units.PRESSURE, "Pressure", "Limit", "Margin"),
    "Where",
    ("When", MOMENT),
)


def verdict_rows(view: ScenarioView) -> Iterator[list[Cell]]:
    """The highest and lowest pressure; and where limits vary, any other place that is nearer to its own."""
    for word, at, check, sign in (
        ("highest", view.transient.highest, view.checks.get("max"), 1),
        ("lowest", view.transient.lowest, view.checks.get("min"), -1),
    ):
        margin = None if at.limit is None else sign * (at.limit - at.pressure)
        yield [word, at.pressure, at.limit, margin, place_text(at, view.display), at.time]
        if check and (margin is None or check.margin < margin - 1e-6):
            at = check.governing
            where = place_text(at, view.display)
            word = f"+{COLLAPSE_SCATTER:.0%}" if check.scatter else "tightest"
            yield [word, at.pressure + check.scatter, check.limit, check.margin, where, at.time]


def worst_table(views: Sequence[ScenarioView]) -> Table:
    """Each extreme that the guessed inputs make worse, and the guesses that do it."""
    rows: list[list[Cell]] = []
    for view, over in ((view, view.result.over_guesses) for view in views):
        for own, worst in zip(view.extremes, (over.highest, over.lowest), strict=True) if over else ():
            if abs(worst.extreme.pressure - own.pressure) > _NOTABLE:
                rows.append(
                    [view.name, own.pressure, worst.extreme.pressure, view.display.sentence(worst.label)]
                )
    headings: list[Heading] = ["Scenario", *headings_in(units.PRESSURE, "As estimated", "Worst"), "With"]
    return Table("Extremes over the guessed inputs", headings, rows)


def run_text(view: ScenarioView) -> str:
    """Time step and duration."""
    step, duration = view.transient.time_step, view.transient.duration
    return f"{significant(step * 1e3, 3)} ms, {significant(duration, 3)} s"


def grid_text(views: Sequence[ScenarioView]) -> str:
    """What fitting the grid did to the pipes, at worst over the scenarios."""
    fits = [view.transient.pipe_fits for view in views]
    change = max((abs(fit.adjustment) for each in fits for fit in each), default=0.0)
    counts = [Counter(fit.treatment for fit in each) for each in fits]
    wording = {
        "interpolated": "interpolated, keeping their wave speed",
        "rigid": "rigid, being shorter than a reach",
        "closed": "closed and left out",
    }
    points = max(view.transient.points for view in views)
    speeds = f"wave speeds adjusted by at most {100 * change:.2g} %" if change else "no wave speed adjusted"
    text = f"Grid of {'up to ' * (len(views) > 1)}{points:,} points; {speeds}."
    most = {treatment: max(each[treatment] for each in counts) for treatment in wording}
    if parts := [f"{most[treatment]:,} {words}" for treatment, words in wording.items() if most[treatment]]:
        text += f" Of {max(map(len, fits)):,} lengths of pipe: {'; '.join(parts)}."
    if substeps := [view.transient.grid.substep for view in views if view.transient.grid.short.any()]:
        text += f" Short pipes are marched in substeps of down to {significant(min(substeps) * 1e3, 2)} ms."
    return text


def device_table(views: Sequence[ScenarioView]) -> Table:
    """Every figure of every device, one to a row."""
    rows: list[list[Cell]] = []
    for view in views:
        for name, result in view.transient.devices.items():
            for figure, value in result.figures.items():
                words, dimension = described(figure)
                shown = view.display.value(value, dimension)
                rows.append([view.name, name, result.device.kind, words, shown, view.display.unit(dimension)])
    return Table("Devices", ["Scenario", "Device", "Kind", "Quantity", "Value", "Unit"], rows)


def envelope_table(view: ScenarioView, most_rows: int) -> Table:
    """At every grid point and point of the profiles; or at about ``most_rows``, with the extremes."""
    headings: list[Heading] = [
        "Pipe",
        ("Chainage", units.CHAINAGE),
        *_LEVELS,
        *headings_in(units.PRESSURE, "Upper limit", "Lower limit"),
    ]
    rows = []
    total = sum(envelope.chainage.size for envelope in view.envelopes.values())
    for name, e in view.envelopes.items():
        if total > most_rows:
            e = thinned(e, max(1, e.chainage.size * most_rows // total // 2))
        heads = np.array([e.steady_head, e.max_head, e.min_head])
        columns = np.vstack(
            [e.chainage, e.elevation, heads, heads - e.elevation, e.max_allowed, e.min_allowed]
        )
        rows += [[name, *row] for row in columns.T.tolist()]
    return Table("Envelope", headings, rows)


def node_table(view: ScenarioView) -> Table:
    rows: list[list[Cell]] = []
    for name, node in view.transient.nodes.items():
        heads = (node.initial_head, node.max_head, node.min_head)
        rows.append([name, node.elevation, *heads, *(head - node.elevation for head in heads)])
    return Table("Nodes", ["Node", *_LEVELS], rows)


def history_table(view: ScenarioView, most_rows: float) -> Table:
    """Thinned to ``most_rows`` if need be, keeping every peak and trough and the state at time zero."""
    history = view.transient.history
    time, values = history.time, history.values
    later = thin(time[1:], values[1:], 2 * math.ceil(time.size / most_rows))
    rows = np.vstack(([time[0], *values[0]], np.column_stack(later)))
    headings: list[Heading] = [(f"{c.element}: {c.label}", c.dimension) for c in history.channels]
    return Table("History", [("Time", units.TIME), *headings], rows)


def grid_table(views: Sequence[ScenarioView]) -> Table:
    headings: list[Heading] = [
        "Scenario",
        "Pipe",
        ("From chainage", units.CHAINAGE),
        ("Length", units.LENGTH),
        "Treatment",
        "Reaches",
        ("Wave speed", units.VELOCITY),
        ("Adjustment", PERCENT),
    ]
    rows: list[list[Cell]] = [
        [view.name, f.pipe, f.start_chainage, f.length, f.treatment, f.reaches, f.wave_speed, f.adjustment]
        for view in views
        for f in view.transient.pipe_fits
    ]
    return Table("Grid", headings, rows)


def cavity_table(views: Sequence[ScenarioView]) -> Table:
    headings: list[Heading] = [
        "Scenario",
        "Pipe",
        *headings_in(units.CHAINAGE, "From chainage", "To chainage", "Largest at"),
        ("Largest volume", units.VOLUME),
        ("Share of a reach", PERCENT),
    ]
    rows: list[list[Cell]] = [
        [view.name, c.pipe, c.start_chainage, c.end_chainage, c.chainage, c.volume, c.share_of_reach]
        for view in views
        for c in view.transient.cavities
    ]
    return Table("Cavities", headings, rows)


def measured_table(views: Sequence[ScenarioView]) -> Table:
    """Each measured trace beside the computed one: extremes and difference, over the time that both cover."""
    rows: list[list[Cell]] = []
    for view in views:
        for name, each in view.result.measured.items():
            (time, theirs), computed = each.shared.T, each.computed
            between = computed[(computed[:, 0] >= time[0]) & (computed[:, 0] <= time[-1]), 1]
            ours = np.append(between, each.at(time))
            figures = (theirs.max(), ours.max(), theirs.min(), ours.min(), each.rms)
            shown = [view.display.value(float(figure), each.dimension) for figure in figures]
            what = view.display.label(each.trace.quantity, each.dimension)
            rows.append([name, view.name, each.place, what, len(time), *shown])
    headings = ["Trace", "Scenario", "Place", "Quantity", "Samples"]
    headings += [f"{side} {source}" for side in ("Highest", "Lowest") for source in ("measured", "computed")]
    return Table("Measured traces", [*headings, "RMS difference"], rows)
