"""``surge new``: each case that it writes is read back, solved and run."""

import json
import shlex
import shutil
import tomllib

import jsonschema
import pytest

import surge
from surge import InputError
from tests import rigs
from tests.inputs.sheets import csv_file, xlsx_file
from tests.rigs import run_file, values_of
from tests.shared_data import CASES, shared

ROUTE = "Chainage,Invert¦0,10¦800,22¦2000,60"
OF_STEADY_LIMITS = {"steady_max_pressure", "steady_min_pressure", "limit_missing"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def new(command, *more):
    result = rigs.command("new", *shlex.split(command), *more)
    assert result.exit_code == 0, result.output
    return result.output


def flow_in(case):
    return surge.load(case).steady().flows["main"]


@pytest.mark.parametrize("options", ["", "--gravity", "--material pe100 --pumps 3", "--material steel"])
def test_a_template_runs_as_it_is_and_fits_the_schema_beside_it(folder, options):
    assert "Assumed" in new(options)
    text = (folder / "case.toml").read_text()
    schema = folder / text.splitlines()[0].removeprefix("#:schema ")
    jsonschema.validate(tomllib.loads(text), json.loads(schema.read_text()), jsonschema.Draft7Validator)
    transient = run_file("case.toml", {"settings.duration": 40})
    envelope = transient.envelope("main")
    assert (envelope.max_head - envelope.min_head).max() > 10


@pytest.mark.parametrize(
    "options",
    [
        "table.csv --pumps 2 --size DN250",
        "table.csv --sdr 11 --source-level '30..40 ft' --delivery-level 64..66",
        "table.csv --diameter '10 in' --wave-speed 900 --roughness '1 mm'",
        "--gravity --out table",
    ],
)
def test_the_duty_is_worked_out_so_that_the_main_carries_the_flow_asked_for(folder, options):
    csv_file(folder, ROUTE)
    new(f"{options} --flow '216 m3/h'")
    assert flow_in("table.toml") == pytest.approx(0.06, rel=1e-3)


def test_a_program_may_give_numbers_and_paths_as_text(folder):
    csv_file(folder, "Flow (L/s),Head (m)¦0,80¦50,65¦100,20")
    new("--sdr 11 --source-level 101.5 --efficiency 0.7 --curve table.csv --out job/case")
    draft = surge.new(folder="job", sdr=11, source_level=101.5, efficiency=0.7, curve="table.csv")
    assert tomllib.loads(draft.text) == tomllib.loads((folder / "job/case.toml").read_text())


def test_a_datasheet_and_a_chosen_sheet_and_column_go_into_the_case(folder):
    route = [["Chainage", "Level", "Invert"], [0, 0, 10], [2, 0, 60]]
    xlsx_file(folder, Old=[["Chainage", "Level"], [0, 1], [90, 2]], Main=route)
    csv_file(folder, "Flow (L/s),Head (m)¦0,80¦50,65¦100,20")
    with pytest.raises(InputError, match="--sheet"):
        new("table.xlsx")
    new("table.xlsx --out job/a --sheet Main --column elevation=Invert --unit chainage=km --curve table.csv")
    assert values_of(surge.load("job/a.toml"), "pipe.main").profile == ((0, 10), (2000, 60))
    assert 0 < flow_in("job/a.toml") < 0.072  # at which the curve falls to the 50 m of lift


def test_it_says_how_each_table_was_read(folder):
    rows = [
        ["Chainage (km)", "Ground", "Invert (m bgl)", "DN", "Note"],
        [1, 12, 2, 300],
        [2, 9, 1],
        [3, 62, 2],
    ]
    xlsx_file(folder, Main=rows)
    csv_file(folder, "Flow (m3/h),Head¦0,80¦180,65¦360,20")
    assert new("table.xlsx --curve table.csv").splitlines()[:8] == [
        'Read 3 points from table.xlsx, sheet "Main":',
        '  chainage from "Chainage (km)" (A), in km: 1000 m to 3000 m, a length of 2000 m',
        '  elevation from "Invert (m bgl)" (C), in m, taken off "Ground" (B): '
        "lowest 8 m at 2000 m, highest 60 m at 3000 m",
        '  nominal_size from "DN" (D)',
        '  not used: "Note" (E)',
        "Read 3 points from table.csv:",
        '  flow from "Flow (m3/h)" (A), in m3/h: 0 to 100 L/s',
        '  head from "Head" (B), with no unit, so in m: 20 to 80 m',
    ]


def test_the_tutorial_shows_what_is_printed():
    account = new("--out a", CASES / "long_main/long_section.xlsx").partition("Wrote")[0]
    assert f"```text\n{account}```" in (CASES.parent / "docs/tutorial.md").read_text()


def test_a_case_around_an_epanet_file_runs():
    new("--out net --speed '1750 rpm'", shared("networks/Net1.inp"))
    node = run_file("net.toml", {"settings.duration": 10}).nodes["10"]
    assert node.min_head < node.initial_head - 10


def test_users_text_stays_text(folder):
    title = 'a "b" \\ é\n[pump.x]\x1b'
    file = csv_file(folder, 'Chainage,"Ground\nlevel"¦0,10¦2000,60').rename(folder / "château #1 'x'.csv")
    assert "Ground level" in new("--out a", "--title", title, file)
    assert surge.load("a.toml").contents().title == title


def test_nothing_is_overwritten(folder):
    for name in ("case.toml", "case.schema.json"):
        (folder / name).write_text("mine")
    with pytest.raises(InputError, match="never overwritten"):
        new("")
    new("other")
    assert {(folder / name).read_text() for name in ("case.toml", "case.schema.json")} == {"mine"}


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--flow 50", "--flow: 50 m3/s"),
        ("--speed 1450", "--speed: a rotational speed needs its unit"),
        ("--class strong", "--class"),
        ("--size 16", "--size"),
        ("--material grp", "--wall"),
        ("--pumps 0", "--pumps"),
        ("--max-pressure 16", "--max-pressure"),
        ("--source-level high", "--source-level"),
        ("--source-level 400", "--gravity"),
        ("--gravity --head 50", "--head: a gravity main has no pump"),
        ("--gravity --size DN100 --flow '50 L/s'", "more head"),
        ("missing.xlsx", "no such file"),
        ("missing.inp", "no such file"),
        ("--sheet Main", "long-section"),
    ],
)
def test_a_mistake_names_its_option_and_writes_nothing(folder, options, phrase):
    with pytest.raises(InputError, match=phrase):
        new(options)
    assert not list(folder.iterdir())


def test_a_summit_above_the_grade_line_and_a_head_that_does_not_fit_are_pointed_out(folder):
    csv_file(folder, "Chainage,Invert¦0,10¦1800,90¦2000,60")
    output = new("table.csv --head 90")
    assert 'above the grade line at chainage 1800.0 m of "main"' in output
    assert "not 90.0 m" in output


def test_the_long_main_is_what_its_command_writes(folder, monkeypatch):
    example, copy = CASES / "long_main", folder / "cases/long_main"
    shutil.copytree(example, copy, ignore=shutil.ignore_patterns("*.toml"))
    monkeypatch.chdir(copy)
    command = next(line for line in (example / "README.md").read_text().splitlines() if "surge new" in line)
    new(command.removeprefix("surge new"))
    assert (copy / "main.toml").read_text() == (example / "main.toml").read_text()
    assert flow_in("main.toml") == pytest.approx(0.15, rel=1e-3)


def test_survey_points_do_not_set_the_step_and_a_summit_between_grid_points_is_seen(folder):
    case = CASES / "long_main/main.toml"
    surveyed = values_of(surge.load(case), "pipe.main").profile
    assert len(surveyed) == 2000
    assert run_file(case, {"settings.duration": 1}).time_step > 2 * 6 / 1200
    peaked = [list(row) for row in surveyed]
    peaked[1001][1] = 138  # one point, 6 m from its neighbours, just under the grade line
    calm = {"pump.duty.trip_at": 99, "settings.duration": 1, "settings.time_step": 0.1}
    spec = {"pipe.main.profile": peaked, "pipe.main.nominal_size": 400, "pipe.main.material": "DI"}
    transient = run_file(case, calm | spec)
    grade = 123 + (transient.nodes["station"].initial_head - 123) * (1 - peaked[1001][0] / 12000)
    assert transient.min_pressure == pytest.approx(grade - 138, abs=0.01)


def test_the_mistakes_of_all_options_and_files_come_at_once(folder):
    (folder / "curve.csv").write_text("Flow (L/s),Head\n0,80\n50,x\n100,60\n")
    (folder / "route.csv").write_text("Chainage,Level\n0,10\n500,\n900,20\n")
    with pytest.raises(InputError) as caught:
        new("route.csv --curve curve.csv --diameter 400 --speed 1450")
    places = {mistake.file or mistake.key for mistake in caught.value.mistakes}
    assert places == {"route.csv", "curve.csv", "--diameter", "--speed"}


def obstacles(case):
    """What the steady states of all its scenarios hold against a pass."""
    names = surge.load(case).scenarios
    one_step = {"duration": 0.05, "time_step": 0.05}
    brief = {f"brief_{name}": {"based_on": name, "settings": one_step} for name in names}
    loaded, found = surge.load(case, {"scenario": brief}), set()
    for result in map(loaded.simulate, brief):
        found |= {each.code for each in result.transient.steady.notices if each.fails or each.unproven}
        found |= {each.code for each in result.verdict.reasons} & OF_STEADY_LIMITS
    return found


@pytest.mark.parametrize(
    ("route", "options"),
    [
        (ROUTE, ""),
        (ROUTE, "--delivery-level 58..64"),
        (ROUTE, "--material pe100 --delivery-level 190"),
        (ROUTE, "--size DN1000 --delivery-level 320"),
        ("Chainage,Invert¦0,10¦1800,65¦2000,60", "--delivery-level 61"),
        ("Chainage,Invert¦0,210¦1500,0¦3000,20", "--gravity --material pvc"),
    ],
)
def test_the_steady_state_meets_the_limits_assumed_for_a_main(folder, route, options):
    new(f"{options} --out case.toml", csv_file(folder, route))
    assert not obstacles("case.toml")


def test_an_assumed_limit_covers_the_static_pressure_of_a_gravity_main(folder):
    new(
        "--gravity --size DN150 --flow 0.05 --out case.toml", csv_file(folder, "Chainage,Invert¦0,150¦2500,0")
    )
    assert values_of(surge.load("case.toml"), "limits").max_pressure > 1.3 * 153


@pytest.mark.parametrize("name", ["Net1", "Net3", "anytown"])
def test_the_steady_state_meets_the_limits_assumed_for_a_network(name):
    new("--out case.toml", shared(f"networks/{name}.inp"))
    assert not obstacles("case.toml")
    assert values_of(surge.load("case.toml"), "limits").min_pressure_at_demands == pytest.approx(14)


def test_a_stated_limit_that_the_steady_state_breaks_is_told_at_once():
    assert "already breaks the upper limit" in new('--max-pressure "3 bar"')
    assert obstacles("case.toml") == {"steady_max_pressure"}
