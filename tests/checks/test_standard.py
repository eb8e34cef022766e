"""The standard scenarios."""

import pytest

import surge
from surge import InputError
from surge.transient.setup.parts import start_parts
from tests.checks.systems import RISING_MAIN, VESSEL
from tests.devices.rig import AIR_HEAD
from tests.rigs import RIG_R
from tests.shared_data import shared

LEVELS = {
    "reservoir.sump.min_head": 8,
    "reservoir.sump.max_head": 11,
    "reservoir.top.min_head": 67,
    "reservoir.top.max_head": 74,
}
PUMPED = ["power_failure", "unprotected", "one_pump_trip", "pump_start", "pump_stop", "out_of_service_vessel"]


def standard(text, values=None, keys="true", folder="."):
    return surge.loads(f"standard_scenarios = {keys}\n{text}", values, folder=folder)


def parts(case, scenario):
    """No public name shows what a standard scenario has made of each device."""
    return {part.name: part for part in start_parts(case.steady(scenario))}


def omissions(case):
    """The warnings about the list of scenarios, which a sweep carries."""
    return case.sweep({"fluid.density": [1000]}, scenarios="no_event", workers=1).notices


def events(case, scenario):
    timings = {name: part.device.timing(part.point) for name, part in parts(case, scenario).items()}
    return {name: timing.events for name, timing in timings.items() if timing.events}


def with_levels(text):
    for dotted, level in LEVELS.items():
        table, _, name = dotted.rpartition(".")
        text = text.replace(f"[{table}]\n", f"[{table}]\n{name} = {level}\n")
    return text


def test_a_rising_main_gets_the_whole_list():
    case = standard(RISING_MAIN + "trip_at = 2\nflywheel = 3\n" + VESSEL)
    assert case.scenarios == ["base", "no_event", *PUMPED]
    assert case.required == ["base", "no_event", "power_failure", *PUMPED[2:5]]
    assert events(case, "no_event") == {}
    assert events(case, "power_failure") == {"duty": (2,)}
    assert events(case, "pump_stop") == events(case, "pump_start") == {"duty": (0, 30)}
    assert parts(case, "one_pump_trip")["duty.running"].device.count == 1
    assert parts(case, "pump_start")["duty"].point.flow == pytest.approx(0, abs=1e-8)
    for name, flywheel in (("unprotected", 0), ("out_of_service_vessel", 3)):
        assert "vessel" not in parts(case, name)
        assert parts(case, name)["duty"].device.flywheel == flywheel
    assert case.titles["pump_stop"] == "Normal stop in an assumed 30 s"


def test_only_the_lists_own_names_are_for_comparison():
    own = "[scenario.unprotected]\n[scenario.unprotected_branch]\n[scenario.out_of_service_pump]\n"
    required = standard(RISING_MAIN + VESSEL + own).required
    assert {"unprotected_branch", "out_of_service_pump"} <= set(required)
    assert not {"unprotected", "out_of_service_vessel"} & set(required)
    assert "unprotected" in standard(RISING_MAIN + own).required  # the list has no such scenario


def test_a_power_failure_is_run_at_every_corner_of_the_levels_with_one_charge_of_gas():
    case = standard(with_levels(RISING_MAIN) + VESSEL, {"settings.time_step": 0.02})
    corners = {"high_flow": (11, 67), "high_lift": (8, 74), "high_level": (11, 74), "low_level": (8, 67)}
    assert case.scenarios[2:6] == [f"power_failure_{ending}" for ending in corners]
    assert case.scenarios[6:] == [f"{name}_high_{what}" for name in PUMPED[1:] for what in ("flow", "lift")]
    results = case.run()
    for ending, heads in corners.items():
        steady = results[f"power_failure_{ending}"].transient.steady.heads
        assert (steady["sump"], steady["top"]) == heads
    air = AIR_HEAD
    vessels = [
        r.transient.devices["vessel"].figures for r in results.values() if "vessel" in r.transient.devices
    ]
    contents = [(v["working_pressure_m"] + air) * v["initial_air_volume_m3"] for v in vessels]
    assert contents == pytest.approx([contents[0]] * len(vessels))
    assert len({round(v["initial_air_volume_m3"], 3) for v in vessels}) >= 4


def test_one_range_of_level_has_only_two_corners():
    case = standard(RISING_MAIN, {"reservoir.top.min_head": 67, "reservoir.top.max_head": 74})
    failures = [name for name in case.scenarios if name.startswith("power_failure")]
    assert failures == ["power_failure_high_flow", "power_failure_high_lift"]


def test_a_gravity_main_closes_and_opens_its_valve():
    case = standard(
        RIG_R.replace("head = 150", "head = 150\nmin_head = 140") + "closing_time = 7\nclose_at = 1"
    )
    endings = ("high_flow", "low_level")
    assert case.scenarios[2:] == [f"valve_{move}_{end}" for move in ("closure", "opening") for end in endings]
    assert events(case, "no_event") == {}
    assert events(case, "valve_closure_low_level") == {"gate": (1, 8)}
    assert parts(case, "valve_closure_low_level")["top"].point.head == 140
    assert parts(case, "valve_opening_high_flow")["gate"].point.flow == 0


def test_times_and_the_protected_scenario_can_be_stated():
    protected = VESSEL.replace("[air_chamber", "[scenario.safe.air_chamber")
    case = standard(RISING_MAIN + protected, keys='{ based_on = "safe", ramp_time = "12 s" }')
    assert events(case, "pump_stop") == {"duty": (0, 12)}
    assert case.titles["pump_stop"] == "Normal stop in 12 s"
    assert "vessel" in parts(case, "power_failure")
    assert events(standard(RIG_R + "closing_time = 7", keys="{ closing_time = 20 }"), "valve_closure") == {
        "gate": (0, 20)
    }
    with pytest.raises(InputError, match=r'based_on: no scenario "saef"\. Did you mean "safe"'):
        standard(RISING_MAIN + protected, keys='{ based_on = "saef" }')


def test_the_user_s_scenario_of_the_same_name_wins_and_may_build_on_a_standard_one():
    own = '[scenario.power_failure]\npump.duty.trip_at = 9\n[scenario.mine]\nbased_on = "pump_stop"\n'
    case = standard(RISING_MAIN + own)
    assert events(case, "power_failure") == {"duty": (9,)}
    assert events(case, "mine") == {"duty": (0, 30)}


@pytest.mark.parametrize(
    "more",
    [
        "speed_schedule = [[0, 0], [5, 1]]",
        "speed_schedule = [[0, 1], [5, 0.5]]\ntrip_at = 6\ntripping = 1",
        "speed_schedule = [[0, 1], [5, 0.5]]\ntrip_at = 5",
        "speed_schedule = [[0, 1], [5, 0.5]]\ntrip_at = 0",
        "[defaults.pump]\ntrip_at = 0",
        "trip_at = 0\ndischarge_valve = { diameter = 0.2, loss_coefficient = 1, opening = [[0, 1], [9, 0]] }",
        "discharge_valve = { diameter = 0.2, loss_coefficient = 1, opening = [[0, 1], [9, 0]] }",
        '[burst.hole]\npipe = "main"\nchainage = 400\ndiameter = 0.1',
        '[demand.d]\nnode = "station"\nflow = [[0, 0.01], [1, 0.05]]',
    ],
)
def test_the_case_s_own_events_are_cancelled(more):
    case = standard(RISING_MAIN + more)
    assert events(case, "base")
    assert events(case, "no_event") == {}
    assert list(events(case, "power_failure")) == ["duty"]
    assert events(case, "pump_stop") == {"duty": (0, 30)}
    tripped = parts(case, "power_failure")["duty"]
    assert (tripped.device.count, tripped.point.flow > 0.1) == (2, True)


def test_a_signal_that_goes_with_the_power_failure_is_kept_for_it_alone():
    valve = '[anticipating_valve.a]\nnode = "station"\ndiameter = 0.1\nopen_at = 1\n'
    case = standard(
        RISING_MAIN + "trip_at = 1\n" + valve + "opening_time = 1\nhold_time = 1\nclosing_time = 1"
    )
    assert events(case, "power_failure") == {"duty": (1,), "a": (1, 4)}
    assert list(events(case, "pump_stop")) == ["duty"]


def test_a_start_that_is_impossible_is_left_out_and_named(caplog):
    """At rest the station stands at the delivery level, which is above the relief valve's setting."""
    text = RISING_MAIN + '[relief_valve.rv]\nnode = "station"\ndiameter = 0.1\nset_pressure = "1 m"\n'
    with caplog.at_level("INFO", logger="surge"):
        assert "pump_start" not in standard(text).scenarios
    assert ["relief_valve.rv" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("name", ["Net3", "Tnet3", "L-TOWN", "valves2", "anytown", "coastal_ky4"])
def test_a_network_gets_a_few_scenarios_that_all_start(name):
    path = shared(f"networks/{name}.inp")
    case = standard(f'network = "{path.name}"', folder=path.parent)
    assert 3 <= len(case.scenarios) <= 15
    assert all(events(case, scenario) for scenario in case.scenarios[2:])


@pytest.mark.parametrize(("name", "level"), [("min_head", 151), ("max_head", 149)])
def test_a_level_on_the_wrong_side_of_the_head_is_refused(name, level):
    with pytest.raises(InputError, match=f"{name}: {level} m is .* head, 150 m"):
        surge.loads(RIG_R, {f"reservoir.top.{name}": level})


def test_a_value_that_is_set_lies_under_the_standard_scenarios():
    case = standard(RISING_MAIN, {"pump.duty.trip_at": 3})
    assert (events(case, "power_failure"), events(case, "no_event")) == ({"duty": (3,)}, {})
    assert not omissions(case)


def test_a_value_that_is_set_lies_over_a_scenario_that_builds_on_a_standard_one():
    own = '[scenario.mine]\nbased_on = "unprotected"\npump.duty.inertia = 2\n'
    values = {"pump.duty.inertia": 3, "pump.duty.flywheel": 9}
    pump = parts(standard(RISING_MAIN + own, values), "mine")["duty"].device
    assert (pump.inertia, pump.flywheel) == (3, 0)


def test_an_event_with_neither_pump_nor_valve_is_run_at_each_level():
    text = RIG_R.partition("[valve.gate]")[0].replace("[reservoir.outlet]\nhead = 0\n", "")
    text = text.replace("head = 150", "head = 150\nmin_head = 140\nmax_head = 155")
    case = standard(text.replace("[junction.end]", "[junction.end]\ndemand = [[0, 0.1], [0.5, 0]]"))
    results = case.run(["event_high_flow", "event_low_level"])
    joukowsky = 1000 * 0.1 / 0.19635 / 9.80665
    assert results["event_high_flow"].transient.max_pressure == pytest.approx(155 + joukowsky, abs=0.05)
    assert results["event_low_level"].transient.min_pressure == pytest.approx(140 - joukowsky, abs=0.05)


def test_a_power_failure_trips_every_set_whatever_the_defaults_say():
    case = standard("defaults.pump.tripping = 1\n" + RISING_MAIN)
    assert parts(case, "power_failure")["duty"].device.count == 2
    assert parts(case, "one_pump_trip")["duty"].device.count == 1


@pytest.mark.parametrize(("last", "is_event"), [(0, True), (0.01, False)])
def test_a_junction_s_demand_that_changes_is_an_event(last, is_event):
    """The workbench opens on the first scenario that has one."""
    case = surge.loads(RIG_R, {"junction.end.demand": [[0, 0.01], [1, last]]})
    assert case.contents().has_events == bool(events(case, "base")) == is_event
