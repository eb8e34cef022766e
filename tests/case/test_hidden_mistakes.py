"""Mistakes that another mistake, an "unset" or an EPANET file could hide."""

import tracemalloc

import pytest

import surge
from surge import InputError
from tests.rigs import RIG_R, values_of
from tests.shared_data import CASES
from tests.steady.checks import codes

TOWN = 'network = "town.inp"\n'
BAD_BORE = RIG_R.replace("diameter = 0.5\nwave", "diameter = 400\nwave")
TOWER = '[surge_tank.t]\npipe = "main"\nchainage = 2000\ndiameter = -1\n'


def mistakes(text, folder=CASES):
    with pytest.raises(InputError) as raised:
        surge.loads(text, folder=folder)
    assert all(mistake.line for mistake in raised.value.mistakes)
    return {mistake.key: mistake.message for mistake in raised.value.mistakes}


@pytest.mark.parametrize(
    ("text", "others"),
    [
        ("title = 5.5\n" + BAD_BORE, {"title"}),
        (BAD_BORE.replace("friction_factor = 0", "friction_factor = -1"), {"pipe.main.friction_factor"}),
        (BAD_BORE + TOWER, {"surge_tank.t.diameter"}),
        (
            BAD_BORE.replace("friction_factor = 0", "") + "[defaults.pipe]\nmanning = 0.01\npoisson = 9",
            {"defaults.pipe.poisson"},
        ),
    ],
)
def test_one_mistake_neither_hides_another_nor_invents_one(text, others):
    assert mistakes(text).keys() == {"pipe.main.diameter", *others}


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        (RIG_R + '[scenario.a]\nvalve.gate.openng = "unset"', "valve.gate.openng", '"opening"'),
        (RIG_R + '[scenario.a]\nvalve.gait = "unset"', "valve.gait", '"gate"'),
        (TOWN + '[scenario.a]\npump.Duty = "unset"', "pump.Duty", "closed = true"),
        (TOWN + '[defaults.pipe]\nmaterial = "stel"', "defaults.pipe.material", '"steel"'),
        (TOWN + '[defaults.pipe]\nmaterial = "pvc"\nclass = "K9"', "defaults.pipe.class", "ductile iron"),
        (TOWN + "[defaults.pump]\ntrip_at = 0\ntripping = 5", "defaults.pump.tripping", "count is 1"),
        (RIG_R.replace("[junction.end]", '[junction.end]\ndemand = "5 ml/d"'), "junction.end.demand", "ML/d"),
        (RIG_R + 'close_at = "5 kg"', "valve.gate.close_at", '"5 kg"'),
        (RIG_R.replace("length = 1000", 'profile = "zzzz.toml"'), "pipe.main.profile", "Correct the path"),
        (RIG_R + "opening = 50", "valve.gate.opening", "percentage"),
        (RIG_R + 'title = "x"', "valve.gate.title", "top of the file"),
        (TOWN + "[valve.sluice]\nopening = 0.5", "valve.sluice", '"Sluice"'),
        (RIG_R.replace("length = 1000", "profile = [[0, 0], [1.2, 90]]"), "pipe.main.profile", "units"),
        (RIG_R.replace("friction_factor = 0", 'profile = "absent.csv"'), "pipe.main.profile", "no file"),
    ],
)
def test_what_would_be_passed_over_is_refused(text, key, words):
    found = mistakes(text)
    assert found.keys() == {key}
    assert words in found[key]


def test_an_air_valve_of_a_long_section_is_not_left_in_by_unset(tmp_path):
    (tmp_path / "route.csv").write_text("Chainage,Level,Air valve\n0,0,\n500,9,yes\n1000,0,\n")
    text = RIG_R.replace("length = 1000", 'profile = "route.csv"') + '[scenario.a]\nair_valve.AV1 = "unset"'
    assert "in_service = false" in mistakes(text, tmp_path)["air_valve.AV1"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (TOWN + '[defaults.pipe]\nmaterial = "steel"\nwall_thickness = "8 mm"', "estimated_input"),
        (RIG_R.replace("diameter = 0.5\nwave", "diameter = 12\nwave"), "unusual_input"),
        (RIG_R.replace("diameter = 0.5\nwave", 'diameter = "500 m"\nwave'), "unusual_input"),
        (RIG_R.replace("friction_factor = 0", "roughness = 0.013"), "unusual_input"),
        (RIG_R + "[fluid]\nviscosity = 0.001", "unusual_input"),
        (TOWN + "[defaults.valve]\nclosing_time = 5", "unused_value"),
        (RIG_R.replace("length = 1000", "profile = [[0, 9], [1000, 0]]"), "elevation_mismatch"),
        (
            RIG_R.replace("length = 1000", "length = 1").replace("150\nelevation = 0", "150\nelevation = 90"),
            "elevation_mismatch",
        ),
    ],
)
def test_what_is_doubtful_gets_a_warning(text, code):
    assert codes(surge.loads(text, folder=CASES).steady()) == {code}


def test_an_option_may_be_spelt_the_american_way():
    case = surge.loads(RIG_R + '[settings]\ncavitation = "vapor"\nfriction = "quasi_steady"')
    settings = values_of(case, "settings")
    assert (settings.cavitation, settings.friction) == ("vapour", "quasi-steady")


@pytest.mark.parametrize("quotes", ['"', '"""'])
def test_long_text_takes_little_more_memory_than_itself(quotes):
    tracemalloc.start()
    surge.loads(f"title = {quotes}{'a' * 50_000}{quotes}" + "\n" + RIG_R)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
