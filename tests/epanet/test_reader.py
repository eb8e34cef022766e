"""What the .inp reader accepts, and how it refuses the rest."""

import math
import random
import re

import pytest

import surge
from surge import InputError, SurgeError
from tests.rigs import values_of
from tests.shared_data import CASES
from tests.steady.checks import codes, steady_inp
from tests.steady.random_networks import RandomNetwork

TOWN = (CASES / "town.inp").read_text()
SMALL = """[JUNCTIONS]
J1 10 5
J2 12 3
[RESERVOIRS]
R 60
[TANKS]
T 50 3 1 6 10
[PIPES]
P1 R J1 500 200 120
P2 J1 J2 500 150 120
P3 J2 T 500 150 120
[OPTIONS]
Units LPS
[END]
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "réseau.inp"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def with_section(text):
    return SMALL.replace("[END]", f"{text}\n[END]")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_ending(saved, encoding, newline):
    case = surge.load(saved(SMALL.replace("J1", "Rivière").replace("\n", newline), encoding))
    assert values_of(case, "junction.Rivière").elevation == 10


@pytest.mark.parametrize(
    "change",
    [
        str.lower,
        lambda text: text.replace(" ", "\t"),
        lambda text: text.replace("\n", ' ; a [remark] with a " in it\n'),
        lambda text: text.replace("J1", '"J one"'),
        lambda text: text.replace("P2", "[PIPES]\nP2"),
        lambda text: text.replace("150 120", "150 120 Open", 1).replace("200 120", "200 120 0 open"),
        lambda text: "[OPTIONS]\nUNIT SI\n" + text.replace("Units LPS", "HEADL H-W\nPattern"),
        lambda text: text + "[NONSENSE]\nafter the end",
        lambda text: text.replace("[END]", "[QUALITY]\nanything at all\n[COORDINATES]\nJ1 east north\n[END]"),
    ],
)
def test_spellings_that_mean_the_same(saved, change):
    expected = list(steady_inp(saved(SMALL)).heads.values())
    assert list(steady_inp(saved(change(SMALL))).heads.values()) == pytest.approx(expected, abs=1e-12)


def test_us_units_are_converted(saved):
    case = surge.load(saved(SMALL.replace("LPS", "GPM\nHeadloss D-W")))
    pipe = values_of(case, "pipe.P1")
    assert (pipe.length, pipe.diameter, pipe.roughness) == pytest.approx((152.4, 5.08, 0.036576))
    flows = case.steady().flows
    assert flows["P1"] - flows["P2"] == pytest.approx(5 * 6.30902e-5)


def test_a_metric_pump_power_is_in_kilowatts(saved):
    case = surge.load(saved(with_section("[PUMPS]\nU R J2 POWER 10")))
    assert values_of(case, "pump.U").power == pytest.approx(10e3, rel=1e-3)


def test_the_first_demand_line_replaces_the_junctions_own(saved):
    flows = steady_inp(saved(with_section("[DEMANDS]\nJ1 1\nJ1 2 half\n[PATTERNS]\nhalf 0.5"))).flows
    assert [flows["P1"] - flows["P2"], flows["P2"] - flows["P3"]] == pytest.approx([0.002, 0.003])


def test_a_status_line_may_name_a_range(saved):
    case = surge.load(saved(with_section("[STATUS]\nP2 P3 Closed")))
    assert [values_of(case, f"pipe.{name}").closed for name in ("P1", "P2", "P3")] == [False, True, True]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('valve.Reducer.pressure = "35 m"\nsettings.start_time = "9 h"', {"value_overruled"}),
        ("pump.Duty.speed_ratio = 0.9", {"value_overruled"}),
        ('valve.Reducer.pressure = "35 m"\npump.Duty.trip_at = 1', set()),
    ],
)
def test_a_value_that_the_files_controls_may_replace_is_pointed_out(text, expected):
    assert codes(surge.loads(f'network = "town.inp"\n{text}', folder=CASES).steady()) == expected


def test_a_case_amends_elements_by_id(saved):
    path = saved(with_section("[VALVES]\nV J1 J2 100 TCV 50"))
    text = f'network = "{path.name}"\njunction.J1.demand = 0.02\nvalve.V.loss_coefficient = 2'
    steady = surge.loads(text, folder=path.parent).steady()
    flows, heads = steady.flows, steady.heads
    assert flows["P1"] - flows["P2"] - flows["V"] == pytest.approx(0.02)  # without the file's demand
    velocity = flows["V"] / (math.pi * 0.1**2 / 4)
    assert heads["J1"] - heads["J2"] == pytest.approx(2 * velocity * abs(velocity) / (2 * 32.2 * 0.3048))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (with_section("[ROUGHNESS]\nP1 90"), "not_modelled"),
        (with_section("Hydraulics Use saved.hyd"), "not_modelled"),
        (with_section("[DEMANDS]\nT 50"), "not_modelled"),
        (with_section("[EMITTERS]\nR 1"), "not_modelled"),
        (with_section("[RULES]\nRULE 1\nIF TANK T LEVEL > 2"), "not_modelled"),
        (SMALL + "[STATUS]\nP3 Closed", "not_modelled"),
        (SMALL.replace("[END]", ""), "no_end_marker"),
    ],
)
def test_what_is_not_applied_is_named(saved, text, code):
    assert codes(steady_inp(saved(text))) == {code}


@pytest.mark.parametrize(
    "text",
    [
        with_section("Headloss D-W"),
        with_section("Headloss C-M"),
        SMALL.replace("200 120", "200 0.1"),
        SMALL.replace("Units LPS", ""),
        with_section("Pattern Homes\n[PATTERNS]\nhomes 2"),
    ],
)
def test_a_forgotten_or_misspelt_option_is_doubted(saved, text):
    consequences = {"negative_pressure", "below_vapour"}
    assert codes(surge.load(saved(text)).steady()) - consequences == {"unusual_input"}


PRV = "[VALVES]\nV J1 J2 100 PRV 30"


@pytest.mark.parametrize(
    ("text", "differs"),
    [  # as EPANET 2.2 and 2.3.5 solve them
        (f"Pressure PSI\n{PRV}", True),
        (f"Units GPM\nPressure kPa\n{PRV}", True),
        (f"Specific Gravity 1.2\n{PRV}", True),
        ("Specific Gravity 1.2\n[CONTROLS]\nLINK P3 CLOSED IF NODE J1 ABOVE 45", True),
        ("Pressure kPa\n[EMITTERS]\nJ1 2", True),
        (f"Pressure kPa\nSpecific Gravity 1.2\n{PRV}", False),
        (f"Units GPM\nSpecific Gravity 1.2\n{PRV}\n[EMITTERS]\nJ1 2", False),
        ("Pressure PSI", False),
    ],
)
def test_pressures_that_epanet_versions_read_differently_are_doubted(saved, text, differs):
    assert ("version_dependent" in codes(surge.load(saved(with_section(text))).steady())) == differs


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (SMALL.replace("J2 12", "J1 12"), 3, 'duplicate id: line 2 also defines a node "J1"'),
        (SMALL.replace("T 50", "R 50"), 7, 'node "R"'),
        (with_section("[VALVES]\nP2 J1 J2 100 TCV 5"), 15, 'link "P2"'),
        (SMALL.replace("P2 J1 J2", "P2 J1 J9"), 10, 'P2: there is no node "J9"'),
        (SMALL.replace("P2 J1 J2", "P2 J1 J1"), 10, "starts and ends"),
        (SMALL[: SMALL.index("J2 500")], 10, '"P2 J1", with no [END], so it seems to be cut off'),
        ("[OPTIONS]\nUnits LPS\n" + SMALL[: SMALL.index("P2")], 5, "J2: no link meets"),
        (SMALL[: SMALL.index("[OPTIONS]")], 11, "cut off"),
        (SMALL.replace("500 200 120", "500 200"), 9, "ends before its roughness"),
        (SMALL.replace("500 200", "500,5 200"), 9, "decimal point"),
        (SMALL.replace("500 200", "nan 200"), 9, '"nan", is not a usable number'),
        (SMALL.replace("500 200", "500 -200"), 9, "diameter, -200, is impossible"),
        (SMALL.replace("200 120", "200 120 0 Ajar"), 9, '"Ajar"'),
        (SMALL.replace("J1 10 5", "J1 10 5 night"), 2, 'no pattern "night"'),
        (SMALL.replace("50 3 1", "50 9 1"), 7, "outside its lowest and highest"),
        (SMALL.replace("LPS", "BUCKETS"), 13, '"BUCKETS" is no flow unit'),
        (SMALL.replace("Units LPS", "Units LPS\nHeadlass D-W\nFriction D-W"), 15, '"Friction" is no option'),
        (with_section("[PIPPES]"), 14, 'Did you mean "PIPES"'),
        (with_section("[PUMPS]\nU R J2 HEAD C"), 15, 'no curve "C"'),
        (with_section("[PUMPS]\nU R J2 HEAD C\n[CURVES]\nC 1 5\nC 2 6"), 15, "must fall"),
        (with_section("[PUMPS]\nU R J2"), 15, "neither a curve nor a power"),
        (with_section("[CONTROLS]\nLINK P9 OPEN AT TIME 1"), 15, 'no link "P9"'),
        (with_section("[CONTROLS]\nLINK P1 OPEN AT TIME noon"), 15, "not a time"),
        (with_section("[RULES]\nTHEN PIPE P1 STATUS IS OPEN"), 15, "out of place"),
        ("hello", 1, "not an EPANET input file"),
        ("", 1, "not an EPANET input file"),
    ],
)
def test_a_mistake_is_named_with_its_line(saved, text, line, words):
    with pytest.raises(InputError, match=rf"inp:{line} .*{re.escape(words)}"):
        surge.load(saved(text))


def test_all_mistakes_come_at_once_but_not_without_end(saved):
    bad = "".join(f"X{number} J1 nowhere 1 1 1\n" for number in range(500))
    with pytest.raises(InputError) as caught:
        surge.load(saved(with_section("[PIPES]\n" + bad)))
    assert len(caught.value.mistakes) == 31
    assert "470 more" in caught.value.mistakes[-1].message


def test_a_file_cut_anywhere_before_its_units_is_refused(saved):
    for length in range(1, TOWN.index("LPS") + 2, 37):
        with pytest.raises(InputError):
            surge.load(saved(TOWN[:length]))


ODD_WORDS = (
    "",
    "0",
    "-1",
    "1e15",
    "1e-12",
    "1e400",
    "nan",
    "*",
    '"',
    ";",
    "[",
    "\n",
    "J1",
    "R",
    "OPEN",
    "1:",
)


def damaged(seed):
    rng = random.Random(seed)
    words = re.split(r"(\s+)", RandomNetwork(seed % 50).text())
    for _ in range(rng.randint(1, 2)):
        words[rng.randrange(0, len(words), 2)] = rng.choice((*ODD_WORDS, rng.choice(words)))
    return "".join(words)


def test_one_absurd_elevation_does_not_loosen_the_rest_of_the_solution(saved):
    steady_inp(saved(with_section("[EMITTERS]\nJ2 1e-9").replace("J2 12", "J2 1e15")))


def test_damaged_files_are_solved_or_refused_but_never_crash(saved):
    refused = 0
    for seed in range(150):
        try:
            steady_inp(saved(damaged(seed)))
        except SurgeError:
            refused += 1
    assert 30 < refused < 140
