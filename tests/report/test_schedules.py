"""The schedules, on the rig whose instant closure moves the head by a V / g either way."""

import pytest

from tests.report.cases import CLOSURE, JOUKOWSKY, RISING_MAIN

BAR = 1e5 / (998.2 * 9.80665)  # m
UNLIMITED = CLOSURE.partition("[limits]")[0]


@pytest.mark.parametrize(
    ("values", "needed"),
    [
        ({}, "PN25"),  # 19.8 bar
        ({"limits.surge_allowance": 1.3}, "PN16"),
        ({"limits.surge_allowance": 2}, "PN16"),  # the steady 14.7 bar gets no allowance
        ({"pipe.main.material": "pe100"}, "PN20"),
        ({"pipe.main.material": "pe100", "fluid.temperature": 30}, "PN25"),  # 0.87 of its rating is left
        ({"pipe.main.material": "pe100", "fluid.temperature": 40}, None),
        ({"pipe.main.material": "ductile iron"}, "C25"),
        ({"pipe.main.material": "pvc", "pipe.main.class": "C900 DR18"}, "PC305"),  # 287 psi
    ],
)
def test_the_least_class_follows_the_rule_of_the_verdict(values, needed, report_of):
    [length] = report_of(UNLIMITED, {**values, "pipe.main.wave_speed": 1000}).json["class_schedule"]
    assert {key: value for key, value in length.items() if not key.startswith("worst")} == {
        "pipe": "main",
        "from_m": 0,
        "to_m": 1000,
        "max_pressure_m": pytest.approx(150 + JOUKOWSKY, abs=0.05),
        "min_pressure_m": pytest.approx(150 - JOUKOWSKY, abs=0.05),
        "class_needed": needed,
    }


def test_a_pipe_is_cut_where_its_class_or_the_needed_class_changes_and_every_scenario_counts(report_of):
    """The pipe falls 150 m, and the higher scenario adds 10 m."""
    values = {
        "pipe.main.profile": [[0, 90], [1000, 90], [3000, -60]],
        "pipe.main.length": 3000,
        "pipe.main.sections": [{"chainage": 2700, "class": "PN40"}],
        "junction.end.elevation": -60,
    }
    lengths = report_of(UNLIMITED + "[scenario.low]\nreservoir.top.head = 140", values).json["class_schedule"]
    assert [(each["from_m"], each["to_m"], each["class_needed"]) for each in lengths] == [
        (0, 1500, "PN16"),
        (1500, 2700, "PN25"),
        (2700, 3000, "PN40"),
    ]
    assert lengths[0]["max_pressure_m"] == pytest.approx(150 + JOUKOWSKY - 52.5, abs=0.05)
    assert lengths[0]["min_pressure_m"] == pytest.approx(140 - JOUKOWSKY * (140 / 150) ** 0.5 - 90, abs=0.1)


def test_the_class_to_choose_covers_a_guessed_wave_speed(report_of):
    """That of a typical wall may be a tenth higher, and the surge with it."""
    wall = {"pipe.main.wave_speed": "unset", "pipe.main.material": "steel", "pipe.main.wall_thickness": 0.01}
    values = wall | {"settings.time_step": "unset", "reservoir.top.head": 108}
    [length] = report_of(UNLIMITED, values).json["class_schedule"]
    highest, worst = length["max_pressure_m"], length["worst_max_pressure_m"]
    assert worst - 108 == pytest.approx(1.1 * (highest - 108), 0.01)
    assert highest < 16 * BAR < worst
    assert (length["class_needed"], length["worst_class_needed"]) == ("PN16", "PN25")


@pytest.mark.parametrize(("wall", "word"), [(0.002, "FAIL"), (0.003, "CHECK"), (0.006, "safe")])
def test_a_thin_wall_under_suction_is_no_plain_pass(wall, word, report_of):
    """A long steel tube collapses at 440 GPa (e / D)^3."""
    values = {"pipe.main.youngs_modulus": "200 GPa", "pipe.main.wall_thickness": wall}
    values |= {
        "pipe.main.wave_speed": 1000,
        "limits.min_pressure": "-8 m",
        "pipe.main.allowable_stress": "400 MPa",
    }
    values |= {
        "pipe.main.profile": [[0, 0], [500, 155 - JOUKOWSKY], [1000, 0]],
        "limits.max_pressure": "210 m",
    }
    report = report_of(CLOSURE, values)
    [row] = report.table("Pipe walls", "Suction (m)")
    assert row["Collapse pressure (m)"] == pytest.approx(440e4 * (wall / (0.5 + wall)) ** 3 * BAR, 2e-3)
    assert (row["Suction (m)"], row["Result"]) == (pytest.approx(5, abs=0.05), word)
    assert ("may collapse" in report.headline) == (report.tone == "open") == (word != "safe")


@pytest.mark.parametrize(("named", "word"), [("PN20", "CHECK"), ("PN25", "safe")])
def test_the_range_in_pvc_is_held_to_half_its_rating(named, word, report_of):
    values = {"pipe.main.material": "pvc", "pipe.main.class": named, "pipe.main.wave_speed": 1000}
    [row] = report_of(UNLIMITED, values).table("Pipe walls", "Range (m)")
    expected = 2 * JOUKOWSKY, int(named[2:]) * BAR / 2
    assert (row["Range (m)"], row["Allowed (m)"]) == pytest.approx(expected, abs=0.1)
    assert row["Result"] == word
    assert not report_of(UNLIMITED, {"pipe.main.wave_speed": 1000}).table("Pipe walls", "Range (m)")


def test_valves_are_listed_at_their_worst(report_of):
    more = '[air_valve.top]\npipe = "main"\nchainage = 450\ninlet_diameter = "50 mm"\n'
    more += '[scenario.swing]\ntitle = "Swing"\npump.duty.check_valve = { type = "swing", diameter = 0.25 }'
    report = report_of(RISING_MAIN.replace("reservoir.top", "reservoir.end").replace('"top"', '"end"') + more)
    [air] = report.table("Valves", "Air valve")
    most = max(run["devices"]["top"]["free_air_in_m3"] for run in report.json["scenarios"].values())
    assert (air["Air valve"], air["Inlet (mm)"], air["Outlet (mm)"]) == ("top", 50, 50)
    assert air["Air admitted (m3)"] == float(f"{most:.8g}") > 0  # a workbook holds eight figures
    [check] = report.table("Valves", "Valve or pump")
    assert (check["Valve or pump"], check["Type"], check["Worst in"]) == ("duty", "swing", "Swing")
    slam = check["Slam (m)"]
    assert slam == pytest.approx(1000 * check["Reverse velocity (m/s)"] / 9.80665, 0.05) and slam > 1
