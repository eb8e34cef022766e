"""Air valves and check valves at their worst over several scenarios, known by what they report."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from surge import units
from surge.report.document.blocks import Block, Paragraph, Subheading, excerpt
from surge.report.document.system import where_text
from surge.report.document.words import event_of
from surge.report.tables.table import Cell, Heading, Table, headings_in
from surge.report.view import ScenarioView
from surge.sentences import Quantity, say
from surge.transient.results.result import DeviceResult

_MOST_ROWS = 30
_Runs = list[tuple[ScenarioView, DeviceResult]]


def valve_schedules(views: Sequence[ScenarioView]) -> Iterator[Block]:
    if (table := air_valve_table(views)).rows:
        yield Subheading("Air valves")
        yield Paragraph(
            "Air is given as free air, at atmospheric pressure. The pocket is the greatest volume that it "
            "takes up in the pipe. A valve that admits none is not called on by any surge."
        )
        yield from excerpt(table, _MOST_ROWS)
    if (table := check_valve_table(views)).rows:
        yield Subheading("Check valves")
        yield Paragraph(
            "A valve that shuts on a reverse velocity V raises the pressure by a V / g, with the wave "
            "speed a. That slam is part of the envelopes. A maker needs the deceleration to give V. An "
            "ideal valve shuts as the flow stops, and so shows no slam."
        )
        yield from excerpt(table, _MOST_ROWS)


def air_valve_table(views: Sequence[ScenarioView]) -> Table:
    headings: list[Heading] = [
        "Air valve",
        "Place",
        *headings_in(units.BORE, "Inlet", "Outlet"),
        ("Greatest intake", units.FLOW),
        *headings_in(units.VOLUME, "Air admitted", "Largest pocket"),
        "Worst in",
    ]
    rows: list[list[Cell]] = []
    for name, runs in _reporting(views, "free_air_in_m3").items():
        view, worst = max(runs, key=lambda run: run[1].figures["free_air_in_m3"])
        figures = _greatest(runs, "max_free_air_inflow_m3s", "free_air_in_m3", "max_air_volume_m3")
        keys = vars(worst.device)
        inlet = "by curve" if keys.get("inflow_curve") else getattr(worst.device, "inlet", None)
        outlet = "by curve" if keys.get("outflow_curve") else keys.get("outlet_diameter")
        place, event = where_text(worst.device, view.display), event_of(view) if figures[1] else ""
        rows.append([name, place, inlet, inlet if outlet is None else outlet, *figures, event])
    return Table("Air valves", headings, rows).filled()


def check_valve_table(views: Sequence[ScenarioView]) -> Table:
    headings: list[Heading] = [
        "Valve or pump",
        "Place",
        "Type",
        ("Deceleration", units.ACCELERATION),
        ("Reverse velocity", units.VELOCITY),
        *headings_in(units.PRESSURE, "Slam", "Slam of the worst type"),
        "Worst in",
    ]
    names, rows = ("max_deceleration_ms2", "max_reverse_velocity_ms", "slam_m"), list[list[Cell]]()
    for name, runs in _reporting(views, "slam_m").items():
        view, worst = max(runs, key=lambda run: [run[1].figures[each] for each in reversed(names)])
        valve, figures = getattr(worst.device, "valve", worst.device), _greatest(runs, *names)
        closures = {"reverse_velocity": "by its curve", "closing_time": "timed"}
        stated = (words for key, words in closures.items() if getattr(valve, key, None))
        kind = getattr(valve, "type", None) or next(stated, "ideal")
        place, event = where_text(worst.device, view.display), event_of(view) if figures[0] else ""
        guessed = [
            corner.figures[name].get("slam_m", 0.0)
            for over in filter(None, (view.result.over_guesses for view, _ in runs))
            for corner in over.runs
            if name in corner.figures and kind == "ideal"
        ]
        rows.append([name, place, kind, *figures, max(guessed, default=0.0) or None, event])
    return Table("Check valves", headings, rows).filled()


def typical_closures(views: Sequence[ScenarioView]) -> Iterator[tuple[str, str]]:
    """Each check valve that slams by the usual curve of its type, and the point on it that matters."""
    for name, runs in _reporting(views, "slam_m").items():
        worst = max((result for _, result in runs), key=lambda each: each.figures["slam_m"])
        if getattr(getattr(worst.device, "valve", worst.device), "type", None) and worst.figures["slam_m"]:
            velocity = Quantity(worst.figures["max_reverse_velocity_ms"], units.VELOCITY)
            deceleration = Quantity(worst.figures["max_deceleration_ms2"], units.ACCELERATION)
            yield name, say("{velocity} at {deceleration}", velocity=velocity, deceleration=deceleration)


def _reporting(views: Sequence[ScenarioView], figure: str) -> dict[str, _Runs]:
    found: dict[str, _Runs] = defaultdict(list)
    for view in views:
        whole = {device.name for device in view.model.devices}
        for name, result in view.transient.devices.items():
            if figure in result.figures:  # the sets of a pump that run on are a part of it
                found[name if name in whole else name.rpartition(".")[0]].append((view, result))
    return found


def _greatest(runs: _Runs, *figures: str) -> list[float]:
    return [max(result.figures.get(figure, 0.0) for _, result in runs) for figure in figures]
