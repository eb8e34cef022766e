"""A case of one main between two water levels, pumped or under gravity."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from surge import units
from surge.arrays import Floats
from surge.devices.pumps.keys import PumpKeys
from surge.devices.valves.air_valve import AirValve
from surge.errors import InputError, Mistake
from surge.hydraulics.materials import SpecificationError, material_named
from surge.model.fluid import WATER
from surge.model.keys import ELEVATION, Number, Rows, Series, ValueType, keys_of
from surge.model.network import Network, wire
from surge.model.pipe import PROFILE
from surge.model.spans import Spans
from surge.model.table_source import TableSource
from surge.readers.folder import Folder
from surge.readers.long_section import long_section
from surge.readers.starter import account
from surge.readers.starter.draft import Draft, as_written
from surge.readers.starter.limits import put_stated_limits
from surge.readers.starter.wishes import PUMP_WISHES, Wishes
from surge.readers.tables.series import read_series
from surge.readers.text import read_bytes
from surge.system.checker import Checker

_MAIN, _PUMP, _VALVE = ("pipe", "main"), ("pump", "duty"), ("valve", "outlet")
_SOURCE, _DELIVERY = ("reservoir", "source"), ("reservoir", "delivery")
_RISING_ROUTE = ((0, 100), (400, 104), (900, 121), (1500, 150))
_FALLING_ROUTE = ((0, 150), (600, 121), (1100, 104), (1500, 100))
_SIZES = (80, 100, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 800, 900, 1000, 1200, 1400, 1600, 2000)
_PLASTIC_SIZES = (63, 90, 110, 125, 160, 200, 250, 315, 355, 400, 450, 500, 560, 630, 710, 800, 1000, 1200)
_PLASTIC_CLASSES = ("PN16", "PN20", "PN25")
_METAL_CLASSES = {"ductile_iron": ("K9", "K12", "K14"), "steel": ("STD", "XS")}
_USUAL_VELOCITY, _FASTEST = 1.3, 10.0  # m/s
_USUAL_FLOW = 0.1  # m3/s
_DEPTH = 3  # m of water over the pipe's end


@dataclass(frozen=True)
class _Route:
    """The long-section: its key in the case, its points, and the specification at the pipe's start."""

    profile: Any
    points: Rows
    spec: dict[str, Any]


def draft_main(draft: Draft, wishes: Wishes, stronger_class: str | None = None) -> None:
    if wishes.gravity:
        wishes.refuse(PUMP_WISHES, "a gravity main has no pump")
    if wishes.curve:
        wishes.refuse(["head", "flow"], "the curve settles the duty point")
    default_title = "A gravity main" if wishes.gravity else "A rising main"
    draft.start(wishes.title or (wishes.source.stem if wishes.source else default_title))
    put_stated_limits(draft, wishes)
    route = _route(draft, wishes)
    source = _put_level(draft, _SOURCE, wishes.source_level, route.points[0][1], "start")
    node = "end" if wishes.gravity else "station"
    draft.put(("junction", node), "elevation", round(route.points[-1 if wishes.gravity else 0][1], 6))
    delivery = _put_level(draft, _DELIVERY, wishes.delivery_level, route.points[-1][1], "end")
    draft.put(_MAIN, "from", "source" if wishes.gravity else node)
    draft.put(_MAIN, "to", node if wishes.gravity else "delivery")
    also = ", and any changes of specification" if route.spec else ""
    draft.put(_MAIN, "profile", route.profile, f"chainage and level{also}")

    flow = _value(Number(units.FLOW, above=0), wishes.flow, "--flow") if wishes.flow else None
    flow = flow or _flow_of_curve(draft, wishes)
    _put_specification(draft, wishes, route.spec, flow, stronger_class)
    # Any duty will do for reading the pipe, whose losses then give the real one.
    if wishes.gravity:
        _put_valve(draft, diameter=1.0, loss=1.0, flow=1.0, closing_time=1.0)
    else:
        _put_pump(draft, wishes)
    network = wire(draft.model())
    spans = network.spans
    if np.isnan(spans.column("wave_speed")).any():
        message = "is needed for the wave speed of this material. Give it, or --wave-speed."
        raise InputError(Mistake("--wall", message))
    flow = flow or float(f"{_USUAL_VELOCITY * spans.area.min():.2g}")
    if (velocity := flow / spans.area.min()) > _FASTEST:
        fault = f"{flow:g} m3/s would run at {velocity:.3g} m/s."
        raise InputError(Mistake("--flow", f'{fault} Check the size, and the unit, as in "150 L/s".'))
    losses = spans.loss(np.full(len(spans), flow))[0]
    delivery = _discharge_level(draft, wishes, delivery, route.points[-1][1])
    if wishes.gravity:
        _put_outlet(draft, spans, flow, source - delivery - float(losses.sum()))
        draft.static_pressure = source - min(level for _, level in route.points)
    else:
        _put_duty(draft, wishes, flow, _head_needed(draft, network, losses, delivery) - source)


def _discharge_level(draft: Draft, wishes: Wishes, water: float, pipe_end: float) -> float:
    if water >= pipe_end:
        return water
    draft.remarks.append(
        f"The pipe ends {pipe_end - water:.3g} m above the delivery level, so it discharges to the air as a "
        "free outfall."
    )
    if wishes.gravity:  # a valve is no outfall by itself
        for name in ("min_head", "max_head"):
            draft.tables[_DELIVERY].pop(name, None)
        draft.put(_DELIVERY, "head", round(pipe_end, 6), "the level of the outlet, which is above the water")
    return pipe_end


def _head_needed(draft: Draft, network: Network, losses: Floats, delivery: float) -> float:
    """At the start of the main. No siphon helps the water over a crest that has an air valve."""
    vented = {each.a for each in network.connections if isinstance(each.device, AirValve)}
    levels = np.where(np.isin(network.spans.end_node, list(vented)), network.end_elevations[1], -np.inf)
    needed = np.append(levels[:-1], delivery) + np.cumsum(losses)
    if (crest := int(needed.argmax())) < needed.size - 1:
        draft.remarks.append(
            f"The pumps lift to the air valve at chainage {network.spans.end_chainages[1, crest]:.0f} m, "
            "which stands open. The pipe after it runs part full."
        )
    return float(needed[crest])


def _value(value_type: ValueType, raw: Any, flag: str) -> Any:
    checker = Checker(Folder(Path()))
    value = checker.value(value_type, raw, flag)
    checker.raise_mistakes()
    return value


def _route(draft: Draft, wishes: Wishes) -> _Route:
    if wishes.source is None:
        points = _FALLING_ROUTE if wishes.gravity else _RISING_ROUTE
        draft.remarks.append(
            'The profile is an example. Give yours, or a file: profile = "long_section.xlsx".'
        )
        return _Route(points, points, {})
    read_bytes(wishes.source)
    checker = Checker(Folder(Path()))
    source = checker.element(TableSource, {"file": str(wishes.source), **wishes.table}, "--table")
    if source is None:
        raise InputError(*(Mistake(m.key.replace("table.", ""), m.message) for m in checker.mistakes))
    reading = draft.long_section = read_series(source, PROFILE, WATER.specific_weight)
    draft.accounts.append(account.of_long_section(reading))
    found = long_section(reading)
    draft.remarks += found.doubts
    if found.sections or found.air_valves:
        draft.remarks.append(
            f"The long-section's changes of specification ({len(found.sections)}) and air valves "
            f"({len(found.air_valves)}) are part of the model."
        )
    profile = {"file": wishes.source, **wishes.table} if wishes.table else wishes.source
    return _Route(profile, reading.rows, found.spec)


def _put_level(draft: Draft, table: tuple[str, str], wish: str | None, pipe_level: float, end: str) -> float:
    if wish is None:
        level = round(pipe_level + _DEPTH, 2)
        draft.assume(table, "head", level, f"water {_DEPTH} m above the {end} of the pipe")
        return level
    ends = [end.strip() for end in wish.split("..", 1)]
    if len(ends) == 1:
        draft.put(table, "head", as_written(wish), "water level; min_head and max_head may give its range")
        return float(_value(ELEVATION, wish, f"--{table[1]}-level"))
    unit = re.sub(r"^[-+\d. ]*", "", ends[1])
    ends[0] += f" {unit}" if unit and ends[0][-1:].isdigit() else ""  # "140..150 ft"
    lowest, highest = sorted(float(_value(ELEVATION, end, f"--{table[1]}-level")) for end in ends)
    level = round((lowest + highest) / 2, 6)
    draft.put(table, "head", level, "water level")
    draft.put(table, "min_head", round(lowest, 6), "the standard scenarios also run at these two")
    draft.put(table, "max_head", round(highest, 6))
    return level


def _put_specification(
    draft: Draft, wishes: Wishes, surveyed: dict[str, Any], flow: float | None, stronger_class: str | None
) -> None:
    for key, value in wishes.spec.items():
        draft.put(_MAIN, key, as_written(value))
    known = surveyed | wishes.spec
    if "material" not in known and not {"wave_speed", "roughness"} <= known.keys():
        by_sdr = "sdr" in known or "dr" in known.get("class", "").lower()
        by_schedule = any(mark in known.get("class", "").lower() for mark in ("sch", "std", "xs"))
        known["material"] = "pe100" if by_sdr else "steel" if by_schedule else "ductile_iron"
        draft.assume(_MAIN, "material", known["material"], "gives the wave speed and the roughness")
    try:
        material = material_named(known.get("material", "ductile_iron"))
    except SpecificationError as error:
        raise InputError(Mistake("--material", str(error))) from None
    plastic = material.design_stress is not None
    if not known.keys() & {"diameter", "nominal_size"}:
        bore = 1e3 * math.sqrt((flow or _USUAL_FLOW) / _USUAL_VELOCITY / (math.pi / 4))
        mark, sizes, needed = ("OD", _PLASTIC_SIZES, 1.2 * bore) if plastic else ("DN", _SIZES, bore)
        size = min(sizes, key=lambda size: abs(size - needed))
        draft.assume(_MAIN, "nominal_size", f"{mark}{size}", f"for about {_USUAL_VELOCITY} m/s")
    if not known.keys() & {"class", "sdr", "wall_thickness"}:
        usual = _PLASTIC_CLASSES if plastic else _METAL_CLASSES.get(material.name)
        if usual and (plastic or "wave_speed" not in known):
            draft.assume(_MAIN, "class", stronger_class or usual[0], "gives the wall and the rating")
            draft.stronger_classes = usual[1:]
    if "roughness" not in known:
        draft.offer(_MAIN, "roughness", "0.1 mm", "left out: that of the new material")


def _flow_of_curve(draft: Draft, wishes: Wishes) -> float | None:
    """The flow of all sets at the middle of their datasheet."""
    if wishes.curve is None:
        return None
    declared = keys_of(PumpKeys)["curve"].value_type
    assert isinstance(declared, Series)
    reading = read_series(TableSource(file=str(wishes.curve)), declared, WATER.specific_weight)
    draft.accounts.append(account.of_curve(reading))
    return wishes.sets * reading.rows[len(reading.rows) // 2][0] or None


def _put_pump(draft: Draft, wishes: Wishes) -> None:
    draft.put(_PUMP, "from", "source")
    draft.put(_PUMP, "to", "station")
    draft.put(_PUMP, "count", wishes.sets, "identical sets at work; the values below are for one")
    if wishes.curve:
        draft.put(_PUMP, "curve", wishes.curve, "flow, head, and any efficiency and NPSH")
    else:
        draft.put(_PUMP, "flow", 1)
        draft.put(_PUMP, "head", 1)
    for key, example, otherwise in (
        ("speed", "1450 rpm", "estimated"),
        ("efficiency", 0.8, "the curve's, or estimated"),
        ("inertia", "2 kg m2", "estimated from the power; gd2 or wr2 will do as well"),
    ):
        if value := getattr(wishes, key):
            draft.put(_PUMP, key, as_written(value))
        else:
            draft.offer(_PUMP, key, example, f"left out: {otherwise}")
    draft.put(_PUMP, "trip_at", 0, "the power fails at the start")


def _put_duty(draft: Draft, wishes: Wishes, flow: float, head: float) -> None:
    """``head`` is what the main needs at ``flow``."""
    if wishes.curve:
        return
    per_set = f"{1e3 * flow / wishes.sets:.5g} L/s"
    if wishes.flow:
        draft.put(_PUMP, "flow", wishes.flow if wishes.sets == 1 else per_set)
    else:
        draft.assume(_PUMP, "flow", per_set, f"for about {_USUAL_VELOCITY} m/s in the main")
    if wishes.head:
        draft.put(_PUMP, "head", as_written(wishes.head))
        stated = _value(Number(units.HEAD, above=0), wishes.head, "--head")
        if abs(stated - head) > 0.05 * stated:
            draft.remarks.append(
                f"The main needs {head:.1f} m at this flow, not {stated:.1f} m, so the pumps will work at "
                "another flow. Check the levels, the size and the roughness."
            )
    elif head < 1:
        message = "the main needs no pump for this flow. Add this option, or check the levels."
        raise InputError(Mistake("--gravity", message))
    else:
        draft.assume(_PUMP, "head", f"{head:.2f} m", "the lift plus the friction at this flow")


def _put_valve(draft: Draft, diameter: float, loss: float, flow: float, closing_time: float) -> None:
    draft.put(_VALVE, "from", "end")
    draft.put(_VALVE, "to", "delivery")
    draft.put(_VALVE, "diameter", f"{1e3 * diameter:.5g} mm")
    why = f"throttles the flow to {1e3 * flow:.4g} L/s"
    draft.assume(_VALVE, "loss_coefficient", float(f"{loss:.5g}"), why)
    draft.assume(_VALVE, "opening", [[0, 1], [closing_time, 0]], f"it shuts evenly in {closing_time:g} s")


def _put_outlet(draft: Draft, spans: Spans, flow: float, spare_head: float) -> None:
    if spare_head <= 0:
        message = f"{1e3 * flow:.4g} L/s needs {-spare_head:.1f} m more head. Give less, or a larger size."
        raise InputError(Mistake("--flow", message))
    round_trip = 2 * float((spans.length / spans.column("wave_speed")).sum())
    coefficient = spare_head / (flow**2 * float(spans.velocity_head[-1]))
    _put_valve(draft, float(spans.diameter[-1]), coefficient, flow, 10 * math.ceil(round_trip))
