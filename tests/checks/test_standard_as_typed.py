"""Each standard scenario gives what the same event gives when it is typed into the case."""

import pytest

import surge
from tests.checks.systems import RISING_MAIN
from tests.checks.test_standard import events, omissions, parts, standard
from tests.rigs import RIG_R

SHORT = "settings = { duration = 20, time_step = 0.02 }\n"
UNCHECKED = SHORT + RISING_MAIN + "check_valve = false\n"
FITTING = "diameter = 0.2, loss_coefficient = 1"


def own_valve(rows, timed_from="start"):
    return f'discharge_valve = {{ {FITTING}, opening = {rows}, timed_from = "{timed_from}" }}\n'


def outlet_valve(keys, chainage=0):
    return f'[valve]\ngate = {{ pipe = "main", chainage = {chainage}, {FITTING}, {keys} }}\n'


def assert_alike(text, scenario, typed, values=None, keys="true"):
    """The standard ``scenario`` of the case ``text`` has the extremes of the case ``typed``."""
    expected = surge.loads(typed, values).simulate().transient
    found = surge.loads(f"standard_scenarios = {keys}\n{text}").simulate(scenario).transient
    assert (found.min_pressure, found.max_pressure) == pytest.approx(
        (expected.min_pressure, expected.max_pressure), abs=1e-3
    )


@pytest.mark.parametrize(
    "more",
    [
        "trip_at = 0\n" + own_valve([[0, 1], [12, 0]]),
        "trip_at = 2\n" + own_valve([[0, 1], [3, 1], [6, 0.2], [12, 0]]),
        "trip_at = 2\n" + own_valve([[0, 1], [12, 0]], "trip"),
        "trip_at = 0\n" + outlet_valve("closing_time = 12"),
        "trip_at = 0\n" + outlet_valve("closing_time = 12", chainage=20),
        "trip_at = 1\n"
        + outlet_valve("close_at = 2, closing_time = 9, first_stage_time = 2, second_stage_opening = 0.2"),
        "trip_at = 1\n" + outlet_valve("opening = [[0, 0.8], [1, 0.8], [9, 0]]"),
    ],
)
def test_a_power_failure_keeps_the_closure_that_goes_with_the_trip(more):
    case = standard(UNCHECKED + more)
    assert_alike(UNCHECKED + more, "power_failure", UNCHECKED + more)
    assert events(case, "no_event") == {}
    assert not omissions(case)


def test_only_the_set_that_trips_closes_its_valve():
    case = UNCHECKED + "trip_at = 2\n" + own_valve([[3, 1], [12, 0]])
    typed = UNCHECKED + "trip_at = 2\ntripping = 1\n" + own_valve([[1, 1], [10, 0]], "trip")
    assert_alike(case, "one_pump_trip", typed)
    shared = standard(UNCHECKED + "trip_at = 0\n" + outlet_valve("closing_time = 12"))
    assert events(shared, "one_pump_trip") == {"duty": (0,)}


def test_a_closure_keeps_its_delay_when_its_pump_trips_with_the_others():
    late = '[pump.late]\nfrom = "sump"\nto = "station"\nflow = 0.05\nhead = 64\ntrip_at = 5\n'
    case = standard(RISING_MAIN + "trip_at = 1\n" + late + own_valve([[6, 1], [9, 0]]))
    assert events(case, "power_failure") == {"duty": (1,), "late": (1, 2, 5)}


@pytest.mark.parametrize(
    ("more", "name"),
    [
        (own_valve([[0, 1], [12, 0]]), "duty"),
        ("trip_at = 12\n" + own_valve([[0, 1], [12, 0]]), "duty"),
        ("trip_at = 0\n" + outlet_valve("closing_time = 12", chainage=300), "gate"),
    ],
)
def test_a_closure_that_a_power_failure_leaves_out_is_named(more, name):
    case = standard(UNCHECKED + more)
    assert [(notice.code, notice.element) for notice in omissions(case)] == [("scenario_left_out", name)]
    assert [len(times) for times in events(case, "power_failure").values()] == [1]


@pytest.mark.parametrize("own", ["", "closing_time = 7\n"])
def test_a_closure_from_the_defaults_is_cancelled_for_one_valve_and_kept_for_the_other(own):
    inline = '[valve.inline]\npipe = "main"\nchainage = 9\ndiameter = 0.5\nloss_coefficient = 1\n'
    case = standard("defaults.valve.closing_time = 5\n" + RIG_R + inline + own)
    assert events(case, "no_event") == {}
    assert events(case, "valve_closure_gate") == {"gate": (0, 5)}
    assert events(case, "valve_closure_inline") == {"inline": (0, 7 if own else 5)}
    assert events(case, "valve_opening_gate") == {"gate": (0, 60)}
    assert not [notice for name in case.scenarios for notice in case.steady(name).notices]


@pytest.mark.parametrize(
    "keys",
    [
        "check_valve = false\ntrip_at = 1\n" + own_valve([[2, 1], [9, 0]]),
        "speed_schedule = [[0, 0], [5, 1]]\n" + own_valve([[5, 0], [9, 1]]),
        f"trip_at = 0\ntripping = 1\nflywheel = 3\nbypass = {{ {FITTING} }}\n",
    ],
)
def test_keys_in_the_defaults_give_the_same_scenarios_as_in_the_pump(keys):
    usual, own = standard(f"{RISING_MAIN}[defaults.pump]\n{keys}"), standard(RISING_MAIN + keys)
    assert usual.scenarios == own.scenarios
    for name in own.scenarios:
        assert usual.steady(name).network.model == own.steady(name).network.model


RUN_UP = "speed_schedule = [[0, 0], [5, 1]]\n"
OPEN_GATE = outlet_valve("opening = 1")


@pytest.mark.parametrize(
    ("starting", "running"),
    [
        ("speed_schedule = [[0, 0.5], [5, 1]]\n", ""),
        (own_valve([[0, 0], [9, 1]]), own_valve([[0, 1]])),
        (RUN_UP + own_valve([[5, 0.05], [9, 1]]), own_valve([[0, 1]])),
        (RUN_UP + outlet_valve("opening = [[5, 0], [9, 1]]"), OPEN_GATE),
        (RUN_UP + outlet_valve("opening = [[5, 0.05], [9, 1]], initial_opening = 0.05"), OPEN_GATE),
        (outlet_valve("opening = [[5, 0], [9, 1]]", 900), outlet_valve("opening = 1", 900)),
    ],
)
def test_the_power_fails_at_the_duty_to_which_the_case_brings_a_pump(starting, running):
    case = SHORT + RISING_MAIN + starting
    assert_alike(case, "power_failure", SHORT + RISING_MAIN + "trip_at = 0\n" + running)


def test_a_valve_that_opens_for_the_start_still_closes_on_the_trip():
    gate = outlet_valve("opening = [[5, 0], [7, 1], [8, 1], [15, 0]]")
    case = UNCHECKED + "trip_at = 8\n" + RUN_UP + gate
    assert_alike(
        case, "power_failure", UNCHECKED + "trip_at = 8\n" + outlet_valve("opening = [[8, 1], [15, 0]]")
    )


@pytest.mark.parametrize(
    ("scenario", "speeds", "openings"),
    [("pump_start", [[0, 0], [5, 1]], [[5, 0], [10, 1]]), ("pump_stop", [[5, 1], [10, 0]], [[0, 1], [5, 0]])],
)
def test_a_pump_with_no_check_valve_starts_and_stops_against_its_outlet_valve(scenario, speeds, openings):
    case = UNCHECKED + "trip_at = 0\n" + outlet_valve("closing_time = 12")
    typed = UNCHECKED + f"speed_schedule = {speeds}\n" + outlet_valve(f"opening = {openings}")
    assert_alike(case, scenario, typed, {"settings.duration": "unset"}, "{ ramp_time = 5 }")


def test_a_far_closure_is_named_only_where_the_case_has_it_with_a_trip():
    gate = outlet_valve("closing_time = 2", chainage=900)
    assert not omissions(standard(RISING_MAIN + gate))
    assert [notice.element for notice in omissions(standard(RISING_MAIN + "trip_at = 0\n" + gate))] == [
        "gate"
    ]


def test_a_washout_stays_shut_when_a_pump_is_taken_as_running():
    washout = (
        f'[valve]\nwashout = {{ from = "station", to = "sump", {FITTING}, opening = [[9, 0], [12, 1]] }}'
    )
    assert parts(standard(RISING_MAIN + RUN_UP + washout), "power_failure")["washout"].point.flow == 0


def test_a_regulator_that_the_case_opens_part_way_closes_from_its_setting():
    throttle = RIG_R.replace("[valve.gate]", '[control_valve.gate]\ntype = "TCV"')
    case = standard(throttle + "opening = [[0, 0], [5, 0.5]]")
    assert events(case, "valve_closure") == {"gate": (0, 60)}
