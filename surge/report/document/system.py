"""The system that was modelled: its pipes, its devices and the duty of its pumps."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from surge import units
from surge.arrays import Floats
from surge.constants import NIL_FLOW
from surge.devices.pumps.pump import Pump
from surge.errors import SurgeError
from surge.model.device import PLACE_KEYS, Device, LinkDevice, NodeDevice, OperatingPoint, Outcome, Placed
from surge.model.keys import ListOf, Nested, Number, Series, ValueType, keys_of, options_of
from surge.model.network import wire
from surge.model.pipe import PipeSpecification
from surge.report.display import PERCENT, Display, plain, span_text
from surge.report.figures import style
from surge.report.figures.device_marks import kind_text
from surge.report.tables.table import Cell, Heading, Table, headings_in
from surge.report.view import ScenarioView
from surge.steady.solve import solve_steady
from surge.steady.state import SteadyState
from surge.studies.verdict import COLLAPSE_SCATTER

_PLACING = (*PLACE_KEYS, "from", "to")
_ROWS_SPELT_OUT = 4
_SYSTEM_CURVE_UP_TO = 500  # nodes


def where_text(device: Device, display: Display) -> str:
    if isinstance(device, Placed) and device.pipe:
        return f"{device.pipe} at {display.text(device.chainage or 0.0, units.CHAINAGE)}"
    if isinstance(device, LinkDevice):
        return f"{device.from_node} to {device.to_node}"
    return str(device.node) if isinstance(device, NodeDevice) else ""


def specification_text(spec: PipeSpecification) -> str:
    name = spec.made_of.name if spec.made_of else ""
    material = name.upper() if name.startswith(("pe", "pvc", "grp")) else name
    words = (material, spec.nominal_size, spec.pipe_class, spec.sdr and f"SDR {spec.sdr:g}")
    return " ".join(str(word).replace("_", " ") for word in words if word)


def at_work(views: Sequence[ScenarioView]) -> ScenarioView:
    """The first scenario that has an event and starts with water flowing, if any does."""
    return min(
        views,
        key=lambda view: (not view.events, np.abs(view.transient.steady.span_flow).max(initial=0) < NIL_FLOW),
    )


def criteria(view: ScenarioView) -> Iterator[str]:
    """What a scenario is held to."""
    stated, spans, limits = view.model.limits, view.transient.grid.spans, view.transient.envelopes.limits

    def pressures(values: Floats) -> str:
        known = values[: len(spans)][np.isfinite(values[: len(spans)])].tolist()
        text = span_text(known, lambda each: view.display.text(each, units.PRESSURE)) if known else ""
        return text + ", depending on the pipe" * (" to " in text)

    if upper := pressures(limits.upper):
        is_rated, allowance = np.isfinite(spans.rating).any(), stated.surge_allowance
        factor = "its material's allowance" if isinstance(allowance, str) else f"{allowance:g} times that"
        rule = "holds for surges too" if allowance == 1 else f"holds when steady, and {factor} for peaks"
        yield f"The upper limit of pressure is {upper}." + f" A rating {rule}." * bool(is_rated)
    else:
        yield "No upper limit is set, and no pipe has a rating."
    lower = pressures(limits.lower)
    yield f"The lower limit of pressure is {lower}." if lower else "No lower limit is set."
    if stated.min_pressure_at_demands is not None:
        least = view.display.text(stated.min_pressure_at_demands, units.PRESSURE)
        yield f"Where water is drawn, the pressure must stay above {least}."
    vapour = view.display.text(view.model.fluid.vapour_head, units.PRESSURE)
    if stated.column_separation == "allowed":
        yield f"The water column may part, at {vapour}. Peaks then count {COLLAPSE_SCATTER:.0%} higher."
    else:
        yield f"The water column must not part, which it does at {vapour}."
    yield "No vessel may drain, and no tank may empty or spill."


def pipe_table(view: ScenarioView) -> Table:
    """One row for each length of pipe of one specification."""
    steady, display = view.transient.steady, view.display
    spans, rows = steady.network.spans, list[list[Cell]]()
    limits = view.transient.envelopes.limits
    for name, run in spans.of_pipe.items():
        starts = [at for at in run if at == run.start or spans.specs[at] != spans.specs[at - 1]]
        for first, stop in zip(starts, [*starts[1:], run.stop], strict=True):
            spec = spans.specs[first]
            numbers = (
                spans.start_chainage[first],
                spans.length[first:stop].sum(),
                spans.diameter[first],
                view.transient.grid.true_wave_speed[first],
                abs(steady.span_flow[first]) / spans.area[first],
                limits.lower[first],
                limits.upper[first],
            )
            rows.append([name, specification_text(spec), _friction_text(spec, display), *map(float, numbers)])
    headings: list[Heading] = [
        "Pipe",
        "Make",
        "Friction",
        *headings_in(units.CHAINAGE, "From", "Length"),
        ("Bore", units.BORE),
    ]
    headings += headings_in(units.VELOCITY, "Wave speed", "Velocity")
    headings += headings_in(units.PRESSURE, "Lower limit", "Upper limit")
    return Table("Pipes", headings, rows).filled()


def _friction_text(spec: PipeSpecification, display: Display) -> str:
    if spec.roughness is not None:
        return f"roughness {display.text(spec.roughness, units.BORE)}"
    laws = {
        "Darcy f": spec.friction_factor,
        "Hazen-Williams C": spec.hazen_williams,
        "Manning n": spec.manning,
    }
    return next((f"{name} {value:g}" for name, value in laws.items() if value is not None), "")


def device_table(view: ScenarioView) -> Table:
    """Each device with the values that differ from the defaults. Those of the event come first."""
    moving = {(device.kind, device.name) for _, device in view.events}
    rows = [
        [device.name, kind_text(device), where_text(device, view.display), _keys_text(device, view.display)]
        for device in sorted(view.model.devices, key=lambda device: (device.kind, device.name) not in moving)
    ]
    return Table("Devices", ["Name", "Kind", "Place", "Data"], rows)


def _keys_text(element: object, display: Display) -> str:
    return "; ".join(
        f"{name.replace('_', ' ')} {_value_text(value, key.value_type, display)}"
        for name, key in keys_of(type(element)).items()
        if not (name in _PLACING and isinstance(element, Device))
        and (value := getattr(element, key.field)) != key.default
    )


def _value_text(value: Any, value_type: ValueType, display: Display) -> str:
    for option in options_of(value_type):
        if isinstance(option, Number) and isinstance(value, float):
            return display.text(value, option.dimension)
        if isinstance(option, Nested) and isinstance(value, option.element):
            return f"({_keys_text(value, display)})"
        if isinstance(option, ListOf) and isinstance(value, tuple):
            return ", ".join(_value_text(each, option.item, display) for each in value)
        if isinstance(option, Series) and isinstance(value, tuple):
            if len(value) > _ROWS_SPELT_OUT:
                return f"of {len(value)} rows"
            rows = (zip(row, option.columns, strict=False) for row in value)
            return ", ".join(
                f"({', '.join(display.text(v, c.number.dimension) for v, c in row)})" for row in rows
            )
    return ("no", "yes")[value] if isinstance(value, bool) else str(value)


def running_pumps(state: SteadyState) -> list[int]:
    """Their connections, the most powerful first. One that water only falls through has no duty."""
    points = {
        index: state.operating_point(index)
        for index, connection in enumerate(state.network.connections)
        if isinstance(connection.device, Pump) and state.device_flow[index] > NIL_FLOW
    }
    driven = [at for at, point in points.items() if _pump(state, at).steady_speed(point)]
    return sorted(driven, key=lambda at: -points[at].flow * (points[at].head_to - points[at].head))


def _pump(state: SteadyState, index: int) -> Pump:
    pump = state.network.connections[index].device
    assert isinstance(pump, Pump)
    return pump


def _duty_head(pump: Pump, point: OperatingPoint) -> float:
    """That on the pump's curve: the lift between its nodes, and what its discharge valve loses."""
    return pump.figures(point, Outcome({}, {}, None))["duty_head_m"]


def duty_table(views: Sequence[ScenarioView]) -> Table:
    """Each distinct duty, with the first scenario that has it."""
    rows: dict[tuple[str, float, float], list[Cell]] = {}
    for view in views:
        state = view.transient.steady
        for index in running_pumps(state):
            pump, point = _pump(state, index), state.operating_point(index)
            flow, head, speed = point.flow / pump.count, _duty_head(pump, point), pump.steady_speed(point)
            share = flow / (pump.rating(point.fluid, point).flow * speed)
            power = point.fluid.specific_weight * flow * head
            row: list[Cell] = [pump.name, view.title, pump.count, point.flow, flow, head, speed, share, power]
            rows.setdefault((pump.name, round(flow, 5), round(head, 2)), row)
    headings: list[Heading] = [
        "Pump",
        "First in scenario",
        "Sets",
        ("Total flow", units.FLOW),
        ("Flow of a set", units.FLOW),
        ("Head", units.HEAD),
        "Speed ratio",
        ("Of rated flow", PERCENT),
        ("Water power of a set", units.POWER),
    ]
    return Table("Duty points", headings, list(rows.values()))


@style.styled()
def duty_figure(state: SteadyState, index: int, display: Display) -> Figure:
    """The pump's curve, and the system's as traced by solving the network at other speeds of the pump."""
    pump, point = _pump(state, index), state.operating_point(index)
    speed, head, curve = pump.steady_speed(point), _duty_head(pump, point), pump.head_curve(point.fluid)
    figure = style.new_figure(f"Duty point of “{plain(pump.name, 50)}”", 3.3)
    axes = figure.subplots()
    flows = np.linspace(0.3 if pump.power else 0.0, 1.45, 80) * point.flow / pump.count
    heads = display.value(np.array([speed**2 * curve.at(flow / speed)[0] for flow in flows]), units.HEAD)
    label = f"{pump.count} sets" if pump.count > 1 else "Pump"
    axes.plot(display.value(flows * pump.count, units.FLOW), heads, color=style.BLUE, label=label)
    if pump.count > 1:
        axes.plot(
            display.value(flows, units.FLOW), heads, "--", color=style.BLUE, linewidth=0.9, label="One set"
        )
    if len(system := _system_curve(state, index, speed)) > 2:
        system_flow, system_head = np.transpose(system)
        shown = display.value(system_flow, units.FLOW), display.value(system_head, units.HEAD)
        axes.plot(*shown, "-", color=style.VERMILION, label="System")
    duty = f"Duty: {display.text(point.flow, units.FLOW)} at {display.text(head, units.HEAD)}"
    at = display.value(point.flow, units.FLOW), display.value(head, units.HEAD)
    axes.plot(*at, "o", color=style.INK, label=duty)
    axes.set(xlabel=display.label("Flow", units.FLOW), ylabel=display.label("Head", units.HEAD))
    axes.set(xlim=(0, 1.45 * at[0]), ylim=(min(0.0, at[1]), 1.12 * max(heads.max(), 1e-3)))
    style.legend_below(figure, axes)
    return figure


def _system_curve(state: SteadyState, index: int, speed: float) -> list[tuple[float, float]]:
    model, pump, points = state.network.model, _pump(state, index), {}
    if len(state.network.nodes) > _SYSTEM_CURVE_UP_TO or model.settings.start_time:
        return []  # later in the day, another speed would have left other levels in the tanks
    held: dict[str, Any] = dict.fromkeys(("speed_schedule", "speed_control", "pattern"))
    devices = list(model.devices)
    for at in running_pumps(state):
        steady_speed = _pump(state, at).steady_speed(state.operating_point(at))
        devices[at] = dataclasses.replace(_pump(state, at), speed_ratio=steady_speed, **held)
    for ratios in (np.arange(1.0, 0.1, -0.03), np.arange(1.06, 1.35, 0.06)):
        with contextlib.suppress(SurgeError):  # the curve ends at a speed that has no steady state
            for ratio in ratios.tolist():
                devices[index] = other = dataclasses.replace(pump, speed_ratio=speed * ratio, **held)
                point = solve_steady(
                    wire(dataclasses.replace(model, devices=tuple(devices)))
                ).operating_point(index)
                if point.status == "closed" or point.flow < NIL_FLOW:
                    break
                points[point.flow] = _duty_head(other, point)
    return sorted(points.items())
