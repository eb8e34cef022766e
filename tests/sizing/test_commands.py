import csv
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

import surge
from surge import InputError
from tests import rigs
from tests.sizing.mains import AIR, FLYWHEEL, LOSS, RISING_MAIN, VESSEL, command

STUDY = '[sizing.wheel]\nvary = { "pump.duty.flywheel" = [0, 500] }\n'


@pytest.fixture
def file(tmp_path):
    (tmp_path / "case.toml").write_text(RISING_MAIN + STUDY)
    return tmp_path / "case.toml"


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ('vary = { "pump.duty.flywheel" = [500, 0] }', "reversed"),
        ('vary = { "pump.duty.flywheel" = [5, 5] }', "empty"),
        ('vary = { "pump.duty.flywheel" = [0, 0] }', "empty"),
        ('vary = { "pump.duty.flywheel" = [] }', "empty"),
        ("vary = {}", "empty"),
        ('vary = { "pump.duty.flywheel" = [-1, 5] }', "impossible"),
        ('vary = { "pump.duty.flywheel" = [0, nan] }', "nan"),
        ('vary = { "pump.duty.flywheel" = [0, "5 m"] }', "inertia"),
        ('vary = { "pump.duty.flywhel" = [0, 5] }', "flywhel"),
        ('vary = { "pump.dutty.flywheel" = [0, 5] }', "dutty"),
        ('vary = { "pump.duty.check_valve" = [0, 1] }', "not a number"),
        ('vary = { "air_chamber.vessel.chainage" = [0, 9] }', "not on a pipe"),
        ('scenarios = ["storm"]\nvary.pump.duty.flywheel = [0, 5]', "storm"),
        ('minimise = "pump.duty.head"\nvary.pump.duty.flywheel = [0, 5]', "not varied"),
        ("robust = true\nvary.pump.duty.flywheel = [0, 5]", "no ranges"),
        ("robust = { exponent = [1.4, 1] }\nvary.pump.duty.flywheel = [0, 5]", "reversed"),
        ('limits = ["max"]\nvary.pump.duty.flywheel = [0, 5]', "max_pressure"),
    ],
)
def test_mistakes_are_named_with_their_line(lines, named):
    head = f"{RISING_MAIN}{VESSEL}[sizing.study]\n"
    with pytest.raises(InputError, match=named) as raised:
        surge.loads(head + lines)
    assert raised.value.mistakes[0].line == head.count("\n") + 1


def test_mistakes_come_all_at_once():
    text = (
        RISING_MAIN
        + STUDY
        + 'scenarios = ["x"]\nseeed = 1\n[costs]\nflywheel = -1\n[uncertainty]\ninertia = 3'
    )
    with pytest.raises(InputError) as raised:
        surge.loads(text)
    assert len(raised.value.mistakes) == 4


def test_a_case_without_limits_cannot_be_sized():
    with pytest.raises(InputError, match="nothing to size for"):
        surge.loads(RISING_MAIN, {"limits": "unset"}).size()


def test_size_writes_a_design_that_passes(file):
    done = rigs.command("size", file, "--json", "--out", file.parent / "out")
    study = json.loads(done.stdout)["studies"]["wheel"]
    rerun = rigs.command("run", file.parent / "out" / "wheel.design.toml", "--json", "--strict")
    assert (done.exit_code, rerun.exit_code) == (0, 0)
    assert json.loads(rerun.stdout)["scenarios"]["base"]["max_pressure_m"] == study["max_pressure_m"]
    assert (file.parent / "out" / "wheel.extremes.png").read_bytes().startswith(b"\x89PNG")


def test_exit_status(file, caplog):
    (earlier := file.parent / "wheel.design.toml").write_text("# edited")
    missed = rigs.command("size", file, "--set", "limits.max_pressure=60 m", "--out", file.parent)
    assert missed.exit_code == 1 and "No search was made" in missed.stdout
    assert "earlier run, and NOT part of these results: wheel.design.toml." in caplog.text
    assert earlier.read_text() == "# edited"
    unknown = subprocess.run(command("size", file, "--study", "weel"), capture_output=True, text=True)
    assert unknown.returncode == 2 and '"wheel"' in unknown.stderr


def test_sweep_gives_what_single_runs_give_and_survives_impossible_ones(file):
    file.write_text(RISING_MAIN + VESSEL + "volume = 3")
    axes = "--vary", f"{AIR}=500 L:3.5:3", "--vary", f"{LOSS}=0,1e4"
    runs = json.loads(rigs.command("sweep", file, *axes, "--workers", 2, "--json").stdout)["runs"]
    assert [run["values"] for run in runs] == [{AIR: air, LOSS: k} for air in (0.5, 2, 3.5) for k in (0, 1e4)]
    assert runs[3]["max_pressure_m"] == rigs.run_file(file, {AIR: 2, LOSS: 1e4}).max_pressure
    assert [run["failures"] for run in runs[4:]] == [["impossible"]] * 2


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("=0:9:1000000000000", "SURGE_MAX_SWEEP_RUNS"),
        ("=9:0:3", "reversed"),
        ("=0:9:1", "two or more"),
        ("=0:9:3:log", "above zero"),
        ("=0:9:x", "not a range"),
        ("=", "lacks"),
        ("x=1,2", "unknown key"),
    ],
)
def test_sweep_refuses(file, text, named):
    with pytest.raises(InputError, match=named):
        rigs.command("sweep", file, "--vary", FLYWHEEL + text)


def test_journal_survives_a_torn_line_and_knows_a_changed_case(tmp_path):
    def swept(values=None):
        case = surge.loads(RISING_MAIN, values)
        return case.sweep({FLYWHEEL: [0, 12.5, 25, 37.5, 50]}, out=tmp_path, workers=1).to_json()

    journal, first = tmp_path / "sweep.journal", swept()
    journal.write_bytes(journal.read_bytes().replace(b"fail", b"pass", 1)[:-20])
    second = swept()
    assert (second["resumed"], second["runs"]) == (3, first["runs"])
    assert swept()["resumed"] == 5
    assert swept({"pipe.main.wave_speed": 900})["resumed"] == 0


def test_a_sweep_saved_by_another_release_stays_whole_and_is_run_again(tmp_path):
    saved = shutil.copytree(Path(__file__).parent / "saved_by_0.1.0", tmp_path / "saved")
    before = (saved / "sweep.journal").read_bytes()
    arguments = "sweep", saved / "case.toml", "--vary", f"{AIR}=0.5,2,3", "--out", saved
    result = json.loads(rigs.command(*arguments, "--json").stdout)
    assert (result["resumed"], result["simulations"]) == (0, 6)
    assert (saved / "sweep.journal").read_bytes().startswith(before)


def test_journal_knows_files_that_change_places(tmp_path):
    tables = {"a.csv": "time,flow\n0,0.01\n1,0\n", "b.csv": "time,flow\n0,0.02\n1,0\n"}
    demands = "".join(f'[demand.{name[0]}]\nnode = "station"\nflow = "{name}"\n' for name in tables)
    (tmp_path / "case.toml").write_text(RISING_MAIN + demands)

    def resumed(*contents):
        for name, content in zip(tables, contents, strict=True):
            (tmp_path / name).write_text(content)
        case = surge.load(tmp_path / "case.toml")
        return case.sweep({FLYWHEEL: [5]}, out=tmp_path / "out", workers=1).to_json()["resumed"]

    first, second = tables.values()
    assert resumed(first, second) == 0
    assert (resumed(first, second), resumed(second, first)) == (1, 0)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_interrupted_sweep_resumes(file, how):
    out = file.parent / "out"
    arguments = ("sweep", file, "--vary", f"{FLYWHEEL}=0:50:12", "--vary", "pump.duty.efficiency=0.6:0.9:10")
    with subprocess.Popen(
        command(*arguments, "--out", out),
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        journal = out / "sweep.journal"
        while process.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") > 3):
            time.sleep(0.005)
        process.send_signal(getattr(signal, how))
        process.communicate(timeout=60)  # ends only once the workers have let go of the pipe too
    assert process.returncode != 0 and not (out / "sweep.csv").exists()
    resumed = json.loads(rigs.command(*arguments, "--out", out, "--json").stdout)
    assert resumed["resumed"] > 3 and resumed["resumed"] + resumed["simulations"] == 120
    with (out / "sweep.csv").open() as table:
        highest = [float(row["Highest (m)"]) for row in csv.DictReader(table)]
    assert highest == pytest.approx([run["max_pressure_m"] for run in resumed["runs"]])
    assert (out / "sweep.region.png").exists()
