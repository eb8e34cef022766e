"""A case that amends an EPANET file gives what EPANET gives for the same edit in the file."""

import pytest

import surge
from tests.inputs.sheets import liquid_of
from tests.steady.checks import codes
from tests.steady.oracle import epanet_answers

NETWORK = """
[JUNCTIONS]
A 10 0
B 60 300 day
C 40 0
D 45 200
[RESERVOIRS]
R 20
[TANKS]
T 180 15 0 30 60 0
[PIPES]
rising A B 3000 12 120 2
feed B T 2000 10 110
branch B C 1500 8 100
[PUMPS]
U R A HEAD duty
[VALVES]
V C D 6 PRV 40 0
[CURVES]
duty 1500 240
[PATTERNS]
day 1 1.5
tide 0.9 1.2
[OPTIONS]
Units GPM
Accuracy 1e-7
"""
RULE = "[RULES]\nRULE 1\nIF {}\nTHEN PUMP U STATUS IS CLOSED"
TIDAL = NETWORK.replace("R 20", "R 20 tide")
PRESSURE_DRIVEN = "Demand Model PDA\nMinimum Pressure 20\nRequired Pressure 80"


@pytest.fixture
def amended(tmp_path):
    """The steady state of a case over the network, to which ``extra`` is added."""

    def build(case, extra="", network=NETWORK):
        (tmp_path / "net.inp").write_text(f"{network}{extra}\n[END]\n")
        return surge.loads(f'network = "net.inp"\n{case}', folder=tmp_path).steady()

    return build


@pytest.fixture
def liquid(tmp_path):
    def read(values, options):
        (tmp_path / "net.inp").write_text(f"{NETWORK}{options}\n[END]\n")
        return liquid_of('network = "net.inp"', {"holder.it.node": "A", **values}, tmp_path)

    return read


@pytest.fixture
def agrees(amended, tmp_path):
    """Checks a case against EPANET's answer for the file with one piece of text replaced."""

    def check(case, old, new, extra="", hours=2, network=NETWORK):
        assert (network + extra).count(old) == 1
        (path := tmp_path / "edited.inp").write_text((network + extra).replace(old, new) + "\n[END]\n")
        expected = epanet_answers(path, 3600 * hours)[3600 * hours]
        state = amended(f"settings.start_time = {3600 * hours}\n{case}", extra, network)
        assert state.heads == pytest.approx(expected.heads, abs=2e-3)
        assert state.flows == pytest.approx(expected.flows, abs=1e-5)

    return check


@pytest.mark.parametrize(
    "extra",
    [
        "[CONTROLS]\nLINK U CLOSED IF NODE T ABOVE 17",
        RULE.format("TANK T LEVEL ABOVE 17"),
        RULE.format("TANK T PRESSURE ABOVE 7.5"),
        RULE.format("TANK T HEAD ABOVE 207"),
    ],
)
def test_level_switches_move_with_their_tank(agrees, extra):
    agrees('tank.T.elevation = "190 ft"', "T 180", "T 190", extra)


@pytest.mark.parametrize(
    "extra",
    [
        "[CONTROLS]\nLINK U CLOSED IF NODE B ABOVE 70",
        RULE.format("JUNCTION B PRESSURE ABOVE 70"),
        "[EMITTERS]\nB 20",
        "[LEAKAGE]\nfeed 5 0.1",
        PRESSURE_DRIVEN,
    ],
)
def test_pressures_count_from_an_amended_junction(agrees, extra):
    agrees('junction.B.elevation = "20 ft"', "B 60", "B 20", extra)


def test_a_prv_holds_its_pressure_over_an_amended_junction(agrees):
    agrees('junction.D.elevation = "20 ft"', "D 45", "D 20")


def test_the_end_of_a_pipe_does_not_move_a_reservoirs_switch(agrees):
    agrees("reservoir.R.elevation = 0", "R 20", "R 20", RULE.format("RESERVOIR R LEVEL ABOVE 1"))


@pytest.mark.parametrize(("end", "expected"), [(180, set()), (120, {"elevation_mismatch"})])
def test_a_profile_must_reach_its_tank(amended, end, expected):
    assert codes(amended(f'pipe.feed.profile = [[0, "60 ft"], ["2000 ft", "{end} ft"]]')) == expected


def test_a_default_demand_goes_only_to_junctions_that_have_none(agrees):
    agrees(
        'defaults.junction.demand = "50 gpm"',
        "A 10 0\nB 60 300 day\nC 40 0",
        "A 10 50\nB 60 300 day\nC 40 50",
    )


def test_a_stated_head_takes_no_pattern(agrees):
    agrees('reservoir.R.head = "30 ft"', "R 20 tide", "R 30", network=TIDAL)


def test_another_key_of_a_reservoir_leaves_its_pattern(agrees):
    agrees("reservoir.R.elevation = 0", "R 20 tide", "R 20 tide", network=TIDAL)


@pytest.mark.parametrize(("low", "high"), [(15, 20), (21, 25)])
def test_the_standard_levels_take_no_pattern(tmp_path, low, high):
    (tmp_path / "net.inp").write_text(TIDAL + "[END]")
    text = f'network = "net.inp"\nreservoir.R = {{ min_head = "{low} ft", max_head = "{high} ft" }}'
    case = surge.loads(text, {"standard_scenarios": True}, folder=tmp_path)
    for scenario, feet in (("base", 18), ("pump_stop_high_flow", high), ("pump_stop_high_lift", low)):
        assert case.steady(scenario).heads["R"] == pytest.approx(0.3048 * feet)


@pytest.mark.parametrize(
    ("ranges", "head"),
    [
        ({"keys": {"reservoir.R.head": [2, 9]}}, 2),
        ({"water_levels": ["0 m", "2 m"]}, 5.4864 + 2),
        ({"keys": {"reservoir.R.head": ["0 %", "200 %"]}}, 5.4864 * 3),
    ],
)
def test_an_uncertain_level_is_not_multiplied_by_the_pattern(tmp_path, ranges, head):
    """With no event, the highest pressure at an end of the range is that of the level when typed in."""
    (tmp_path / "net.inp").write_text(TIDAL + "[END]")
    case = surge.loads('network = "net.inp"\nsettings.duration = 0.1', folder=tmp_path)
    typed = case.with_values({"reservoir.R.head": head}).simulate().transient
    assert typed.steady.heads["R"] == pytest.approx(head)
    checks = case.with_values({"uncertainty": ranges}).check()["base"].to_json()["checks"]
    rows = checks["sensitivity"]["comparisons"]
    first = next(row for row in rows if row["label"].startswith("Highest") and "R" in row["label"])
    assert first["check"] == pytest.approx(typed.max_pressure, abs=1e-6)


@pytest.mark.parametrize(
    "extra",
    [
        "",
        "[EMITTERS]\nB 20",
        "[CONTROLS]\nLINK V 30 AT TIME 1\nLINK U CLOSED IF NODE B ABOVE 70",
        RULE.format("JUNCTION B PRESSURE ABOVE 70"),
        "[PUMPS]\nW R A POWER 20",
        PRESSURE_DRIVEN,
        "Pressure FEET",
    ],
)
def test_a_density_acts_as_the_files_specific_gravity(agrees, extra):
    density = 1.25 * 0.4333 * 6894.757 / (32.2 * 0.3048**2)
    agrees(f"fluid.density = {density}", "Units GPM", "Units GPM\nSpecific Gravity 1.25", extra)


@pytest.mark.parametrize(
    "options", ["Specific Gravity 0.8\nViscosity 20", "Specific Gravity 1.025", "Viscosity 5"]
)
def test_a_temperature_does_not_turn_another_liquid_into_water(liquid, options):
    own, warm = liquid({}, options), liquid({"fluid.temperature": 60}, options)
    assert (warm.density, warm.viscosity) == (own.density, own.viscosity)


@pytest.mark.parametrize("options", ["", "Specific Gravity 0.998\nViscosity 1.1"])
def test_a_temperature_warms_the_files_water(liquid, options):
    warm = liquid({"fluid.temperature": 60}, options)
    assert (warm.density, warm.viscosity) == pytest.approx((983.2, 0.474e-6), rel=0.01)


def test_a_valve_of_another_type_drops_the_files_setting(agrees):
    agrees('valve.V = { type = "TCV", throttle = 50 }', "PRV 40", "TCV 50")
