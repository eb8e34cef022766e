"""Studies whose ranges, catalogues or limits give a search little to go on. Plain runs are the reference."""

import re

import numpy as np
import pytest

import surge
from benchmarks.studies import ONE_VARIABLE, random_study
from surge.studies.sizing import strategies
from tests.rigs import run_toml
from tests.sizing.mains import (
    AIR,
    FLYWHEEL,
    LOSS,
    RISING_MAIN,
    STOPPED_FLOW,
    VESSEL,
    VOLUME,
    passes,
    sized,
)

SHAFT = '[surge_tank.shaft]\nnode = "end"\ndiameter = 1\ntop = 51\n'
WIDTH, THROTTLE = "surge_tank.shaft.diameter", "surge_tank.shaft.inflow_loss"


@pytest.mark.parametrize(
    ("key", "ends", "values"),
    [(LOSS, [0, 1e11], {AIR: 0.5}), (AIR, [1e-6, 1e7], {"settings.duration": 60})],
)
def test_a_range_that_is_far_too_wide_gives_the_same_answer(key, ends, values):
    result = sized(RISING_MAIN + VESSEL, {key: ends}, values)
    case = surge.loads(RISING_MAIN + VESSEL, values)
    assert result.feasible and passes(case, result.design) and result.simulations <= 25
    assert not passes(case, {key: 0.97 * result.design[key]})


def test_the_least_vessel_of_a_catalogue_is_found_when_only_just_enough():
    case = surge.loads(RISING_MAIN + VESSEL)
    assert passes(case, {AIR: 1.0})
    needed = run_toml(RISING_MAIN + VESSEL, {AIR: 1.0}).devices["vessel"].figures["required_volume_m3"]
    enough = round(1.02 * needed, 2)
    result = sized(RISING_MAIN + VESSEL, {AIR: [0.01, 5], VOLUME: [1, enough, 4, 8]}, minimise=VOLUME)
    assert result.design[VOLUME] == enough


def test_a_throttled_tank_follows_its_top():
    """The best throttle takes the whole 4 m that is allowed at the first flow: k = 4 / 0.1^2."""
    result = sized(STOPPED_FLOW + SHAFT, {WIDTH: [0.2, 15], THROTTLE: [0, 5000]}, minimise=WIDTH)
    smaller = {WIDTH: [0.985 * result.design[WIDTH]], THROTTLE: np.arange(300.0, 600, 10)}
    assert result.feasible and result.design[THROTTLE] == pytest.approx(400, rel=0.3)
    assert {run.verdict for run in surge.loads(STOPPED_FLOW + SHAFT).sweep(smaller, workers=1).runs} == {
        "fail"
    }


def test_the_nearest_miss_of_a_tank_that_spills_is_the_widest():
    result = sized(STOPPED_FLOW + SHAFT, {WIDTH: [0.2, 1]})
    assert not result.feasible and result.design[WIDTH] == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_flywheel_that_saves_less_than_its_fixed_cost_is_left_out(seed):
    costs = {"costs": {"flywheel": {"fixed": 1500, "rate": 1}, "air_chamber": 500}}
    vary = {AIR: [0.01, 5], FLYWHEEL: [0, 300]}
    result = sized(RISING_MAIN + VESSEL, vary, costs, minimise="cost", seed=seed)
    assert result.design[FLYWHEEL] == 0 and result.cost < 1500


def test_an_answer_holds_when_it_is_typed_into_a_scenario_of_lower_pressure():
    low = "[scenario.low]\nreservoir.top.head = 66.5\n"
    values = {"limits.max_pressure": "200 m", "limits.min_pressure": "0.4 m"}
    text = RISING_MAIN.replace("head = 70", "head = 80") + VESSEL + low
    result = sized(text, {AIR: [0.01, 50]}, values, scenarios=["base", "low"])
    case = surge.loads(text, values)
    assert passes(case, result.design, "low") and result.simulations <= 50
    assert not passes(case, {AIR: 0.97 * result.design[AIR]}, "low")


@pytest.mark.parametrize("seed", [202, 246, 431, 556])
def test_answers_that_fail_at_half_the_step_are_mended_within_25_runs(seed):
    case = surge.loads(random_study(seed, ONE_VARIABLE, coarse=True))
    result = case.size(workers=1).studies["study"]
    scenarios, step = list(result.scenarios), case.contents().keys("settings")["time_step"].value
    assert result.simulations <= 25 * len(scenarios)
    designs = [{**result.design, "settings.time_step": each} for each in (step, step / 2)]
    assert result.feasible == all(passes(case, design, name) for design in designs for name in scenarios)


def test_a_search_that_starts_again_at_a_finer_step_finds_what_that_step_alone_does():
    text, key = random_study(101, ONE_VARIABLE, coarse=True), "surge_tank.tower.diameter"
    again, fine = (
        surge.loads(each).size(workers=1).studies["study"].design[key]
        for each in (text, re.sub(r"time_step = .*", "", text))
    )
    assert again == pytest.approx(fine, rel=0.05)


def test_a_search_that_runs_out_says_where_a_better_design_may_lie(monkeypatch):
    least = sized(RISING_MAIN, {FLYWHEEL: [0, 500]})
    assert "search_unfinished" not in {notice.code for notice in least.notices}
    monkeypatch.setattr(strategies, "_RUNS_A_SCENARIO", 1)
    monkeypatch.setattr(strategies, "_TRIALS_BEFORE_CHECKING", 1)
    result = sized(RISING_MAIN, {FLYWHEEL: [0, 500]})
    (notice,) = (each for each in result.notices if each.code == "search_unfinished")
    low, high = map(float, re.search(r"from (\S+) to (\S+)", notice.message).groups())
    assert passes(surge.loads(RISING_MAIN), result.design) and low < least.design[FLYWHEEL] < high


@pytest.mark.parametrize("priced", [VOLUME, "defaults.pipe.minor_loss"])
def test_a_price_counts_for_a_derived_volume_and_for_a_default(priced):
    costs = {"costs": {"air_chamber": 0, "keys": {priced: 1000}}}
    vary = {AIR: [0.1, 50], priced: [1, 100]} if priced == VOLUME else {priced: [2, 3, 4]}
    result = sized(RISING_MAIN + VESSEL, vary, costs, minimise="cost")
    assert result.cost == pytest.approx(1000 * result.design[priced])


def test_a_bladder_vessel_that_is_not_varied_is_quoted_as_it_was_run():
    bladder = '[bladder_vessel.vessel]\nnode = "station"\nvolume = 20\nprecharge = "10 m"\n'
    sheet = sized(RISING_MAIN + bladder, {FLYWHEEL: {"choices": [1]}}).vessels["vessel"]
    assert sheet["max_air_volume_m3"] < 0.7 * 20
    assert (sheet["total_volume_m3"], sheet["precharge_m"]) == pytest.approx((20, 10))
