"""What the devices did, in words."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from surge import units
from surge.report.display import Display, described, significant
from surge.report.tables.table import Cell, Table
from surge.report.view import ScenarioView
from surge.sentences import counted
from surge.studies.sizing.variables import rounded_up
from surge.transient.results.result import DeviceResult

_HEADLINE_FIGURES = {
    "required_volume_m3": "least total volume",
    "spilled_volume_m3": "spills",
    "max_deceleration_ms2": "check valve deceleration",
    "max_reverse_velocity_ms": "reverse velocity",
    "slam_m": "slam",
    "tripped_at_s": "trips at",
    "restarted_at_s": "restarts at",
    "triggered_at_s": "set off at",
    "burst_at_s": "bursts at",
}
_MOST_DEVICES = 8
_UNMOVED = 0.02  # of an output's size
_MOST_STORES = 3
_NEGLIGIBLE = {"max_deceleration_ms2": 0.01, "max_reverse_velocity_ms": 0.005, "slam_m": 0.05}


def protection_lines(views: Sequence[ScenarioView]) -> Iterator[str]:
    """The range of each vessel and tank, and the least volume that serves all scenarios and guesses."""
    stores, display = defaultdict[str, list[DeviceResult]](list), views[0].display
    stated, differing = dict[tuple[str, str], object](), set[str]()
    for view in views:
        for name, result in (pair for pair in view.transient.devices.items() if pair[1].device.is_store):
            stores[name].append(result)
            if table := view.result.system.tables.get((result.device.kind, name)):
                for key in (key for key in table.given if table.values[key].origin.file):
                    if stated.setdefault((name, key), table.written[key]) != table.written[key]:
                        differing.add(name)  # the scenarios compare designs, so no one range describes it
    guessed = [run for view in views if view.result.over_guesses for run in view.result.over_guesses.runs]
    for name, results in [pair for pair in stores.items() if pair[0] not in differing][:_MOST_STORES]:
        output = results[0].device.outputs[0]
        outcomes = [each.outcome for each in results if output in each.device.outputs]
        low = min(each.lowest[output.field] for each in outcomes)
        high = max(each.highest[output.field] for each in outcomes)
        text = f"{name}: {output.label.lower()} {_span(low, high, output.dimension, display)}"
        if all(volumes := [each.figures.get("required_volume_m3", 0.0) for each in results]):
            volumes += [run.figures.get(name, {}).get("required_volume_m3", 0.0) for run in guessed]
            least = rounded_up(display.value(max(volumes), units.VOLUME), 3)  # so that it serves as typed
            text += f"; least total volume {significant(least)} {display.symbol(units.VOLUME)}"
        yield text + "."


def device_digest(views: Sequence[ScenarioView]) -> Table:
    """In words, the ranges of the devices that did something."""
    rows: list[list[Cell]] = []
    for view in views:
        scheduled = {id(device) for _, device in view.events}
        devices = view.transient.devices
        shown = [name for name, r in devices.items() if id(r.device) in scheduled and r.device.outputs]
        shown += [
            name for name, r in devices.items() if name not in shown and _is_worth_listing(r, len(devices))
        ]
        lines = [(name, _device_text(devices[name], view.display)) for name in shown[:_MOST_DEVICES]]
        if len(shown) > _MOST_DEVICES:
            lines.append(("", "and " + counted(len(shown) - _MOST_DEVICES, "more device")))
        rows += [["" if index else view.name, *line] for index, line in enumerate(lines)]
    return Table("Devices", ["Scenario", "Device", "Range"], rows)


def _is_worth_listing(result: DeviceResult, among: int) -> bool:
    lowest, highest = result.outcome.lowest, result.outcome.highest
    moved = any(highest[field] - low > _UNMOVED * abs(highest[field]) for field, low in lowest.items())
    is_protection = bool(lowest) and result.device.steady_law(result.point.fluid) is None
    has_shut = bool(result.figures.get("max_deceleration_ms2"))
    return moved or has_shut or (is_protection and among <= _MOST_DEVICES)


def _device_text(result: DeviceResult, display: Display) -> str:
    parts = []
    for output in result.device.outputs:
        low, high = result.outcome.lowest[output.field], result.outcome.highest[output.field]
        span = _span(low, high, output.dimension, display)
        parts.append(f"{output.label.lower().removeprefix('pump ').replace(' of one set', '')} {span}")
        if output.label.endswith(" of one set") and getattr(result.device, "count", 1) > 1:
            parts[-1] += " a set"
    is_plugin = not type(result.device).__module__.startswith("surge.devices.")
    for name, value in result.device.figures(result.point, result.outcome).items():
        words, dimension = described(name)
        if is_plugin or (name in _HEADLINE_FIGURES and abs(value) >= _NEGLIGIBLE.get(name, 1e-9)):
            parts.append(f"{_HEADLINE_FIGURES.get(name, words)} {_span(value, value, dimension, display)}")
    return "; ".join(parts)


def _span(low: float, high: float, dimension: units.Dimension, display: Display) -> str:
    """Both ends to the third figure of the larger, so that a pump that has all but stopped shows 0."""
    if display.decimals(dimension) is None and math.isfinite(low + high):
        ends = [display.value(float(each), dimension) for each in (low, high)]
        decimals = min(2 - math.floor(math.log10(max(map(abs, ends)) or 1.0)), 4)
        first, last = (significant(round(end, max(decimals, 0))) for end in ends)
    else:
        first, last = (display.number(each, dimension) for each in (low, high))
    return f"{last if first == last else f'{first} to {last}'} {display.symbol(dimension)}".strip()
