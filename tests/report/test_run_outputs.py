"""What ``surge run`` and ``surge steady`` print and write."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import surge
from surge import InputError
from tests.report.cases import CLOSURE, JOUKOWSKY, RISING_MAIN, column, rows_of, written
from tests.rigs import command

TOWN = Path(__file__).parents[2] / "cases" / "town.inp"
PSI_A_METRE = 998.2 * 9.80665 / 6894.757


@pytest.mark.parametrize("name", ["[red]x[/] :smile:", "power_failure_at_the_highest_lift"])
def test_the_table_gives_verdict_margin_and_place_within_80_columns(tmp_path, name):
    case = written(tmp_path, CLOSURE + f'[scenario."{name}"]\nlimits.max_pressure = "210 m"')
    output = command("run", case, "--verbose").stdout
    assert max(map(len, output.splitlines()[:-1])) <= 80
    assert re.search(
        rf"base +FAIL.*\s+max +{150 + JOUKOWSKY:.1f} +190.0 +{40 - JOUKOWSKY:.1f} +main at", output
    )
    assert re.search(rf"^{re.escape(name)} +pass", output, re.MULTILINE)
    assert command("run", case, "--strict").exit_code == 1
    assert list(tmp_path.iterdir()) == [case]


def test_a_narrow_terminal_loses_no_column(tmp_path):
    case = written(tmp_path, CLOSURE)
    assert command("run", case, columns=40).stdout == command("run", case).stdout


def test_a_limit_that_is_only_just_broken_shows_a_negative_margin(tmp_path):
    limit = f"limits.max_pressure={150 + JOUKOWSKY - 0.02} m"
    output = command("run", written(tmp_path, CLOSURE), "--set", limit).stdout
    assert re.search(r"FAIL .* -0\.02\n", output) and "is broken by 0.02 m" in output


def test_many_scenarios_fit_on_one_screen_with_what_governs_and_what_to_do(tmp_path):
    limits = "".join(
        f'[scenario.s{count}]\nlimits.max_pressure = "{150 + 2 * count} m"\n' for count in range(1, 41)
    )
    case = written(tmp_path, CLOSURE + limits)
    output = command("run", case).stdout
    assert len(output.splitlines()) <= 45 and max(map(len, output.splitlines()[:-1])) <= 80
    assert re.search(
        rf"^s1 +FAIL +{150 + JOUKOWSKY:.1f} +{150 - JOUKOWSKY:.1f} +{2 - JOUKOWSKY:.1f}$", output, re.M
    )
    words = " ".join(output.split())
    assert "Of the 41 scenarios that must pass, 26 fail, 15 pass." in words
    assert f"Upper limit of 152.0 m (14.9 bar) is broken by {JOUKOWSKY - 2:.1f} m" in words
    assert words.endswith(f"surge size {case}")
    assert all(f"s{count} " in command("run", case, "--verbose").stdout for count in (1, 40))


def test_the_terminal_answers_in_the_units_of_the_case(tmp_path):
    case = written(tmp_path, RISING_MAIN + '[air_chamber.vessel]\nnode = "station"\nair_volume = "800 L"')
    given = ("pump.duty.flow=180 m3/h", "limits.max_pressure=6 bar", "limits.min_pressure=0 bar")
    wall = ("pipe.main.material=steel", "pipe.main.wall_thickness=6 mm")
    options = [word for each in (*given, *wall) for word in ("--set", each)]
    words = " ".join(command("run", case, "--verbose", *options).stdout.split())
    assert re.search(r"vessel: air volume \d+ to \d+ L; least total volume \d+ L", words)
    assert re.search(r"rating [\d.]+ bar .* modulus of 2\d\d GPa", words)
    assert "Upper limit of 6.00 bar" in words and "m³/h" in words and "speed 0" in words
    assert not re.search(r"\de-\d|needs|L/s", words)
    assert "L/s" in command("steady", case, "--units", "metric", *options).stdout


def test_the_least_volume_of_a_vessel_passes_when_it_is_typed_in(tmp_path):
    """It covers the guessed exponent, and is rounded up."""
    vessel = '[air_chamber.v]\nnode = "station"\nair_volume = 2\ninflow_loss = 20000\nreserve = 0.2\n'
    case = written(tmp_path, RISING_MAIN + vessel)
    least = float(re.search(r"least total volume ([\d.]+)", command("run", case, columns=200).stdout)[1])
    for volume, status in ((least, 0), (0.99 * least, 1)):
        assert command("run", case, "--strict", "--set", f"air_chamber.v.volume={volume}").exit_code == status


def test_a_number_in_quotes_is_told_to_lose_them(tmp_path):
    with pytest.raises(InputError, match=r"format: .* without the quotes"):
        command("run", written(tmp_path, 'format = "1"\n' + CLOSURE))


@pytest.mark.parametrize("verb", ["run", "check"])
def test_warnings_give_their_figures_in_us_units_too(tmp_path, verb):
    """With the valve 30 m under the water level, the pressure there falls to 30 m less Joukowsky's."""
    text = CLOSURE.replace("[junction.end]\nelevation = 0", "[junction.end]\nelevation = 120")
    case = written(tmp_path, text.replace("[settings]", '[settings]\ncavitation = "none"'))
    output = " ".join(command(verb, case, "--units", "us").stdout.split())
    low = round(30 - JOUKOWSKY, 1)
    assert f'{low * PSI_A_METRE:.1f} psi at chainage 3280.8 ft of "main"' in output
    assert verb == "run" or "The system itself FAILS in: base." in output


def test_a_folder_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch):
    case = written(tmp_path, CLOSURE)
    monkeypatch.setattr(os, "access", lambda path, mode: path != tmp_path)
    with pytest.raises(InputError, match="read-only"):
        command("report", case, "--out", tmp_path / "out")


@pytest.mark.parametrize("verb", ["run", "steady"])
def test_json_alone_loads_nothing_that_draws(tmp_path, verb):
    program = [sys.executable, "-X", "importtime", "-m", "surge"]
    ended = subprocess.run(
        [*program, verb, written(tmp_path, CLOSURE), "--json"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
    assert ended.returncode == 0 and json.loads(ended.stdout) and "numpy" in loaded
    assert not {"rich.table", "matplotlib", "openpyxl", "jinja2"} & loaded


def test_files_in_us_units_hold_the_surge_and_keep_names_as_text(tmp_path):
    name = "=HYPERLINK(1)/../$\\\\frac{$"
    case = written(tmp_path, f'{CLOSURE}[scenario."{name}"]\ntitle = "@SUM(1);=2 $\\\\frac{{$"')
    out = tmp_path / "out"
    result = command("run", case, "--out", out, "--units", "us", "--json")
    assert json.loads(result.stdout) == json.loads((out / "results.json").read_text())
    assert {path.parent for path in tmp_path.rglob("*.png")} == {out}
    assert len(list(out.glob("*.png"))) == 6
    other = rows_of(out / "summary.csv")[1]
    assert other["Scenario"].startswith("'=") and other["Title"].startswith("'@SUM(1);'=2")
    assert float(other["Highest pressure (psi)"]) == pytest.approx((150 + JOUKOWSKY) * PSI_A_METRE, 1e-3)
    envelope, history = out / "base_envelope.csv", out / "base_history.csv"
    assert max(column(envelope, "Chainage (ft)")) == pytest.approx(1000 / 0.3048)
    assert min(column(envelope, "Lowest head (ft)")) == pytest.approx((150 - JOUKOWSKY) / 0.3048, 1e-4)
    assert column(history, "gate: Flow (gpm)")[0] == pytest.approx(1585.03, 1e-4)


@pytest.mark.usefixtures("unrendered")
def test_a_measured_trace_is_compared_on_the_clock_of_the_run(tmp_path):
    bar = 998.2 * 9.80665 / 1e5
    samples = [(101, 150 + JOUKOWSKY + 2), (103, 150 - JOUKOWSKY + 2), (200, 150)]
    lines = [f"{time};{head * bar:.5f}".replace(".", ",") for time, head in samples]
    written(tmp_path, "\n".join(["Time (s);Pressure (bar)", *lines]), "logger.csv")
    trace = '[measured.gauge]\npressure = "logger.csv"\npipe = "main"\nchainage = 990\ntime_offset = -100'
    command("run", written(tmp_path, CLOSURE + trace), "--out", tmp_path)
    [row] = rows_of(tmp_path / "measured.csv")
    assert (row["Samples"], float(row["RMS difference"])) == ("2", pytest.approx(2, abs=0.02))
    assert (tmp_path / "gauge_measured.png").exists()


def test_every_mistake_of_measured_traces_is_told(tmp_path):
    rows = "head = [[0, 1], [1, 2]]"
    traces = f'[measured.a]\n{rows}\nnode = "ned"\nscenario = "bse"\n'
    traces += f'[measured.b]\n{rows}\npipe = "main"\nchainage = 2e3'
    with pytest.raises(InputError) as caught:
        command("run", written(tmp_path, CLOSURE + traces), "--out", tmp_path / "out")
    mistakes = caught.value.mistakes
    assert {m.key for m in mistakes} == {"measured.a.node", "measured.a.scenario", "measured.b.chainage"}
    assert all(mistake.line for mistake in mistakes)


def test_an_extended_period_is_tabled_and_drawn(tmp_path):
    output = command("steady", TOWN, "--duration", "6 h", "--out", tmp_path).stdout
    assert "Tower" in output and max(map(len, output.splitlines()[:-1])) <= 80
    assert column(tmp_path / "period_tanks.csv", "Time (h)") == list(range(7))
    assert sum(column(tmp_path / "steady_nodes.csv", "Outflow (L/s)")) == pytest.approx(0, abs=1e-3)
    assert {"period.png", "steady_map.png", "steady_profile.png"} <= {
        path.name for path in tmp_path.iterdir()
    }


@pytest.mark.parametrize("table", ["pipe.main", "scenario.surveyed.pipe.main"])
def test_a_file_that_is_named_and_not_read_is_an_input_too(tmp_path, table):
    profile = written(tmp_path, "chainage,elevation\n0,0\n1000,0\n", "steady_pipes.csv")
    named = 'profile = "steady_pipes.csv"'
    text = (
        CLOSURE.replace("length = 1000", named) if table == "pipe.main" else f"{CLOSURE}\n[{table}]\n{named}"
    )
    overruled = f"{table}.profile=[[0, 0], [1000, 0]]"
    with pytest.raises(InputError, match="is an input"):
        command("steady", written(tmp_path, text), "--set", overruled, "--out", tmp_path)
    assert profile.read_text().startswith("chainage")


def test_an_input_is_not_overwritten_and_nothing_else_is_written(tmp_path):
    profile = written(tmp_path, "chainage,elevation\n0,0\n1000,0\n", "steady_pipes.csv")
    case = written(tmp_path, CLOSURE.replace("length = 1000", 'profile = "steady_pipes.csv"'))
    with pytest.raises(InputError, match="is an input"):
        command("steady", case, "--out", tmp_path)
    assert set(tmp_path.iterdir()) == {case, profile} and profile.read_text().startswith("chainage")
    with pytest.raises(InputError, match="is not a folder"):
        command("run", case, "--out", case / "out")


@pytest.mark.usefixtures("unrendered")
def test_file_names_are_safe_and_distinct(tmp_path):
    names = ["a/b", "A\\B", "..", "?", "CON", "é" * 300, "é" * 301, "C:\\x"]
    case = surge.loads(CLOSURE + "".join(f"[scenario.'{name}']\n" for name in names))
    case.run(names, out=tmp_path)
    stems = [file.name.removesuffix("_nodes.csv") for file in tmp_path.glob("*_nodes.csv")]
    assert len({stem.casefold() for stem in stems}) == 8 and "CON" not in stems
    assert all(stem.replace("_", "").isalnum() and len(stem.encode()) < 200 for stem in stems)


def test_warnings_that_differ_only_in_figures_are_said_once_with_failures_first(tmp_path):
    """Both scenarios fall under vapour pressure, which leaves them unproven. Only the second fails."""
    text = CLOSURE.replace("[junction.end]\nelevation = 0", "[junction.end]\nelevation = 120")
    text = text.replace("[settings]", '[settings]\ncavitation = "none"').partition("[limits]")[0]
    text += '[limits]\nmax_pressure = "300 m"\ncolumn_separation = "allowed"\n'
    text += '[scenario.b]\nreservoir.top.head = 140\nlimits.max_pressure = "160 m"'
    words = " ".join(command("run", written(tmp_path, text), "--verbose").stdout.split())
    assert "Why it is no pass max_pressure: main (in b)" in words and words.count("below_vapour") == 1
    assert f"below_vapour: main (in every scenario) The pressure falls to {30 - JOUKOWSKY:.1f} m" in words
    assert "(Figures for base; the others differ.)" in words


@pytest.mark.usefixtures("unrendered")
def test_scenarios_with_different_liquids_keep_their_pressures_as_heads(tmp_path):
    case = written(tmp_path, CLOSURE + "[scenario.brine]\nfluid.density = 1200")
    output = command("run", case, "--units", "us", "--out", tmp_path).stdout
    feet = pytest.approx((150 + JOUKOWSKY) / 0.3048, 1e-3)
    assert float(rows_of(tmp_path / "summary.csv")[1]["Highest pressure (ft)"]) == feet
    assert "psi" not in output
