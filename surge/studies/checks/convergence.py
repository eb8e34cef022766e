"""The answer must not depend on the time step, nor on when the run was ended."""

from __future__ import annotations

from collections.abc import Iterator

from surge import units
from surge.steady.state import restated
from surge.studies.checks.result import Amount, Check, Comparison, Status
from surge.studies.verdict import harm_at_corner, judge
from surge.transient.results.result import Transient
from surge.transient.simulate import at_half_the_step, march_again

_PASS, _WARN = 0.02, 0.05  # of the widest swing
_NEGLIGIBLE = {units.PRESSURE: 0.1, units.HEAD: 0.01, units.VOLUME: 1e-3}  # m, m and m3


def check_half_step(transient: Transient) -> Check:
    finer = at_half_the_step(transient.steady, transient.grid.resolution, transient.duration)
    remedy = "Shorten settings.time_step until the result settles."
    if transient.cavities:
        remedy = "Spikes from collapsing cavities may never settle: allow for the higher, or prevent them."
    facts = {"time_step": (finer.time_step, units.TIME)}
    return _compared("half_step", "With a step of {time_step}", facts, transient, finer, remedy)


def check_longer_run(transient: Transient) -> Check:
    def run(duration: float | None) -> Transient:
        return march_again(restated(transient.steady, duration=duration), transient.grid.resolution)

    if transient.drain_downs:
        wording = 'It was followed past its surge already, and a longer run only drains the zone of "{node}".'
        return Check("longer_run", "skipped", wording, {"node": transient.drain_downs[0].node})
    longer = run(None) if transient.model.settings.duration else transient
    if longer.duration < 2 * transient.duration:
        longer = run(2 * transient.duration)
    facts = {"duration": (longer.duration, units.TIME)}
    return _compared(
        "longer_run", "Run on to {duration}", facts, transient, longer, "Lengthen settings.duration."
    )


def _compared(
    name: str, opening: str, facts: dict[str, Amount], own: Transient, other: Transient, remedy: str
) -> Check:
    before, after = judge(own), judge(other)
    rows = list(_figures(own, other))
    worst, scale = max(rows, key=lambda row: _change(row[0]) / row[1])
    share = _change(worst) / scale
    status: Status = "pass" if share <= _PASS else "warn" if share <= _WARN else "fail"
    # The verdict has already added this head to the peaks, for the scatter of cavities.
    allowed_for = max((check.scatter for check in before.checks), default=0.0)
    if status == "fail" and worst.dimension == units.PRESSURE and _change(worst) <= allowed_for:
        status = "warn"
    finding = "the largest change is {change}, in the {what}."
    is_changed = [check.holds for check in before.checks] != [check.holds for check in after.checks]
    if is_changed or (before.passes and harm_at_corner(after)):
        status = "fail"
        finding += " The scenario then " + ("passes." if after.passes else "is no pass.")
    wording = f"{opening}, {finding}" + ("" if status == "pass" else f" {remedy}")
    change, what = (round(_change(worst), 6), worst.dimension), worst.label[0].lower() + worst.label[1:]
    return Check(
        name, status, wording, {**facts, "change": change, "what": what}, tuple(row for row, _ in rows)
    )


def _change(row: Comparison) -> float:
    return abs((row.check or 0.0) - (row.result or 0.0))


def _figures(own: Transient, other: Transient) -> Iterator[tuple[Comparison, float]]:
    """What a design rests on in both runs, each with the size against which a change of it is judged."""
    swing = max(own.envelopes.widest_swing, _NEGLIGIBLE[units.PRESSURE] / _PASS)
    yield Comparison("Highest pressure", units.PRESSURE, own.max_pressure, other.max_pressure), swing
    yield Comparison("Lowest pressure", units.PRESSURE, own.min_pressure, other.min_pressure), swing
    for first, second in zip(judge(own).checks, judge(other).checks, strict=True):
        label = f"Margin to the {'upper' if first.side == 'max' else 'lower'} limit"
        yield Comparison(label, units.PRESSURE, first.margin, second.margin), swing
    for name, result in own.devices.items():
        for output, extent in result.swings.items():
            field, ours, theirs = output.field, result.outcome, other.devices[name].outcome
            scale = max(extent, _NEGLIGIBLE.get(output.dimension, 1e-6) / _PASS)
            what, dimension = f'{output.label.lower()} of "{name}"', output.dimension
            yield Comparison(f"Greatest {what}", dimension, ours.highest[field], theirs.highest[field]), scale
            yield Comparison(f"Least {what}", dimension, ours.lowest[field], theirs.lowest[field]), scale
