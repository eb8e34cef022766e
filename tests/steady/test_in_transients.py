"""Networks hold still with no event, and their devices follow closed forms."""

import math

import numpy as np
import pytest

import surge
from surge import InputError
from tests.rigs import run_toml, seeds
from tests.shared_data import CASES, shared
from tests.steady.checks import codes
from tests.steady.random_networks import RandomNetwork
from tests.steady.test_against_epanet import PUBLIC_NETWORKS

G = 9.80665
AREA = math.pi / 4 * 0.5**2
B = 1000 / (G * AREA)
UNIT = 1 / (2 * G * AREA**2)
PIPES = """
defaults.pipe = { length = 1000, diameter = 0.5, wave_speed = 1000, friction_factor = 0 }
settings = { duration = 1.5, time_step = 0.01, demand = "fixed" }
"""
DEAD_END = f"""{PIPES}
reservoir.top = {{ head = 150, elevation = 0 }}
junction.a.elevation = 0
pipe.main = {{ from = "top", to = "a" }}
"""
THROUGH = f"""{DEAD_END}
junction.b.elevation = 0
junction.c = {{ elevation = 0, demand = 0.1 }}
pipe.onward = {{ from = "b", to = "c" }}
"""
TANK = f"""{PIPES}
tank.t = {{ elevation = 50, initial_level = 3, min_level = 1, max_level = 4, diameter = 1 }}
junction.a = {{ elevation = 0, demand = 0.1 }}
pipe.main = {{ from = "t", to = "a", length = 50 }}
"""


def largest_move(path, extra=""):
    """How far any head moves in 60 s. Tanks are made too wide to fill or drain, which leaves no excuse."""
    tanks = surge.load(path).extended_period(0).tank_heads
    text = f"network = '{path}'\nsettings.duration = 60\ndefaults.pipe.wave_speed = 1000\n{extra}\n"
    result = run_toml(text + "".join(f'tank."{name}".diameter = "100 km"\n' for name in tanks))
    assert not [notice for notice in result.notices if notice.fails]
    return max(node.max_head - node.min_head for node in result.nodes.values())


def valve(keys, values=None):
    return run_toml(f'{THROUGH}control_valve.v = {{ from = "a", to = "b", diameter = 0.5, {keys} }}', values)


def at(result, node, time):
    return np.interp(time, result.history.time, result.history.head(node))


@pytest.mark.parametrize("name", PUBLIC_NETWORKS)
def test_public_networks_hold_still(name):
    assert largest_move(shared(f"networks/{name}.inp")) < 1e-3


@pytest.mark.parametrize("seed", seeds(6, 16))
def test_random_networks_hold_still(seed, tmp_path):
    path = tmp_path / "random.inp"
    path.write_text(RandomNetwork(seed).text())
    assert largest_move(path, "defaults.control_valve.regulating = false" * (seed % 2)) < 1e-3


def test_every_scenario_of_the_town_runs():
    case = surge.load(CASES / "town.toml")
    lowest = {name: case.simulate(name).transient.nodes["Header"].min_head for name in case.scenarios}
    assert lowest["pump_trip"] < lowest["protected_trip"] < lowest["base"]


def test_a_tank_falls_by_the_volume_that_it_gives():
    tank = run_toml(TANK).devices["t"]
    assert tank.figures["min_level_m"] == pytest.approx(53 - 0.1 * 1.5 / (math.pi / 4), abs=1e-3)


def test_a_tank_follows_its_volume_curve():
    values = {"tank.t.volume_curve": [[0, 0], [2.9, 11.6], [4, 12.7]], "settings.duration": 5}
    assert run_toml(TANK, values).nodes["t"].min_head == pytest.approx(52.9 - 0.4 / 4, abs=2e-3)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"tank.t.initial_level": 1.1, "settings.demand": "pressure"}, {"tank_emptied"}),
        ({"junction.a.demand": -0.1, "tank.t.initial_level": 3.9}, {"tank_overflowed"}),
        ({"junction.a.demand": -0.1, "tank.t.initial_level": 4, "tank.t.overflow": True}, set()),
        ({"junction.a.demand": 0, "tank.t.initial_level": 1}, set()),
        ({"junction.a.demand": 0, "tank.t.initial_level": 4}, set()),
    ],
)
def test_a_tank_fails_only_when_it_passes_a_limit(values, expected):
    result = run_toml(TANK, values | {"settings.duration": 1.0})
    assert {notice.code for notice in result.notices if notice.fails} == expected


@pytest.mark.parametrize(
    "device",
    [
        'burst.x = { node = "a", diameter = 0.08, open_at = 0.1 }',
        'hydrant.x = { node = "a", diameter = 0.08, opening = [[0.1, 0], [0.3, 1]] }',
    ],
)
def test_an_opening_orifice_drops_the_head_by_joukowsky(device):
    # H = 150 - B Q and Q = c sqrt(H)
    c = 0.6 * math.pi / 4 * 0.08**2 * math.sqrt(2 * G)
    root = (-B * c + math.sqrt((B * c) ** 2 + 600)) / 2
    result = run_toml(DEAD_END + device)
    assert at(result, "a", 1.0) == pytest.approx(root**2)
    volume = np.sum(result.history.flow("x")[1:] + result.history.flow("x")[:-1]) * 0.005
    assert result.devices["x"].figures["discharged_volume_m3"] == pytest.approx(volume)


def test_a_hydrant_that_shuts_raises_the_head_by_joukowsky():
    result = run_toml(DEAD_END + 'hydrant.x = { node = "a", diameter = 0.08, opening = [[0, 1], [1, 0]] }')
    flow = 0.6 * math.pi / 4 * 0.08**2 * math.sqrt(2 * G * 150)
    assert result.nodes["a"].max_head == pytest.approx(150 + B * flow)


@pytest.mark.parametrize("exponent", [0.5, 0.8, 1.5])
def test_an_emitter_follows_the_pressure(exponent):
    emitter = f'emitter.x = {{ node = "a", flow = 0.02, pressure = "100 m", exponent = {exponent} }}'
    history = run_toml(DEAD_END + emitter, {"junction.a.demand": [[0, 0], [1, 0.2]]}).history
    assert history.head("a").min() < 70
    assert history.flow("x") == pytest.approx(0.02 * (history.head("a") / 100) ** exponent, rel=1e-5)


def test_a_schedule_throttles_from_the_steady_opening():
    result = valve('type = "PRV", pressure = "100 m", opening = [[0, 1], [0.5, 0.5]]')
    flow = result.history.flow("v")[90]
    assert at(result, "a", 0.9) - at(result, "b", 0.9) == pytest.approx(50 / 0.1**2 / 0.5**2 * flow**2)
    assert at(result, "a", 0.9) == pytest.approx(150 + B * (0.1 - flow))


def test_a_lossless_valve_throttles_as_an_orifice_and_says_so():
    result = valve('type = "TCV", opening = [[0, 1], [0.5, 0.02]]')
    flow = result.history.flow("v")[90]
    assert at(result, "a", 0.9) - at(result, "b", 0.9) == pytest.approx((1 / 0.02**2 - 1) * UNIT * flow**2)
    assert "estimated_input" in codes(result)


def test_a_valve_that_starts_shut_opens_to_its_own_loss():
    bypass = {"pipe.bypass": {"from": "top", "to": "c", "friction_factor": 0.5}}
    result = valve('type = "TCV", throttle = 900, opening = [[0.2, 0], [0.5, 1]]', bypass)
    flow = result.history.flow("v")
    assert not flow[:20].any()
    assert at(result, "a", 0.9) - at(result, "b", 0.9) == pytest.approx(900 * UNIT * flow[90] ** 2)


def test_a_gpv_stays_on_its_curve():
    values = {"junction.c.demand": [[0, 0.1], [0.2, 0.05]], "settings.duration": 2.5}
    history = valve('type = "GPV", loss_curve = [[0, 0], [1, 200]]', values).history
    assert history.flow("v").min() < 0.08
    assert history.head("a") - history.head("b") == pytest.approx(200 * history.flow("v"))


def test_a_schedule_must_start_from_the_steady_opening():
    with pytest.raises(InputError, match=r"starts at 0\.5"):
        valve('type = "PRV", pressure = "100 m", opening = [[0, 0.5], [1, 0]]')


@pytest.mark.parametrize(
    ("keys", "held", "target"),
    [
        ('type = "PRV", pressure = "100 m"', lambda history: history.head("b"), 100),
        ('type = "PSV", pressure = "140 m"', lambda history: history.head("a"), 140),
        ('type = "FCV", flow = 0.1', lambda history: history.flow("v"), 0.1),
    ],
)
def test_a_quick_regulator_keeps_its_setting_and_a_slow_one_moves_at_its_rate(keys, held, target):
    values = {
        "pipe.main.friction_factor": 0.4,
        "pipe.drain": {"from": "c", "to": "low", "friction_factor": 0.4},
        "reservoir.low": {"head": 90, "elevation": 0},
        "junction.c.demand": 0,
        "junction.a.demand": [[0, 0], [1, 0.01]],
        "junction.b.demand": [[0, 0], [1, 0.005]],
    }
    assert held(valve(keys + ", stroke_time = 1", values).history) == pytest.approx(target)
    slow = valve(keys + ", stroke_time = 1e4", values).history
    assert np.abs(held(slow) / target - 1).max() > 1e-3
    assert np.abs(np.diff(slow.output("v", "opening"))).max() == pytest.approx(0.01 / 1e4)
