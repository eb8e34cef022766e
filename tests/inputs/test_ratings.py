"""The rating that follows from a pipe's class, wall and temperature."""

import pytest

import surge

# Water stands still in a steep pipe, so the limit that governs is that of its lower end.
PIPE = """
reservoir = { a = { head = 1000, elevation = 900 }, b = { head = 1000, elevation = 900 } }
pipe.main = { from = "a", to = "b", length = 1000, friction_factor = 0.02 }
settings = { duration = 0.1, time_step = 0.1, cavitation = "none" }
fluid.altitude = 0
"""
PE = {"material": "pe100", "nominal_size": "OD500", "class": "PN16"}
IRON = {"nominal_size": "DN500", "class": "C40"}
PVC = PE | {"material": "pvc"}
STEEL = {"material": "steel", "nominal_size": "OD500", "wall_thickness": "5 mm"}


def case_of(keys, temperature=20):
    return surge.loads(PIPE, {"pipe.main": {"wave_speed": 1000, **keys}, "fluid.temperature": temperature})


def upper_limit(case, lower_end="a"):
    """In bar. Zero if there is none."""
    checks = case.with_values({f"reservoir.{lower_end}.elevation": 0}).simulate().verdict.checks
    head = next((check.limit for check in checks if check.side == "max"), 0)
    return head * case.contents().specific_weight / 1e5


def bars(keys, temperature=20):
    """The rating of the pipe, and that of any section."""
    return [upper_limit(case_of(keys, temperature), end) for end in ("ab" if "sections" in keys else "a")]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (PE | {"sdr": 17}, [10]),  # PE100 of SDR 17 is sold as PN10, and of SDR 21 as PN8
        (PE | {"sections": [{"chainage": 400, "sdr": 21}]}, [16, 8]),
        (PE | {"sections": [{"chainage": 400, "class": "SDR26"}]}, [16, 6.4]),
        (PE | {"wall_thickness": 0.5 / 17}, [10]),
        (PE | {"sdr": 17, "sections": [{"chainage": 400, "class": "PN16"}]}, [10, 16]),
        (PE | {"class": "SDR17 PN16"}, [10]),
        (PE | {"class": "PN10", "sdr": 17.6}, [9.64]),
        (PE | {"sdr": 9}, [16]),
        (PE | {"material": "pe80", "class": "SDR17"}, [8]),
        (PE | {"material": "grp", "class": "SDR41 PN16", "sdr": 81}, [8]),
        (PVC | {"class": "SDR21"}, [12.5]),
        (PVC | {"class": "SDR21", "nominal_size": "OD90"}, [10]),
        (PVC | {"class": "SDR33 PN16"}, [7.8]),
        (PVC | {"class": "SDR33 PN16", "allowable_stress": "25 MPa"}, [16]),
        (PVC | {"class": "Sch 80", "nominal_size": "10 in"}, [16.1]),  # sold as 230 psi
        (STEEL, [23.5]),  # 2 x 117.5 MPa x 5 / 500
        (STEEL | {"class": "PN16"}, [16]),
        (STEEL | {"class": "PN40"}, [23.5]),
        (STEEL | {"allowable_stress": "180 MPa"}, [36]),
        (STEEL | {"material": "stainless"}, [19]),
        (STEEL | {"material": "concrete"}, [0]),  # no rating
        ({"material": "steel", "nominal_size": "DN200", "class": "Sch 40"}, [87.7]),
        ({"diameter": 0.49, "wall_thickness": "5 mm", "allowable_stress": "99 MPa"}, [20]),
        ({"material": "copper", "nominal_size": "OD22", "wall_thickness": "0.9 mm"}, [39.2]),
        (IRON | {"diameter": 0.498, "wall_thickness": "2 mm"}, [11.2]),
        (IRON | {"wall_thickness": "7.5 mm"}, [40]),
        ({"nominal_size": "DN400", "class": "C30", "wall_thickness": "4.8 mm"}, [30]),  # its least wall
        ({"nominal_size": "DN400", "class": "K9"}, [42.4]),  # 2 x 140 MPa x 6.4 / (429 - 6.4)
        ({"nominal_size": "DN400", "class": "K9 PN16"}, [16]),
        ({"nominal_size": "DN1000", "class": "K9 PN40"}, [30.2]),
        ({"nominal_size": "DN100", "class": "K9"}, [64]),
        ({"nominal_size": "DN400", "material": "ductile_iron"}, [0]),  # no rating
        ({"nominal_size": "12 in", "class": "Class 52", "material": "di"}, [24.1]),
        ({"nominal_size": "24 in", "class": "PC250", "material": "di", "wall_thickness": "0.37 in"}, [17.2]),
    ],
)
def test_the_lower_of_class_and_wall_is_the_rating(keys, expected):
    assert bars(keys) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("material", "pairs"),
    [
        ("pe100", {4: 41, 5: 33, 6: 26, 8: 21, 10: 17, 12.5: 13.6, 16: 11, 20: 9, 25: 7.4}),
        ("pe80", {4: 33, 5: 26, 6: 21, 8: 17, 10: 13.6, 12.5: 11, 16: 9, 20: 7.4, 25: 6}),
        ("pvc", {6: 41, 8: 33, 10: 26, 12.5: 21, 16: 17, 20: 13.6, 25: 11}),
    ],
)
def test_rounding_does_not_lower_a_standard_class(material, pairs):
    for pn, sdr in pairs.items():
        for marks in (f"PN{pn}", f"SDR{sdr} PN{pn}"):
            assert bars(PE | {"material": material, "class": marks}) == pytest.approx([pn])


@pytest.mark.parametrize(
    ("keys", "temperature", "share"),
    [
        (PE, 5, 1),
        (PE, 30, 0.87),
        (PE, 35, 0.805),
        (PVC, 25, 1),
        (PVC, 35, 0.8),
        (PVC, 90, 0),
        (IRON, 50, 1),
        (PVC | {"nominal_size": "8 in", "class": "schedule 80"}, 37.8, 0.62),
        (IRON | {"material": "grp", "class": "PN10"}, 50, 0.6),
    ],
)
def test_plastics_are_derated_when_warm(keys, temperature, share):
    assert bars(keys, temperature) == pytest.approx([share * bars(keys)[0]])


def test_a_wall_as_stiff_as_steel_is_rated_as_steel():
    wall = {"diameter": 0.49, "wall_thickness": "5 mm", "youngs_modulus": "207 GPa"}
    assert bars(wall) == pytest.approx([2 * 1175 * 5 / 500])


@pytest.mark.parametrize(("temperature", "unproven"), [(60, []), (61, ["too_warm"])])
def test_a_plastic_beyond_its_table_is_unproven(temperature, unproven):
    notices = case_of(PE, temperature).steady().notices
    assert [notice.code for notice in notices if notice.unproven] == unproven


@pytest.mark.parametrize(
    ("keys", "allowance"),
    [
        (PE, 1.5),
        (PVC, 1),
        (IRON, 1.2),
        (STEEL, 1.5),
        (STEEL | {"class": "PN16"}, 1),
        (STEEL | {"class": "PN25"}, 25 / 23.5),
        (STEEL | {"allowable_stress": "250 MPa"}, 1),
    ],
)
def test_the_material_allows_for_surge_only_where_it_has_the_reserve(keys, allowance):
    for_peaks = upper_limit(case_of(keys).with_values({"limits.surge_allowance": "material"}))
    assert for_peaks / bars(keys)[0] == pytest.approx(allowance)


@pytest.mark.parametrize(
    ("keys", "temperature", "phrase"),
    [
        (STEEL, 20, "rating 23.5 bar from a wall of 5 mm at a hoop stress of 117.5 MPa"),
        (PE, 40, "from its class, times 0.74 for its temperature"),
        (PE, 20, None),
    ],
)
def test_a_rating_that_no_class_names_is_flagged(keys, temperature, phrase):
    (notice,) = [n for n in case_of(keys, temperature).steady().notices if n.element == "main"]
    assert notice.code == "estimated_input"
    assert phrase in notice.message if phrase else "rating" not in notice.message


def test_an_allowable_stress_needs_a_wall():
    with pytest.raises(surge.InputError, match="needs the wall"):
        case_of({"diameter": 0.5, "allowable_stress": "100 MPa"})
