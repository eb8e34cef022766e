import numpy as np
import pytest

import surge
from tests.sizing.mains import AIR, CASES, FLYWHEEL, LOSS, RISING_MAIN, VESSEL, VOLUME, passes, sized

THROTTLE = {AIR: [0.05, 5], LOSS: [100, 1e6]}


def best_on_grid(case, axes, objective):
    runs = case.sweep(axes, workers=1).runs
    return min(
        objective(dict(zip(axes, run.values, strict=True)), run.figures["vessel.required_volume_m3"])
        for run in runs
        if run.passes
    )


def test_mashhad():
    case = surge.load(CASES / "mashhad.toml")
    studies = case.size(workers=2).studies
    assert 14 + studies["flywheel_lower"].design[FLYWHEEL] == pytest.approx(20, rel=0.04)
    assert 14 + studies["flywheel"].design[FLYWHEEL] == pytest.approx(110, rel=0.04)
    assert studies["chamber"].design[AIR] == pytest.approx(3.46, rel=0.03)
    throttled = studies["throttled"]
    assert throttled.design[VOLUME] < 3.02 / 4 and throttled.simulations <= 500
    assert passes(case, throttled.design, "throttled")
    assert studies["robust"].feasible and studies["robust"].design[VOLUME] > throttled.design[VOLUME]


def test_least_volume_is_as_good_as_a_dense_grid_and_keeps_its_reserve():
    limit = {"limits.max_pressure": "75 m"}
    result = sized(RISING_MAIN + VESSEL, THROTTLE, limit, minimise=VOLUME)
    axes = {AIR: np.geomspace(0.05, 5, 24), LOSS: np.geomspace(100, 1e6, 13)}
    case = surge.loads(RISING_MAIN + VESSEL, limit)
    grid = best_on_grid(case, axes, lambda _, volume: volume)
    assert 0.8 * grid < result.design[VOLUME] <= 1.005 * grid and result.simulations <= 500
    figures = case.with_values(result.design).simulate().transient.devices["vessel"].figures
    assert figures["min_water_volume_m3"] == pytest.approx(0.2 * result.design[VOLUME], rel=0.02)
    assert not passes(case, {**result.design, AIR: 0.97 * result.design[AIR]})

    varied = sized(RISING_MAIN + VESSEL, {**THROTTLE, VOLUME: [0.1, 20]}, minimise=VOLUME)
    assert varied.design[VOLUME] == pytest.approx(result.design[VOLUME], rel=0.02)
    listed = sized(RISING_MAIN + VESSEL, {**THROTTLE, VOLUME: [0.3, 0.5, 1, 2, 5]}, minimise=VOLUME)
    assert listed.design[VOLUME] == min(v for v in (0.3, 0.5, 1, 2, 5) if v > result.design[VOLUME])


def test_least_cost_is_as_good_as_a_dense_grid():
    costs = {"costs": {"flywheel": {"rate": 20, "exponent": 2}, "air_chamber": 3000}, LOSS: 2e4}
    result = sized(RISING_MAIN + VESSEL, {AIR: [0.01, 3], FLYWHEEL: [0, 30]}, costs, minimise="cost")
    axes = {AIR: np.geomspace(0.01, 3, 18), FLYWHEEL: np.linspace(0, 12, 17)}
    case = surge.loads(RISING_MAIN + VESSEL, costs)
    grid = best_on_grid(case, axes, lambda values, volume: 20 * values[FLYWHEEL] ** 2 + 3000 * volume)
    assert 0.8 * grid < result.cost <= 1.005 * grid and not result.cost_is_rough
    assert passes(case, result.design) and result.simulations <= 500


def test_a_coarse_step_that_misleads_does_not_hide_a_design():
    tank = '[surge_tank.shaft]\npipe = "main"\nchainage = 500\ndiameter = 2\n'
    vary = {"surge_tank.shaft.chainage": [0, 1500], "surge_tank.shaft.diameter": [0.1, 5]}
    result = sized(RISING_MAIN + tank, vary, minimise="surge_tank.shaft.volume")
    # The tank ends up under two of the stated reaches from the pump, so that step cannot prove it.
    assert result.feasible and passes(surge.loads(result.case_text()), {})


def test_no_design_within_the_budget():
    result = sized(RISING_MAIN + VESSEL, {AIR: [0.001, 0.01], LOSS: [1, 100]}, minimise=VOLUME)
    assert not result.feasible and result.obstacles and result.simulations <= 500


def test_results_do_not_depend_on_the_workers():
    case = surge.loads(RISING_MAIN + VESSEL, {"sizing.study": {"vary": THROTTLE, "minimise": VOLUME}})
    assert case.size(workers=1).to_json() == case.size(workers=3).to_json()
