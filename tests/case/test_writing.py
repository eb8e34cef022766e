"""A changed case is written as the user's own file, and that file gives the same models."""

import difflib
import random
import shutil
import tomllib

import pytest

import surge
from tests.case.test_as_if_typed import models
from tests.shared_data import CASES

TABLES = {
    ("limits",): {"max_pressure": '"16 bar"'},
    ("defaults", "pipe"): {"wave_speed": "1_000"},
    ("reservoir", "sump"): {"head": "12"},
    ("junction", "station"): {"elevation": "10"},
    ("pipe", "main"): {
        "from": "'station'",
        "to": '"top"',
        "diameter": '"300 mm"',
        "roughness": '"0.1 mm"',
        "profile": '"route.csv"',
    },
    ("reservoir", "top"): {"head": "70", "elevation": "66"},
    ("pump", "duty"): {
        "from": '"sump"',
        "to": '"station"',
        "flow": '"100 L/s"',
        "head": "66",
        "speed": '"1480 rpm"',
        "inertia": "2",
        "trip_at": "0",
        "discharge_valve": "{ diameter = 0.3, loss_coefficient = 1, opening = [\n[0, 1], # a\n[4, 0],\n] }",
    },
    ("air_chamber", '"V.1"'): {"node": '"station"', "air_volume": "1.50"},
}
SCENARIOS = """
# about aged
[scenario.aged]
pipe.main.hazen_williams = 100
air_chamber."V.1".air_volume = 3

[scenario.bare]
based_on = "aged"
air_chamber."V.1" = "unset"

[scenario.tower.surge_tank.tower]
pipe = "main"
chainage = 700
diameter = 2

# about the uncertainty
[uncertainty]
wave_speed = "10 %"
"""
CHANGES = [
    {"pipe.main.manning": 0.011},
    {"pipe.main.wave_speed": "900 m/s"},
    {"pump.duty.gd2": 9},
    {"pump.duty.trip_at": "unset"},
    {"pump.duty.discharge_valve.diameter": "250 mm"},
    {'air_chamber."V.1".air_volume': "800 L"},
    {'air_chamber."V.1"': "unset"},
    {"surge_tank.tower.diameter": 3},
    {"air_valve.crest": {"pipe": "main", "chainage": 900, "inlet_diameter": "50 mm"}},
    {"junction.station.elevation": 9.5, "fluid.temperature": 30},
    {"limits.max_pressure": "unset"},
    {"defaults.pipe.minor_loss": 2, "settings.duration": 20},
    {"title": 'A "new" title \\ \x1b', "scenario.late.pump.duty.trip_at": 3},
    {"pipe.main.profile": [[10 * i, 10 + 56 * i / 150] for i in range(151)]},
]
IN_TOWN = [
    {"defaults.pipe.wave_speed": 800},
    {"limits.max_pressure": "12 bar"},
    {"fluid.temperature": 30},
]


def typed_anyhow(chance):
    """The same tables under headings, as inline tables or as dotted keys, with comments among them."""
    top, sections = ["# about it all", "format = 1"], []
    styles = {path[0]: chance.choice(["heading", "heading", "inline", "dotted"]) for path in TABLES}
    for path, keys in TABLES.items():
        name, pairs = ".".join(path), [f"{key} = {value}" for key, value in keys.items()]
        if styles[path[0]] == "heading":
            sections += ["", f"# about {path[-1]}", f"[{name}]", *(f"{pair}    # why" for pair in pairs)]
        elif styles[path[0]] == "inline":
            top.append(f"{name} = {{ {', '.join(pairs)} }}")
        else:
            top += [f"{name}.{pair}" for pair in pairs]
    return "\n".join([*top, *sections]) + "\n" + SCENARIOS


def on_disk(folder, text, line_end="\n"):
    (folder / "route.csv").write_text("chainage (m),elevation (m)\n0,10\n900,40\n1500,66\n")
    (folder / "case.toml").write_bytes(text.replace("\n", line_end).encode())
    return surge.load(folder / "case.toml")


def changed_lines(before, after):
    return [line for line in difflib.ndiff(before.splitlines(), after.splitlines()) if line[0] in "+-"]


@pytest.mark.parametrize("seed", range(30))
def test_the_text_gives_the_models_of_the_changed_case(seed, tmp_path):
    chance = random.Random(seed)
    text, line_end = typed_anyhow(chance), chance.choice(["\n", "\r\n"])
    case = on_disk(tmp_path, text, line_end)
    assert case.text() == text.replace("\n", line_end)
    for change in sorted(chance.sample(CHANGES, chance.randint(1, 5)), key=CHANGES.index):
        case = case.with_values(change)
    case.save(saved := tmp_path / chance.choice(["", "out/deep"]) / "saved.toml")
    assert models(surge.load(saved)) == models(case)
    written = saved.read_bytes().decode()
    assert written.count("\n") == written.count(line_end)
    kept = [line for line in text.splitlines() if line.startswith("# about")]
    assert [line for line in kept if line not in written and line[8:] not in ('"V.1"', "limits")] == []
    assert tomllib.loads(written)["uncertainty"] == {"wave_speed": "10 %"}


@pytest.mark.parametrize("seed", range(6))
def test_so_does_that_of_a_network(seed, tmp_path):
    for name in ("town.toml", "town.inp"):
        shutil.copy(CASES / name, tmp_path)
    chance, case = random.Random(seed), surge.load(tmp_path / ("town.toml" if seed else "town.inp"))
    elements = [name.partition(".") for name in case.contents().elements]
    pipe, node = (chance.choice([n for k, _, n in elements if k == kind]) for kind in ("pipe", "junction"))
    case = case.with_values(chance.choice(IN_TOWN) | {f"pipe.{pipe}.manning": 0.012})
    case = case.with_values({"air_chamber.new": {"node": node, "air_volume": 1}})
    case.save(tmp_path / "out" / "saved.toml")
    assert models(surge.load(tmp_path / "out" / "saved.toml")) == models(case)


def test_only_the_lines_that_change_are_touched():
    text = (CASES / "mashhad.toml").read_text()
    values = {"pipe.main.wave_speed": "900 m/s", "pipe.main.manning": 0.01, "surge_tank.tower.diameter": 3}
    assert sorted(changed_lines(text, surge.loads(text, values).text())) == [
        "+ manning = 0.01",
        '+ surge_tank.tower = { pipe = "main", chainage = 1018.6, diameter = 3 }',
        '+ wave_speed = "900 m/s"            # assumed',
        '- roughness = "0.24 mm"             # assumed',
        '- surge_tank.tower = { pipe = "main", chainage = 1018.6, diameter = 2 }',
        '- wave_speed = "1160 m/s"           # assumed',
    ]


@pytest.mark.parametrize("scenario", ["tank", "new"])
def test_changes_go_into_one_scenario(scenario):
    case = surge.load(CASES / "mashhad.toml")
    changed = case.with_values({"pump.duty.flywheel": 7, "pipe.main.manning": 0.01})
    text = changed.text(scenario=scenario, drop="sizing")
    written, others = surge.loads(text), ["base", "flywheel", "chamber"]
    assert "sizing" not in text
    assert models(written, others) == models(case, others)
    assert models(written)[scenario] == models(changed)["base" if scenario == "new" else scenario]


def test_an_element_is_removed_from_one_scenario(tmp_path):
    case = on_disk(tmp_path, typed_anyhow(random.Random(0)))
    bare = case.without('air_chamber."V.1"')
    for scenario, same in (("base", case.scenarios), ("aged", ["aged", "bare"])):
        written = surge.loads(bare.text(scenario=scenario), folder=tmp_path)
        assert models(written) == models(case) | models(bare, same)
