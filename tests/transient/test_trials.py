"""The trials of a study share their setting up, and give just what each would give alone."""

import dataclasses

import numpy as np
import pytest
import tomlkit

from surge.readers.case import parse_case, read_case
from surge.steady.reuse import steady_state
from surge.studies.verdict import judge
from surge.transient.simulate import march_again, simulate
from tests.shared_data import CASES
from tests.steady.test_run_up import HYDRANT, TOWN, state_of
from tests.transient.test_grid import AREA, GRAVITY, stopped_beside_a_tank

MAIN = """
limits = { max_pressure = "160 m", min_pressure = "0 m" }
reservoir.sump.head = 0
reservoir.top = { head = 60, elevation = 58 }
junction.outlet.elevation = 0
junction.station.elevation = 0
pipe.main = { from = "station", to = "top", length = 2e3, diameter = 0.3, wave_speed = 1e3, roughness = 1e-4 }
valve.gate = { from = "outlet", to = "station", diameter = 0.3, loss_coefficient = 1 }
air_chamber.vessel = { node = "station", air_volume = 2, inflow_loss = 2000 }

[pump.duty]
from = "sump"
to = "outlet"
flow = 0.1
head = 72
speed = "1480 rpm"
inertia = 1
trip_at = 1
"""
AIR, FLYWHEEL = "air_chamber.vessel.air_volume", "pump.duty.flywheel"
LINE_VALVE = {
    "valve.gate": "unset",
    "check_valve.line": {"from": "outlet", "to": "station", "diameter": 0.3, "type": "swing"},
}
DRIVE = {"pump.duty.speed_control": {"node": "station", "pressure": "68 m"}}


def assert_same(trial, alone):
    assert trial.steps == alone.steps
    assert np.array_equal(trial.envelopes.at_points, alone.envelopes.at_points)
    assert trial.notices == alone.notices
    assert judge(trial) == judge(alone)
    assert {n: d.figures for n, d in trial.devices.items()} == {
        n: d.figures for n, d in alone.devices.items()
    }


def assert_trials_stand_alone(models):
    for model in [*models, models[0]]:
        trial = simulate(steady_state(model), histories=False, coarseness=4)
        assert trial.model is model
        assert_same(trial, simulate(model, histories=False, coarseness=4))


@pytest.mark.parametrize(
    ("fixed", "key", "values"),
    [
        ({}, AIR, [2, 0.01, 3]),
        ({}, FLYWHEEL, [0, 5]),
        ({}, "pump.duty.check_valve", [True, "swing", "nozzle", False]),
        ({}, "air_chamber.vessel.water_level", [0, -30]),
        ({}, "pipe.main.wave_speed", [1000, 900]),
        ({}, "limits.max_pressure", ["160 m", "50 m"]),
        ({"settings.friction": "unsteady"}, AIR, [2, 3]),
        ({"pipe.main": {"wall_thickness": 0.03, "creep": [[1e-10, 0.5]]}}, AIR, [2, 3]),
        (LINE_VALVE, FLYWHEEL, [0, 5]),
        (LINE_VALVE, "check_valve.line.type", ["swing", "nozzle"]),
        (DRIVE, AIR, [2, 3]),
        (DRIVE, "pump.duty.speed_control.pressure", ["68 m", "66 m"]),
    ],
)
def test_a_trial_gives_what_it_would_alone(fixed, key, values):
    case = parse_case(MAIN).with_values(fixed)
    assert_trials_stand_alone([case.with_values({key: value}).model() for value in values])


def test_so_does_one_that_admits_air():
    case = read_case(CASES / "long_main/main.toml", {"settings.duration": 60})
    bores = (0.05, 0.1)
    valve = {"pipe": "main", "chainage": 6000, "outlet_diameter": 0.005}
    models = [
        case.with_values({"air_valve.more": valve | {"inlet_diameter": bore}}).model() for bore in bores
    ]
    assert simulate(models[0], coarseness=4).drained
    assert_trials_stand_alone(models)


def test_so_does_one_in_a_network():
    case = read_case(CASES / "town.toml", {"settings.duration": 10})
    assert_trials_stand_alone([case.with_values({AIR: air}).model("protected_trip") for air in (1, 0.5)])


def test_trials_share_their_grid():
    one, other = (
        simulate(steady_state(parse_case(MAIN).with_values({AIR: air}).model()), histories=False)
        for air in (2, 3)
    )
    assert one.grid.reaches is other.grid.reaches
    assert one.nodes["station"].min_head < other.nodes["station"].min_head


def test_exploring_keeps_the_extremes_and_what_the_devices_report():
    values = {AIR: 1, "air_chamber.vessel.volume": 1.1, "pump.duty.check_valve": True}
    model = parse_case(MAIN).with_values(values).model()
    quick, whole = simulate(model, exploring=True), simulate(model)
    assert (quick.highest, quick.lowest) == (whole.highest, whole.lowest)
    assert "vessel_drained" in [reason.code for reason in judge(quick).reasons]


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({AIR: 0.05}, "min_pressure"),
        ({"limits.max_pressure": "80 m", "air_chamber.vessel.inflow_loss": 0}, "max_pressure"),
        ({"air_chamber.vessel": "unset", "limits.min_pressure": "unset"}, "column_separation"),
    ],
)
def test_a_run_can_stop_at_its_first_breach(values, code):
    model = parse_case(MAIN).with_values(values).model()
    stopped, whole = simulate(model, stop_at_breach=True), simulate(model)
    assert stopped.duration < 0.7 * whole.duration
    for result in (stopped, whole):
        assert code in [reason.code for reason in judge(result).reasons if reason.fails]
    assert not judge(stopped).within(()).passes


def test_one_with_no_breach_goes_to_its_end():
    model = parse_case(MAIN).with_values({"limits.min_pressure": "-5 m"}).model()
    whole = simulate(model)
    assert judge(whole).passes
    assert_same(simulate(model, stop_at_breach=True), whole)


@pytest.mark.parametrize("valve", ["nozzle", "swing"])
def test_whole_steps_in_calm_spells_miss_no_slam(valve):
    branch = {"connection_length": 3, "connection_diameter": 0.3}
    model = (
        parse_case(MAIN).with_values({"air_chamber.vessel": branch, "pump.duty.check_valve": valve}).model()
    )
    spared = simulate(model)
    whole = march_again(
        spared.steady, dataclasses.replace(spared.grid.resolution, calm_head=0.0, calm_flow=0.0)
    )
    assert whole.grid.resolution.substeps > 4
    apart = np.abs(spared.envelopes.at_points - whole.envelopes.at_points)[:2].max()
    assert 0 < apart < 0.005 * whole.envelopes.widest_swing


def test_a_trial_does_not_take_a_constant_for_a_table():
    texts = [HYDRANT.format(opening) for opening in (1, "[[0, 1]]")]
    constant, table = (steady_state(parse_case(TOWN + text, CASES).model()).heads["Tower"] for text in texts)
    assert constant != table == state_of(texts[1]).heads["Tower"]


def test_a_coarse_trial_keeps_a_stub_ringing():
    model = parse_case(tomlkit.dumps(stopped_beside_a_tank(9) | {"settings": {"duration": 2}})).model()
    michaud = 2 * 9 * 0.1 / AREA / (GRAVITY * 0.5)
    assert simulate(model, coarseness=5).max_pressure - 150 == pytest.approx(michaud, rel=0.02)
