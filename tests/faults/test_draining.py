"""Mains that drain beside an air valve, that flow over an open one, or that end in a free outfall."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import surge
from tests.inputs.test_new import new

CASES = Path(__file__).parent / "cases"


def load(name, values=None):
    return surge.load(CASES / f"{name}.toml", values)


def test_a_leg_drains_to_the_delivery_level_and_the_next_hump_falls_under_suction():
    result = load("air_valve_drains").simulate()
    run, facts = result.transient, result.to_json()
    assert facts["devices"]["ridge"]["max_air_volume_m3"] == pytest.approx(20, rel=0.05)
    assert (facts["verdict"], [reason["code"] for reason in facts["reasons"]]) == ("fail", ["min_pressure"])
    assert run.lowest.chainage == 2200 and -10 < run.lowest.pressure < 25 - 33
    along, drained = run.envelope("main"), max(run.drained, key=lambda stretch: stretch.volume)
    in_air = (along.chainage >= drained.start_chainage) & (along.chainage <= drained.end_chainage)
    assert in_air.sum() > 10 and (along.min_head - along.elevation)[in_air].min() > -0.1
    assert not run.cavities


def test_the_pump_lifts_to_a_crest_whose_air_valve_is_open():
    def spare_head(flow):
        loss = 0.02 * 1200 / 0.25 * (flow / (math.pi * 0.125**2)) ** 2 / (2 * 9.80665)
        return 10 + 32 * (4 - (flow / 0.06) ** 2) / 3 - loss - 36

    still = load("air_valve_on_crest", {"pump.u.trip_at": "unset", "settings.duration": 60}).simulate()
    assert still.transient.steady.flows["p"] == pytest.approx(brentq(spare_head, 0, 0.1), rel=1e-3)
    along = still.transient.envelope("p")
    assert np.abs(np.array([along.max_head, along.min_head]) - along.steady_head).max() < 1e-3
    assert still.transient.min_pressure > -1e-3 and still.to_json()["verdict"] == "pass"


def test_every_standard_scenario_runs_from_an_open_air_valve():
    case = load("air_valve_on_crest", {"standard_scenarios": True})
    assert {"pump_start", "pump_stop", "power_failure"} <= set(case.scenarios)
    assert case.simulate("pump_start").transient.history.flow("u")[-1] == pytest.approx(0.0578, rel=0.01)


def test_a_free_outfall_is_no_siphon_and_gives_no_water_back():
    result = load("free_outfall").simulate()
    run = result.transient
    assert run.steady.flows["main"] == pytest.approx(0.0991, abs=1e-4)
    assert run.max_pressure == pytest.approx(104, abs=2) and result.to_json()["verdict"] == "fail"
    # All that the vessel takes back comes out of the pipe.
    air = run.history.output("vessel", "air_volume")
    assert run.drained[0].volume == pytest.approx(air.max() - air.min(), rel=0.1)


def outfall_by_hand(fall):
    """The peak of free_outfall.toml by a rigid column, whose surface drops by ``fall`` in a metre of pipe."""
    g, area, flow = 9.80665, math.pi * 0.15**2, 0.0991
    loss = 0.017 / 0.3 / (2 * g * area**2)
    start = 30 + 2000 * loss * flow**2
    air, empty, peak = 0.3, 0.0, 0.0
    storage = g * area * 2000 / 3000**2 / 3  # a third of the pipe's own acts at the vessel (Rayleigh)
    for _ in range(40_000):
        head = (start + 10.35) * (0.3 / air) ** 1.2 - 10.35
        length = 2000 - empty
        flow += 1e-3 * g * area * ((head - 30 + fall * empty) / length - loss * flow * abs(flow))
        air += 1e-3 * flow / (1 + storage * 1.2 * (head + 10.35) / air)
        empty, peak = max(empty - 1e-3 * flow / area, 0), max(peak, head)
    return peak


def test_the_falling_surface_at_an_outfall_takes_its_share_off_the_peak():
    """The pump stops at once, and the pipe is stiff, so that the column is nearly rigid."""
    values = {"pipe.main.friction_factor": 0.017, "pipe.main.wave_speed": 3000, "pump.duty.inertia": 0.001}
    case = load("free_outfall", values | {"settings.duration": 40, "settings.time_step": 0.005})
    free, drowned = (case.simulate(name).transient.max_pressure for name in ("base", "at_outlet"))
    assert (free, drowned) == pytest.approx((outfall_by_hand(22 / 500), outfall_by_hand(0)), rel=0.01)
    assert drowned - free == pytest.approx(outfall_by_hand(0) - outfall_by_hand(22 / 500), rel=0.1)


@pytest.mark.parametrize("level", ["26", "20"])
def test_a_new_case_lifts_its_flow_to_the_crest(tmp_path, level):
    file = tmp_path / "crest.toml"
    new(
        f'--flow "60 L/s" --source-level 10 --delivery-level {level} --out',
        file,
        CASES / "crest_long_section.csv",
    )
    case = surge.load(file)
    assert case.steady().flows["main"] == pytest.approx(0.06, rel=1e-3) and "pump_start" in case.scenarios
    assert 'min_pressure = "-1 m"' in file.read_text() and "No protection can cure" not in file.read_text()
    assert ("free outfall" in " ".join(file.read_text().replace("#", "").split())) == (level == "20")


@pytest.mark.parametrize(
    ("options", "rows"), [(["--source-level", "2"], "0,0\n900,30"), (["--gravity"], "0,60\n900,30")]
)
def test_a_new_case_takes_no_help_from_water_under_its_outfall(tmp_path, options, rows):
    survey, file = tmp_path / "survey.csv", tmp_path / "outfall.toml"
    survey.write_text(f"Chainage (m),Level (m)\n{rows}\n")
    new('--flow "60 L/s" --delivery-level 24 --out', file, survey, *options)
    run = surge.load(file, {"settings.duration": 0.1}).simulate("no_event").transient
    assert run.steady.flows["main"] == pytest.approx(0.06, rel=1e-3) and run.min_pressure > -1e-6


def test_the_animation_shows_the_drained_length_as_it_grows(tmp_path):
    case = load("air_valve_drains", {"settings.duration": 100})
    page = case.report(tmp_path, "base", sizing=False, checks=False, workers=1).page.read_text(
        encoding="utf-8"
    )
    (wave,) = json.loads(re.search('id="wave-data">(.*)</script>', page)[1])
    air = case.simulate().transient.history.output("ridge", "air_volume")[-1]
    assert wave["drained"][0] == [] and len(wave["drained"]) == len(wave["times"])
    assert sum(end - start for start, end in wave["drained"][-1]) == pytest.approx(
        air / (math.pi * 0.15**2), abs=0.3
    )
