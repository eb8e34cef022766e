"""Result files stay a whole set when one is locked or a run is stopped."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import surge
from surge import InputError
from tests.report.cases import CLOSURE, written
from tests.rigs import command

OLD = dict.fromkeys(("steady.json", "steady_nodes.csv", "steady_warnings.csv"), b"old")
"""The first and the last of the files of a steady state, and one between them."""


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def out(tmp_path):
    """A folder with some earlier results."""
    (tmp_path / "out").mkdir()
    for name, content in OLD.items():
        (tmp_path / "out" / name).write_bytes(content)
    return tmp_path / "out"


@pytest.mark.parametrize("locked", OLD)
def test_one_locked_file_leaves_all_as_they_were(out, monkeypatch, locked):
    def replace(file, target):
        if target.name == locked:
            raise PermissionError(13, "Permission denied")
        os.replace(file, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match=f"{locked}.*Close it"):
        surge.loads(CLOSURE).steady(out=out)
    assert contents(out) == OLD


@pytest.mark.skipif(os.name != "nt", reason="only Windows locks a file that is open")
@pytest.mark.parametrize("locked", OLD)
def test_a_file_that_is_open_on_windows(out, locked):
    with (out / locked).open(), pytest.raises(InputError, match=f"{locked}.*Close it"):
        surge.loads(CLOSURE).steady(out=out)
    assert contents(out) == OLD


def test_a_full_disk_leaves_every_earlier_file(out, monkeypatch):
    room = iter([True])

    def fsync(_):
        if not next(room, False):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match=r"steady_profile\.png.*No space"):
        surge.loads(CLOSURE).steady(out=out)
    assert contents(out) == OLD


def test_files_go_to_disk_as_they_come_and_a_later_failure_keeps_the_old_ones(tmp_path):
    (tmp_path / "summary.csv").write_bytes(b"old")

    def progress(label, done):
        if label == "Drawing":
            assert any(content.startswith(b"Scenario,Title") for content in contents(tmp_path).values())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        surge.loads(CLOSURE).run(out=tmp_path, progress=progress)
    assert contents(tmp_path) == {"summary.csv": b"old"}


def test_the_scratch_of_a_killed_run_is_removed(tmp_path, out):
    for name in (".0123456789ab.part.csv", "my.part.csv"):
        (out / name).touch()
    arguments = ["steady", written(tmp_path, CLOSURE), "--out", out]
    subprocess.run([sys.executable, "-m", "surge", *arguments], capture_output=True, check=True)
    assert [name for name in contents(out) if ".part." in name] == ["my.part.csv"]


STOPPED = """
import os, runpy, signal, time
os.fsync = lambda file: (os.kill(os.getpid(), signal.SIGTERM), time.sleep(30))
runpy.run_module("surge", run_name="__main__")
"""


@pytest.mark.skipif(os.name != "posix", reason="Windows has no SIGTERM to catch")
def test_sigterm_leaves_no_scratch(tmp_path, out):
    arguments = ["steady", written(tmp_path, CLOSURE), "--out", out]
    assert subprocess.run([sys.executable, "-c", STOPPED, *arguments], capture_output=True).returncode == 143
    assert contents(out) == OLD


def test_the_shell_takes_a_printed_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = [
        "title=C:\\my cases\\",
        'title="A & B"',
        "pipe.main.profile=[[0, 0], [1000, 0]]",
        "title=$HOME",
    ]
    words = [written(tmp_path, CLOSURE, "my main (2).toml").name]
    words += [word for each in settings for word in ("--set", each)]
    printed = command("run", *words).stdout.splitlines()[-1]
    written(tmp_path, "import json, sys; print(json.dumps(sys.argv[1:]))", "echo.py")
    assert "'" not in printed
    line = printed.strip().replace("surge size", f'"{sys.executable}" echo.py')
    assert json.loads(subprocess.check_output(line, shell=True)) == words
