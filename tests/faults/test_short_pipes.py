"""Necks and station pipes give their converged peak at the default step."""

import math
from pathlib import Path

import numpy as np
import pytest

import surge
from tests.transient.short_stations import hidden_share, station

CASES = Path(__file__).parent / "cases"


def simulated(name, values=None):
    return surge.load(CASES / f"{name}.toml", values).simulate()


def test_a_neck_gives_its_own_joukowsky_rise():
    result = simulated("neck")
    run = result.transient
    rise = 1100 * run.steady.flows["neck"] / (math.pi * 0.1**2) / 9.80665
    assert run.max_pressure == pytest.approx(run.nodes["end"].initial_head + rise, abs=1)
    assert run.max_pressure == pytest.approx(287, abs=5) and result.verdict.status == "fail"
    assert run.history.head("end").max() == pytest.approx(run.max_pressure)


def test_station_pipes_give_the_peak_of_a_step_of_90_microseconds():
    result = simulated("station_pipes")
    assert (result.transient.max_pressure, result.verdict.status) == (pytest.approx(131.8, abs=1), "fail")


@pytest.mark.parametrize(("name", "step"), [("neck", 0.01), ("neck", 0.1), ("station_pipes", 0.009)])
def test_a_stated_step_that_hides_the_peak_is_unproven(name, step):
    verdict = simulated(name, {"settings.time_step": step}).verdict
    assert (verdict.status, [reason.code for reason in verdict.reasons]) == ("unproven", ["coarse_grid"])


@pytest.mark.parametrize("friction", ["steady", "quasi-steady", "unsteady"])
def test_substeps_agree_with_a_whole_grid_at_their_step(friction):
    values = {
        "settings.friction": friction,
        "settings.duration": 0.6,
        "pipe.main.profile": [[0, 0], [600, 30]],
    }
    own = simulated("station_pipes", values).transient
    fine = simulated("station_pipes", values | {"settings.time_step": own.grid.substep}).transient
    assert own.grid.resolution.substeps > 1
    for node in ("station", "manifold", "tee"):
        assert vars(own.nodes[node]) == pytest.approx(vars(fine.nodes[node]), abs=0.15)


@pytest.mark.parametrize("seed", [1, 8, 18, 36, 43, 59])
def test_random_stations_are_no_milder_than_at_an_eighth_of_the_step(seed):
    """``python -m benchmarks short_pipes`` runs 200."""
    assert hidden_share(surge.loads(station(seed)))[1] < 0.02


def test_a_slam_beside_a_vessel_is_timed_in_substeps():
    """On the main step alone the flow reverses within three steps, and the peak is 10 m too low."""
    case = surge.load(
        Path(__file__).parents[2] / "cases/booster/booster.toml", {"defaults.pump.inertia": 1.5}
    )
    own, fine = (
        case.with_values({"settings.duration": 2, "settings.time_step": step})
        .simulate("source_fails")
        .transient
        for step in ("unset", 5e-4)
    )
    assert own.nodes["station"].max_head == pytest.approx(fine.nodes["station"].max_head, abs=1)


def test_the_echo_of_a_slam_comes_back_along_the_main():
    """The pulse lasts 10 ms, which is half the step that the main alone would have."""
    values = {
        "pipe.main": {"profile": [[0, 0], [3600, 0]], "wave_speed": 450},
        "reservoir.top.elevation": 0,
        "pipe.branch.diameter": 0.4,
        "pipe.header.length": 4,
        "junction.foot.elevation": 0,
        "pipe.riser": {"from": "tee", "to": "foot", "length": 6, "diameter": 0.4},
        "air_chamber.vessel.node": "foot",
        "pump.duty.check_valve": "swing",
        "pump.duty.inertia": 8,
        "settings.duration": 18,
    }
    own = simulated("station_pipes", values).transient
    fine = simulated("station_pipes", values | {"settings.time_step": 1 / 2200}).transient
    assert fine.lowest.time > 16
    assert own.min_pressure == pytest.approx(fine.min_pressure, abs=0.02 * fine.envelopes.widest_swing)


VESSEL_AT_A_VALVE = """format = 1
limits.max_pressure = "500 m"
settings.duration = 5
reservoir = { top.head = 80, out.head = 0 }
junction.end.elevation = 0
pipe.main = { from = "top", to = "end", length = 5600, diameter = 0.3, wave_speed = 1000, roughness = 1e-4 }
air_chamber.vessel = { node = "end", air_volume = 100, connection_diameter = 0.2, connection_length = 8 }
"""
CLOSURE = {"from": "end", "to": "out", "diameter": 0.3, "loss_coefficient": 400, "characteristic": "gate"}
TRIP = {"from": "out", "to": "end", "flow": 0.1, "head": 110, "speed": "1480 rpm", "check_valve": "nozzle"}


@pytest.mark.parametrize(
    "event",
    [
        *({"valve.outlet": {**CLOSURE, "close_at": 0, "closing_time": time}} for time in (0.2, 0.3, 0.4)),
        *({"pump.duty": {**TRIP, "trip_at": 0, "inertia": inertia}} for inertia in (1.5, 2, 2.5)),
    ],
)
def test_the_pointed_front_beside_a_vessel_passes_whole_along_the_main(event):
    own, fine = (
        surge.loads(VESSEL_AT_A_VALVE, event | {"output.probes": [{"pipe": "main", "chainage": 2800}]} | step)
        .simulate()
        .transient.history.head("main@2800")
        for step in ({}, {"settings.time_step": 0.0004})
    )
    assert (own.min(), own.max()) == pytest.approx((fine.min(), fine.max()), abs=0.02 * np.ptp(fine))


def test_the_dip_after_a_rupture_disc_bursts_is_that_of_a_fine_step():
    values = {
        "air_chamber.vessel": "unset",
        "valve.outlet": {**CLOSURE, "close_at": 0, "closing_time": 0.3},
        "rupture_disc.disc": {"node": "end", "diameter": 0.08, "burst_pressure": "95 m"},
    }
    own, fine = (
        surge.loads(VESSEL_AT_A_VALVE, values | step).simulate().transient.nodes["end"]
        for step in ({}, {"settings.time_step": 0.0002})
    )
    assert own.min_head == pytest.approx(fine.min_head, abs=0.02 * (fine.max_head - fine.min_head))


@pytest.mark.parametrize("closing_time", [0.11, 0.2, 0.37])
def test_the_spike_before_a_quick_relief_valve_opens_is_that_of_a_fine_step(closing_time):
    values = {
        "air_chamber.vessel": "unset",
        "valve.outlet": {**CLOSURE, "close_at": 0, "closing_time": closing_time},
        "relief_valve.relief": {"node": "end", "diameter": 0.1, "set_pressure": "90 m", "opening_time": 0.05},
    }
    own, fine = (
        surge.loads(VESSEL_AT_A_VALVE, values | step).simulate().transient.max_pressure
        for step in ({}, {"settings.time_step": 0.0002})
    )
    assert own == pytest.approx(fine, abs=0.02 * (fine - 80))
