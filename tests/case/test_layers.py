"""Defaults, scenarios and set values lie over each other as the manual says."""

import pytest

import surge
from tests.rigs import RIG_R, run_toml, values_of
from tests.shared_data import CASES
from tests.sizing.mains import RISING_MAIN

VESSEL = '[scenario.vessel]\nair_chamber.v = { node = "end", air_volume = 1 }\n'


def brief_run(values):
    return run_toml(RIG_R, values | {"settings.duration": 0.1})


def test_another_friction_law_replaces_the_one_beneath():
    text = "[defaults.pipe]\nmanning = 0.01\n" + RIG_R + "[scenario.aged]\npipe.main.hazen_williams = 90\n"
    base, aged = (values_of(surge.loads(text), "pipe.main", name) for name in ("base", "aged"))
    assert (base.friction_factor, base.manning) == (0, None)
    assert (aged.friction_factor, aged.manning, aged.hazen_williams) == (None, None, 90)


def test_a_scenario_builds_on_another_and_can_move_or_remove_a_device():
    text = RIG_R + VESSEL
    text += '[scenario.moved]\nbased_on = "vessel"\nair_chamber.v = { pipe = "main", chainage = "0+250" }\n'
    text += '[scenario.out]\nbased_on = "moved"\nair_chamber.v.in_service = false\n'
    text += '[scenario.gone]\nbased_on = "moved"\nair_chamber.v = "unset"\n'
    moved = values_of(surge.loads(text), "air_chamber.v", "moved")
    assert (moved.node, moved.chainage, moved.air_volume) == (None, 250, 1)
    for name, is_there in (("moved", True), ("out", False), ("gone", False)):
        assert ("v" in run_toml(text, {"settings.duration": 0.1}, scenario=name).devices) == is_there


def test_a_value_for_a_device_reaches_only_the_scenarios_that_have_it():
    case = surge.loads(RIG_R + VESSEL, {"air_chamber.v.air_volume": "500 L"})
    assert values_of(case, "air_chamber.v", "vessel").air_volume == 0.5
    assert "air_chamber.v" not in case.contents().elements
    assert unused(case.steady()) == ["v"]


def test_pressures_become_head_of_the_liquid():
    values = {"limits.max_pressure": "16 bar", "fluid.density": 800, "limits.min_pressure": "10 ft"}
    limits = values_of(surge.loads(RIG_R, values), "limits")
    assert (limits.min_pressure, limits.max_pressure) == pytest.approx((3.048, 16e5 / 800 / 9.80665))


@pytest.mark.parametrize(("head", "elevation"), [(150, 20), (5, 5)])
def test_a_pipe_meets_a_reservoir_at_the_lower_of_its_level_and_the_other_end(head, elevation):
    values = {"reservoir.top": {"head": head, "elevation": "unset"}, "junction.end.elevation": 20}
    assert brief_run(values).envelope("main").elevation[[0, -1]].tolist() == [elevation, 20]


@pytest.mark.parametrize("chainage", [0, 400, 1000])
@pytest.mark.parametrize("profile", ["unset", [[0, 140], [1000, 95]]])
def test_a_valve_on_a_pipe_moves_neither_of_its_ends(chainage, profile):
    values = {
        "valve.inline": {"pipe": "main", "chainage": chainage, "diameter": 0.5, "loss_coefficient": 1},
        "reservoir.top.elevation": 140,
        "junction.end.elevation": 95 if profile == "unset" else "unset",
        "junction.spur.elevation": 90,
        "pipe.spur": {"from": "end", "to": "spur", "length": 9, "diameter": 0.1, "friction_factor": 0.02},
        "pipe.main.profile": profile,
    }
    main, spur = map(brief_run(values | {"pipe.spur.wave_speed": 1000}).envelope, ("main", "spur"))
    assert main.elevation == pytest.approx(140 - 0.045 * main.chainage)
    assert spur.elevation[[0, -1]].tolist() == [95, 90]


def test_a_profile_that_misses_its_junction_is_flagged():
    steady = surge.loads(RIG_R, {"pipe.main.profile": [[0, 0], [1000, 30]]}).steady()
    assert [notice.code for notice in steady.notices] == ["elevation_mismatch"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_case_loads_however_it_was_saved(tmp_path, encoding, newline):
    file = tmp_path / "château d'eau" / "réseau.TOML"
    file.parent.mkdir()
    text = RIG_R.replace("[junction.end]", '[junction."pré"]').replace('"end"', '"pré"')
    file.write_bytes(text.replace("\n", newline).encode(encoding))
    assert surge.load(file).steady().heads["pré"] == pytest.approx(150)


def test_a_file_is_found_however_its_accents_are_stored(tmp_path):
    (tmp_path / "co\u0302te.csv").write_text("Chainage (m),Level (m)\n0,0\n500,7\n1000,0\n")
    case = surge.loads(RIG_R, {"pipe.main.profile": "c\u00f4te.csv"}, folder=tmp_path)
    assert max(level for _, level in values_of(case, "pipe.main").profile) == 7


def test_an_epanet_file_is_known_under_any_name(tmp_path):
    network = "[JUNCTIONS]\nJ 10\n[RESERVOIRS]\nR 60\n[PIPES]\nP R J 100 300 100\n[OPTIONS]\nUnits LPS\n"
    (tmp_path / "network.txt").write_text(network)
    assert surge.load(tmp_path / "network.txt").steady().heads["J"] == pytest.approx(60)


def test_an_apostrophe_in_text_is_not_blamed_for_a_slip_beside_it():
    with pytest.raises(surge.InputError) as raised:
        surge.loads('title\xa0= "Ch\u00e2teau d\u2019eau"\n' + RIG_R)
    assert "no-break" in raised.value.mistakes[0].message


def test_a_key_that_is_set_may_not_nest_without_end():
    with pytest.raises(surge.InputError, match="SURGE_MAX_NESTING"):
        surge.loads(RIG_R, {"a." * 5000 + "b": 1})


def test_sdr_may_be_written_in_capitals():
    lower, upper = (
        surge.loads(RIG_R.replace("wave_speed = 1000", f'material = "PE100"\n{name} = 11'))
        for name in ("sdr", "SDR")
    )
    assert values_of(upper, "pipe.main") == values_of(lower, "pipe.main")


def test_a_value_that_one_scenario_cannot_take_does_not_block_the_others():
    small = '[scenario.small]\nair_chamber.v = { node = "end", air_volume = 1, volume = 2 }\n'
    case = surge.loads(RIG_R + VESSEL + small, {"air_chamber.v.air_volume": 4})
    assert case.simulate("vessel").transient.devices["v"].figures["max_air_volume_m3"] == pytest.approx(4)
    with pytest.raises(surge.InputError, match="air_volume"):
        case.run()


CLOSING = "defaults.valve.closing_time = 5\n" + RIG_R


def unused(steady):
    return [notice.element for notice in steady.notices if notice.code == "unused_value"]


@pytest.mark.parametrize("own", ["", "closing_time = 9"])
@pytest.mark.parametrize(("word", "time", "warned"), [("unset", 5, ["gate"]), ("no default", None, [])])
def test_only_no_default_declines_a_default(own, word, time, warned):
    case = surge.loads(CLOSING + own, {"valve.gate.closing_time": word})
    assert (values_of(case, "valve.gate").closing_time, unused(case.steady())) == (time, warned)


def test_a_default_is_declined_for_one_element_and_until_a_higher_layer_speaks():
    text = CLOSING + 'closing_time = "no default"\n[scenario.a]\nvalve.gate.closing_time = 2\n'
    text += '[valve.inline]\npipe = "main"\nchainage = 9\ndiameter = 0.5\nloss_coefficient = 1\n'
    case, valves = surge.loads(text), ("valve.gate", "valve.inline")
    times = [[values_of(case, valve, name).closing_time for valve in valves] for name in ("base", "a")]
    assert times == [[None, 5], [2, 5]]
    with pytest.raises(surge.InputError, match='Did you mean "closing_time"'):
        surge.loads(CLOSING + 'closing_tme = "no default"')


@pytest.mark.parametrize("word", ["unset", "no default"])
def test_removing_a_key_leaves_its_rival(word):
    text = "defaults.pipe.wave_speed = 400\n" + RIG_R
    assert values_of(surge.loads(text, {"pipe.main.material": word}), "pipe.main").wave_speed == 1000


@pytest.mark.parametrize(
    ("dotted", "value", "is_used"),
    [
        ("defaults.pipe.wave_speed", 900, False),
        ("defaults.pipe.hazen_williams", 90, False),
        ("defaults.pump.flywheel", 9, False),
        ("defaults.pipe.minor_loss", 2, True),
    ],
)
def test_a_default_that_is_set_and_reaches_no_element_is_named(dotted, value, is_used):
    expected = [] if is_used else [dotted]
    assert unused(surge.loads(RIG_R, {dotted: value}).steady()) == expected
    assert unused(surge.loads(RIG_R).with_values({dotted: value}).steady()) == expected
    assert not unused(surge.loads(f"{dotted} = {value}\n{RIG_R}").steady())


def test_defaults_reach_an_epanet_file_only_where_it_is_silent(tmp_path):
    network = "[JUNCTIONS]\nJ 10\n[RESERVOIRS]\nR 60\n[PIPES]\nP R J 100 300 100\n[OPTIONS]\nUnits LPS\n"
    (tmp_path / "town.inp").write_text(network)
    values = {"defaults.pipe": {"wave_speed": 900, "hazen_williams": 70, "max_pressure": "80 m"}}
    case = surge.load(tmp_path / "town.inp", values | {"pipe.P.max_pressure": "no default"})
    assert unused(case.steady()) == ["defaults.pipe.hazen_williams"]
    pipe = values_of(case, "pipe.P")
    assert (pipe.wave_speed, pipe.max_pressure) == (900, None)


def test_a_default_for_valves_is_unused_beside_those_of_an_epanet_file():
    case = surge.load(CASES / "town.inp", {"defaults.valve.closing_time": 5})
    assert unused(case.steady()) == ["defaults.valve", "defaults.valve.closing_time"]


@pytest.mark.parametrize(
    ("dotted", "is_used"), [("defaults.air_valve.outlet_diameter", True), ("defaults.pipe.roughness", False)]
)
def test_what_a_long_section_states_counts_in_telling_whether_a_default_is_used(tmp_path, dotted, is_used):
    rows = "Chainage,Level,Roughness (mm),Air valve\n0,0,1,\n500,9,,DN80\n1000,0,,\n"
    (tmp_path / "route.csv").write_text(rows)
    text = RIG_R.replace("friction_factor = 0", 'profile = "route.csv"')
    assert unused(surge.loads(text, {dotted: "5 mm"}, folder=tmp_path).steady()) == [dotted] * (not is_used)


def test_a_sweep_of_a_default_that_reaches_no_element_warns():
    case = surge.loads(RIG_R, {"settings.duration": 0.1})
    case.sweep({"settings.duration": [0.1]}, workers=1)  # its steady state is remembered
    runs = case.sweep({"defaults.pipe.wave_speed": [900, 1100]}, workers=1).to_json()["runs"]
    assert ["unused_value" in run["warnings"] for run in runs] == [True, True]


OUTLET = {"diameter": 0.3, "loss_coefficient": 1}
SHUTTING = OUTLET | {"opening": [[0, 1], [9, 0]]}


@pytest.mark.parametrize(
    ("own", "opening"),
    [({}, ((0, 1), (9, 0))), ({"opening": "unset"}, ((0, 1),)), ({"opening": [[0, 0.5]]}, ((0, 0.5),))],
)
def test_an_inner_table_takes_from_that_of_the_defaults_the_keys_that_it_lacks(own, opening):
    values = {
        "defaults.pump.discharge_valve": SHUTTING,
        "pump.duty.discharge_valve": {"diameter": 0.2, **own},
    }
    keys = surge.loads(RISING_MAIN, values).contents().keys("pump.duty")
    found = [keys[f"discharge_valve.{name}"].value for name in ("diameter", "loss_coefficient", "opening")]
    assert found == [0.2, 1, opening]


def test_a_misspelt_key_of_an_inner_table_cannot_be_unset():
    with pytest.raises(surge.InputError, match='Did you mean "opening"'):
        surge.loads(RISING_MAIN).with_values({"pump.duty.discharge_valve": SHUTTING | {"openin": "unset"}})


def test_a_key_of_an_inner_table_replaces_its_rivals_too():
    text = RISING_MAIN.replace("check_valve = true", 'check_valve = { type = "swing", diameter = 0.3 }')
    valve = values_of(surge.loads(text, {"pump.duty.check_valve.closing_time": 0.2}), "pump.duty").check_valve
    assert (valve.type, valve.closing_time, valve.diameter) == (None, 0.2, 0.3)
    with pytest.raises(surge.InputError, match="also takes true or false or a table"):
        surge.loads(text, {"pump.duty.check_valve": 1})
