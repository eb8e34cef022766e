"""The commands as a shell sees them: JSON, exit statuses, and what an interruption leaves behind."""

import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest

from tests.rigs import RIG_R, command
from tests.shared_data import CASES, ROOT

MASHHAD = CASES / "mashhad.toml"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and resource limits")


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-m", "surge", *map(str, arguments)], **pipes, **options)


def surge(*arguments, **options):
    process = start(*arguments, **options)
    out, messages = process.communicate()
    assert "Traceback" not in messages
    return process.returncode, out, messages


@pytest.fixture
def rig(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG_R + "opening = [[0, 1], [0, 0]]\n")
    return tmp_path / "rig.toml"


def test_json_has_the_promised_keys_and_writes_no_file(tmp_path):
    status, out, _ = surge(
        "run",
        MASHHAD,
        "--scenario",
        "tank_chamber",
        "--set",
        "settings.duration=40 s",
        "--json",
        cwd=tmp_path,
    )
    (result,) = json.loads(out)["scenarios"].values()
    assert (status, result["passes"], list(tmp_path.iterdir())) == (0, False, [])
    assert {"time_step_s", "steps", "points", "max_pressure_m", "min_pressure_m", "warnings"} < result.keys()
    assert result["nodes"]["station"].keys() == {"initial_head_m", "max_head_m", "min_head_m"}
    assert {"min_speed_ratio", "min_flow_m3s"} < result["devices"]["duty"].keys()
    assert {"min_air_volume_m3", "max_air_volume_m3"} < result["devices"]["vessel"].keys()
    assert {"min_level_m", "max_level_m"} < result["devices"]["tower"].keys()


def test_strict_turns_a_broken_limit_into_status_1(rig):
    assert surge("run", rig, "--strict", "--set", "limits.max_pressure=200 m")[0] == 1
    assert surge("run", rig, "--strict", "--set", "limits.max_pressure=205 m")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--scenario", "bsae"), 'Did you mean "base"?'),
        (("--set", "pipe.main.diameter"), "KEY=VALUE"),
        (("--set", "pipe.main.diameter=__import__('os').getpid()"), "not a number"),
    ],
)
def test_bad_input_is_status_2_with_nothing_on_standard_output(rig, arguments, words):
    status, out, messages = surge("run", rig, "--json", *arguments)
    assert (status, out) == (2, "")
    assert words in messages


def test_a_case_with_no_solution_is_status_3(rig):
    status, out, messages = surge("run", rig, "--json", "--set", "valve.gate.loss_coefficient=0")
    assert (status, out) == (3, "")
    assert "rig.toml" in messages


@pytest.mark.parametrize("options", [(), ("--json",)], ids=["tables", "json"])
def test_a_reader_that_leaves_early_changes_neither_files_nor_status(rig, options):
    process = start("steady", rig, "--out", rig.parent / "out", *options)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)
    assert (rig.parent / "out" / "steady.json").exists()


ON_WINDOWS = """
import errno, io, runpy, sys

class Pipe(io.TextIOWrapper):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")

sys.stdout = Pipe(sys.stdout.buffer)
runpy.run_module("surge", run_name="__main__")
"""


def test_windows_says_einval_of_a_reader_that_has_left():
    ended = subprocess.run([sys.executable, "-c", ON_WINDOWS, "--version"], capture_output=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, b"", b"")


@posix_only
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
def test_results_printed_to_a_full_disk_are_status_2(rig):
    status, _, messages = surge(
        "steady", rig, "--json", preexec_fn=lambda: os.dup2(os.open("/dev/full", os.O_WRONLY), 1)
    )
    assert status == 2 and "No space" in messages


@posix_only
def test_a_closed_stream_is_no_fault_and_messages_never_join_the_json(rig):
    assert surge("steady", rig, preexec_fn=lambda: os.close(1))[0] == 0
    assert surge("steady", "absent.toml", "--json", preexec_fn=lambda: os.close(2))[:2] == (2, "")


@posix_only
def test_a_step_of_a_nanosecond_is_refused_under_a_cap_on_memory(rig):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

    status, _, messages = surge("run", rig, "--set", "settings.time_step=1e-9", preexec_fn=cap)
    assert status == 2
    assert "SURGE_MAX_GRID_POINTS" in messages


def test_a_ceiling_can_be_moved(rig):
    assert surge("run", rig, "--json", env=os.environ | {"SURGE_MAX_GRID_POINTS": "100"})[0] == 2


def test_every_ceiling_is_in_the_manual():
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    variables = re.findall(r"SURGE_MAX_\w+", (ROOT / "surge" / "ceilings.py").read_text(encoding="utf-8"))
    assert len(variables) > 5 and [variable for variable in variables if variable not in manual] == []


@posix_only
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
@pytest.mark.parametrize("step", [1e-4, 2e-5], ids=["one thread", "several"])
def test_a_run_stopped_inside_the_march_leaves_earlier_results(rig, how, status, step):
    out = rig.parent / "out"
    out.mkdir()
    (out / "summary.csv").write_text("earlier")
    endless = ("--set", f"settings.time_step={step}", "--set", f"settings.duration={3e7 * step}")
    process = start(
        "run", rig, "--out", out, *endless, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    while "%" not in (line := process.stderr.readline()):  # progress: it is marching
        assert line
    time.sleep(0.1)
    process.send_signal(getattr(signal, how))
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    assert [(file.name, file.read_text()) for file in out.iterdir()] == [("summary.csv", "earlier")]


def test_help_and_a_missing_argument_are_answered_in_words():
    assert "..." not in surge("--help")[1].partition("Commands:")[2]
    assert "--scenario" in surge("run", "--help")[1]
    status, _, messages = surge("run")
    assert status == 2 and "CASE" in messages


STOPPED_WHILE = """
import os, runpy, signal, sys
from pathlib import Path

def stop(*_):
    os.kill(os.getpid(), signal.SIGINT)

def on_second_call(owner, name):
    calls, usual = [], getattr(owner, name)
    setattr(owner, name, lambda *a: (calls.append(a), len(calls) == 2 and stop(), usual(*a))[2])

signal.signal(signal.SIGINT, signal.default_int_handler)
{arrangement}
runpy.run_module("surge", run_name="__main__")
"""


@posix_only
@pytest.mark.parametrize(
    ("arrangement", "replaced"),
    [
        ("sys.addaudithook(lambda event, a: event == 'import' and a[0] == 'typer' and stop())", False),
        ("on_second_call(os, 'fsync')", False),
        ("on_second_call(Path, 'replace')", True),
    ],
    ids=["importing", "writing", "replacing"],
)
def test_ctrl_c_leaves_all_the_old_files_or_all_the_new(rig, arrangement, replaced):
    out = rig.parent / "out"
    surge("steady", rig, "--out", out)
    names = sorted(file.name for file in out.iterdir())
    for name in names:
        (out / name).write_bytes(b"earlier")
    script = STOPPED_WHILE.format(arrangement=arrangement)
    ended = subprocess.run([sys.executable, "-c", script, "steady", rig, "--out", out], capture_output=True)
    assert (ended.returncode, ended.stderr) == (130, b"")
    assert {f.name: f.read_bytes() != b"earlier" for f in out.iterdir()} == dict.fromkeys(names, replaced)


def test_the_last_set_decides_between_friction_laws():
    settings = [f"pipe.main.{each}" for each in ("roughness=1 mm", "hazen_williams=150", "roughness=5 mm")]

    def heads(*settings):
        options = (word for each in settings for word in ("--set", each))
        return json.loads(command("steady", MASHHAD, "--json", *options).stdout)["head_m"]

    assert heads(*settings) == heads(settings[-1]) != heads(*settings[:-1])
