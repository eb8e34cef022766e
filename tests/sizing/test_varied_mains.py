"""On mains that make a search hard, each kind of vessel is found, and holds as it is written."""

import random
import tomllib

import pytest

import surge
from benchmarks.studies import random_main
from tests.rigs import seeds
from tests.sizing.test_proposals import is_sound

VESSELS = ["chamber", "throttled", "bladder_vessel"]
STRONG = {"wave_speed": 1000, "roughness": "0.1 mm", "max_pressure": "25 bar"}

SHORT_MAIN = """format = 1
limits = { min_pressure = "0 m", max_pressure = "28 m" }
reservoir = { sump.head = 3, top = { head = 17.8, elevation = 13.8 } }
junction.station.elevation = 0
[pipe.main]
from = "station"
to = "top"
diameter = 0.2
wave_speed = 1250
roughness = 1e-4
profile = [[0, 0], [35.3, 2.81], [70.6, 6.55], [106, 8.19], [141.3, 11.47], [176.6, 13.8]]
[pump.duty]
from = "sump"
to = "station"
count = 2
flow = 0.01522
head = 15.5
speed = "2950 rpm"
efficiency = 0.75
check_valve = "swing"
trip_at = 0
"""

BOOSTER = """format = 1
limits = { min_pressure = "0 m", max_pressure = "195 m" }
defaults.pipe = { diameter = 0.3, wave_speed = 900, roughness = 1e-4, length = 1300 }
reservoir = { sump.head = 3, top = { head = 105.3, elevation = 101.3 } }
junction = { station.elevation = 0, inlet.elevation = 45, outlet.elevation = 45 }
pipe = { lower = { from = "station", to = "inlet" }, upper = { from = "outlet", to = "top" } }
defaults.pump = { flow = 0.057, head = 60.5, speed = "1480 rpm", efficiency = 0.8, check_valve = true }
pump.first = { from = "sump", to = "station", trip_at = 0 }
pump.second = { from = "sump", to = "station" }
pump.booster = { from = "inlet", to = "outlet", flow = 0.114 }
"""


def bare_main(seed):
    return random_main(seed).replace("standard_scenarios = true", "standard_scenarios = false")


def suction(length, bore, level):
    return {
        "reservoir.sump": {"head": level, "elevation": 0},
        "junction.inlet.elevation": 0,
        "pump.duty.from": "inlet",
        "pipe.suction": {"from": "sump", "to": "inlet", "length": length, "diameter": bore, **STRONG},
    }


def variation(seed):
    """A suction pipe, a header, air valves, a dead end, or a stated step."""
    draw, spans = random.Random(seed), surge.loads(bare_main(seed)).steady().network.spans
    length, bore = float(spans.length.sum()), float(spans.diameter[0])
    header = {"from": "outlet", "to": "station", "length": draw.choice((4, 25)), "diameter": bore, **STRONG}
    spur = {"from": "station", "to": "end", "length": draw.choice((40, 600)), "diameter": 0.1, **STRONG}
    return (
        suction(draw.choice((10, 40, 80, 150)), bore, draw.choice((4, 8))),
        {"junction.outlet.elevation": 0, "pump.duty.to": "outlet", "pipe.header": header},
        {"air_valve.knee": {"pipe": "main", "chainage": round(0.75 * length)}, "limits.min_pressure": "-3 m"},
        {"junction.end.elevation": 0, "pipe.spur": spur},
        {"settings.time_step": 0.2},
    )[seed % 5]


def found_and_sound(case, names, folder):
    studies = case.size(names, workers=1).studies
    return all(each.feasible and is_sound(each.case_text(), folder) for each in studies.values())


def test_a_chamber_is_found_where_friction_is_most_of_the_head(tmp_path):
    """Its air swells fourfold as the flow stops, so a usual charge drains any size of it."""
    assert found_and_sound(surge.loads(bare_main(129), {"settings.time_step": 0.2}), ["chamber"], tmp_path)


def test_a_first_front_that_governs_only_at_an_outfall_is_not_missed(tmp_path):
    """It passes the limit only with a lighter pump, and the slow swing hides it in the other runs."""
    assert found_and_sound(surge.loads(bare_main(437), {"reservoir.top.head": 50.7}), ["throttled"], tmp_path)


def test_a_short_main_with_little_head_gets_a_vessel_far_larger_than_its_flow_suggests(tmp_path):
    """Among the small vessels that a search starts with, a larger one does no better."""
    assert found_and_sound(surge.loads(SHORT_MAIN), ["throttled", "bladder_vessel"], tmp_path)


def test_a_booster_that_outdraws_the_remaining_pump_is_told_so_without_a_search():
    miss = surge.loads(BOOSTER).size(["throttled"], workers=1).studies["throttled"]
    lasting = surge.loads(BOOSTER, {"pump.first.closed": True, "pump.first.trip_at": "unset"}).steady()
    assert not miss.feasible and miss.simulations == 1
    assert f"stays at {lasting.heads['inlet'] - 45:.1f} m" in miss.obstacles[0]


def test_a_pump_that_is_left_running_against_a_tripped_booster_only_warns():
    values = {"pump.first.trip_at": "unset", "pump.booster.trip_at": 0, "limits.min_pressure": "-9 m"}
    result = surge.loads(BOOSTER, values | {"pump.booster.flywheel": 50}).simulate()
    idle = {each["element"] for each in result.to_json()["warnings"] if each["code"] == "pump_cannot_lift"}
    assert idle == {"first", "second"} and result.passes


def test_a_suction_pipe_that_the_coarse_step_cannot_show_gets_its_vessel(tmp_path):
    result = (
        surge.loads(bare_main(106), suction(80, 0.188, 2)).size(["chamber"], workers=1).studies["chamber"]
    )
    vessels = tomllib.loads(result.case_text())["air_chamber"].values()
    assert sorted(each["node"] for each in vessels) == ["inlet", "station"]
    assert result.feasible and is_sound(result.case_text(), tmp_path)


def test_a_suction_pipe_that_no_fittings_can_save_ends_in_its_reason():
    sizing = surge.loads(bare_main(240), suction(400, 0.15, 3)).size(["chamber"], workers=1)
    assert "suction" in sizing.studies["chamber"].obstacles[0]


@pytest.mark.parametrize("seed", seeds(0, 25))
def test_every_kind_of_vessel_is_found_and_sound(seed, tmp_path):
    assert found_and_sound(surge.loads(bare_main(seed), variation(seed)), VESSELS, tmp_path)
