"""How long a run lasts, what it records, and that threads change nothing."""

import tracemalloc

import numpy as np
import pytest

import surge
from surge.transient.results import history
from surge.transient.simulate import simulate
from tests.draining.test_surfaces import MAIN, TRIP
from tests.rigs import RIG_R, run_toml
from tests.steady.checks import codes

SHUT = {"valve.gate.opening": [[0, 1], [0, 0]]}
IMPEDANCE = 1000 / (9.80665 * np.pi / 16)
SPIKE = {
    "valve.gate.opening": [[0, 0]],
    "junction.end.demand": [[0, 0], [0.495, 0], [0.5, -0.05], [0.505, 0]],
    "settings": {"time_step": 0.01, "duration": 1.9},
}


def test_a_spike_one_step_long_survives_thinning():
    run = run_toml(RIG_R, SPIKE | {"output.interval": 0.2})
    peak = 150 + 0.05 * IMPEDANCE
    assert run.history.time.size < 20
    assert run.history.head("end").max() == pytest.approx(peak, abs=0.01)
    assert run.envelope("main").max_head[1:] == pytest.approx(peak, abs=0.2)


def test_a_long_history_is_thinned_to_its_budget_and_keeps_its_extremes(monkeypatch):
    values = SPIKE | {"pipe.main.friction_factor": 0.02, "settings.duration": 900}
    whole = run_toml(RIG_R, values).history
    monkeypatch.setattr(history, "_UNTHINNED_VALUES", 30_000)
    thinned = run_toml(RIG_R, values).history
    assert thinned.time.size < whole.time.size
    assert thinned.values.size < 60_000
    assert np.all(np.diff(thinned.time) > 0)
    assert thinned.time[-1] == whole.time[-1]
    assert np.array_equal(thinned.values.max(axis=0), whole.values.max(axis=0))
    assert np.array_equal(thinned.values.min(axis=0), whole.values.min(axis=0))


def test_a_probe_sees_the_front_when_it_passes():
    run = run_toml(RIG_R, SHUT | {"output.probes": [{"pipe": "main", "chainage": 251}]})
    time, head, flow = run.history.time, run.history.head("main@251"), run.history.flow("main@251")
    assert np.interp([0.74, 0.76], time, head) == pytest.approx([150, 150 + 0.1 * IMPEDANCE], abs=0.05)
    assert np.interp([0.74, 0.76], time, flow) == pytest.approx([0.1, 0], abs=1e-4)


def test_memory_does_not_follow_points_times_steps():
    case = surge.loads(RIG_R, SHUT | {"settings": {"time_step": 2e-4, "duration": 4}})
    case.simulate()
    tracemalloc.start()
    run = case.simulate().transient
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.01 * 8 * run.points * run.steps


@pytest.mark.parametrize("cavitation", ["none", "vapour", "gas"])
def test_threads_change_no_digit(cavitation):
    """Two downsurges meet where the threads' points do. Steps are few, as a busy machine slows each one."""
    draws = {
        f"demand.at{at}": {"pipe": "main", "chainage": at, "flow": [[0, 0], [0.02, 0.1], [0.2, 0]]}
        for at in (400, 600)
    }
    values = draws | {"reservoir.top.head": 30, "pipe.main.roughness": 1e-4}
    values["settings"] = {
        "time_step": 1e-3,
        "duration": 0.4,
        "cavitation": cavitation,
        "friction": "quasi-steady",
    }
    one, three = (simulate(surge.loads(RIG_R, values).steady(), threads=threads) for threads in (1, 3))
    assert one.min_pressure < -10
    assert np.array_equal(one.history.values, three.history.values)
    assert np.array_equal(one.envelopes.at_points, three.envelopes.at_points)


def test_nor_do_they_in_a_main_that_drains():
    steady = surge.loads(MAIN, TRIP | {"settings.duration": 20}).steady()
    one, two = (simulate(steady, threads=threads).envelopes.at_points for threads in (1, 2))
    assert np.array_equal(one, two)


def test_a_run_waits_for_a_late_event():
    late = {"valve.gate.opening": [[0, 1], [300, 1], [300, 0]]}
    assert run_toml(RIG_R, late).max_pressure == pytest.approx(150 + 0.1 * IMPEDANCE, abs=0.2)
    assert "run_too_short" in codes(run_toml(RIG_R, late | {"settings.duration": 60}))


def test_a_run_waits_for_both_ends_of_a_tanks_swing():
    tank = SHUT | {"surge_tank.t": {"node": "end", "diameter": 2 * (2 / np.pi) ** 0.5}}
    run = run_toml(RIG_R, tank)
    assert (run.nodes["end"].min_head, run.nodes["end"].max_head) == pytest.approx((148.39, 151.61), abs=0.01)
    assert "run_too_short" not in codes(run)
    assert "run_too_short" in codes(run_toml(RIG_R, tank | {"settings.duration": 100}))


def test_a_run_that_holds_every_extreme_raises_no_doubt():
    assert not codes(run_toml(RIG_R, SHUT | {"settings.duration": 4}))
    assert not codes(run_toml(RIG_R, {"settings.duration": 1}))


def test_a_small_storage_tank_swings_like_a_surge_tank():
    """The steady flow of 0.1 m3/s swings a surface of 2 m2 by 1.61 m."""
    tank = {"elevation": 0, "initial_level": 149.5, "max_level": 200, "diameter": 1.596}
    values = SHUT | {"junction.end": "unset", "tank.end": tank, "pipe.main.friction_factor": 0.0189}
    highest = run_toml(RIG_R, values).nodes["end"].max_head
    assert highest == pytest.approx(150 + 1.61 - 2 / 3 * 0.5, abs=0.05)  # Jaeger's allowance for friction
    assert "run_too_short" in codes(run_toml(RIG_R, values | {"settings.duration": 30}))
