"""What a set of runs comes to, in a few sentences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from surge import units
from surge.report.display import MOMENT, plain, significant
from surge.report.ranking import SIDES, nearest_to_limit
from surge.report.tables.run_tables import place_text
from surge.report.view import ScenarioView
from surge.studies.verdict import COLLAPSE_SCATTER, LimitCheck, steady_reasons


def overall_verdict(judged: Sequence[ScenarioView]) -> str:
    counts = Counter[str](view.status for view in judged)
    if len(judged) == 1:
        state = {"pass": "passes", "fail": "FAILS", "unproven": "is UNPROVEN"}[next(iter(counts))]
        return f"{plain(judged[0].name)} {state}."
    if counts.keys() == {"pass"}:
        return f"All {len(judged)} scenarios that must pass do so."
    words = {
        "fail": ("fails", "fail"),
        "unproven": ("is unproven", "are unproven"),
        "pass": ("passes", "pass"),
    }
    parts = [
        f"{counts[status]} {verbs[counts[status] > 1]}" for status, verbs in words.items() if counts[status]
    ]
    return f"Of the {len(judged)} scenarios that must pass, {', '.join(parts)}."


def governing(judged: Sequence[ScenarioView]) -> Iterator[str]:
    """For each side, the place that is nearest to its limit, or else the extreme."""
    for side, limit, extreme in zip(SIDES, ("Upper", "Lower"), ("Highest", "Lowest"), strict=True):
        view, at, check = nearest_to_limit(judged, side)
        display = view.display
        when = f"after {display.text(at.time, MOMENT)}" if at.time else "at the start"
        place = f"{'at' if at.chainage is None else 'in'} {place_text(at, display)}"
        found = f"{display.text(at.pressure, units.PRESSURE)} {place} {when}"
        found += f" of {view.name}" * (len(judged) > 1)
        yield (
            f"{limit} limit {_limit(view, check)}: {found}."
            if check
            else f"{extreme} pressure: {found}. It has no limit."
        )


def _limit(view: ScenarioView, check: LimitCheck) -> str:
    display = view.display
    limit = display.text(check.limit, units.PRESSURE)
    if check.side == "max" and display.unit(units.PRESSURE) == "m":  # pipes are rated in bar
        limit += f" ({significant(check.limit * view.model.fluid.specific_weight / 1e5, 3)} bar)"
    margin = display.number(-abs(check.margin), units.PRESSURE).lstrip("-")
    scatter = f", with {COLLAPSE_SCATTER:.0%} added to a peak after the column has parted"
    state = "holds" if check.holds else "is broken"
    return f"of {limit} {state} by {margin} {display.unit(units.PRESSURE)}" + scatter * bool(check.scatter)


def measured(views: Sequence[ScenarioView]) -> Iterator[str]:
    for view in views:
        for name, each in view.result.measured.items():
            yield f'Measured trace "{name}": RMS difference {view.display.rounded(each.rms, each.dimension)}.'


def next_step(judged: Sequence[ScenarioView]) -> tuple[str, tuple[str, ...]]:
    """Advice, and the command that follows it, without its case."""
    reasons = [reason for view in judged for reason in view.result.verdict.reasons]
    if any(reason.fails for view in judged for reason in steady_reasons(view.transient.steady)):
        return "correct the steady state, which nothing else mends:", ("steady",)
    if any(reason.fails for reason in reasons):
        return "size protection for it:", ("size",)
    if reasons:
        return "remove the doubts above, and run it again.", ()
    return "have the result checked and written up:", ("report", "--out", "report")
