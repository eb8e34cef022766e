"""No pass rests on an input that surge has guessed."""

from pathlib import Path

import pytest

import surge
from benchmarks.studies import random_main
from surge.studies import guessed_runs
from surge.studies.guesses import guess_corners, guesses_of
from surge.studies.uncertainty import at_corner
from surge.transient.simulate import simulate

CASES = Path(__file__).parent / "cases"
IDEAL = {"pump.duty.check_valve": True, "pump.duty.characteristic": "parabolic"}
# Stopping the inflow takes a V / g = 26 m off the 50 m of head along the whole pipe.
FED = """
format = 1
settings.duration = 3
limits.max_pressure = "100 m"
junction.station = { elevation = 0, demand = [[0, -0.05], [0.01, 0]] }
reservoir.top.head = 50
defaults.pipe = { diameter = 0.5, wave_speed = 1000, friction_factor = 0 }
pipe.main = { from = "station", to = "top", length = 1000 }
"""
STEEL = {"reservoir.top.elevation": 0, "pipe.main.material": "steel", "pipe.main.wall_thickness": "8 mm"}
PIPE = {"length": 1000, "diameter": 0.5, "wave_speed": 1000, "friction_factor": 0}
WEAK = {"junction.station.demand": [[0, -0.01], [0.01, 0]]}  # 5 m: under the air, but far from boiling


def case(name, values=None):
    return surge.load(CASES / f"{name}.toml", values)


def doubt(result):
    """The message of the one reason, for a run that would pass but for a guess."""
    (reason,) = result.verdict.reasons
    assert (result.verdict.status, reason.code) == ("unproven", "rests_on_guess")
    return reason.message


@pytest.fixture
def further_runs(monkeypatch):
    made = []
    monkeypatch.setattr(guessed_runs, "simulate", lambda *a, **k: made.append(k) or simulate(*a, **k))
    return made


@pytest.mark.parametrize(
    ("name", "values", "key", "typed"),
    [
        ("check_valve_slam", {}, "pump.duty.check_valve", "swing"),
        ("delivery_no_elevation", {}, "reservoir.top.elevation", 60),
        ("valve_law_left_out", {}, "valve.outlet.characteristic", "gate"),
        ("speed_left_out", {}, "pump.duty.speed", "980 rpm"),
        ("relief_time_left_out", {}, "relief_valve.prv.opening_time", 2),
    ],
)
def test_the_reason_names_the_figure_and_the_worst_extremes_cover_it(name, values, key, typed, further_runs):
    guessed = case(name, values).simulate()
    assert doubt(guessed).endswith(f"give {key}.")
    assert len(further_runs) <= 3
    real = case(name, values | {key: typed}).simulate()
    assert real.verdict.status == "fail"
    document, swing = guessed.to_json(), real.transient.max_pressure - real.transient.min_pressure
    assert document["worst_max_pressure_m"] > real.transient.max_pressure - 0.03 * swing
    assert document["worst_min_pressure_m"] < real.transient.min_pressure + 0.03 * swing
    assert key in [each["key"] for each in document["guesses"]["inputs"]]


def test_a_mixed_flow_pump_takes_the_curves_of_its_specific_speed():
    mixed = case("characteristic_left_out")
    left_out = mixed.simulate()
    assert left_out.verdict.status == "fail"
    assert left_out.transient.max_pressure == pytest.approx(30, abs=2)
    assert left_out.transient.max_pressure == mixed.simulate("right").transient.max_pressure


def test_a_coarser_grid_does_not_hide_the_end_of_a_gate_valves_stroke():
    values = {"pipe.main.wave_speed": 440, "relief_valve.prv.diameter": 0.147, "limits.max_pressure": "112 m"}
    values |= {"valve.outlet.closing_time": 3, "valve.outlet.loss_coefficient": 660}
    worst = {"valve.outlet.characteristic": "gate", "relief_valve.prv.opening_time": 2}
    assert case("relief_time_left_out", values | worst).simulate().verdict.status == "fail"
    assert "a gate valve" in doubt(case("relief_time_left_out", values).simulate())


PUMPED = """
junction.station.elevation = 0
reservoir.sump.head = 2
pipe.main = { from = "station", to = "top", roughness = 1e-4, material = "pe100" }
pump.duty = { from = "sump", to = "station", trip_at = 0 }
"""


@pytest.mark.parametrize(
    ("pipe", "top", "pump", "more"),
    [
        (  # a slam beside a vessel, which the coarser grid all but misses
            {"length": 6707, "diameter": 0.32, "wall_thickness": 0.04},
            {"head": 96.8, "elevation": 17},
            {"flow": 0.121, "head": 138.3, "speed": "1480 rpm", "check_valve": "nozzle"},
            {"air_chamber.vessel": {"node": "station", "air_volume": 1.59}},
        ),
        (  # a front that passes before a relief valve has opened
            {"length": 5286, "diameter": 0.7, "wall_thickness": 0.0875},
            {"head": 75.1, "elevation": 4.5},
            {"flow": 0.1986, "head": 75, "check_valve": "nozzle"},
            {"relief_valve.relief": {"node": "station", "diameter": 0.175, "set_pressure": "86.2 m"}},
        ),
        (  # the coarser grid puts two corners in the wrong order
            {"length": 4908, "diameter": 0.6, "wall_thickness": 0.012, "material": "steel"},
            {"head": 62.86, "elevation": 2.93},
            {"flow": 0.1528, "head": 63.05, "speed": "1480 rpm"},
            {},
        ),
    ],
)
def test_a_limit_just_under_the_worst_corner_at_the_full_step_is_no_pass(pipe, top, pump, more):
    def judged(limit):
        values = {"pipe.main": pipe, "reservoir.top": top, "pump.duty": pump, **more}
        return surge.loads(PUMPED, values | {"limits.max_pressure": f"{limit} m"}).simulate()

    loose = judged(900)
    model = loose.transient.model
    corners = (at_corner(loose.system, model, each) for each in guess_corners(guesses_of(model)))
    worst = max(simulate(each, histories=False).max_pressure for each in corners)
    assert loose.worst_max_pressure == pytest.approx(worst, abs=0.04 * (worst - loose.worst_min_pressure))
    assert doubt(judged(worst - 0.3)) and judged(worst + 0.3).passes


def test_a_slam_that_follows_a_downsurge_is_still_laid_to_the_check_valve():
    vessel = {"node": "station", "air_volume": 4.75, "connection_diameter": 0.3, "connection_length": 2}
    case = surge.loads(random_main(14), {"air_chamber.vessel": vessel})
    (reason,) = case.simulate().verdict.reasons
    assert reason.message.endswith("and give pump.duty.check_valve.")
    for kind, passes in (("nozzle", True), ("swing", False)):
        assert case.with_values({"pump.duty.check_valve": kind}).simulate().passes == passes


def test_it_says_which_check_valve_would_do():
    result = case("check_valve_slam", {"limits.max_pressure": "13 bar"}).simulate()
    assert doubt(result).startswith('It passes with a nozzle check valve at "duty", but fails with a swing')


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"pump.duty.check_valve": {"diameter": 0.3, "loss_coefficient": 1}}, "pump.duty.check_valve.type"),
        ({"check_valve.flap": {"pipe": "header", "chainage": 0}}, "check_valve.flap.type"),
    ],
)
def test_so_is_any_check_valve_whose_closure_is_left_out(values, key):
    assert key in doubt(case("check_valve_slam", values).simulate())
    stated = values | {key.replace("type", "closing_time"): 0}
    assert case("check_valve_slam", stated).simulate().passes


@pytest.mark.parametrize(
    "values",
    [
        {"valve.outlet.closing_time": "unset", "valve.outlet.opening": [[0, 1], [180, 0]]},
        {"valve.outlet.closing_time": 90, "valve.outlet.opening": 0.7, "limits.max_pressure": "15 bar"},
    ],
)
def test_an_even_stroke_leaves_the_law_open_however_it_is_typed(values):
    assert "a gate valve" in doubt(case("valve_law_left_out", values).simulate())
    assert case("valve_law_left_out", values | {"valve.outlet.characteristic": "linear"}).simulate().passes


def test_a_part_open_valve_keeps_its_steady_flow_under_each_law():
    result = case("valve_law_left_out", {"valve.outlet.opening": 0.3}).simulate()
    (guess,), model = guesses_of(result.transient.model), result.transient.model
    own = next(each for each in model.devices if each.name == "outlet").steady_law(model.fluid)
    for option in guess.options:
        values = {f"valve.outlet.{key}": v for key, v in (("characteristic", option.value), *option.others)}
        other = case("valve_law_left_out", values).steady().network.model
        law = next(each for each in other.devices if each.name == "outlet").steady_law(model.fluid)
        assert law.coefficient == pytest.approx(own.coefficient)


def test_guesses_that_are_harmless_alone_do_not_slip_through_together():
    def station(values):
        loose = {"pump.duty.efficiency": "unset", "limits.min_pressure": "-7 m"}
        return case("speed_left_out", IDEAL | loose | values).simulate()

    slow, wasteful = {"pump.duty.speed": "725 rpm"}, {"pump.duty.efficiency": 0.6}
    assert station(slow | {"pump.duty.efficiency": 0.75}).passes
    assert station(wasteful | {"pump.duty.speed": "1450 rpm"}).passes
    assert station(slow | wasteful).verdict.status == "fail"
    assert doubt(station({})).endswith("give pump.duty.speed and pump.duty.efficiency.")


def test_opposite_ends_of_two_guesses_are_tried_together():
    model = surge.loads(FED, {"air_chamber.vessel": {"node": "station", "air_volume": 1}, **STEEL}).steady()
    corners = guess_corners(guesses_of(model.network.model))
    ends = {tuple(each.label(setting) for each, setting in corner)[-2:] for corner in corners}
    assert len(ends) == 4


def test_a_vessel_must_not_drain_at_the_isothermal_exponent():
    def vessel(**keys):
        values = {"settings.duration": 30, "reservoir.top.elevation": 0}
        return surge.loads(
            FED, values | {"air_chamber.vessel": {"node": "station", "air_volume": 1, **keys}}
        ).simulate()

    usual, isothermal = (
        vessel(exponent=n).to_json()["devices"]["vessel"]["max_air_volume_m3"] for n in (1.2, 1)
    )
    assert "a gas exponent of 1 at" in doubt(vessel(volume=(usual + isothermal) / 2))
    assert vessel(volume=1.02 * isothermal).passes


@pytest.mark.parametrize(("room", "passes"), [(1.08, False), (1.12, True)])
def test_a_wave_speed_from_a_typical_modulus_may_be_a_tenth_higher(room, passes):
    surge_head = surge.loads(FED, STEEL).simulate().transient.max_pressure - 50
    result = surge.loads(FED, STEEL | {"limits.max_pressure": f"{50 + room * surge_head} m"}).simulate()
    assert result.passes == passes
    assert result.worst_max_pressure == pytest.approx(50 + 1.1 * surge_head, abs=0.2)


def test_a_network_with_no_wave_speeds_may_be_of_iron_or_of_plastic():
    result = case("prv_zone", {"defaults.pipe.wave_speed": "unset"}).simulate("hydrant")
    inputs = {each["key"]: each["range"] for each in result.to_json()["guesses"]["inputs"]}
    assert inputs["wave_speed"] == ["a wave speed of 1300 m/s", "a wave speed of 400 m/s"]
    assert any(key.endswith(".stroke_time") for key in inputs)


@pytest.mark.parametrize(
    "values",
    [{}, {"pipe.main.from": "top", "pipe.main.to": "station"}, WEAK | {"limits.min_pressure": "0 m"}],
)
def test_a_main_taken_as_level_is_unproven_where_a_rising_one_would_fail(values):
    assert "reservoir.top.elevation" in doubt(surge.loads(FED, values).simulate())


@pytest.mark.parametrize(
    "values",
    [
        WEAK,
        {"reservoir.top.elevation": 0},
        {"pipe.main.profile": [[0, 0], [1000, 0]]},
        {"junction.station.demand": -0.05, "limits.min_pressure": "5 m"},
    ],
)
def test_and_passes_where_that_is_stated_or_does_not_matter(values):
    assert surge.loads(FED, values).simulate().passes


def test_a_sound_design_passes_with_all_its_guesses():
    left_out = {f"pump.duty.{key}": "unset" for key in ("speed", "efficiency", "inertia")}
    result = case("delivery_no_elevation", left_out | {"pump.duty.flywheel": 400}).simulate()
    assert result.passes and len(result.over_guesses.guesses) >= 5


def test_a_failure_stands_but_names_a_figure_that_may_rescue_it():
    values = IDEAL | {"pump.duty.inertia": 5}
    assert case("speed_left_out", values | {"pump.duty.speed": "2900 rpm"}).simulate().passes
    verdict = case("speed_left_out", values).simulate().verdict
    assert verdict.status == "fail"
    assert "may pass with a speed of 2900 rpm" in verdict.reasons[-1].message


def test_nothing_more_is_run_where_no_guess_is_used(further_runs):
    stated = case("speed_left_out", IDEAL).simulate("right")
    never_lifts = {"relief_valve.prv.set_pressure": "90 bar", "valve.outlet.characteristic": "linear"}
    for result in (stated, case("relief_time_left_out", never_lifts).simulate()):
        assert result.over_guesses is None and result.to_json()["guesses"] is None
        assert result.worst_max_pressure == result.transient.max_pressure
    assert not further_runs


def test_every_way_of_running_gives_the_one_verdict(tmp_path):
    slow = case("speed_left_out")
    assert slow.check("base")["base"].result.verdict.status == "unproven"
    swept = slow.sweep({"pump.duty.flywheel": [0, 600]}, scenarios="base", workers=2)
    assert [run.verdict for run in swept.runs] == ["unproven", "pass"]
    slow.report(tmp_path, scenarios="base", sizing=False, checks=False)
    assert "pump.duty.speed" in (tmp_path / "report.html").read_text(encoding="utf-8")
    built = surge.System(
        [
            surge.Reservoir("top", head=50),
            surge.Junction("station", elevation=0, demand=[[0, -0.05], [0.01, 0]]),
            surge.Pipe("main", from_node="station", to_node="top", **PIPE, max_pressure="100 m"),
        ]
    )
    assert "reservoir.top.elevation" in doubt(built.simulate())
