import math

import pytest

import surge
from surge import InputError
from tests.rigs import run_toml
from tests.sizing.mains import (
    AIR,
    CASES,
    FLYWHEEL,
    RISING_MAIN,
    STOPPED_FLOW,
    VESSEL,
    VOLUME,
    passes,
    sized,
    spring_case,
)

BLADDER = """[bladder_vessel.bag]
node = "station"
volume = 1
precharge = "20 m"
inflow_loss = 2e4
exponent = 1.2
"""
RELIEF = '[relief_valve.relief]\nnode = "end"\ndiameter = 0.1\nset_pressure = "52 m"\nopening_time = 0\n'
ONLY_UPPER = {"limits.max_pressure": "70 m"}
# A rigid column swings by Q sqrt(L / (g A S)) against a storage S, so 4 m needs this much.
STORAGE = 0.1**2 * 1000 / (9.81 * math.pi / 16 * 4**2)


@pytest.mark.parametrize(
    ("text", "key", "ends", "values"),
    [
        (RISING_MAIN, FLYWHEEL, [0, 500], {}),
        (RISING_MAIN, FLYWHEEL, ["0 lb ft2", "20000 lb ft2"], {"limits.max_pressure": "200 m"}),
        (RISING_MAIN + VESSEL, AIR, ["10 L", "20 m3"], {}),
        (RISING_MAIN + VESSEL, AIR, [0, 1000], {"pipe.main.diameter": 0.25}),
        (RISING_MAIN + BLADDER, "bladder_vessel.bag.volume", [0.05, 30], {}),
        (STOPPED_FLOW + RELIEF, "relief_valve.relief.diameter", ["10 mm", "300 mm"], ONLY_UPPER),
    ],
    ids=["flywheel", "lower limit", "chamber", "wide range", "bladder", "relief"],
)
def test_answer_passes_and_three_percent_less_fails(text, key, ends, values):
    result = sized(text, {key: ends}, values)
    case, answer = surge.loads(text, values), result.design[key]
    assert result.feasible and result.simulations <= 25
    assert passes(case, {key: answer})
    step = case.contents().keys("settings")["time_step"].value
    assert passes(case, {key: answer, "settings.time_step": step / 2})
    assert not passes(case, {key: 0.97 * answer})


def test_tank_matches_the_rigid_column():
    tank = '[surge_tank.shaft]\nnode = "end"\ndiameter = 1\n'
    result = sized(STOPPED_FLOW + tank, {"surge_tank.shaft.diameter": [0.1, 5]})
    assert math.pi / 4 * result.design["surge_tank.shaft.diameter"] ** 2 == pytest.approx(STORAGE, rel=0.02)
    governing = result.governing
    assert (governing.scenario, governing.limit) == ("base", "max_pressure")
    assert governing.check.governing.chainage == pytest.approx(1000, abs=60)
    quarter_period = math.pi / 2 * math.sqrt(1000 * STORAGE / (9.81 * math.pi / 16))
    assert governing.check.governing.time == pytest.approx(quarter_period, rel=0.1)


def test_a_plug_in_is_sized_on_forked_workers_and_written_out(tmp_path):
    result = surge.load(spring_case(tmp_path)).size(workers=2).studies["study"]
    assert result.design["sizing_spring.piston.storage"] == pytest.approx(STORAGE, rel=0.02)
    result.write_case(tmp_path / "elsewhere" / "design.toml")
    written = surge.load(tmp_path / "elsewhere" / "design.toml")
    assert written.simulate().transient.max_pressure == result.max_pressure
    with pytest.raises(InputError, match="never overwritten"):
        result.write_case(tmp_path / "spring.toml")


def test_low_end_that_passes_is_the_answer():
    result = sized(RISING_MAIN, {FLYWHEEL: [300, 500]})
    assert (result.design, result.limited_by) == ({FLYWHEEL: 300}, ("range",))


@pytest.mark.parametrize("spare", [1.05, 1.3])
def test_narrow_window_between_too_little_air_and_draining(spare):
    free = sized(RISING_MAIN + VESSEL, {AIR: [0.01, 50]})
    volume = spare * free.vessels["vessel"]["max_air_volume_m3"]
    result = sized(RISING_MAIN + VESSEL, {AIR: [0.01, 50]}, {VOLUME: volume})
    assert result.feasible and result.simulations <= 25
    assert result.design[AIR] == pytest.approx(free.design[AIR], rel=0.02)
    assert not passes(surge.loads(RISING_MAIN + VESSEL), {VOLUME: volume, AIR: 1.5 * result.design[AIR]})


def test_catalogue_gives_its_first_size_that_passes():
    case, sizes = surge.loads(RISING_MAIN + VESSEL), [0.25, 0.5, 1, 2, 3, 5, 8]
    for written in (sizes, {"choices": sizes[::-1]}):
        result = sized(RISING_MAIN + VESSEL, {AIR: written})
        assert result.design[AIR] == next(each for each in sizes if passes(case, {AIR: each}))


def test_chainage_can_be_varied():
    tank = '[surge_tank.shaft]\npipe = "main"\nchainage = 500\ndiameter = 2\n'
    key = "surge_tank.shaft.chainage"
    values = {**ONLY_UPPER, "settings.time_step": "5 ms"}  # the stub beyond the tank rings quickly
    result = sized(STOPPED_FLOW + tank, {key: [100, 1000]}, values)
    case = surge.loads(STOPPED_FLOW + tank, values)
    assert passes(case, result.design) and not passes(case, {key: 0.97 * result.design[key]})


def test_volume_keeps_its_reserve_only_when_it_is_minimised():
    values = {AIR: 3}
    most_air = run_toml(RISING_MAIN + VESSEL, values).devices["vessel"].figures["max_air_volume_m3"]
    bare = sized(RISING_MAIN + VESSEL, {VOLUME: [1, 30]}, values)
    assert bare.design[VOLUME] == pytest.approx(most_air, rel=0.01)
    assert bare.vessels["vessel"]["total_volume_m3"] == pytest.approx(most_air / 0.8, rel=0.002)
    assert "reserve_short" in {notice.code for notice in bare.notices}
    kept = sized(RISING_MAIN + VESSEL, {VOLUME: [1, 30]}, values, minimise=VOLUME)
    assert kept.design[VOLUME] == pytest.approx(most_air / 0.8, rel=0.01)


@pytest.mark.parametrize(
    ("text", "vary", "values", "obstacle"),
    [
        (RISING_MAIN, {FLYWHEEL: [0, 2]}, {}, "top of its range"),
        (RISING_MAIN, {FLYWHEEL: [0, 500]}, {"limits.max_pressure": "60 m"}, "steady state already breaks"),
        (
            RISING_MAIN + VESSEL,
            {AIR: [1.9, 20]},
            {VOLUME: 2, "limits.max_pressure": "900 m"},
            "vessel_drained",
        ),
        (
            STOPPED_FLOW + '[surge_tank.shaft]\nnode = "end"\ndiameter = 1\ntop = 50.2\n',
            {"surge_tank.shaft.diameter": [0.5, 2]},
            {},
            "tank_overflowed",
        ),
    ],
    ids=["range", "steady", "drained", "spilt"],
)
def test_no_design_names_what_is_in_the_way(text, vary, values, obstacle):
    result = sized(text, vary, values)
    assert not result.feasible and result.simulations <= 25
    assert result.design.keys() == vary.keys()
    assert obstacle in " ".join(result.obstacles)


def test_answer_that_fails_at_a_finer_step_is_grown():
    result = sized(RISING_MAIN, {FLYWHEEL: [0, 500]})
    case, answer = surge.loads(RISING_MAIN), result.design[FLYWHEEL]
    assert result.feasible and passes(case, {FLYWHEEL: answer, "settings.time_step": "12.5 ms"})
    assert not passes(case, {FLYWHEEL: 0.97 * answer, "settings.time_step": "12.5 ms"})


@pytest.mark.parametrize("setting", [{"settings.time_step": 0.5}, {"settings.duration": 3}])
def test_a_step_or_a_duration_that_hides_a_peak_is_left_out_of_the_design(setting):
    stated, free = (
        sized(RISING_MAIN, {FLYWHEEL: [0, 500]}, {"limits.max_pressure": "200 m"} | each)
        for each in (setting, {"settings.time_step": "unset"} if "settings.time_step" in setting else {})
    )
    assert stated.feasible and stated.design == free.design
    assert [each.element for each in stated.notices if each.code == "setting_left_out"] == list(setting)
    assert surge.loads(stated.case_text()).simulate().passes


def test_a_study_holds_over_the_inputs_that_are_left_out():
    guessed = RISING_MAIN + VESSEL.replace("exponent = 1.2", "")
    result = sized(guessed, {AIR: [0.1, 50]})
    stiffest = sized(guessed, {AIR: [0.1, 50]}, {"air_chamber.vessel.exponent": 1.4})
    assert result.design[AIR] == pytest.approx(stiffest.design[AIR], rel=0.01)
    written = surge.loads(result.case_text()).simulate()
    assert written.passes and written.transient.max_pressure == result.max_pressure


def test_a_guess_that_no_size_can_meet_leaves_the_design_unproven():
    result = sized(RISING_MAIN.replace("check_valve = true", "") + VESSEL, {AIR: [0.1, 50]})
    assert result.design == sized(RISING_MAIN + VESSEL, {AIR: [0.1, 50]}).design
    assert (result.verdict, [each.code for each in result.reasons]) == ("unproven", ["rests_on_guess"])
    assert "swing" in result.reasons[0].message


def test_a_network_is_sized_like_a_main():
    study = {"scenarios": ["protected_trip"], "vary": {AIR: [0.01, 2]}}
    stated = {"pump.Duty.check_valve": True, "pump.Duty.characteristic": "parabolic"}
    values = {
        "sizing.study": study,
        "settings.time_step": "20 ms",
        "defaults.air_chamber.exponent": 1.2,
        **stated,
    }
    case = surge.load(CASES / "town.toml", values)
    result = case.size("study", workers=1).studies["study"]
    assert passes(case, result.design, "protected_trip")
    assert not passes(case, {AIR: 0.97 * result.design[AIR]}, "protected_trip")
