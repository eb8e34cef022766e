"""The conclusion must not read as a plain pass where the tables behind it say less."""

import itertools
import json
import re

import pytest

import surge
from tests.report.cases import CLOSURE, RISING_MAIN, VESSEL, rows_of, written
from tests.rigs import command, run_toml
from tests.sizing.mains import STOPPED_FLOW

PASSING = CLOSURE.replace('"190 m"', '"210 m"')
STUB = """
[junction.dead]
elevation = 0

[pipe.stub]
from = "top"
to = "dead"
length = 100
diameter = 0.2
wave_speed = 1000
friction_factor = 0.02
"""


def test_a_pass_against_an_assumed_limit_says_so(report_of):
    text = PASSING.replace('"210 m"', '"210 m"  # ASSUMED: a usual rating')
    report = report_of(text)
    assert "marked as assumed: highest pressure allowed." in report.words
    marked = {"Key": "limits.max_pressure", "Value": "210.0 m", "Source": "ASSUMED"}
    assert marked in report.table("Assumptions", "Source") and report.table("Assumptions", "What")
    known = report_of(text, {"limits.max_pressure": "220 m"})
    assert "assumed" not in known.words and not known.table("Assumptions", "What")


def test_every_key_of_an_inline_table_that_is_marked_assumed_is_named(report_of):
    limits = 'limits = { max_pressure = "210 m", min_pressure = "0 m" }  # assumed\n'
    report = report_of(limits + PASSING.partition("[limits]")[0])
    assert "as assumed: highest pressure allowed, lowest pressure allowed." in report.words


def test_a_pass_of_a_run_that_ended_early_is_left_open(report_of):
    assert report_of(PASSING).tone == "pass"
    report = report_of(PASSING, {"settings.duration": 0.5})
    assert report.tone == "open" and "is unproven" in report.headline


def test_a_pass_whose_cavity_outgrew_the_model_is_left_open(report_of):
    """At 0.5 m3/s the closure's downsurge is 260 m, from a pressure of 30 m."""
    values = {"reservoir.top.head": 30, "valve.gate.loss_coefficient": 90.7, "settings.duration": "unset"}
    values["limits.column_separation"] = "allowed"
    report = report_of(CLOSURE.replace("190 m", "900 m").replace('"0 m"', '"-11 m"'), values)
    assert report.tone == "open" and "larger than the method can follow" in report.headline


def test_pipes_and_scenarios_without_a_limit_are_not_passed_in_silence(report_of):
    values = {"limits.max_pressure": "unset", "pipe.main.max_pressure": "210 m"}
    assert "no upper limit or rating is known for “stub”" in report_of(PASSING + STUB, values).words
    free = '[scenario.free]\nlimits = { max_pressure = "unset", min_pressure = "unset" }'
    assert report_of(PASSING + free).headline.startswith("As it stands, the system is unproven in 1 of 2")


def test_a_limit_that_the_steady_state_breaks_is_not_blamed_on_the_surge(report_of):
    assert "steady state" not in report_of(CLOSURE).words
    assert "steady state already breaks" in report_of(CLOSURE.replace("190 m", "149 m")).headline


def test_a_robust_vessel_is_designed_for_the_pressure_of_its_worst_inputs(report_of):
    """The throttle holds the pressure at the connection above that of the gas."""
    text = (
        RISING_MAIN
        + VESSEL.replace("20000", "2e5")
        + "robust = { exponent = [1.0, 1.4], wave_speed = '15 %' }"
    )
    report = report_of(text, sizing=True)
    stated = float(report.datasheet["Design pressure"].removesuffix(" bar")) * 1e5 / 9789
    design = report.json["studies"][report.json["recommended"]]["design"]
    for exponent, speed in itertools.product((1.0, 1.4), (850, 1150)):
        values = {"air_chamber.vessel.exponent": exponent, "pipe.main.wave_speed": speed}
        run = run_toml(text, {**design, **values}, scenario="vessel")
        assert stated >= run.nodes["station"].max_head - 0.1


def test_the_answers_of_studies_are_given_when_the_case_passes(report_of):
    studies = '[sizing.bore]\nvary = { "pipe.main.diameter" = [0.3, 0.6] }\nlimits = ["max_pressure"]\n'
    studies += '[sizing.hopeless]\nvary = { "pipe.main.diameter" = [0.2, 0.3] }\n'
    text = report_of(PASSING + studies, sizing=True).words
    assert "no feasible design for: hopeless." in text and "Sizing found: bore (main diameter" in text
    assert "mm, for max_pressure alone)" in text


def test_a_study_of_another_liquid_is_not_shown_in_the_psi_of_water(report_of):
    more = '[scenario.brine]\nfluid.density = 1200\n[sizing.bore]\nscenarios = ["brine"]\n'
    more += 'vary = { "pipe.main.diameter" = [0.3, 0.6] }\n[output]\nunits = "us"'
    assert (
        "Highest (ft)"
        in report_of(PASSING + more, scenarios=["base"], sizing=True).table("Sizing", "Study")[0]
    )


def test_the_warnings_of_a_sizing_follow_the_units_of_the_report(report_of):
    """The vessel of 0.2 m3, or 7.063 ft3, keeps too little water in reserve."""
    text = RISING_MAIN + VESSEL.replace("exponent = 1.2", "exponent = 1.2, volume = 0.2")
    texts = report_of(text, {"output.units": "us"}, sizing=True).texts("sizing")
    [warning] = [each for each in texts if each.startswith("reserve_short")]
    assert "With 7.063 ft³ it does not drain" in warning and "m³" not in warning


def test_a_vessel_that_is_charged_anew_in_each_scenario_shows_every_precharge(report_of):
    """Boyle's law: 1 m3 of air at the steady pressure fills 2 m3 at half of it, absolute."""
    vessel = '[air_chamber.v]\nnode = "end"\nair_volume = 1\nvolume = 2\n'
    sheet = report_of(PASSING + vessel + "[scenario.low]\nreservoir.top.head = 100").datasheet
    low, high = re.findall(r"([\d.]+) m", sheet["Precharge (vessel empty of water)"])
    assert [float(low), float(high)] == pytest.approx([(100 - 10.35) / 2, (150 - 10.35) / 2], abs=0.06)


def test_the_page_names_the_pipes_that_have_no_forces(report_of):
    *_, note = report_of(PASSING + STUB + "closed = true").texts("forces")
    assert note.startswith("No forces are given for: stub.")


@pytest.mark.usefixtures("unrendered")
def test_a_standard_scenario_that_is_left_out_is_told_everywhere(tmp_path, report_of):
    text = "standard_scenarios = true\n" + STOPPED_FLOW
    assert "there is none to trip or to close" in report_of(text).words
    arguments = ("--scenario", "base", "--out", tmp_path, "--json")
    printed = json.loads(command("run", written(tmp_path, text), *arguments).stdout)
    assert [warning["code"] for warning in printed["warnings"]] == ["scenario_left_out"]
    assert rows_of(tmp_path / "warnings.csv")[0]["Code"] == "scenario_left_out"


def test_a_pump_at_rest_has_no_duty_point_though_water_falls_through_it(report_of):
    start = "speed_schedule = [[0, 0], [5, 1]]\nclosed = false"
    text, values = RISING_MAIN.replace("trip_at = 0", start), {"reservoir.sump.head": 45}
    assert surge.loads(text, values).steady().flows["duty"] > 0
    report = report_of(text, values)
    assert report.table("System", "Friction") and not report.table("System", "Sets")


def test_the_steady_thrust_is_that_at_work_though_a_start_from_rest_governs(report_of):
    """At the pumps the steady pressure is the sump's 2 m and the duty head, near 40.5 m; at rest it is 40."""
    start = "[scenario.start]\npump.duty = { speed_schedule = [[0, 0], [0.5, 1]], speed_ratio = 0 }"
    text = RISING_MAIN.replace("trip_at = 0", "speed_schedule = [[0, 1], [5, 0.99]]") + start
    bend = report_of(text, {"pipe.main.bends": [[1, "90 deg"]]}).table("Thrusts", "Plane")[0]
    area = 3.1416 * 0.25**2 / 4
    thrust = 2**0.5 * (9789 * 42.5 * area + 998 * 0.05**2 / area)
    assert (bend["Scenario"], bend["Steady thrust (kN)"]) == ("start", pytest.approx(thrust / 1e3, 0.01))


def test_the_duty_head_includes_what_the_discharge_valve_loses(report_of):
    values = {"pump.duty.discharge_valve": {"diameter": 0.1, "loss_coefficient": 3}}
    steady = surge.loads(RISING_MAIN, values).steady()
    [duty] = report_of(RISING_MAIN, values).table("System", "Sets")
    velocity = steady.flows["duty"] / (3.14159 * 0.05**2)
    lift = steady.heads["station"] - steady.heads["sump"]
    assert duty["Head (m)"] == pytest.approx(lift + 3 * velocity**2 / (2 * 9.80665), 1e-4)
