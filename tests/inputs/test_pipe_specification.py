"""Pipes given as they are bought. Expected sizes are those of makers' catalogues."""

import pytest

import surge
from surge import InputError, hydraulics
from tests.rigs import model_of, values_of

_ENDS = """
[reservoir.a]
head = 20
[reservoir.b]
head = 10
[pipe.main]
from = "a"
to = "b"
length = 1000
"""


def case_of(keys, before="", values=None):
    return surge.loads(before + _ENDS + keys.replace("; ", "\n"), values)


def notices(keys, before="", values=None):
    return [each for each in case_of(keys, before, values).steady().notices if each.element == "main"]


def estimates(keys, before=""):
    """The figures that the pipe's notice gives, in SI."""
    (notice,) = (each for each in notices(keys, before) if each.code == "estimated_input")
    return notice.quantities


def specs(keys):
    """No public name gives the wall or the roughness of each section of a pipe."""
    model = model_of(_ENDS + keys.replace("; ", "\n"))
    return [spec for _, spec in model.pipes["main"].stretches(model.fluid)]


@pytest.mark.parametrize(
    ("keys", "bore", "wall"),
    [
        ('material = "ductile iron"; nominal_size = 400; class = "K9"', 400, 8.1),
        ('nominal_size = "DN 100"; class = "k9"', 100, 6.0),
        ('material = "DI"; diameter = "600 mm"; class = "Class K12"', 600, 13.2),
        ('nominal_size = "DN400"; class = "C40"', 400, 6.0 + 1.7),
        ('nominal_size = "DN1000"; class = "C25"', 1000, 9.3 + 2.3),
        ('nominal_size = "DN150"; class = "C40"', 150, 3.0 + 1.45),
        ('nominal_size = "DN350"; class = "C30"', 350, 4.7 + 1.65),
        ('nominal_size = "DN400"; class = "C30"', 400, 4.8 + 1.7),
        ('nominal_size = "DN700"; class = "C25"', 700, 6.8 + 2.0),
        ('material = "pvc"; nominal_size = "12 in"; class = "PC235"', 298.0, 18.62),
        ('nominal_size = "12 in"; class = "C900 DR18"', 298.0, 18.62),
        ('nominal_size = "4 in"; class = "PC165"', 112.2, 0.192 * 25.4),
        ('nominal_size = "4 in"; class = "Class 305"', 104.5, 0.343 * 25.4),
        ('material = "stainless steel"; nominal_size = "16 in"; class = "Sch 10S"', 396.84, 4.78),
        ('material = "stainless steel"; nominal_size = "16 in"; class = "Sch 40S"', 387.34, 9.53),
        ('material = "stainless steel"; nominal_size = "DN200"; class = "10S"', 211.58, 3.76),
        ('material = "stainless steel"; nominal_size = "DN250"; class = "Sch 80S"', 247.6, 12.7),
        ('material = "DIP"; nominal_size = "24 in"; class = "PC250"', 609.6, 0.37 * 25.4),
        ('material = "DIP"; nominal_size = "48 in"; class = "Class 350"', 1219.2, 0.70 * 25.4),
        ('nominal_size = "36 in"; class = "Class 52"', 914.4, 0.53 * 25.4),
        ('material = "PE100"; nominal_size = 315; sdr = 11', 257.7, 28.6),
        ('material = "HDPE"; nominal_size = "OD315"; class = "PN10"', 277.9, 18.5),
        ('material = "pe80"; nominal_size = 250; class = "PN 12,5"', 204.5, 22.7),
        ('material = "pe100"; diameter = "257.7 mm"; class = "SDR11 PN16"', 257.7, 28.6),
        ('material = "uPVC"; nominal_size = 200; class = "PN10"', 184.6, 7.7),
        ('material = "pvc"; nominal_size = "12 in CIOD"; class = "DR18"', 298.0, 18.62),
        ('material = "steel"; nominal_size = "8 in"; class = "Sch 40"', 202.7, 8.18),
        ('material = "steel"; nominal_size = "DN800"; class = "STD"', 793.8, 9.53),
        ('material = "steel"; nominal_size = "OD508"; wall_thickness = "8 mm"', 492, 8),
    ],
)
def test_bore_and_wall_follow_from_size_and_class(keys, bore, wall):
    stated, found = values_of(case_of(keys), "pipe.main"), estimates(keys)
    assert 1e3 * (stated.diameter or found["diameter_m"]) == pytest.approx(bore, abs=0.1)
    assert 1e3 * found["wall_m"] == pytest.approx(wall, abs=0.06)
    implied = "pvc" if getattr(stated, "class") in ("C900 DR18", "PC165", "Class 305") else "ductile iron"
    by_hand = hydraulics.wave_speed(bore / 1e3, wall / 1e3, stated.material or implied)
    assert found["wave_speed_ms"] == pytest.approx(by_hand, rel=3e-3)


def test_the_mashhad_main_has_the_wave_speed_of_its_study():
    assert estimates('nominal_size = 400; class = "K9"')["wave_speed_ms"] == pytest.approx(1160, rel=0.01)


def test_the_liquid_enters_the_wave_speed():
    oil = '[fluid]\ndensity = 850\nbulk_modulus = "1.5 GPa"\n'
    found = estimates('diameter = 0.4; wall_thickness = 0.1; youngs_modulus = "1000 GPa"; roughness = 0', oil)
    assert found["wave_speed_ms"] == pytest.approx((1.5e9 / 850) ** 0.5, rel=0.01)


def test_a_material_hides_a_default_wave_speed_and_a_stated_one_stands():
    plastic = 'material = "pe100"; nominal_size = 315; sdr = 11'
    assert estimates(plastic, "[defaults.pipe]\nwave_speed = 1000\ndiameter = 1")["wave_speed_ms"] < 400
    layers = "wave_speed = 300", "[defaults.pipe]\n" + plastic.replace("; ", "\n")
    assert values_of(case_of(*layers), "pipe.main").wave_speed == 300
    assert "wave_speed_ms" not in estimates(*layers) and estimates(*layers)["roughness_m"] == 1e-5


def test_a_change_of_class_changes_bore_wave_speed_and_rating():
    strong, weak = specs(
        'material = "PE"; nominal_size = 315; class = "PN16"; sections = [{chainage = 400, class = "PN10"}]'
    )
    assert weak.diameter - strong.diameter == pytest.approx(2 * 0.315 * (1 / 11 - 1 / 17))
    assert weak.wave_speed < 0.85 * strong.wave_speed
    assert (strong.rating, weak.rating) == pytest.approx((163.45, 102.15), abs=0.01)


def test_a_rating_alone_leaves_a_steel_wall_and_a_stated_wave_speed():
    _, later = specs(
        'material = "steel"; diameter = 0.4; wall_thickness = 0.008; wave_speed = 900; '
        'sections = [{chainage = 400, class = "PN10"}]'
    )
    assert (later.wall_thickness, later.wave_speed) == (0.008, 900)


def test_a_new_material_takes_nothing_of_the_old_wall():
    _, steel = specs(
        'material = "pe100"; diameter = 0.3; sdr = 11; wave_speed = 350; creep = [[1e-10, 0.05]]; '
        'sections = [{chainage = 400, material = "steel"}]'
    )
    assert (steel.wave_speed, steel.wall_thickness, steel.creep, steel.roughness) == (None, None, (), 5e-5)


def test_a_section_at_the_start_gives_the_first_specification():
    (spec,) = specs("sections = [{chainage = 0, diameter = 0.3, manning = 0.011}]")
    assert (spec.diameter, spec.manning) == (0.3, 0.011)


def test_estimates_are_flagged_and_stated_values_are_not():
    (notice,) = notices('material = "steel"; diameter = 0.4; wall_thickness = 0.008')
    assert notice.code == "estimated_input"
    assert "200 GPa" in notice.message
    assert "roughness 0.05 mm" in notice.message
    assert not notices('material = "steel"; diameter = 0.4; wave_speed = 1000; roughness = 0')


@pytest.mark.parametrize(
    ("keys", "key", "phrase"),
    [
        ('material = "stele"; diameter = 0.4', "material", 'Did you mean "steel"'),
        ('material = "pe100"; nominal_size = 315', "nominal_size", "outside diameter"),
        ('material = "steel"; nominal_size = 16', "nominal_size", '"16 in"'),
        ('material = "steel"; nominal_size = 508', "nominal_size", "OD508"),
        ('material = "steel"; nominal_size = 400; class = "K9"', "class", "ductile iron"),
        ('material = "steel"; diameter = 0.4; class = "strong"', "class", "PN16"),
        ('material = "steel"; diameter = 0.4; wall_thickness = 8', "wall_thickness", "8 mm"),
        ('material = "pvc"; nominal_size = 110; wall_thickness = 0.06', "wall_thickness", "fill the bore"),
        ("diameter = 0.4; roughness = 0; creep = [[1e-10, 0.05]]", "creep", "wall"),
        ("diameter = 0.4; roughness = 0; bends = [[100, 45]]", "bends", "rad"),
        ('diameter = 0.4; roughness = 0; bends = [[2000, "45 deg"]]', "bends", "off the pipe"),
        ('diameter = 0.4; roughness = 0; sections = [{chainage = 5, material = "x"}]', "sections", "5 m"),
    ],
)
def test_a_specification_that_cannot_be_is_refused(keys, key, phrase):
    with pytest.raises(InputError) as caught:
        case_of(keys)
    (mistake,) = caught.value.mistakes
    assert mistake.key == f"pipe.main.{key}"
    assert phrase in mistake.message


def test_a_section_at_the_start_may_give_what_the_pipe_lacks():
    """PE100 of PN16 is SDR 11."""
    keys = 'material = "pe100"\nnominal_size = "OD315"\nsections = [{ chainage = 0, class = "PN16" }]'
    assert estimates(keys)["diameter_m"] == pytest.approx(0.315 * 9 / 11, rel=0.003)


def told(keys, code, values):
    return " ".join(notice.message for notice in notices(keys, values=values) if notice.code == code)


PLASTIC = 'material = "pe100"; sdr = 11; creep = [[1e-10, 0.05]]; youngs_modulus = "1.1 GPa"; poisson = 0.45'


@pytest.mark.parametrize("in_defaults", [True, False])
@pytest.mark.parametrize(
    "new",
    [
        {"material": "steel", "wall_thickness": 0.006},
        {"material": "di"},
        {"material": "pvc", "class": "PN10"},
    ],
)
def test_a_layer_with_a_new_material_drops_the_old_wall(in_defaults, new):
    old, bare = PLASTIC.replace("; ", "\n") + "\n", _ENDS + "diameter = 0.3\n"
    text = f"[defaults.pipe]\n{old}{bare}" if in_defaults else bare + old
    changed, fresh = (values_of(surge.loads(each, {"pipe.main": new}), "pipe.main") for each in (text, bare))
    assert changed == fresh


def test_a_new_material_that_brings_no_wall_keeps_the_thickness_and_is_doubted_if_that_is_foreign():
    keys, steel = f"diameter = 0.3; {PLASTIC}", {"pipe.main.material": "steel"}
    pipe = values_of(case_of(keys, values=steel), "pipe.main")
    assert (pipe.sdr, pipe.creep, pipe.youngs_modulus) == (11, (), None)
    assert 'set sdr to "no default"' in told(keys, "unusual_input", values=steel)


@pytest.mark.parametrize(
    ("start", "values", "lost"),
    [
        (0, {}, ""),
        (0, {"pipe.main.diameter": 0.5, "pipe.main.wave_speed": 400}, "diameter, wave_speed"),
        (0, {"pipe.main.manning": 0.011}, "manning"),
        (0, {"pipe.main.material": "DI", "pipe.main.max_pressure": "50 m"}, ""),
        (10, {"pipe.main.diameter": 0.5}, ""),
    ],
)
def test_a_value_that_a_section_at_the_start_replaces_is_named(start, values, lost):
    section = f"{{ chainage = {start}, diameter = 0.3, wave_speed = 1000, roughness = 1e-4 }}"
    keys = f"diameter = 0.3; wave_speed = 1000; roughness = 1e-4; sections = [{section}]"
    message = told(keys, "unused_value", values=values)
    assert f"for {lost}, since" in message if lost else not message
