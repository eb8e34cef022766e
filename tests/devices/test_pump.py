"""Pumps in whole systems, against the affinity laws, closed forms and equivalent stations."""

import math

import numpy as np
import pytest

import surge
from surge import InputError
from surge.hydraulics.suter import FourQuadrant
from tests.rigs import run_toml

# No friction, so that a lift of 60 m is the rated point.
SYSTEM = """
[settings]
duration = 20
time_step = 0.02
cavitation = "none"

[reservoir.sump]
head = 0

[junction.station]
elevation = -2

[reservoir.top]
head = 60
elevation = 0

[pipe.main]
from = "station"
to = "top"
length = 1000
diameter = 0.75
wave_speed = 1000
friction_factor = 0

[pump.set]
from = "sump"
to = "station"
"""
DUTY = "flow = 0.5\nhead = 60\n"
ROTOR = 'speed = "1100 rpm"\nefficiency = 0.84\ninertia = 30\n'
PARABOLIC = DUTY + ROTOR + 'characteristic = "parabolic"\n'
RADIAL = DUTY + ROTOR + 'characteristic = "ns25"\n'
DATASHEET = "curve = [[0.1, 78, 0.4], [0.3, 72, 0.72], [0.5, 60, 0.84], [0.65, 45, 0.75]]\n"
FRICTION = {"pipe.main.friction_factor": 0.02}
AREA = math.pi * 0.75**2 / 4
IMPEDANCE = 1000 / (9.80665 * AREA)
VALVE = "discharge_valve = {{ diameter = 0.4, loss_coefficient = 2, {} }}\n"
BYPASS = "bypass = { diameter = 0.5, loss_coefficient = 2 }\n"


def run(pump, values=None):
    return run_toml(SYSTEM + pump, values)


def head(result):
    return result.history.head("station")


def speed(result, name="set"):
    return result.history.output(name, "speed_ratio")


def flow(result, name="set"):
    return result.history.output(name, "flow")


def warned(result, code):
    return " ".join(notice.message for notice in result.notices if notice.code == code)


DESCRIPTIONS = {
    "parabolic": DUTY + "count = 3\n",
    "no check valve": DUTY + "check_valve = false\n",
    "axial": DUTY + 'characteristic = "ns261"\n',
    "datasheet": DATASHEET,
    "datasheet, no check valve": DATASHEET + "check_valve = false\n",
    "one point": "curve = [[0.5, 60]]\n",
    "three points": "curve = [[0, 85], [0.5, 60], [0.7, 30]]\n",
    "power": 'power = "300 kW"\n',
    "throttled": RADIAL + "count = 2\n" + VALVE.format("opening = [[0, 0.3]]"),
    "valve shut": RADIAL + VALVE.format("opening = [[0, 0]]"),
    "bypass": PARABOLIC + "count = 2\n" + BYPASS,
}
CONDITIONS = {
    "slow": {"pump.set.speed_ratio": 0.93},
    "stopped": {"pump.set.speed_ratio": 0},
    "closed, downhill": {"pump.set.closed": True, "reservoir.sump.head": 70},
    "waiting": {"pump.set.speed_schedule": [[0, 0], [99, 0], [100, 1]]},
    "waiting, downhill": {"pump.set.speed_schedule": [[0, 0], [99, 0], [100, 1]], "reservoir.sump.head": 70},
    "just unable to lift": {"reservoir.top.head": 79},
    "unable to lift": {"reservoir.top.head": 200},
    "past run-out": {"reservoir.sump.head": 150},
}


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("description", DESCRIPTIONS)
def test_with_no_event_nothing_moves(description, condition):
    values = {**FRICTION, "settings.duration": 60, "settings.time_step": 0.25, **CONDITIONS[condition]}
    if description == "power" and condition.startswith("waiting"):
        with pytest.raises(InputError, match="no curve to start on"):
            run(DESCRIPTIONS[description], values)
    elif (description, condition) == ("bypass", "past run-out"):
        with pytest.raises(InputError, match="would be open already"):
            run(DESCRIPTIONS[description], values)
    else:
        assert np.ptp(head(run(DESCRIPTIONS[description], values))) < 1e-5


def test_a_node_under_suction_ahead_of_a_pump_stays_flat():
    suction = """
        [junction.inlet]
        elevation = 5.7
        [pipe.suction]
        from = "sump"
        to = "inlet"
        length = 40
        diameter = 0.5
        wave_speed = 1000
        friction_factor = 0.012
    """
    values = {"pump.set.from": "inlet", "settings.cavitation": "vapour", "settings.duration": 60}
    result = run(DATASHEET + suction, values)
    assert result.history.head("inlet") - 5.7 == pytest.approx(-6, abs=0.05)
    assert max(node.max_head - node.min_head for node in result.nodes.values()) < 1e-5


@pytest.mark.parametrize("speed", [1100, 1840])  # the second lies between two built-in characteristics
def test_the_peak_changes_smoothly_as_a_point_of_the_curve_moves(speed):
    def peak(shift):
        curve = [[0, 78], [0.3, 72], [0.5, 60 * shift], [0.65, 45], [0.8, 20]]
        values = {"pump.set.curve": curve, "pump.set.speed": f"{speed} rpm", **FRICTION}
        return run("check_valve = false\ntrip_at = 0", values).max_pressure

    peaks = [peak(shift) for shift in np.linspace(0.975, 1.025, 11)]
    assert np.abs(np.diff(peaks, 2)).max() < 0.002 * peaks[5]


def test_at_nine_tenths_of_the_speed_the_affinity_laws_hold_and_a_trip_starts_from_there():
    result = run(DATASHEET + ROTOR + "speed_ratio = 0.9\ntrip_at = 1", {"reservoir.top.head": 0.81 * 72})
    assert flow(result)[0] == pytest.approx(0.9 * 0.3)
    assert speed(result)[result.history.time <= 1] == pytest.approx(0.9)
    assert np.diff(speed(result)).min() > -0.02
    assert speed(result)[-1] < 0.3


@pytest.mark.parametrize("pump", [PARABOLIC, RADIAL + "check_valve = false\n"])
def test_two_equal_pumps_are_one_of_twice_the_flow_and_inertia(pump):
    pump += "trip_at = 0\n"
    large = run(pump, {"pump.set.flow": 1.0, "pump.set.inertia": 60})
    twin = f'{pump}[pump.twin]\nfrom = "sump"\nto = "station"\n{pump}'
    for pair in (run(pump + "count = 2"), run(twin)):
        assert head(pair) == pytest.approx(head(large), abs=1e-4)


@pytest.mark.parametrize("pump", [PARABOLIC, RADIAL + "check_valve = false\n"])
def test_two_pumps_in_series_are_one_of_twice_the_head_and_inertia(pump):
    pump += "trip_at = 0\n"
    second = f'[junction.between]\nelevation = -2\n[pump.second]\nfrom = "between"\nto = "station"\n{pump}'
    pair = run(pump + second, {"pump.set.to": "between", "reservoir.top.head": 120})
    large = run(pump, {"pump.set.head": 120, "pump.set.inertia": 60, "reservoir.top.head": 120})
    assert head(pair) == pytest.approx(head(large), abs=1e-3)


def test_when_one_of_three_trips_the_others_settle_at_the_duty_of_two():
    values = {**FRICTION, "settings.duration": 90}
    result = run(PARABOLIC + "count = 3\ntripping = 1\ntrip_at = 0", values)
    assert flow(result)[-1] == pytest.approx(0, abs=1e-9)
    assert speed(result, "set.running") == pytest.approx(1)
    friction = 0.02 * 1000 / 0.75 / (2 * 9.80665 * AREA**2)
    assert flow(result, "set.running")[-1] == pytest.approx(math.sqrt(20 / (80 + 4 * friction)), rel=1e-3)


def test_behind_a_shut_valve_the_speed_falls_as_one_over_time_from_the_very_moment_of_the_trip():
    result = run(PARABOLIC + "flywheel = 10\ntrip_at = 1.013", {"reservoir.top.head": 100})
    run_down = 40 * (1100 * math.pi / 30) ** 2 * 0.84 / (998.207 * 9.80665 * 0.5 * 60)
    since = np.maximum(result.history.time - 1.013, 0)
    assert speed(result) == pytest.approx(1 / (1 + since / (2 * run_down)), rel=1e-5)
    assert "faces 100.0 m and gives at most 80.0 m" in warned(result, "pump_cannot_lift")


@pytest.mark.parametrize("pump", [PARABOLIC, RADIAL])
def test_without_inertia_a_trip_is_an_instant_closure(pump):
    result = run(pump + "trip_at = 0", {"pump.set.inertia": 0, "pump.set.flow": 0.2})
    assert head(result).min() == pytest.approx(60 - IMPEDANCE * 0.2, abs=1e-3)
    assert head(result).max() == pytest.approx(60 + IMPEDANCE * 0.2, abs=1e-3)


def test_runaway_is_where_the_torque_vanishes_under_the_static_head():
    result = run(RADIAL + "check_valve = false\ntrip_at = 0", {"settings.duration": 200})
    a, v = speed(result)[-1], flow(result)[-1] / 0.5
    radial = FourQuadrant(design_flow=1, rated_head=1, rated_efficiency=1, shape="ns25")
    wh, wb = radial.suter(np.array([math.pi + math.atan2(v, a)]))
    assert a < -1
    assert (wh[0] * (a * a + v * v), wb[0]) == pytest.approx((1, 0), abs=1e-3)
    assert warned(result, "pump_reverse_overspeed")


def test_a_ratchet_holds_the_rotor_while_the_water_runs_back():
    result = run(RADIAL + "check_valve = false\nratchet = true\ntrip_at = 0", {"settings.duration": 60})
    assert speed(result).min() == 0
    assert flow(result)[-1] == pytest.approx(-0.5 / math.sqrt(0.692), rel=0.01)  # the published WH at pi / 2
    assert not warned(result, "pump_reverse_overspeed")


@pytest.mark.parametrize("waiting", ["", "closed = true\n"])
def test_an_instant_start_meets_the_pipes_impedance_and_ends_at_the_duty(waiting):
    result = run(PARABOLIC + waiting + "speed_schedule = [[1, 0], [1, 1]]", {"settings.duration": 90})
    time = result.history.time
    assert head(result)[time < 0.99] == pytest.approx(60)
    first = max(np.roots([80, IMPEDANCE, -20]))  # 80 - 80 Q^2 = 60 + B Q
    assert flow(result)[(time > 1.05) & (time < 2.9)] == pytest.approx(first)
    assert flow(result)[-1] == pytest.approx(0.5, rel=1e-3)


def test_a_ramp_ends_at_the_steady_state_of_its_last_speed():
    values = {"settings.duration": 120, "reservoir.top.head": 0.81 * 66}
    result = run(DATASHEET + "speed_schedule = [[2, 1], [6, 0.9]]", values)
    assert speed(result) == pytest.approx(np.interp(result.history.time, [2, 6], [1, 0.9]))
    assert flow(result)[-1] == pytest.approx(0.9 * 0.4, rel=1e-3)


def test_a_start_against_a_shut_valve_delivers_once_the_valve_opens():
    valve = VALVE.format("opening = [[5, 0], [15, 1]]")
    result = run(PARABOLIC + valve + "speed_schedule = [[0, 0], [3, 1]]", {"settings.duration": 120})
    assert head(result)[result.history.time <= 5] == pytest.approx(60)
    resistance = 2 / (2 * 9.80665 * (math.pi * 0.04) ** 2)
    assert flow(result)[-1] == pytest.approx(math.sqrt(20 / (80 + resistance)), rel=1e-3)


@pytest.mark.parametrize("origin", ["trip", "reversal"])
def test_a_discharge_valve_shuts_on_its_own_clock(origin):
    valve = VALVE.format(f'opening = [[0, 1], [6, 0]], timed_from = "{origin}"')
    result = run(RADIAL + valve + "check_valve = false\ntrip_at = 2")
    backwards = result.history.time[flow(result) < -1e-9]
    assert backwards[-1] == pytest.approx(6 + (2 if origin == "trip" else backwards[0]), abs=0.03)


def test_a_bypass_holds_the_downsurge_near_the_suction_head():
    values = {"pipe.main.diameter": 0.5, "pump.set.inertia": 1}
    bare, bypassed = (run(PARABOLIC + "trip_at = 0\n" + more, values) for more in ("", BYPASS))
    around = bypassed.history.flow("set.bypass")
    loss = 2 * (around / (math.pi / 16)) ** 2 / (2 * 9.80665)
    assert head(bypassed)[around > 1e-6] == pytest.approx(-loss[around > 1e-6], abs=1e-5)
    assert head(bare).min() < head(bypassed).min() - 5
    assert around.min() > -1e-9
    assert bypassed.devices["set.bypass"].figures["max_flow_m3s"] == pytest.approx(around.max())


def test_inertia_may_be_stated_as_gd2_or_wr2():
    for stated in ('gd2 = "120 kg m2"', 'wr2 = "711.911 lb ft2"'):
        figures = run(f"{DUTY}{stated}\ntrip_at = 0", {"settings.duration": 1}).devices["set"].figures
        assert figures["inertia_kgm2"] == pytest.approx(30, rel=1e-5)
        assert (figures["duty_flow_m3s"], figures["duty_head_m"]) == pytest.approx((0.5, 60))


def test_a_table_is_read_from_a_file_in_degrees(tmp_path):
    degrees = np.arange(0, 361)
    radial = FourQuadrant(design_flow=1, rated_head=1, rated_efficiency=1, shape="ns25")
    rows = np.column_stack([degrees, *radial.suter(np.radians(degrees))])
    np.savetxt(tmp_path / "own.csv", rows, delimiter=",", header="x (deg),WH,WB", comments="")
    pump, own = RADIAL + "check_valve = false\ntrip_at = 0", {"pump.set.characteristic": "own.csv"}
    assert head(run_toml(SYSTEM + pump, own, folder=tmp_path)) == pytest.approx(head(run(pump)), abs=0.05)
    np.savetxt(tmp_path / "own.csv", rows[:271], delimiter=",", header="x (deg),WH,WB", comments="")
    with pytest.raises(InputError, match=r"pump\.set\.characteristic.*0 to 4\.712"):
        surge.loads(SYSTEM + pump, own, folder=tmp_path)


def test_only_the_estimates_that_a_run_uses_are_flagged():
    curve = "curve = [[0, 85], [0.5, 60], [0.7, 30]]\n"
    assert not warned(run(curve), "estimated_input")
    assert not warned(run(PARABOLIC + "trip_at = 0\ncheck_valve = true"), "estimated_input")
    assert not warned(run(curve + "closed = true\ntrip_at = 0"), "estimated_input")
    flagged = warned(run(curve + "trip_at = 0"), "estimated_input")
    assert all(f"Its {name}" in flagged for name in ("speed", "efficiency", "inertia", "characteristic"))
    assert "Only its power" in warned(run('power = "300 kW"\ntrip_at = 0'), "estimated_input")


@pytest.mark.parametrize(
    ("pump", "values", "code", "words"),
    [
        (DATASHEET, {"reservoir.top.head": 30}, "pump_off_curve", "outside its curve"),
        (PARABOLIC, {"reservoir.top.head": 5}, "pump_off_curve", "rated point"),
        (
            DATASHEET + "count = 4\ntripping = 3\ntrip_at = 0",
            {"reservoir.top.head": 30, "pipe.main.friction_factor": 0.03},
            "pump_off_curve",
            "ran out",
        ),
        (PARABOLIC + "check_valve = false\ntrip_at = 0", {}, "pump_off_curve", "does not hold"),
        (RADIAL + "check_valve = false", {"reservoir.top.head": 100}, "pump_cannot_lift", "reverse flow"),
        (
            "curve = [[0, 61], [1, 70], [1.5, 60], [2, 30]]",
            {"pipe.main.friction_factor": 0.1},
            "pump_off_curve",
            "unstable",
        ),
        ("curve = [[0.5, 60, 0.8, 13]]", {}, "pump_npsh", "has 12.1 m of NPSH and needs 13.0 m"),
    ],
)
def test_a_doubtful_duty_says_so(pump, values, code, words):
    assert words in warned(run(pump, values), code)


START = "speed_schedule = [[0, 0], [5, 1]]\n"
LINE_VALVE = (
    '[valve.gate]\npipe = "main"\nchainage = 900\ndiameter = 0.75\nloss_coefficient = 1\nopening = {}\n'
)
SHUTS, OPENS = (LINE_VALVE.format(rows) for rows in ("[[0, 1], [1, 0]]", "[[0, 0], [5, 1]]"))


@pytest.mark.parametrize(
    ("pump", "level", "code", "words"),
    [
        (PARABOLIC + START, 100, "pump_cannot_lift", "faces 100.0 m and gives at most 80.0 m"),
        (PARABOLIC + START + "trip_at = 40", 100, "pump_cannot_lift", "gives at most 80.0 m"),
        (PARABOLIC + START + OPENS, 100, "pump_cannot_lift", "gives at most 80.0 m"),
        (PARABOLIC + "speed_schedule = [[0, 1], [1, 0.85]]", 60, "pump_cannot_lift", "gives at most 57.8 m"),
        (PARABOLIC + START, 5, "pump_off_curve", "final flow, 928"),  # 80 - 80 Q^2 = 5 + 7 Q^2
        (PARABOLIC + OPENS, 5, "pump_off_curve", "final flow, 92"),
        (PARABOLIC + "count = 4\ntripping = 3\ntrip_at = 0", 20, "pump_off_curve", "final flow, 83"),
        ("curve = [[0.5, 60, 0.8, 13]]\n" + START, 60, "pump_npsh", "has 12.1 m of NPSH and needs 13.0 m"),
    ],
)
def test_the_duty_that_the_events_leave_is_judged_too(pump, level, code, words):
    assert words in warned(run(pump, {**FRICTION, "reservoir.top.head": level}), code)


@pytest.mark.parametrize(
    "pump",
    [
        PARABOLIC + START,
        PARABOLIC + SHUTS,
        PARABOLIC + SHUTS + '[air_chamber.vessel]\nnode = "station"\nair_volume = 2',
        PARABOLIC + BYPASS + "count = 2\ntripping = 1\ntrip_at = 0\n" + SHUTS,
        PARABOLIC + START + LINE_VALVE.format("[[0, 0]]"),
        PARABOLIC + VALVE.format("opening = [[0, 1], [5, 0]]"),
        PARABOLIC + "speed_schedule = [[0, 1], [5, 0]]",
    ],
)
def test_a_sound_start_or_stop_or_a_valve_shut_on_purpose_raises_no_doubt(pump):
    assert not [notice for notice in run(pump, FRICTION).notices if notice.code.startswith("pump_")]


@pytest.mark.parametrize(("depth", "is_doubted"), [(10, False), (10.3, True)])  # the air lifts water 10.1 m
def test_water_deeper_than_the_air_can_lift_needs_a_submersible_pump(depth, is_doubted):
    result = run(PARABOLIC, {"reservoir.sump.head": -2 - depth})
    assert ("submersible" in warned(result, "pump_npsh")) == is_doubted


def test_an_ordinary_trip_raises_no_doubt_about_the_pump():
    for pump in (PARABOLIC, RADIAL, DATASHEET + ROTOR + 'characteristic = "ns25"\n'):
        result = run(pump + "trip_at = 0\ncheck_valve = true")
        assert not [notice for notice in result.notices if notice.element == "set"]


def test_a_run_without_a_duration_waits_for_a_heavy_flywheel():
    open_ended = SYSTEM.replace("duration = 20\n", "") + PARABOLIC + "flywheel = 3000\ntrip_at = 0"
    result = run_toml(open_ended)
    assert flow(result)[-1] == pytest.approx(0, abs=1e-9)
    assert not warned(result, "run_too_short")
    assert warned(run_toml(open_ended, {"settings.duration": 20}), "run_too_short")
    assert not warned(
        run_toml(open_ended, {**FRICTION, "reservoir.sump.head": 70, "pump.set.flywheel": 0}), "run_too_short"
    )


@pytest.mark.parametrize(
    ("pump", "named"),
    [
        ("flow = 0.5", r"pump\.set\.head.*missing"),
        (
            DUTY + "speed_ratio = 0.9\nspeed_schedule = [[0, 1], [5, 0]]",
            r"starts at 1, but speed_ratio is 0\.9",
        ),
        (DUTY + "count = 2\ntripping = 3\ntrip_at = 0", "3 sets cannot trip when count is 2"),
        (DUTY + "inertia = 3\ngd2 = 12", "inertia and gd2"),
        (DUTY + "inertia = -3", r"pump\.set\.inertia"),
        (DUTY + 'characteristic = "ns26"', "ns25"),
        (DATASHEET + "flow = 0.5\nhead = 70", "70 m, but the curve gives 60 m"),
        ("curve = [[0.1, 50], [0.2, 55]]", "never run out"),
        (DUTY + VALVE.format('timed_from = "reversal"'), "check valve prevents"),
    ],
)
def test_a_mistake_is_named(pump, named):
    with pytest.raises(InputError, match=named):
        surge.loads(SYSTEM + pump)


OPEN_ENDED = SYSTEM.replace("duration = 20\n", "")


@pytest.mark.parametrize("inertia", [30, 300, 3000])
def test_a_run_waits_for_the_peak_that_comes_with_runaway(inertia):
    text = OPEN_ENDED + RADIAL + "check_valve = false\ntrip_at = 0\n"
    values = {"pump.set.inertia": inertia, "pipe.main.length": 100, "pipe.main.friction_factor": 0.1}
    own = run_toml(text, values)
    long = run_toml(text, values | {"settings.duration": 1500})
    assert own.max_pressure == pytest.approx(long.max_pressure, abs=0.05)
    assert speed(own).min() == pytest.approx(speed(long).min(), rel=0.01)
    assert "run_too_short" not in {notice.code for notice in own.notices}


def test_tripping_a_pump_at_rest_says_that_nothing_happens():
    at_rest = run(RADIAL + "trip_at = 0\nspeed_ratio = 0\n")
    assert ("device_idle", "set") in {(notice.code, notice.element) for notice in at_rest.notices}


def test_a_flow_keeps_the_curve_beneath_it_and_a_head_replaces_it():
    def pump(text, values=None):
        keys = surge.loads(SYSTEM + text, values).contents().keys("pump.set")
        return {name: key.value for name, key in keys.items()}

    flow, head = {"pump.set.flow": 0.5}, {"pump.set.head": 60}
    assert pump(DATASHEET + DUTY, flow) == pump(DATASHEET + DUTY)
    assert pump(DATASHEET, flow) == pump("flow = 0.5\n[defaults.pump]\n" + DATASHEET)
    assert pump(DATASHEET, flow) == pump(DATASHEET + "flow = 0.5")
    assert pump(DATASHEET, flow | head) == pump('power = "200 kW"', flow | head) == pump(DUTY)
    assert pump(DATASHEET + DUTY, {"pump.set.flow": 0.3}) == pump(DUTY, {"pump.set.flow": 0.3})
