"""A pressure stays that pressure in every liquid of a study or a sweep."""

import pytest

import surge
from tests.rigs import RIG_R
from tests.sizing.mains import AIR, RISING_MAIN, VESSEL, sized

SETTING = "relief_valve.r.set_pressure"
DIESEL = "[scenario.diesel]\nfluid.density = 830\n"
DIESEL_BAR = 1e5 / (830 * 9.80665)  # m
RELIEVED = f"""{RIG_R}closing_time = 0.1
[settings]
time_step = 0.02
duration = 5
[relief_valve.r]
node = "end"
diameter = 0.3
set_pressure = "16 bar"
"""


@pytest.mark.parametrize(
    ("scenarios", "more"), [(["base", "diesel"], {}), (["base"], {"fluid.density": [830]})]
)
@pytest.mark.parametrize(("setting", "head"), [("15 bar", 15 * DIESEL_BAR), ("160 m", 160)])
def test_a_swept_relief_valve_holds_its_setting(scenarios, more, setting, head):
    swept = surge.loads(RELIEVED + DIESEL).sweep({SETTING: [setting], **more}, scenarios=scenarios, workers=1)
    assert swept.runs[-1].max_pressure == pytest.approx(head, abs=0.1)


def test_a_sized_pressure_is_written_as_one():
    study = {"limits.max_pressure": "17 bar", "sizing.s.vary": {SETTING: ["15 bar", "20 bar"]}}
    result = surge.loads(RELIEVED + DIESEL, study).size(workers=1).studies["s"]
    assert result.design[SETTING] == pytest.approx(15e5)
    written = surge.loads(result.case_text()).simulate("diesel").transient
    assert written.max_pressure == pytest.approx(15 * DIESEL_BAR, abs=0.1)


def test_an_uncertain_pressure_is_one_too():
    case = surge.loads(f'{RELIEVED}{DIESEL}[uncertainty.keys]\n"{SETTING}" = ["15 bar", "17 bar"]\n')
    case = case.with_values({"valve.gate.loss_coefficient": 5000})  # so that the surge reaches 17 bar
    found = case.check("diesel")["diesel"].to_json()["checks"]["sensitivity"]
    assert found["highest_m"] == pytest.approx(17 * DIESEL_BAR)


def test_a_vessel_keeps_its_mass_of_gas():
    result = sized(RISING_MAIN + VESSEL + DIESEL, {AIR: {"choices": [5]}})
    contents = []
    for run in surge.loads(result.case_text()).run().values():
        fluid, gas = run.transient.model.fluid, run.transient.devices["vessel"].figures
        pressure = gas["working_pressure_m"] * fluid.specific_weight + fluid.atmospheric_pressure
        contents.append(pressure * gas["initial_air_volume_m3"])
    assert contents[1] == pytest.approx(contents[0], rel=1e-6)
    charges = [each.scenarios for each in result.particulars if each.key.endswith("charge_pressure")]
    assert charges == [("base",), ("diesel",)]
