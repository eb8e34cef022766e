"""A design is laid into the standard scenarios as if it were typed into the case."""

import pytest

import surge
from tests.rigs import RIG_R, command
from tests.sizing.mains import AIR, RISING_MAIN, VESSEL

STANDARD = "standard_scenarios = true\n"


def test_a_key_that_moves_the_steady_pressure_moves_the_gas_too():
    case, values = surge.loads(STANDARD + RISING_MAIN + VESSEL), {"reservoir.top.head": 55}
    (swept,) = case.sweep({key: [v] for key, v in values.items()}, scenarios="power_failure", workers=1).runs
    typed_in = case.with_values(values).simulate("power_failure").transient
    assert swept.max_pressure == pytest.approx(typed_in.max_pressure, abs=1e-3)


def test_a_design_with_a_chamber_of_the_cases_own_can_be_read_back():
    study = {"sizing.study": {"vary": {AIR: [0.1, 50]}, "scenarios": ["base", "power_failure"]}}
    result = surge.loads(STANDARD + RISING_MAIN + VESSEL, study).size(workers=1).studies["study"]
    assert all(run.passes for run in surge.loads(result.case_text()).run(result.scenarios).values())


def test_a_varied_event_stays_out_of_the_scenarios_that_cancel_it():
    case = surge.loads(STANDARD + RIG_R + "closing_time = 5\n", {"settings.time_step": 0.05})
    runs = {run.scenario: run for run in case.sweep({"valve.gate.closing_time": [1]}, workers=1).runs}
    assert runs["valve_closure"].max_pressure == pytest.approx(150 + 51.9, abs=0.1)
    assert runs["no_event"].max_pressure == pytest.approx(150)
    assert runs["valve_opening"].max_pressure < 150 + 51.9


@pytest.mark.parametrize(
    ("header", "scenario"),
    [('standard_scenarios = { based_on = "fitted" }\n', ""), ("", "pump.duty.trip_at = 0\n")],
    ids=["standard", "own"],
)
def test_protection_is_needed_where_the_only_trip_has_too_little_of_its_own(header, scenario):
    fitted = f"[scenario.fitted]\npump.duty.flywheel = 0.01\n{scenario}"
    case = surge.loads(header + RISING_MAIN.replace("trip_at = 0", "") + fitted)
    assert case.size("relief_valve", workers=1).to_json()["proposals"]["protection_needed"]


def test_a_closure_that_waits_for_a_trip_is_no_event():
    valve = 'discharge_valve = { diameter = 0.3, loss_coefficient = 1, timed_from = "trip" }'
    text = RISING_MAIN.replace("trip_at = 0", valve)
    text += "[scenario.fitted]\npump.duty = { flywheel = 0.01, trip_at = 0 }\n"
    case = surge.loads(text, {"pump.duty.discharge_valve.opening": [[0, 1], [9, 0]]})
    assert case.size("relief_valve", workers=1).to_json()["proposals"]["protection_needed"]


def test_scenarios_that_the_proposals_pass_over_are_named(tmp_path):
    text = RISING_MAIN + "[scenario.fitted]\npump.duty.flywheel = 0.01\n"
    sizing = surge.loads(text).size("relief_valve", workers=1)
    assert sizing.to_json()["proposals"]["not_judged"] == ["fitted"]
    (tmp_path / "case.toml").write_text(text)
    words = "size", tmp_path / "case.toml", "--study", "relief_valve", "--workers", 1, "--verbose"
    printed = command(*words, columns=400).stdout.splitlines()
    assert any("Not judged" in line and "fitted" in line for line in printed)


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [(RIG_R, "valve.gate.closing_time", 1), (RISING_MAIN, "pump.duty.speed_ratio", 1.1)],
    ids=["a closure that the case lacks", "the speed from which a pump stops"],
)
def test_every_standard_scenario_is_that_of_the_case_with_the_design_typed_in(text, key, value):
    typed_in = surge.loads(f"{STANDARD}{text}{key.split('.')[2]} = {value}").run()
    for run in surge.loads(STANDARD + text).sweep({key: [value]}, workers=1).runs:
        assert run.max_pressure == pytest.approx(typed_in[run.scenario].transient.max_pressure)


def test_a_range_does_not_give_an_event_to_a_scenario_without_it():
    ranges = {"uncertainty.keys": {"valve.gate.closing_time": "10 %"}, "limits.max_pressure": "170 m"}
    case = surge.loads(f"{STANDARD}{RIG_R}closing_time = 20\n", ranges | {"settings.time_step": 0.05})
    assert case.check("no_event")["no_event"].checks["sensitivity"].status == "pass"


def test_a_range_on_a_head_that_a_curve_overrules_is_refused():
    ranges = '[uncertainty.keys]\n"pump.duty.head" = "10 %"\n'
    case = surge.loads(f"{RISING_MAIN}curve = [[0, 80], [0.1, 66], [0.15, 40]]\n{ranges}")
    with pytest.raises(surge.InputError, match="curve decides that"):
        case.check()


def test_a_key_that_every_scenario_overrules_is_told():
    case = surge.loads(f"standard_scenarios.closing_time = 60\n{RIG_R}", {"settings.time_step": 0.05})
    for scenarios, told in ((["valve_closure"], True), (["valve_closure", "base"], False)):
        runs = case.sweep({"valve.gate.closing_time": [1]}, scenarios=scenarios, workers=1).runs
        assert ("unused_value" in runs[0].warnings) == told


def test_a_proposal_for_one_standard_scenario_is_what_it_would_be_if_typed_in():
    case = surge.loads(STANDARD + RISING_MAIN, {"reservoir.top.max_head": 76, "settings.time_step": "unset"})
    result = case.size("chamber", scenarios="power_failure_high_lift", workers=1).studies["chamber"]
    typed_in = case.with_values(result.values["power_failure_high_lift"])
    assert typed_in.simulate("power_failure_high_lift").transient.max_pressure == result.max_pressure


@pytest.mark.parametrize(
    ("key", "choices"), [("pump.duty.count", [1, 2]), ("reservoir.top.max_head", [70, 72])]
)
def test_a_design_holds_in_the_scenarios_that_it_has_when_typed_in_and_reports_no_others(key, choices):
    text = STANDARD + RISING_MAIN + VESSEL.replace("air_volume = 1", "air_volume = 20")
    for some in (choices, choices[1:]):
        result = surge.loads(text, {"sizing.s.vary": {key: {"choices": some}}}).size(workers=1).studies["s"]
        typed_in = surge.loads(text, result.design)
        required = [name for name in typed_in.scenarios if not name.startswith(("unprotected", "out_of"))]
        assert result.design == {key: some[0]} and set(result.scenarios) == set(required)
        assert result.max_pressure == max(
            run.transient.max_pressure for run in typed_in.run(required).values()
        )
