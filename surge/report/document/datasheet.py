"""What a maker needs to know of each vessel."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Sequence

from surge import units
from surge.constants import BAR
from surge.devices.storage.vessel import Vessel
from surge.report.display import PERCENT, span_text, verdict_word
from surge.report.document.equipment import sheets_of
from surge.report.document.study import Study
from surge.report.document.system import where_text
from surge.report.document.words import titles
from surge.report.figures.device_marks import kind_text
from surge.report.tables.table import Cell, Table
from surge.report.view import ScenarioView
from surge.studies.sizing.equipment import Sheet
from surge.studies.verdict import worst_status

_SIDE_BY_SIDE = 3
_SAME_CHARGE = 0.005


def vessel_tables(study: Study) -> list[Table]:
    """A column for each distinct vessel of the final system, at its worst over the scenarios that have it.

    A recommended design has figures over all the runs of its sizing too, which may vary uncertain inputs.
    """
    views, design = study.final_views, study.recommended
    uses: dict[Vessel, list[ScenarioView]] = defaultdict(list)
    for view in views:
        for result in view.transient.devices.values():
            if isinstance(vessel := result.device, Vessel):
                if hasattr(vessel, "charge_pressure"):  # it only carries one charge into other scenarios
                    vessel = dataclasses.replace(vessel, charge_pressure=None)  # type: ignore[call-arg]
                uses[vessel].append(view)
    columns = [
        (vessel.name, dict(_entries(vessel, found, sheets_of(found, design)[vessel.name])))
        for vessel, found in uses.items()
    ]
    tables = []
    for start in range(0, len(columns), _SIDE_BY_SIDE):
        names, entries = zip(*columns[start : start + _SIDE_BY_SIDE], strict=True)
        rows: list[list[Cell]] = [[item, *(each[item] for each in entries)] for item in entries[0]]
        tables.append(Table("Vessel datasheet", ["Item", *names], rows))
    return tables


def _entries(vessel: Vessel, views: Sequence[ScenarioView], sheet: Sheet) -> Iterator[tuple[str, str]]:
    display, fluid = views[0].display, views[0].model.fluid
    results = [view.transient.devices[vessel.name] for view in views]

    def volume(value: float) -> str:
        return display.rounded(value, units.VOLUME, 4 if value == total else 3)

    def pressure(value: float) -> str:
        text = display.text(value, units.PRESSURE)
        if display.system == "metric" and display.one_liquid:
            text += f" ({value * fluid.specific_weight / BAR:.2f} bar)"
        return text

    def bore(diameter: float | None, otherwise: str) -> str:
        return display.text(diameter, units.BORE) if diameter else otherwise

    first = [each.figures["initial_air_volume_m3"] for each in results]
    working = [each.figures["working_pressure_m"] for each in results]
    air, most, drains = fluid.atmospheric_head, sheet["max_air_volume_m3"], "total_volume_m3" not in sheet
    total = vessel.volume or sheet.get("total_volume_m3") or most
    contents = [held * (head + air) for held, head in zip(first, working, strict=True)]
    reserve = 1 - most / total

    yield "Scenarios", titles(views) if len(views) <= 2 else str(len(views))
    status = worst_status(view.status for view in views)
    worst = [view for view in views if view.status == status]
    yield "Result", status if status == "pass" else f"{verdict_word(status)}: in {titles(worst, 3)}"
    yield "Type", kind_text(vessel)
    yield "Place", where_text(vessel, display)
    shape = f"{vessel.shape or 'vertical'} cylinder, {bore(vessel.diameter, '')} across"
    yield "Shape", shape if vessel.diameter else "not given: the water level is held fixed"
    wanted = display.text(vessel.reserve, PERCENT)
    yield "Total volume", volume(total) + ("" if vessel.volume else f", as needed for a {wanted} reserve")
    yield "Air volume at steady state", span_text(first, volume)
    yield "Least air volume", volume(sheet["min_air_volume_m3"])
    yield "Greatest air volume", volume(most)
    short = f", under the {wanted} wanted" if reserve < vessel.reserve - 1e-4 else ""
    left = f"{volume(total - most)}, or {100 * reserve:.0f} %{short}"
    yield "Water reserve", "none: the vessel DRAINS" if drains else left
    yield "Working pressure of the gas", span_text(working, pressure)
    is_one_charge = max(contents) - min(contents) <= _SAME_CHARGE * contents[0]
    precharges = [content / total - air for content in (contents[:1] if is_one_charge else contents)]
    sealed = getattr(vessel, "compression_volume", None)
    precharge = "none: it is vented" if sealed else span_text(precharges, pressure)
    yield "Precharge (vessel empty of water)", precharge
    varies = "set to the air volume anew in each scenario, as by a compressor"
    charge = "the same mass in every scenario" if is_one_charge else varies
    if is_one_charge and (stated := vars(results[0].device)).get("charge_pressure"):
        charge = f"{volume(stated['air_volume'])} at {pressure(stated['charge_pressure'])}; {charge}"
    if sealed:
        charge = f"{volume(sealed)} of free air, above the dipping tube's mouth"
    yield "Charge of gas", charge
    yield "Lowest gas pressure", pressure(sheet["min_gas_pressure_m"])
    yield "Highest gas pressure", pressure(sheet["max_gas_pressure_m"])
    yield "Design pressure", display.text(sheet["design_pressure_m"] * fluid.specific_weight, units.RATING)
    exponent = results[0].outcome.final.exponent
    yield "Polytropic exponent", f"{exponent:g}" + (", ESTIMATED" if vessel.exponent is None else "")
    length = vessel.connection_length and f", {display.text(vessel.connection_length, units.LENGTH)} long"
    yield "Branch", bore(vessel.connection_diameter, "not given: taken to lose no head") + (length or "")
    losses = dict(zip(("inflow", "outflow"), vessel.resistances(fluid), strict=True))
    for way, sign, orifice in (
        ("outflow", -1, vessel.orifice_diameter),
        ("inflow", 1, vessel.inflow_orifice_diameter or vessel.orifice_diameter),
    ):
        greatest = max(0.0, *(sign * flow for view in views for flow in view.store_flows[vessel.name]))
        yield f"Greatest {way}", display.text(greatest, units.FLOW)
        yield f"Loss on {way}", display.text(losses[way], units.RESISTANCE) if losses[way] else "none"
        like = results[0].figures.get(f"equivalent_{way}_orifice_m")
        equivalent = f"{bore(like, '')} gives that whole loss at Cd {vessel.discharge_coefficient:g}"
        is_by_loss = like and getattr(vessel, f"{way}_loss")
        yield f"Orifice for {way}", bore(orifice, equivalent if is_by_loss else "none")
