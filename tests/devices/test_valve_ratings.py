"""Valves by Kv or Cv, their cavitation index, and the speed of their actuators."""

import numpy as np
import pytest

import surge
from surge import InputError
from tests.devices.rig import AIR_HEAD, G, at, notices, rig
from tests.rigs import RIG_R, run_toml, seeds

BARE = RIG_R.replace("diameter = 0.5\nloss_coefficient = 11342.315156", "")
BARS = 150 * 1000 * G / 1e5  # the valve takes the whole head
VAPOUR = 2339 / (998.207 * G) - AIR_HEAD


def steady_flow(keys):
    return surge.loads(BARE + keys).steady().to_json()["flow_m3s"]["gate"]


@pytest.mark.parametrize(
    ("keys", "flow"),
    [
        ("kv = 200", 200 * BARS**0.5 / 3600),
        ("kv = 200\ndiameter = 0.3\nopening = 0.5", 100 * BARS**0.5 / 3600),
        ("cv = 240", 240 * (BARS * 14.50377) ** 0.5 * 3.785412e-3 / 60),
        ("kv = [[0.2, 10], [0.6, 50], [1, 200]]\nopening = 0.4", 30 * BARS**0.5 / 3600),
        ("kv = [['20 %', 10], ['100 %', 200]]\nopening = 0.1", 5 * BARS**0.5 / 3600),
    ],
)
def test_the_flow_is_the_coefficient_times_the_root_of_the_drop(keys, flow):
    assert steady_flow(keys) == pytest.approx(flow, rel=1e-5)


def test_a_control_valve_takes_a_kv_too():
    text = (
        BARE.replace("[valve.", "[control_valve.") + "type = 'FCV'\nstatus = 'open'\ndiameter = 0.3\nkv = 200"
    )
    assert surge.loads(text).steady().to_json()["flow_m3s"]["gate"] == pytest.approx(
        200 * BARS**0.5 / 3600, rel=1e-4
    )


def test_a_table_of_kv_closes_like_the_same_characteristic():
    closure = {"valve.gate.closing_time": 5, "settings.duration": 8}
    by_kv = run_toml(BARE + "kv = [[0, 0], [0.5, 20], [1, 100]]", closure)
    by_tau = run_toml(BARE + "kv = 100\ncharacteristic = [[0, 0], [0.5, 0.2], [1, 1]]", closure)
    assert by_kv.max_pressure == pytest.approx(by_tau.max_pressure) and by_kv.max_pressure > 160


def test_a_kv_in_a_scenario_replaces_the_loss_coefficient():
    keys = surge.loads(RIG_R, {"valve.gate.kv": 50}).contents().keys("valve.gate")
    assert (keys["kv"].value, keys["loss_coefficient"].value) == (50, None)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("kv = [[0, 200], [1, 0]]", r"valve\.gate\.kv.*must rise"),
        ("cv = [[0, 0], [0.5, 90], [1, 60]]", r"valve\.gate\.cv.*must rise"),
        ("kv = [[0, 0], [0.8, 90]]", r"valve\.gate\.kv.*0\.8"),
        ("kv = [[0, 0], [1, 90]]\ncharacteristic = [[0, 0], [1, 1]]", "Keep one"),
        ("kv = 90\ncv = 100", "kv"),
        ("kv = 90\ndiameter = 0.5\nloss_coefficient = 3", "kv"),
        ("kv = 90\ncharacteristic = 'gate'", "diameter"),
        ("loss_coefficient = 3", "diameter"),
    ],
)
def test_a_wrong_rating_is_refused_by_name(keys, words):
    with pytest.raises(InputError, match=words):
        steady_flow(keys)


def test_the_cavitation_index_is_least_at_the_greatest_drop_that_has_flow():
    still = rig(opening=None, duration=1, reservoir__outlet__head=50)
    assert still.devices["gate"].figures["min_cavitation_index"] == pytest.approx(
        (150 - VAPOUR) / 100, rel=1e-4
    )
    run = rig(opening=[[0, 1], [0, 0.2]], duration=1, reservoir__outlet__head=50)
    index = (run.max_pressure - VAPOUR) / (run.max_pressure - 50)
    assert run.devices["gate"].figures["min_cavitation_index"] == pytest.approx(index, rel=1e-4)
    assert "min_cavitation_index" not in rig(opening=0, duration=1).devices["gate"].figures


def test_a_closure_is_held_to_the_speed_of_the_actuator():
    held = rig(opening=[[1, 1], [2, 0]], valve__gate__stroke_time=8)
    assert at(held, held.history.output("gate", "opening"), 5) == pytest.approx(0.5)
    assert held.max_pressure == pytest.approx(rig(opening=[[1, 1], [9, 0]]).max_pressure)
    assert "9 s" in notices(held)["held_to_actuator"].message
    assert "held_to_actuator" not in notices(rig(opening=[[1, 1], [9, 0]], valve__gate__stroke_time=8))


@pytest.mark.parametrize("seed", seeds(8, 20))
def test_the_held_path_is_that_of_small_bounded_steps(seed):
    random = np.random.default_rng(seed)
    times, wanted = np.sort(random.integers(0, 12, 6)).astype(float), random.random(6)
    run = rig(opening=np.column_stack((times, wanted)), duration=18, valve__gate__stroke_time=5)
    clock, value = np.arange(0.001, 18, 0.002), wanted[0]
    stepped = [
        value := value + min(max(goal - value, -4e-4), 4e-4) for goal in np.interp(clock, times, wanted)
    ]
    expected = np.interp(run.history.time, clock, stepped)
    assert np.abs(run.history.output("gate", "opening") - expected).max() < 1e-3
