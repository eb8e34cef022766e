"""Hand formulas and water's properties, against published figures."""

import csv
import functools
import json
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import surge
from surge import InputError, hydraulics
from tests.inputs.sheets import liquid_of
from tests.rigs import RIG_R
from tests.shared_data import CASES, shared


def flows(case, scenario="base", values=None):
    return surge.load(CASES / f"equivalent_{case}.toml", values).steady(scenario).flows


def test_pipes_in_series_carry_the_lecture_s_flow():
    narrow = hydraulics.pipe_resistance(15, 0.2, 0.04, minor_loss=0.5 + 0.13)
    wide = hydraulics.pipe_resistance(45, 0.25, 0.04, minor_loss=1)
    by_hand = hydraulics.flow_through(hydraulics.series_resistance(narrow, wide), 9)
    assert round(by_hand, 3) == 0.158
    assert flows("series")["wide"] == pytest.approx(by_hand, rel=1e-6)


def test_pipes_in_parallel_carry_the_lecture_s_flow():
    branch = hydraulics.pipe_resistance(3000, 0.3, 0.04)
    both = hydraulics.parallel_resistance(branch, branch)
    whole = hydraulics.series_resistance(hydraulics.pipe_resistance(3000, 0.6, 0.04), both)
    by_hand = hydraulics.flow_through(whole, 6)
    solved = flows("parallel")
    assert (round(by_hand, 3), round(solved["left"], 3), round(solved["right"], 3)) == (0.072, 0.036, 0.036)
    assert solved["trunk"] == pytest.approx(by_hand, rel=1e-6)


def test_the_relief_pipe_has_the_lecture_s_bore():
    by_hand = hydraulics.relief_diameter(1100, 0.3, 500, 1.3)
    before = flows("relief", "before")["upper"]
    solved = brentq(
        lambda bore: flows("relief", values={"pipe.relief.diameter": bore})["upper"] - 1.3 * before, 0.2, 0.8
    )
    assert (round(before, 4), round(by_hand, 3)) == (0.1416, 0.406)
    assert solved == pytest.approx(by_hand, rel=1e-5)
    assert round(hydraulics.equivalent_diameter(74.84, 500, 0.02), 3) == 0.406


def test_a_relief_pipe_that_is_too_short_is_refused_with_the_least_length():
    with pytest.raises(InputError, match=r"more than 449\.1"):
        hydraulics.relief_diameter(1100, 0.3, 400, 1.3)


def test_michaud_gives_the_mashhad_paper_s_figures():
    assert hydraulics.michaud_head(1670.8, 2.78, 8, gravity=9.81) == pytest.approx(118.38, abs=0.02)
    assert hydraulics.michaud_head(1670.8, 2.38, 6.94, gravity=9.81) == pytest.approx(116.87, abs=0.1)


def test_michaud_meets_joukowsky_at_one_round_trip():
    assert hydraulics.michaud_head(900, 1.7, 2 * 900 / 1200) == pytest.approx(
        hydraulics.joukowsky_head(1200, 1.7)
    )


@pytest.mark.parametrize(
    ("length", "head", "constant", "factor"), [(300, 30, 1, 2), (1000, 300, 0.5, 1.5), (2000, 900, 0, 1)]
)
def test_stop_time_scales_the_time_in_which_the_head_stops_a_rigid_column(length, head, constant, factor):
    rigid = length * 2 / (9.80665 * head)
    assert hydraulics.pump_stop_time(length, 2, head) == pytest.approx(constant + factor * rigid)


def test_a_rotor_is_at_half_speed_after_its_rundown_time():
    inertia, power, speed = 14, 207e3, 152
    time = hydraulics.rundown_time(inertia, power, speed)
    slowing = solve_ivp(
        lambda _, w: -power / speed * (w / speed) ** 2 / inertia, (0, time), [speed], rtol=1e-9
    )
    assert slowing.y[0, -1] == pytest.approx(speed / 2, rel=1e-6)


@pytest.mark.parametrize(
    ("restraint", "factor"), [("expansion_joints", 1), ("anchored", 0.91), ("upstream", 0.85)]
)
def test_a_thin_wall_gives_korteweg_s_speed(restraint, factor):
    korteweg = math.sqrt(2.2e9 / 1000 / (1 + factor * 2.2e9 * 2 / (200e9 * 0.002)))
    speed = hydraulics.wave_speed(2, 0.002, 200e9, restraint=restraint, bulk_modulus=2.2e9, density=1000)
    assert speed == pytest.approx(korteweg, rel=1e-3)


def test_wave_speed_matches_the_one_measured_in_bergant_and_simpson_s_copper_rig():
    assert hydraulics.wave_speed(0.0221, 0.00163, "copper") == pytest.approx(1319, rel=0.01)


def test_moduli_are_the_published_ones():
    published = json.loads(shared("reference/formulas/coefficients.json").read_text())
    moduli = published["youngs_modulus_short_term_GPa"]
    speed = functools.partial(hydraulics.wave_speed, 0.4, 0.01, poisson=0.3)
    for name in ("steel", "ductile_iron", "prestressed_concrete", "upvc", "pe100", "copper"):
        assert speed(name) == pytest.approx(speed(moduli[name] * 1e9), rel=1e-9)
    assert speed(moduli["grp_min"] * 1e9) < speed("GRP") < speed(moduli["grp_max"] * 1e9)


@pytest.mark.parametrize(
    "call",
    [
        lambda: hydraulics.wave_speed(0.4, -0.008, "steel"),
        lambda: hydraulics.wave_speed(0.4, 0.008, "stele"),
        lambda: hydraulics.wave_speed(0.4, 0.008, "steel", restraint="glued"),
        lambda: hydraulics.wave_speed(0.4, 0.008, "steel", poisson=3),
        lambda: hydraulics.michaud_head(1000, 1, 0),
        lambda: hydraulics.parallel_resistance(10, math.nan),
        lambda: hydraulics.pipe_resistance(10, 0.1, 0.02, -1),
        lambda: hydraulics.estimate_inertia(-1, 150),
        lambda: hydraulics.relief_diameter(1100, 0.3, 500, 0.3),
    ],
)
def test_impossible_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()


def fluid(**keys):
    return liquid_of(RIG_R, {"fluid": keys})


def test_water_follows_iapws_95():
    with shared("reference/formulas/water_iapws95.csv").open() as table:
        rows = [{name: float(value) for name, value in row.items()} for row in csv.DictReader(table)]
    assert len(rows) > 10
    for row in rows:
        water = fluid(temperature=row["T_C"])
        assert water.density == pytest.approx(row["density_kg_m3"], rel=5e-5)
        assert water.viscosity == pytest.approx(row["kinematic_viscosity_m2_s"], rel=5e-4)
        assert water.bulk_modulus == pytest.approx(row["isentropic_bulk_modulus_Pa"], rel=2e-4)
        assert water.vapour_pressure == pytest.approx(row["vapour_pressure_Pa"], rel=2e-4)


@pytest.mark.parametrize(("altitude", "pressure"), [(0, 101325), (2000, 79495), (5000, 54020)])
def test_air_follows_the_standard_atmosphere(altitude, pressure):
    assert fluid(altitude=altitude).atmospheric_pressure == pytest.approx(pressure, abs=1)


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        ({"temperature": 293}, "temperature"),
        ({"temperature": -5, "density": 1030}, "temperature"),
        ({"temperature": 95, "altitude": 3000}, "temperature"),
        ({"vapour_pressure": "200 kPa"}, "vapour_pressure"),
    ],
)
def test_a_liquid_must_be_known_and_must_not_boil(keys, blamed):
    with pytest.raises(InputError) as caught:
        fluid(**keys)
    assert [mistake.key for mistake in caught.value.mistakes] == [f"fluid.{blamed}"]


def test_a_liquid_whose_properties_are_all_stated_may_have_any_temperature():
    oil = {"density": 850, "viscosity": 2e-5, "bulk_modulus": "1.5 GPa", "vapour_pressure": "0 Pa"}
    assert fluid(temperature=-20, **oil).density == 850


def test_joukowskys_head_takes_an_array_of_velocities():
    heads = hydraulics.joukowsky_head(981.0, np.array([1.0, 2.0]), gravity=9.81)
    assert heads.tolist() == pytest.approx([100, 200])
