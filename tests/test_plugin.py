"""The device in docs/plugins.md, defined outside the package, runs from its case file."""

import functools
import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

import surge.plugin

PAGE = (Path(__file__).parents[1] / "docs" / "plugins.md").read_text(encoding="utf-8")
DEVICE, CASE = (re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1] for language in ("python", "toml"))
# The rigid column's kinetic energy, L Q^2 / (2 g A), all goes into the spring, V^2 / (2 storage).
SWING = 0.1 * math.sqrt(1000 * 0.1 / (9.80665 * math.pi / 16))


def python(folder, *arguments):
    """A process of its own keeps the new kind of device out of the other tests."""
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    (folder / "my_device.py").write_text(DEVICE)
    (folder / "case.toml").write_text(CASE + '[scenario.small]\naccumulator.spring.capacity = "500 L"\n')
    (folder / "unnamed.toml").write_text(CASE.replace('plugins = ["my_device.py"]', ""))
    return folder


def test_a_case_loads_the_device_from_its_file(folder):
    output = python(folder.parent, "-m", "surge", "run", str(folder / "case.toml"), "--json")
    base, small = (json.loads(output)["scenarios"][name] for name in ("base", "small"))
    assert base["devices"]["spring"]["max_volume_m3"] == pytest.approx(SWING, rel=0.01)
    assert base["passes"] and "unbalanced_start" not in output
    assert not small["passes"]
    assert "end_of_stroke" in [warning["code"] for warning in small["warnings"]]


GUESSING = """
from surge.plugin import Guess


@dataclass(frozen=True, kw_only=True)
class Unmeasured(Accumulator):
    kind = "unmeasured"

    def guesses(self, point):
        yield Guess("storage", "storage", self.storage, worst=(4 * self.storage,), dimension=units.AREA)
"""


def test_a_pass_must_hold_over_the_range_of_its_guess(folder):
    (folder / "guessing.py").write_text(DEVICE + GUESSING)
    (folder / "guess.toml").write_text(
        CASE.replace("my_device", "guessing").replace("[accumulator", "[unmeasured")
    )
    base = json.loads(python(folder, "-m", "surge", "run", "guess.toml", "--json"))["scenarios"]["base"]
    assert SWING < 1 < 2 * SWING  # the swing goes as the root of the storage, and the capacity is 1 m3
    assert base["verdict"] == "unproven"
    assert "give unmeasured.spring.storage" in base["reasons"][0]["message"]


def test_importing_the_module_first_does_the_same(folder):
    script = (
        "import my_device, surge\n"
        "print(surge.load('unnamed.toml').simulate().transient.history.output('spring', 'volume').min())"
    )
    assert float(python(folder, "-c", script)) == pytest.approx(-SWING, rel=0.01)


def test_it_may_be_part_of_a_system_that_is_built_in_python(folder):
    script = (
        "from my_device import Accumulator\n"
        "from surge import Junction, Pipe, Reservoir, System\n"
        "main = dict(length=1000, diameter=0.5, wave_speed=1000, friction_factor=0)\n"
        "end = Junction('end', elevation=0, demand=[[0, 0.1], [0.1, 0]])\n"
        "parts = [Reservoir('top', head=150), end, Pipe('main', from_node='top', to_node='end', **main)]\n"
        "spring = Accumulator(name='spring', node='end', storage='0.1 m2', capacity='1000 L')\n"
        "result = System([*parts, spring], settings={'duration': 60}).simulate()\n"
        "print(result.transient.devices['spring'].figures['max_volume_m3'])"
    )
    assert float(python(folder, "-c", script)) == pytest.approx(SWING, rel=0.01)


def test_every_listed_name_exists():
    assert set(surge.plugin.__all__) == {name for name in vars(surge.plugin) if not name.startswith("_")}


def test_each_case_keeps_its_own_plugin_of_a_shared_kind(folder, tmp_path):
    (tmp_path / "my_device.py").write_text(
        DEVICE.replace("point.head, self.storage", "point.head, 4 * self.storage")
    )
    (tmp_path / "case.toml").write_text(CASE)
    script = (
        "import surge\n"
        f"first, second = surge.load('case.toml'), surge.load({str(tmp_path / 'case.toml')!r})\n"
        "for case in first, second, surge.load('case.toml'):\n"
        "    print(case.simulate().transient.devices['spring'].figures['max_volume_m3'])"
    )
    assert list(map(float, python(folder, "-c", script).split())) == pytest.approx(
        [SWING, 2 * SWING, SWING], rel=0.01
    )


def test_a_law_that_the_steady_state_does_not_satisfy_is_told(tmp_path):
    (tmp_path / "my_device.py").write_text(DEVICE.replace("State(point.head,", "State(point.head - 5,"))
    (tmp_path / "case.toml").write_text(CASE)
    assert "Its residual is 5 " in python(tmp_path, "-m", "surge", "run", "case.toml", "--json")


def test_a_device_that_raises_the_flow_has_friction_follow_it(tmp_path):
    (tmp_path / "case.toml").write_text(CASE.replace("friction_factor = 0", "hazen_williams = 100"))

    def peak(timing, friction):
        (tmp_path / "my_device.py").write_text(DEVICE.replace("Timing(storage", f"Timing({timing}storage"))
        run = ("-m", "surge", "run", "case.toml", "--json", "--set", f"settings.friction={friction}")
        return json.loads(python(tmp_path, *run))["scenarios"]["base"]["max_pressure_m"]

    assert peak("raises_flow=True, ", "steady") == peak("", "quasi-steady") != peak("", "steady")


def test_slips_in_a_plugin_are_named(tmp_path):
    slips = {'Output("volume"': 'Output("volum"', 'volume"),)': 'volume"))', "return r, slope": "return r  #"}
    faulty = functools.reduce(lambda text, slip: text.replace(*slip), slips.items(), DEVICE)
    (tmp_path / "my_device.py").write_text(faulty)
    (tmp_path / "case.toml").write_text(CASE)
    done = subprocess.run(
        [sys.executable, "-m", "surge", "run", tmp_path / "case.toml"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert all(words in done.stderr for words in ('"volum"', "Put a comma", "four numbers"))


ROLES = """
import dataclasses, json, surge, my_device
from tests.sizing.mains import RISING_MAIN, VESSEL

@dataclasses.dataclass(frozen=True, kw_only=True)
class Twin(surge.loads(RISING_MAIN).contents().kinds["air_chamber"]):
    kind = "twin"

study = '[sizing.s]\\nminimise = "cost"\\nvary = { "air_chamber.vessel.air_volume" = [0.1, 20] }\\n'
texts = [(RISING_MAIN + VESSEL + study).replace("air_chamber", kind) for kind in ("air_chamber", "twin")]
costs = [surge.loads(text).size(workers=1).studies["s"].cost for text in texts]
case = surge.load("case.toml", {"standard_scenarios": True})
study = '[costs]\\naccumulator = 100\\n[sizing.s]\\nminimise = "cost"\\n'
study += 'vary = { "accumulator.spring.capacity" = [0.1, 5] }\\n'
spring = surge.loads(open("case.toml").read().partition("[scenario")[0] + study).size(workers=1).studies["s"]
print(json.dumps([costs, case.scenarios, spring.cost]))
"""


def test_a_plug_in_is_priced_sized_and_taken_out_of_service_by_its_roles(folder, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    (built_in, twin), scenarios, cost = json.loads(python(folder, "-c", ROLES))
    assert built_in == twin > 0
    assert any(name.startswith("out_of_service") and "spring" in name for name in scenarios)
    assert cost == pytest.approx(100 * SWING, rel=0.02)
