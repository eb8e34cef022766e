import itertools

import pytest

import surge
from tests.devices.rig import AIR_HEAD
from tests.rigs import RIG_R
from tests.sizing.mains import AIR, FLYWHEEL, RISING_MAIN, STOPPED_FLOW, VESSEL, passes, sized

LEVELS = "[scenario.high]\nreservoir.top.head = 78\n[scenario.low]\nreservoir.top.head = 67\n"


def test_limits_hold_in_all_scenarios_with_one_charge_of_gas():
    result = sized(RISING_MAIN + VESSEL + LEVELS, {AIR: [0.1, 50]}, scenarios=["low", "high"])
    assert result.governing.scenario == "high" and result.simulations <= 50
    written = surge.loads(result.case_text()).run()
    assert all(run.passes for run in written.values())
    runs = {name: run.transient for name, run in written.items()}
    assert runs["high"].max_pressure == result.max_pressure
    low, high = (runs[name].devices["vessel"].figures for name in ("low", "high"))
    air = AIR_HEAD
    gas = [each["initial_air_volume_m3"] * (each["working_pressure_m"] + air) for each in (low, high)]
    assert gas[0] == pytest.approx(gas[1], rel=1e-6)
    assert low["initial_air_volume_m3"] == result.design[AIR] > 1.05 * high["initial_air_volume_m3"]


def test_a_scenario_without_the_device_is_left_without_it():
    scenarios = "[scenario.bare]\npump.duty.flywheel = 400\n" + VESSEL.replace("[air", "[scenario.vessel.air")
    result = sized(RISING_MAIN + scenarios, {AIR: [0.1, 50]}, scenarios=["vessel", "bare"])
    written = surge.loads(result.case_text())
    fitted, bare = (set(written.contents(name).elements) for name in ("vessel", "bare"))
    assert result.feasible and fitted ^ bare == fitted - bare == {"air_chamber.vessel"}


def test_robust_design_holds_at_every_corner():
    ranges = {"wave_speed": "15 %", "exponent": [1.0, 1.4], "inertia": "20 %"}
    result = sized(RISING_MAIN + VESSEL, {AIR: [0.1, 50]}, {"uncertainty": ranges}, robust=True)
    keys = ("pipe.main.wave_speed", "air_chamber.vessel.exponent", "pump.duty.inertia")
    corners = [
        dict(zip(keys, c, strict=True)) for c in itertools.product((850, 1150), (1.0, 1.4), (0.96, 1.44))
    ]
    case, answer = surge.loads(RISING_MAIN + VESSEL), result.design[AIR]
    assert all(passes(case, {AIR: answer, **corner}) for corner in corners)
    assert not all(passes(case, {AIR: 0.97 * answer, **corner}) for corner in corners)
    # The stiffness of the gas is proportional to its exponent, so the air must grow about in step.
    assert answer / result.robustness.nominal_design[AIR] == pytest.approx(1.4 / 1.2, rel=0.08)
    assert result.robustness.influences[0].setting == "exponent 1.4"


def test_many_uncertain_inputs():
    ranges = {
        **{"wave_speed": "10 %", "exponent": [1, 1.4], "roughness": ["-50 %", "300 %"], "inertia": "20 %"},
        **{"water_levels": "1 m", "keys": {"pump.duty.efficiency": [0.75, 0.85]}},
    }
    result = sized(RISING_MAIN + VESSEL, {AIR: [0.1, 50]}, robust=ranges)
    assert result.feasible and len(result.robustness.influences) == 7
    worst = {"air_chamber.vessel.exponent": 1.4, "pipe.main.roughness": 5e-5, "reservoir.top.head": 71}
    assert passes(surge.loads(RISING_MAIN + VESSEL), result.values["base"] | worst)


def test_wave_speed_is_moved_where_it_follows_from_the_material():
    """A sudden stop raises the head by a V / g, so in step with the wave speed."""
    steel = {"pipe.main.material": "steel", "pipe.main.wall_thickness": 0.006}
    stop = {"valve.gate.closing_time": 0, "settings.duration": 0.2, "settings.wave_speed_tolerance": 0}
    case = surge.loads(RIG_R, steel | stop | {"uncertainty.wave_speed": "15 %"})
    found = case.check()["base"].to_json()
    highest = found["checks"]["sensitivity"]["highest_m"]
    assert highest - 150 == pytest.approx(1.15 * (found["max_pressure_m"] - 150))


def test_proposals_are_ranked_verified_and_explained():
    names = ["flywheel", "throttled", "surge_tank", "air_valves", "relief_valve", "flywheel+relief_valve"]
    sizing = surge.loads(RISING_MAIN, {"costs.longest_start": 2}).size(names, workers=2)
    costs = [sizing.studies[name].cost for name in sizing.ranking]
    assert sizing.feasible and costs == sorted(costs) and "throttled" in sizing.ranking
    for result in sizing.studies.values():
        assert result.name in sizing.ranking or result.rejection
        if result.feasible:
            assert passes(surge.loads(result.case_text()), {}) and result.cost_is_rough
    assert "cannot start" in sizing.studies["flywheel"].rejection
    assert "tower" in sizing.studies["surge_tank"].objections[0]
    assert "min_pressure" in sizing.studies["relief_valve"].rejection
    assert sizing.studies["air_valves"].values["base"]["air_valve.high_1.chainage"] == 700


def test_proposals_for_a_gravity_main_sit_at_its_end():
    sizing = surge.loads(STOPPED_FLOW).size(["flywheel", "relief_valve", "one_way_tank"], workers=1)
    assert sizing.ranking == ["relief_valve"] and sizing.not_tried.keys() == {"flywheel", "one_way_tank"}
    assert sizing.studies["relief_valve"].values["base"]["relief_valve.relief.node"] == "end"


def test_no_protection_is_proposed_where_none_is_needed():
    sizing = surge.loads(RISING_MAIN, {FLYWHEEL: 400}).size(workers=1)
    assert sizing.feasible and not sizing.to_json()["proposals"]["protection_needed"]
