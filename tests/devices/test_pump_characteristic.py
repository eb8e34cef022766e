"""Four-quadrant curves, and the pump's laws called as plain Python."""

import copy
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from surge.devices.pumps.pump import Pump
from surge.hydraulics.pump_curves import curve_through
from surge.hydraulics.suter import RATED_ANGLE, FourQuadrant, table_faults
from surge.model.fluid import FluidKeys
from surge.plugin import OperatingPoint
from tests.shared_data import shared

WATER = FluidKeys().resolved()
FITS = ("ns25", "ns147", "ns261")
CIRCLE = np.linspace(0, math.tau, 7201)
DATASHEET = ((0.1, 78, 0.4), (0.3, 72, 0.72), (0.5, 60, 0.84), (0.65, 45, 0.75))
RATED = {"flow": 0.5, "head": 60.0, "speed": 115.0, "efficiency": 0.84}


def shaped(shape):
    return FourQuadrant(design_flow=1, rated_head=1, rated_efficiency=0.8, shape=shape)


def sets_at_rated_point(**keys):
    point = OperatingPoint(fluid=WATER, flow=0.5, head=0, elevation=0, head_to=60, setting=1)
    ((part, _),) = Pump(name="set", **{**RATED, "check_valve": False, "trip_at": 0.0, **keys}).parts(point)
    return part, part.start(point)


def speed_after(part, state, steps, dt, flow):
    for step in range(1, steps + 1):
        old = copy.copy(state)
        part.residual(old, state, step * dt, dt, flow(step * dt), 0.0, 0.0)
    return state.speed_ratio


@pytest.mark.parametrize("name", FITS)
def test_a_built_in_fit_follows_the_published_table(name):
    x, *published = np.loadtxt(shared(f"reference/four_quadrant/{name}.csv"), delimiter=",", skiprows=1).T
    pumping = (x >= math.pi) & (x <= 4.22)
    for ours, theirs in zip(shaped(name).suter(x), published, strict=True):
        assert np.abs(ours - theirs)[pumping].max() < 0.02
        assert np.abs(ours - theirs).max() < 0.03 * np.abs(theirs).max()


@pytest.mark.parametrize("name", FITS)
def test_a_built_in_fit_is_periodic_smooth_and_exact_at_the_rated_point(name):
    for values in shaped(name).suter(np.array([RATED_ANGLE, 0, math.tau, 1e-6, math.tau - 1e-6])):
        rated, start, end, after, before = values
        assert rated == pytest.approx(0.5, abs=1e-14)
        assert start == pytest.approx(end, abs=1e-12)
        assert after - start == pytest.approx(end - before, abs=1e-9)


@pytest.mark.parametrize("name", FITS)
def test_a_built_in_head_falls_as_flow_rises(name):
    assert max(shaped(name).at(flow)[1] for flow in np.linspace(-3, 3, 601)) < 0


@pytest.mark.parametrize("shape", [*FITS, "parabolic"])
def test_a_datasheet_holds_in_its_zone_and_joins_the_rest_without_a_step(shape):
    pump = Pump(name="set", curve=DATASHEET, characteristic=shape)
    rating = pump.rating(WATER)
    assert (rating.flow, rating.head, rating.efficiency) == pytest.approx((0.5, 60, 0.84))
    blended = pump.four_quadrant(rating)
    flow, head, efficiency = np.array(DATASHEET).T
    v = flow / 0.5
    wh, wb = blended.suter(math.pi + np.arctan(v))
    assert 60 * wh * (1 + v * v) == pytest.approx(head)
    assert 0.84 * v * wh / wb == pytest.approx(efficiency)
    backwards = (math.pi / 2 > CIRCLE) | (1.5 * math.pi < CIRCLE)
    for ours, borrowed in zip(blended.suter(CIRCLE), shaped(shape).suter(CIRCLE), strict=True):
        assert np.abs(np.diff(ours)).max() < 0.01
        assert ours[backwards] == pytest.approx(borrowed[backwards])


def test_a_flat_curve_with_a_borrowed_torque_makes_no_energy():
    rows = ((0, 62), (0.5, 60), (1.0, 55), (1.2, 52))
    pump = Pump(name="set", curve=rows, flow=0.5, characteristic="ns261")
    v = np.linspace(0.01, 2.4, 100)
    wh, wb = pump.four_quadrant(pump.rating(WATER)).suter(math.pi + np.arctan(v))
    assert wh * (1 + v * v) * 60 == pytest.approx([curve_through(rows).at(0.5 * ratio)[0] for ratio in v])
    assert np.all(0.75 * v * wh <= wb + 1e-12)


def test_stages_and_eyes_enter_the_specific_speed():
    keys = {"name": "set", "flow": 1.0, "head": 81.0, "speed": 1350 * math.pi / 30, "characteristic": "auto"}
    for more, expected, shape in (
        ({}, 50, "ns25"),
        ({"stages": 3}, 50 * 3**0.75, "ns147"),
        ({"stages": 9}, 50 * 9**0.75, "ns261"),
        ({"double_suction": True}, 50 / 2**0.5, "ns25"),
    ):
        pump = Pump(**keys, **more)
        assert pump.rating(WATER).specific_speed == pytest.approx(expected)
        assert np.allclose(pump.four_quadrant(pump.rating(WATER)).suter(CIRCLE), shaped(shape).suter(CIRCLE))


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda rows: np.delete(rows, range(20, 26), axis=0), "gap from x = 1.357 to 1.856"),
        (lambda rows: rows[:67], "run from 0 to 4.712"),
        (lambda rows: rows * [180 / math.pi, 1, 1], "degrees"),
        (lambda rows: rows * [1, 2, 1], "WH is 1 at the rated point"),
        (lambda rows: np.vstack([rows[:-1], [math.tau, 0.2, rows[0, 2]]]), "same state"),
        (lambda rows: np.abs(rows), "does not resist rotation"),
    ],
)
def test_a_faulty_table_is_named(spoil, named):
    x = np.linspace(0, math.tau, 89)
    rows = np.column_stack([x, *shaped("ns25").suter(x)])
    assert not list(table_faults(rows))
    assert named in " ".join(table_faults(spoil(rows)))


@pytest.mark.parametrize("shape", ["parabolic", *FITS])
def test_the_speed_equation_converges_at_second_order(shape):
    def flow(t):
        return 0.5 * (1 - 0.8 * t)

    def slowing(t, speed):
        a, v = speed[0], flow(t) / 0.5
        return -(a * a + v * v) * shaped(shape).suter(np.array([math.pi + math.atan2(v, a)]))[1] / run_down

    run_down = sets_at_rated_point(characteristic=shape, inertia=30.0)[1].run_down_time
    exact = solve_ivp(slowing, (0, 2), [1.0], rtol=1e-8).y[0, -1]
    coarse, fine = (
        speed_after(*sets_at_rated_point(characteristic=shape, inertia=30.0), steps, 2 / steps, flow) - exact
        for steps in (10, 40)
    )
    assert abs(fine) < min(abs(coarse) / 8, 1e-3)


@pytest.mark.parametrize("shape", FITS)
@pytest.mark.parametrize("inertia", [0.0, 1e-4, 0.02])
def test_a_light_rotor_settles_where_its_torque_is_zero(shape, inertia):
    for flow in (0.4, -0.4):
        a = speed_after(*sets_at_rated_point(characteristic=shape, inertia=inertia), 20, 0.01, lambda t: flow)  # noqa: B023
        assert a * flow > 0
        assert shaped(shape).suter(np.array([math.pi + math.atan2(flow / 0.5, a)]))[1] == pytest.approx(
            0, abs=1e-3
        )


@pytest.mark.parametrize("shape", ["parabolic", *FITS])
@pytest.mark.parametrize("inertia", [0.0, 0.3, 30.0])
def test_the_residual_is_finite_and_its_slope_is_true(shape, inertia):
    part, old = sets_at_rated_point(characteristic=shape, inertia=inertia)

    def law(q):
        return part.residual(old, copy.copy(old), 0.01, 0.01, q, 0.0, 50.0)

    assert np.isfinite([law(q) for q in (-1e6, -3, -0.5, 0, 1e-200, 1e6)]).all()
    for q in (0.2137, 0.6137, 1.3137):
        assert law(q)[1] == pytest.approx((law(q + 1e-6)[0] - law(q - 1e-6)[0]) / 2e-6, rel=1e-2)
