"""Proposals can be ordered, hold as they are written, and are no larger than they need be."""

import signal
import subprocess
import tomllib

import pytest

import surge
from benchmarks.studies import random_main
from tests.rigs import command, seeds
from tests.shared_data import CASES, ROOT, shared
from tests.sizing import mains

FAULTS = ROOT / "tests" / "faults" / "cases"
BAR = 1e5 / (998.2 * 9.80665)  # m

GRAVITY_MAIN = """format = 1
reservoir.top = { head = 100, elevation = 95 }
reservoir.works = { head = 45, elevation = 40 }
junction.end.elevation = 40
[pipe.main]
from = "top"
to = "end"
material = "pe100"
nominal_size = "315 mm"
class = "PN8"
roughness = "0.05 mm"
profile = [[0, 95], [800, 50], [2000, 40]]
[valve.outlet]
from = "end"
to = "works"
diameter = "250 mm"
loss_coefficient = 200
characteristic = "butterfly"
close_at = 0
closing_time = "40 s"
"""

TWO_STATIONS = """format = 1
limits = { min_pressure = "0 m", max_pressure = "16 bar" }
defaults.pipe = { diameter = "300 mm", wave_speed = 1000, roughness = "0.1 mm" }
reservoir.low.head = 12
reservoir.middle = { head = 60, elevation = 56 }
reservoir.top = { head = 110, elevation = 106 }
junction.first.elevation = 10
junction.second.elevation = 56
pipe.lower = { from = "first", to = "middle", profile = [[0, 10], [900, 35], [1500, 56]] }
pipe.upper = { from = "second", to = "top", profile = [[0, 56], [700, 85], [1200, 106]] }
pump.source = { from = "low", to = "first" }
pump.booster = { from = "middle", to = "second" }
[defaults.pump]
flow = "90 L/s"
head = 56
speed = "1480 rpm"
efficiency = 0.8
inertia = 1.5
check_valve = true
characteristic = "parabolic"
trip_at = 0
"""

PUMP_IN_THE_LINE = """format = 1
limits = { min_pressure = "0 m", max_pressure = "14 bar" }
reservoir.sump = { head = 35, elevation = 30.5 }
reservoir.top = { head = 91, elevation = 87 }
[pipe.main]
from = "sump"
to = "top"
diameter = "300 mm"
wave_speed = 1000
roughness = "0.1 mm"
profile = [[0, 30.5], [30, 30.5], [900, 52], [2400, 87]]
[pump.duty]
pipe = "main"
chainage = 30
flow = "95 L/s"
head = 69
speed = "1780 rpm"
efficiency = 0.8
trip_at = 0
"""


def fault(name, values=None):
    return surge.load(FAULTS / f"{name}.toml", values)


def is_sound(text, folder, values=None):
    """Whether ``surge check --strict`` passes."""
    (path := folder / "design.toml").write_text(text, encoding="utf-8")
    changes = (f"--set={key}={value}" for key, value in (values or {}).items())
    done = command("check", path, "--strict", *changes)
    assert done.exit_code in (0, 1), done.output
    return done.exit_code == 0


def sizes_down(result):
    """The next smaller size of each thing that is paid for by its size."""
    for variable in result.study.variables:
        size = result.design[variable.key]
        if variable.key.rpartition(".")[2] in ("volume", "flywheel", "diameter", "inlet_diameter"):
            yield from ({variable.key: each} for each in [c for c in variable.choices if c < size][-1:])


@pytest.fixture(scope="module")
def proposed():
    return fault("proposal").size(workers=1)


def test_each_proposal_passes_every_check_as_the_users_own_file(proposed, tmp_path):
    typed = (FAULTS / "proposal.toml").read_text()
    assert {"flywheel", "bladder_vessel", "throttled"} <= set(proposed.ranking)
    for name in proposed.ranking:
        text = proposed.studies[name].case_text()
        lines = iter(text.splitlines())
        assert all(line in lines for line in typed.splitlines()) and is_sound(text, tmp_path)


def test_a_vessel_is_given_as_it_is_ordered(proposed):
    result = proposed.studies["throttled"]
    written = tomllib.loads(result.case_text())
    vessel, order = written["air_chamber"]["vessel"], result.equipment[0].to_json()
    assert result.design[mains.VOLUME] in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5)
    assert vessel["shape"] == "vertical" and vessel["charge_pressure"].endswith(" bar")
    assert int(vessel["connection_diameter"].removesuffix(" mm")) in (250, 300, 350)
    assert int(vessel["inflow_orifice_diameter"].removesuffix(" mm")) < 250 and vessel["connection_length"]
    assert written["pump"]["duty"]["check_valve"]["type"] == "nozzle"
    # The pump's curve is that of one point, which reaches 4/3 of 71 m, over a sump that stands 2 m high.
    assert 4 / 3 * 71 + 2 < result.vessels["vessel"]["design_pressure_m"] == pytest.approx(10 * BAR, rel=1e-3)
    assert order["figures"]["Design pressure"] == "10 bar"


def test_a_flywheel_is_a_disc_of_its_inertia(proposed):
    order = proposed.studies["flywheel"].equipment[0].to_json()
    disc = order["mass_kg"] * order["diameter_of_a_steel_disc_m"] ** 2 / 8
    assert disc == pytest.approx(proposed.studies["flywheel"].design[mains.FLYWHEEL], rel=0.01)


def test_no_pair_is_ranked_beside_a_member_that_does_as_well(proposed):
    costs = {name: proposed.studies[name].cost for name in proposed.ranking}
    assert "flywheel+throttled" in proposed.not_tried
    assert all(
        costs[name] < costs.get(member, 1e99) for name in costs if "+" in name for member in name.split("+")
    )


def test_a_branch_counts_as_a_pipe_of_its_size_would():
    branch = {"connection_diameter": "200 mm", "connection_length": 3, "connection_loss_coefficient": 2.5}
    as_keys = fault(
        "vessel_branch", {f"bladder_vessel.vessel.{key}": v for key, v in branch.items()}
    ).simulate()
    as_pipe = fault("vessel_branch").simulate("dn200_branch")
    assert as_keys.verdict.status == as_pipe.verdict.status == "fail"
    lowest = [each.transient.min_pressure for each in (as_keys, as_pipe)]
    assert lowest == pytest.approx([-6.5, -6.5], abs=1)
    fine = {"settings.time_step": 0.0003, "settings.duration": 12}
    keys = {f"bladder_vessel.vessel.{key}": value for key, value in branch.items()}
    assert fault("vessel_branch", keys | fine).simulate().transient.min_pressure == pytest.approx(
        fault("vessel_branch", fine).simulate("dn200_branch").transient.min_pressure, abs=0.2
    )


def test_no_proposal_leans_on_a_parted_column():
    case = fault("lucky_design", {"limits.column_separation": "allowed"})
    result = case.size(["flywheel"], workers=1).studies["flywheel"]
    for step in (0.004, 0.011, 0.02):
        run = surge.loads(result.case_text(), {"settings.time_step": step}).simulate()
        assert run.transient.max_pressure < 8 * BAR and not run.transient.cavities


def test_a_short_duration_does_not_inflate_a_size():
    short, free = (
        fault("short_duration", values).size(workers=1).studies["fly"].design[mains.FLYWHEEL]
        for values in (None, {"settings.duration": "unset"})
    )
    assert short == pytest.approx(free, rel=0.01) and short < 25


def test_a_stated_step_does_not_hide_what_the_branch_must_do(tmp_path):
    low = surge.loads("format = 1" + mains.RISING_MAIN + "[scenario.low]\nreservoir.top.head = 67\n")
    result = low.size(["chamber"], workers=1).studies["chamber"]
    finer = surge.loads(result.case_text(), {"settings.time_step": "unset"})
    assert result.feasible and finer.simulate("low").verdict.passes


def test_a_vessel_comes_with_what_keeps_its_check_valve_from_slamming(tmp_path):
    values = {"pump.duty.check_valve": "swing", "pump.duty.inertia": "unset", "pump.duty.speed": "unset"}
    result = fault("proposal", values).size(["throttled"], workers=1).studies["throttled"]
    assert {"Check valve", "Flywheel"} & {each.kind for each in result.equipment}
    assert result.feasible and is_sound(result.case_text(), tmp_path)


def test_the_users_own_catalogue_is_used():
    case = fault("proposal", {"costs.vessel_volumes": ["700 L", "4.4 m3", "9 m3"]})
    assert case.size(["throttled"], workers=1).studies["throttled"].design[mains.VOLUME] == 4.4


def test_each_station_of_a_scheme_gets_its_own():
    result = surge.loads(TWO_STATIONS).size(["chamber"], workers=1).studies["chamber"]
    vessels = tomllib.loads(result.case_text())["air_chamber"].values()
    assert sorted(each["node"] for each in vessels) == ["first", "second"]
    assert surge.loads(result.case_text()).simulate().verdict.passes


def test_a_gravity_main_gets_the_shortest_safe_closure_or_a_higher_class(tmp_path):
    studies = surge.loads(GRAVITY_MAIN).size(["closure", "pipe_class"], workers=1).studies
    text, ((key, seconds),) = studies["closure"].case_text(), studies["closure"].design.items()
    shorter = max(each for each in studies["closure"].study.variables[0].choices if each < seconds)
    assert is_sound(text, tmp_path) and not is_sound(text, tmp_path, {key: shorter})
    text = studies["pipe_class"].case_text()
    assert tomllib.loads(text)["pipe"]["main"]["class"] != "PN8" and is_sound(text, tmp_path)


def test_a_relief_valve_is_set_above_the_static_pressure_that_follows_a_closure():
    values = {"valve.outlet.closing_time": 3, "valve.outlet.loss_coefficient": 20}
    result = surge.loads(GRAVITY_MAIN, values).size(["relief_valve"], workers=1).studies["relief_valve"]
    setting = tomllib.loads(result.case_text())["relief_valve"]["relief"]["set_pressure"]
    assert 100 - 40 < float(setting.removesuffix(" bar")) * BAR < 8 * BAR


def test_a_short_suction_pipe_gets_a_vessel_if_the_one_on_the_delivery_would_pull_it_under(tmp_path):
    result = surge.loads(PUMP_IN_THE_LINE).size(["chamber"], workers=1).studies["chamber"]
    delivery, suction = (result.values["base"][f"air_chamber.vessel_{number}.chainage"] for number in (1, 2))
    assert 0 < suction < delivery == 30
    assert result.feasible and is_sound(result.case_text(), tmp_path)


def test_a_suction_pipe_with_too_little_pressure_for_a_bladder_gets_an_air_chamber(tmp_path):
    case = surge.loads(PUMP_IN_THE_LINE, {"reservoir.sump.head": 33.5, "pump.duty.head": 70.5})
    result = case.size(["bladder_vessel"], workers=1).studies["bladder_vessel"]
    assert {"bladder_vessel.vessel_1.volume", "air_chamber.vessel_2.volume"} <= result.design.keys()
    assert result.feasible and is_sound(result.case_text(), tmp_path)


def test_no_trial_shows_a_pressure_under_vapour_pressure():
    points = surge.loads(PUMP_IN_THE_LINE).size(["flywheel"], workers=1).studies["flywheel"].points
    vapour = (2339 - 101325) / 1e5 * BAR  # of water at 20 C, at sea level
    assert min(each.min_pressure for each in points) == pytest.approx(vapour, abs=0.05)


def test_no_vessel_is_ranked_whose_small_flywheel_would_do_alone():
    profile = [[0, 30.5], [30, 30.5], [300, 32], [600, 87]]
    values = {"reservoir.sump.head": 33.5, "pump.duty.head": 70.5, "pipe.main.profile": profile}
    sizing = surge.loads(PUMP_IN_THE_LINE, values).size(workers=1)
    assert sizing.ranking[0] == "flywheel" and "flywheel alone" in sizing.not_tried["chamber"]


@pytest.mark.long
def test_a_main_with_an_outfall_is_offered_a_vented_vessel(tmp_path):
    bare = (CASES / "sewage_main" / "main.toml").read_text().partition("[air_chamber")[0]
    result = surge.loads(bare).size(["vented_vessel"]).studies["vented_vessel"]
    assert result.feasible and is_sound(result.case_text(), tmp_path)


@pytest.mark.long
def test_three_vessels_of_a_scheme():
    result = fault("three_vessels").size().studies["vessels"]
    volumes = [result.design[f"air_chamber.v{number}.volume"] for number in (1, 2, 3)]
    assert result.feasible and volumes == pytest.approx([80, 80, 60], rel=0.26)


@pytest.mark.long
def test_a_roughness_at_which_the_state_after_the_surge_fails_is_passed_over(tmp_path):
    command("new", shared("networks/Net3.inp"), "--out", tmp_path / "net3.toml")
    result = (
        surge.load(tmp_path / "net3.toml")
        .size(["chamber"], scenarios=["base", "pump_stop"])
        .studies["chamber"]
    )
    assert result.feasible and "beyond_protection" in [each.code for each in result.notices]


@pytest.mark.parametrize("seed", seeds(1, 30))
def test_the_first_proposal_is_sound_and_the_next_size_down_is_not(seed, tmp_path):
    sizing = surge.loads(random_main(seed)).size(workers=1)
    first = sizing.studies[sizing.ranking[0]]
    assert is_sound(first.case_text(), tmp_path)
    assert not any(is_sound(first.case_text(), tmp_path, smaller) for smaller in sizes_down(first))


def test_ctrl_c_prints_the_best_design_so_far():
    with subprocess.Popen(
        mains.command("size", FAULTS / "three_vessels.toml", "--workers", 1),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        next(line for line in process.stderr if "Best so far" in line)
        process.send_signal(signal.SIGINT)
        said = "".join(process.communicate(timeout=60))
    assert process.returncode == 130 and "v1 volume" in said.rpartition("Stopped")[2]
