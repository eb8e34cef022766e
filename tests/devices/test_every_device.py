"""What must hold for all devices: a flat start, conservation, and the refusal of impossible settings."""

import subprocess
import sys

import numpy as np
import pytest

from surge import InputError
from tests.devices.rig import AREA, G, rig, volume_of
from tests.shared_data import ROOT

TANK = np.pi / 4
# Each device, and the water that its own state says it has taken from the main.
DEVICES = {
    "air_chamber": ("air_volume = 0.5, volume = 0.55, inflow_loss = 500, diameter = 0.6", "air"),
    "bladder_vessel": ("volume = 1, precharge = '5 m', shape = 'horizontal', diameter = 0.8", "air"),
    "air_valve": ("inlet_diameter = 0.05, anti_slam_diameter = 0.01", "air"),
    "surge_tank": ("diameter = 1, floor = 19.5, top = 21, outflow_loss = 100", "level"),
    "one_way_tank": ("diameter = 1, level = 10, depth = 0.1, refill_diameter = 0.05", "level"),
    "relief_valve": ("diameter = 0.05, set_pressure = '30 m', opening_time = 0.1, closing_time = 2", ""),
    "anticipating_valve": (
        "diameter = 0.05, low_pressure = '10 m', opening_time = 1, hold_time = 2, closing_time = 9",
        "",
    ),
}
MODELS = ["none", "vapour", "gas"]


def placed(kind, name="it"):
    return f"{kind}.{name} = {{ node = 'end', {DEVICES[kind][0]} }}\n"


def taken(run, kind, name):
    figures = run.devices[name].figures
    if DEVICES[kind][1] == "air":
        air = run.history.output(name, "air_volume")
        return air[0] - air[-1]
    if DEVICES[kind][1] == "level":
        level = run.history.output(name, "level")
        return TANK * (level[-1] - level[0]) + figures.get("spilled_volume_m3", 0)
    return figures["discharged_volume_m3"]


@pytest.mark.parametrize("cavitation", MODELS)
def test_with_no_event_nothing_moves(cavitation):
    inline = (
        "check_valve.flap = { pipe = 'main', chainage = 300, diameter = 0.5, closing_time = 1 }\n"
        "valve.trim = { pipe = 'main', chainage = 600, diameter = 0.4, "
        "characteristic = 'gate', opening = 0.6 }\n"
        "demand.tap = { node = 'end', flow = 0.01 }\n"
    )
    everything = inline + "".join(placed(kind, kind) for kind in DEVICES)
    run = rig(everything, opening=0.8, head=20, duration=60, settings__cavitation=cavitation)
    assert max(node.max_head - node.min_head for node in run.nodes.values()) < 1e-5


@pytest.mark.parametrize("kinds", [*([kind] for kind in DEVICES), list(DEVICES)], ids="+".join)
def test_water_is_conserved(kinds):
    """What left the reservoir is in the devices or packed into the pipe, or has gone through the valve."""
    probes = [{"pipe": "main", "chainage": chainage} for chainage in range(0, 1001, 10)]
    run = rig(
        "".join(placed(kind, kind) for kind in kinds),
        opening=[[0, 1], [1, 0]],
        head=20,
        duration=120,
        settings__cavitation="none",
        output__probes=probes,
    )
    rise = [run.history.head(f"main@{probe['chainage']}")[-1] - 20 for probe in probes]
    packed = G * AREA / 1000**2 * np.trapezoid(rise, dx=10)
    supplied = volume_of(run, "main@0")[-1] - volume_of(run, "gate")[-1]
    half_step = 0.1 * run.time_step / 2
    assert np.abs(volume_of(run, kinds[0])).max() > 0.01
    assert supplied == pytest.approx(packed + sum(taken(run, kind, kind) for kind in kinds), abs=half_step)


@pytest.mark.parametrize(
    ("kind", "keys", "named"),
    [
        ("air_chamber", "air_volume = 3.5, volume = 2.5", ["air_volume", "3.5", "2.5"]),
        ("air_chamber", "air_volume = 0", ["air_volume"]),
        ("air_chamber", "air_volume = 1, exponent = 0.5", ["exponent", "0.5"]),
        ("air_chamber", "air_volume = 1, inflow_loss = -1", ["inflow_loss"]),
        ("air_chamber", "air_volume = 1, shape = 'horizontal'", ["diameter", "volume"]),
        ("air_chamber", "air_volume = 1, water_level = 170", ["water_level", "170", "150"]),
        ("air_chamber", "air_volume = 1, floor = 1", ["floor"]),
        ("bladder_vessel", "volume = 1, precharge = '-2 bar'", ["precharge", "vacuum"]),
        ("bladder_vessel", "volume = 1, precharge = 5", ["precharge", "unit"]),
        ("surge_tank", "diameter = 2, top = 140", ["top", "140", "150"]),
        ("surge_tank", "diameter = 2, floor = 155", ["floor", "155", "150"]),
        ("surge_tank", "diameter = 2, floor = 145, top = 144", ["top", "145", "144"]),
        ("one_way_tank", "diameter = 2, level = 160", ["level", "160", "150"]),
        ("one_way_tank", "diameter = 2, level = 100, floor = 101", ["floor", "100", "101"]),
        ("one_way_tank", "diameter = 2, level = -1", ["level", "-1"]),
        ("air_valve", "inlet_diameter = 100", ["inlet_diameter", "mm"]),
        ("air_valve", "outlet_diameter = 0.02, anti_slam_diameter = 0.05", ["0.02", "0.05"]),
        ("air_valve", "switch_volume = 0.1", ["switch_volume", "anti_slam_diameter"]),
        ("relief_valve", "diameter = 0.1, set_pressure = '120 m'", ["set_pressure", "120", "150"]),
        (
            "anticipating_valve",
            "diameter = 0.1, low_pressure = '155 m', opening_time = 1, hold_time = 1, closing_time = 1",
            ["low_pressure", "155", "150"],
        ),
        (
            "anticipating_valve",
            "diameter = 0.1, opening_time = 1, hold_time = 1, closing_time = 1",
            ["open_at"],
        ),
        ("valve", "initial_opening = 0.4, opening = [[0, 0.9], [1, 0]]", ["initial_opening", "0.4", "0.9"]),
        ("valve", "opening = [[0, 1], [1, -0.1]]", ["opening", "-0.1"]),
        ("valve", "opening = [[2, 1], [1, 0]]", ["opening"]),
        ("valve", "opening = [[0, 100], [1, 0]]", ["opening", "100"]),
        ("valve", "characteristic = [[0, 0], [0.8, 1]]", ["characteristic", "0.8"]),
        ("valve", "characteristic = [[0, 1], [1, 0]]", ["characteristic", "rise"]),
        ("valve", "characteristic = 'gate', opening = 1.5", ["opening", "1.5"]),
        ("valve", "closing_time = 5, first_stage_time = 6, second_stage_opening = 0.2", ["6 s", "5 s"]),
        ("valve", "closing_time = 5, opening = [[0, 1], [1, 0]]", ["closing_time", "opening"]),
        ("check_valve", "loss_coefficient = 1", ["diameter", "loss_coefficient"]),
        (
            "check_valve",
            "diameter = 0.5, closing_time = 1, reverse_velocity = [[1, 0.1]]",
            ["reverse_velocity"],
        ),
    ],
)
def test_an_impossible_setting_is_refused_by_name(kind, keys, named):
    if kind == "valve":
        keys += ", diameter = 0.5, loss_coefficient = 1"
    with pytest.raises(InputError) as refusal:
        rig(f"{kind}.it = {{ pipe = 'main', chainage = 500, {keys} }}")
    assert [word for word in (f"{kind}.it", *named) if word not in str(refusal.value)] == []


def test_an_air_valve_whose_air_would_go_straight_into_a_demand_is_refused():
    with pytest.raises(InputError, match=r"air_valve\.vent\.node.*-3 m"):
        rig("air_valve.vent = { node = 'end' }", junction__end__elevation=153)


def run_every_law():
    inline = "check_valve.flap = { pipe = 'main', chainage = 300, diameter = 0.5, closing_time = 1 }\n"
    rig(inline + "".join(placed(kind, kind) for kind in DEVICES), opening=0.8, head=20, duration=0.1)


def test_every_law_can_be_cached():
    """Code that may raise, as ``x ** -2`` does, needs numba's run-time and so would compile in every run."""
    run_every_law()
    again = "from tests.devices.test_every_device import *; run_every_law(); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", again], cwd=ROOT, text=True).strip() == "False"
