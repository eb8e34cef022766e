"""Controls that watch the system, against wave travel times and the same events by the clock."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest

import surge
from surge import InputError
from tests.devices.rig import IMPEDANCE, at, notices, rig
from tests.rigs import RIG_R, run_toml
from tests.shared_data import ROOT

LINE = """
defaults.pipe = { diameter = 0.4, wave_speed = 1000, friction_factor = 0.015 }
defaults.junction.elevation = 0
defaults.pump = { flow = 0.1, speed = "1480 rpm", efficiency = 0.8, inertia = 0.5, check_valve = true }
reservoir.sump = { head = 20, elevation = 0 }
reservoir.top = { head = 120, elevation = 0 }
junction = { station = {}, suction = {}, delivery = {} }
pipe.first = { from = "station", to = "suction", length = 2000 }
pipe.second = { from = "delivery", to = "top", length = 1000 }
pump.lift = { from = "sump", to = "station", head = 60, trip_at = 1 }
pump.booster = { from = "suction", to = "delivery", head = 44 }
"""
LOW = {"node": "suction", "below": "65 m", "delay": 2}
TOWN = """
reservoir.sump = { head = 10, elevation = 0 }
junction = { station = { elevation = 0 }, town = { elevation = 0, demand = 0.05 } }
defaults.pipe = { diameter = 0.3, wave_speed = 1000, friction_factor = 0.02 }
pipe.main = { from = "station", to = "town", length = 500 }
pump.duty = { from = "sump", to = "station", flow = 0.06, head = 60 }
"""
TO_A_TANK = TOWN.replace(", demand = 0.05", "") + (
    'reservoir.top.head = 40\nvalve.inlet = { from = "town", to = "top", kv = 200 }'
)


def line(trip_when, **values):
    values = {name.replace("__", "."): value for name, value in values.items()}
    return run_toml(LINE, {"pump.booster.trip_when": trip_when, "settings.duration": 20} | values)


def tripped_at(run, name="booster"):
    return run.devices[name].figures.get("tripped_at_s")


def crossing(run, values, bound):
    first = int(np.argmax(values < bound))
    return np.interp(bound, values[[first, first - 1]], run.history.time[[first, first - 1]])


@pytest.mark.parametrize("delay", [0, 2])
def test_a_pump_trips_its_delay_after_the_pressure_falls_and_as_it_would_by_the_clock(delay):
    run = line(LOW | {"delay": delay})
    fell = crossing(run, run.history.head("suction"), 65)
    assert 3 < fell < 3.2  # the trip at 1 s, and 2 s of travel
    assert tripped_at(run) == pytest.approx(fell + delay, abs=1e-9 if delay else run.time_step)
    timed = run_toml(LINE, {"pump.booster.trip_at": tripped_at(run), "settings.duration": 20})
    assert run.nodes["delivery"].min_head == pytest.approx(timed.nodes["delivery"].min_head, abs=0.05)
    assert run.max_pressure == pytest.approx(timed.max_pressure, abs=0.1)


def test_a_dip_that_is_shorter_than_the_delay_trips_nothing():
    dip = {
        "pump.lift.trip_at": "unset",
        "junction.suction.demand": [[1, 0], [1, 0.05], [1.5, 0.05], [1.5, 0]],
    }
    low = {"side": "inlet", "below": "65 m"}
    assert tripped_at(line(low | {"delay": 0.4}, **dip)) == pytest.approx(1.4, abs=0.02)
    assert tripped_at(line(low | {"delay": 0.6}, **dip)) is None


@pytest.mark.parametrize(
    ("link", "place"), [({}, "booster"), ({"link": "lift"}, "lift"), ({"link": "second"}, "second")]
)
def test_a_pump_trips_on_low_flow(link, place):
    run = line({"flow_below": "70 L/s", "delay": 0.5, **link})
    assert tripped_at(run) == pytest.approx(crossing(run, run.history.flow(place), 0.07) + 0.5)


def test_any_of_several_conditions_trips_it_and_a_high_pressure_is_one():
    burst_in = {"pump.lift.trip_at": "unset", "junction.delivery.demand": [[2, 0], [2, -0.1]]}
    run = line([LOW, {"side": "outlet", "above": "130 m", "delay": 0.25}], **burst_in)
    assert tripped_at(run) == pytest.approx(2.25, abs=run.time_step)


def test_a_pump_follows_the_trip_of_another_and_the_run_waits_for_it():
    run = line({"tripped": "lift", "delay": 900}, settings__duration="unset", settings__time_step=0.05)
    assert tripped_at(run, "lift") == 1 and tripped_at(run) == pytest.approx(901, abs=0.05)
    assert run.duration > 920


def test_a_stated_run_that_ends_before_a_control_acts_is_no_pass():
    shut = {"close_when": {"node": "end", "below": "149 m", "delay": 60}, "closing_time": 0}
    run = rig(
        opening=None,
        duration=20,
        reservoir__top__level_change=[[0, 0], [8, -2]],
        **{f"valve__gate__{k}": v for k, v in shut.items()},
    )
    assert "triggered_at_s" not in run.devices["gate"].figures and notices(run)["run_too_short"].unproven


def test_the_sets_that_run_on_keep_their_switch_and_a_flow_is_that_of_all():
    sets = {"pump.booster.count": 2, "pump.booster.flow": 0.05, "pump.booster.tripping": 1}
    values = sets | {"pump.booster.trip_at": 0, "pump.lift.trip_at": 10}
    run = line({"flow_below": "30 L/s", "delay": 1}, **values)
    flow = run.history.flow("booster") + run.history.flow("booster.running")
    assert tripped_at(run, "booster.running") == pytest.approx(crossing(run, flow, 0.03) + 1)


def test_a_discharge_valve_counts_from_a_trip_that_a_switch_makes():
    valve = {"diameter": 0.3, "loss_coefficient": 1, "opening": [[0, 1], [0.5, 0]], "timed_from": "trip"}
    run = line(
        {"tripped": "lift", "delay": 0.5}, pump__booster__discharge_valve=valve, pump__booster__inertia=50
    )
    flow = run.history.flow("booster")
    assert at(run, flow, 1.9) > 0.02 and at(run, flow, 2.05) == pytest.approx(0, abs=1e-9)


def test_a_control_that_never_acts_changes_nothing_and_one_that_holds_at_once_is_no_pass():
    calm = line(LOW, pump__lift__trip_at="unset")
    assert tripped_at(calm) is None and np.ptp(calm.history.head("suction")) < 1e-6
    hasty = line(LOW | {"below": "90 m"}, pump__lift__trip_at="unset")
    assert tripped_at(hasty) == pytest.approx(2) and notices(hasty)["control_acts_at_once"].unproven


def test_a_pump_restarts_after_its_delay_and_returns_to_its_duty():
    values = {"pump.duty.trip_at": 1, "pump.duty.restart": {"delay": 400, "ramp_time": 10}}
    run = run_toml(TO_A_TANK, values | {"settings.time_step": 0.01})
    speed = run.history.output("duty", "speed_ratio")
    assert run.devices["duty"].figures["restarted_at_s"] == pytest.approx(401, abs=0.01)
    assert at(run, speed, 406) - at(run, speed, 401) == pytest.approx(0.5, abs=2e-3)
    assert run.history.flow("duty")[-1] == pytest.approx(run.steady.flows["duty"], rel=1e-3)


def test_a_pump_gives_up_after_its_attempts_and_a_start_overrides_its_low_flow_switch():
    values = {
        "valve.inlet.closing_time": 20,
        "pump.duty.trip_when": {"flow_below": "10 L/s", "delay": 3},
        "pump.duty.restart": {"delay": 30, "ramp_time": 10, "attempts": 2},
    }
    run = run_toml(TO_A_TANK, values | {"settings.time_step": 0.01})
    at_full_speed = run.history.output("duty", "speed_ratio") == 1
    edges = run.history.time[np.flatnonzero(np.diff(at_full_speed))]
    assert len(edges) == 5 and np.diff(edges)[1::2] == pytest.approx([3, 3], abs=0.03)


def test_a_valve_closes_on_a_condition_as_it_would_by_the_clock():
    burst = {"junction__end__demand": [[1, 0], [1, 0.05]], "valve__gate__closing_time": 2, "opening": None}
    run = rig(**burst, valve__gate__close_when={"link": "main", "flow_above": "120 L/s", "delay": 0.5})
    time = run.devices["gate"].figures["triggered_at_s"]
    assert time == pytest.approx(2.5, abs=0.011)
    assert run.max_pressure == pytest.approx(rig(**burst, valve__gate__close_at=time).max_pressure)


def test_a_valve_opens_on_a_condition():
    dump = (
        "valve.dump = { from = 'end', to = 'outlet', kv = 30, opening = [[0, 0], [0.2, 1]], open_when = %s }"
    )
    run = rig(dump % "{ side = 'inlet', above = '180 m', delay = 0.3 }", duration=1.5)
    assert run.max_pressure == pytest.approx(150 + 0.1 * IMPEDANCE)
    assert at(run, run.history.output("dump", "opening"), 0.4) == pytest.approx(0.5, abs=0.06)


def speed_for(flow, head):
    """From h = 4/3 a^2 - 1/3 v^2."""
    return math.sqrt(0.75 * (head / 60 + (flow / 0.06) ** 2 / 3))


def loss(flow):
    return 0.02 * 500 / 0.3 * (flow / (math.pi / 4 * 0.09)) ** 2 / (2 * 9.80665)


def test_a_drive_holds_a_pressure_in_the_steady_state_and_brings_it_back():
    values = {"pump.duty.speed_control": {"node": "town", "pressure": "50 m", "ramp_time": 400}}
    calm = run_toml(TOWN, values)
    assert calm.devices["duty"].figures["duty_speed_ratio"] == pytest.approx(speed_for(0.05, 40 + loss(0.05)))
    assert np.ptp(calm.history.head("town")) < 1e-5 and calm.history.head("town")[0] == pytest.approx(50)
    run = run_toml(TOWN, values | {"junction.town.demand": [[0, 0.05], [5, 0.07]]})
    speed = run.history.output("duty", "speed_ratio")
    assert run.history.head("town")[-1] == pytest.approx(50, abs=0.05)
    assert speed[-1] == pytest.approx(speed_for(0.07, 40 + loss(0.07)), rel=1e-3)
    assert np.abs(np.diff(speed) / np.diff(run.history.time)).max() == pytest.approx(1 / 400)


def test_the_error_of_a_drive_dies_away_at_the_rate_of_a_pi_loop():
    """With a forced flow de/da = -k, k = 8 a / 3, so the time constant is Ti (1 + 1 / (gain k))."""
    control = {"side": "outlet", "pressure": "50 m", "gain": 0.1, "integral_time": 20}
    values = {"pump.duty.speed_control": control, "junction.town.demand": [[0, 0.05], [10, 0.051]]}
    run = run_toml(TOWN, values | {"settings.duration": 200})
    error = 50 - run.history.head("station")
    constant = 20 * (1 + 1 / (0.1 * 8 / 3 * speed_for(0.051, 40)))
    assert 100 / math.log(at(run, error, 100) / at(run, error, 200)) == pytest.approx(constant, rel=0.01)


def test_a_drive_holds_a_flow_as_far_as_its_speed_allows_and_does_not_wind_up():
    values = {
        "pump.duty.speed_control": {"flow": "40 L/s", "gain": 0.3, "integral_time": 3},
        "valve.inlet.opening": [[0, 1], [10, 0.2], [200, 0.2], [210, 0.8]],
    }
    run = run_toml(TO_A_TANK, values)
    speed = run.history.output("duty", "speed_ratio")
    assert run.steady.flows["duty"] == pytest.approx(0.04)
    assert at(run, speed, 199) == pytest.approx(1, abs=1e-3) and at(run, speed, 215) < 0.95
    assert run.history.flow("duty")[-1] == pytest.approx(0.04, rel=2e-3)


def test_drives_in_series_hold_a_flow_and_a_suction_pressure():
    values = {
        "pump.lift.trip_at": "unset",
        "pump.lift.speed_control": {"flow": "80 L/s"},
        "pump.booster.speed_control": {"node": "suction", "pressure": "75 m"},
    }
    run = run_toml(LINE, values)
    assert (run.steady.flows["lift"], run.steady.heads["suction"]) == pytest.approx((0.08, 75), rel=1e-4)
    assert np.ptp(run.history.head("suction")) < 1e-2


def test_a_drive_that_cannot_reach_its_setpoint_says_so_and_starts_flat():
    run = run_toml(TOWN, {"pump.duty.speed_control": {"node": "town", "pressure": "90 m"}})
    assert (
        "max_speed" in notices(run)["setpoint_not_held"].message and np.ptp(run.history.head("town")) < 1e-6
    )


def test_a_drive_holds_its_setpoint_over_an_extended_period_and_before_a_late_start():
    """It draws 50 L/s from a tank of 100 m2, whose level so falls by 1.8 m an hour."""
    text = TOWN.replace("head = 60", "head = 60, speed_control = { flow = 0.05 }").replace(
        ", demand = 0.05", ""
    )
    text = text.replace("reservoir.sump = { head = 10, elevation = 0 }", "reservoir.town.head = 50")
    text = text.replace(", town = { elevation = 0 }", "")
    text += (
        f"tank.sump = {{ elevation = 0, initial_level = 10, max_level = 11, diameter = {20 / math.pi**0.5} }}"
    )
    period = surge.loads(text).extended_period("3 h")
    assert period.flows["duty"] == pytest.approx([0.05] * 4) and not period.notices
    assert period.heads["sump"] == pytest.approx([10, 8.2, 6.4, 4.6])
    assert surge.loads(text, {"settings.start_time": "2 h"}).steady().heads["sump"] == pytest.approx(6.4)


@pytest.mark.parametrize("test", [{"below": "65 m"}, {"flow_below": 0.05}])
def test_a_sensor_on_a_pipe_acts_as_one_at_a_junction_there(test):
    values = {"pipe.first.profile": [[0, 0], [1300, 5], [2000, 0]], "pipe.first.length": "unset"}
    on_pipe = line(test | {"pipe": "first", "chainage": 1300}, **values)
    cut = {
        "junction.mid": {"elevation": 5},
        "pipe.first": {"to": "mid", "length": 1300},
        "pipe.rest": {"from": "mid", "to": "suction", "length": 700},
    }
    at_junction = line(test | ({"node": "mid"} if "below" in test else {"link": "rest"}), **cut)
    assert tripped_at(on_pipe) > 1 + 1.3
    assert tripped_at(on_pipe) == pytest.approx(tripped_at(at_junction), abs=0.02)


def test_a_drive_holds_the_pressure_at_a_chainage():
    control = {"pipe": "main", "chainage": 123.4, "pressure": "50 m"}
    values = {"pump.duty.speed_control": control, "junction.town.elevation": 10, "settings.duration": 20}
    run = run_toml(TOWN, values)
    station, town = run.steady.heads["station"], run.steady.heads["town"] - 10
    assert station + (town - station) * 123.4 / 500 == pytest.approx(50)
    assert run.envelopes.widest_swing < 1e-4


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("trip_when", {"node": "sucton", "below": "1 bar"}, 'no node "sucton"'),
        ("trip_when", {"node": "suction"}, "watches nothing"),
        ("trip_when", {}, "watches nothing"),
        ("trip_when", {"below": "1 bar"}, "where the pressure is watched"),
        ("trip_when", {"node": "top", "below": "1 bar"}, '"top" is fixed'),
        ("trip_when", {"link": "frist", "flow_below": 0.01}, '"frist".*"first"'),
        ("trip_when", {"node": "suction", "flow_below": 0.01}, "is for a pressure"),
        ("trip_when", {"node": "suction", "below": "3 bar", "above": "1 bar"}, "always hold"),
        ("trip_when", {"node": "suction", "below": "3 bar", "flow_below": 0.01}, "Write a list"),
        ("trip_when", {"pipe": "frist", "chainage": 5, "below": "1 bar"}, '"frist"'),
        ("trip_when", {"pipe": "first", "below": "1 bar"}, "Give both"),
        ("trip_when", {"pipe": "first", "chainage": 2001, "below": "1 bar"}, "from 0 to 2000 m"),
        ("trip_when", {"pipe": "first", "chainage": 5, "node": "suction", "below": "1 bar"}, "say once"),
        ("trip_when", {"tripped": "booster"}, "no other pump"),
        ("trip_when", [LOW, {"tripped": "lfit"}], '"lfit"'),
        ("speed_control", {"node": "delivery"}, "pressure or flow"),
        ("speed_control", {"node": "station", "pressure": "8 bar"}, "wrong way"),
    ],
)
def test_a_control_that_watches_nothing_is_refused_by_name(key, value, words):
    with pytest.raises(InputError, match=rf"pump\.booster\.{key}.*{words}"):
        run_toml(LINE, {f"pump.booster.{key}": value})


def test_a_valve_that_its_condition_would_not_move_is_refused():
    with pytest.raises(InputError, match=r"valve\.inlet\.close_when.*closing_time"):
        surge.loads(TO_A_TANK, {"valve.inlet.close_when": {"flow_above": 1}})


def test_the_plug_in_of_the_manual_opens_on_its_condition(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/controls.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "drain.py").write_text(code)
    (tmp_path / "case.toml").write_text(
        "plugins = ['drain.py']\nsettings = { duration = 3, time_step = 0.01, cavitation = 'none' }\n"
        "drain.it = { node = 'end', open_when = { node = 'end', above = '170 m', delay = 1 } }\n"
        f"{RIG_R}closing_time = 0"
    )
    script = "import surge; print(surge.load('case.toml').simulate().transient.history.head('end').tolist())"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True)
    heads = json.loads(done.stdout)
    assert (heads[95], heads[105]) == pytest.approx((150 + 0.1 * IMPEDANCE, 150 + 0.09 * IMPEDANCE))


def test_a_start_that_a_switch_cuts_short_is_no_pass():
    start = {"pump.booster.speed_schedule": [[5, 0], [15, 1]], "pump.lift.trip_at": "unset"}
    run = line({"side": "outlet", "above": "121 m"}, **start)
    assert 5 < tripped_at(run) < 15 and notices(run)["start_tripped"].unproven


def test_a_scenario_may_watch_another_thing():
    case = surge.loads(
        LINE.replace("head = 44", "head = 44, trip_when = { side = 'inlet', below = '1 bar' }")
    )
    changed = case.with_values({"pump.booster.trip_when": {"tripped": "lift"}, "settings.duration": 2})
    assert tripped_at(changed.simulate().transient) == pytest.approx(1, abs=0.02)
