"""What is known, or under way, when a run ends."""

import math
import re

import pytest

from tests.rigs import RIG_R, result_of, run_toml

SLAM = {"valve.gate.opening": [[0, 1], [0, 0]]}
# The inlet of a gravity main shuts, and whatever stands at its summit is left to feed the outlet.
SHUT_INLET = """
reservoir = { top = { head = 30, elevation = 0 }, outlet = { head = 10, elevation = 0 } }
junction = { start = { elevation = 0 }, summit = { elevation = 15 } }
defaults.pipe = { length = 500, diameter = 0.3, wave_speed = 1000, friction_factor = 0.02 }
pipe = { up = { from = "start", to = "summit" }, down = { from = "summit", to = "outlet" } }
valve.inlet = { from = "top", to = "start", diameter = 0.3, loss_coefficient = 1, closing_time = 20 }
"""
AREA = math.pi * 0.15**2


def notice(run, code):
    return next((notice for notice in run.notices if notice.code == code), None)


def figure(message):
    return float(re.search(r"(?:another|by) ([\d.]+)", message)[1])


def outflow(head):
    """m3/s down the last pipe, from Darcy and Weisbach."""
    return AREA * math.sqrt(2 * 9.81 * (head - 10) / (0.02 * 500 / 0.3))


@pytest.mark.parametrize(("limit", "status"), [(120, "fail"), (90, "unproven")])
def test_a_limit_that_breaks_just_after_the_stated_end_fails_the_run(limit, status):
    """Joukowsky's rise returns at 2 s as a fall to 150 - 51.9 m."""
    result = result_of(RIG_R, SLAM | {"settings.duration": 1, "limits.min_pressure": f"{limit} m"})
    run = result.transient
    assert run.min_pressure == pytest.approx(150) and notice(run, "run_too_short")
    assert result.verdict.status == status


def test_an_air_pocket_that_still_grows_at_the_end_says_how_fast():
    values = {"air_valve.vent": {"node": "summit", "inlet_diameter": 0.2}, "settings.duration": 80}
    run = run_toml(SHUT_INLET, values)
    growth = -60 * run.history.flow("vent")[-1]
    assert figure(notice(run, "still_draining").message) == pytest.approx(growth, rel=0.05)


def test_an_air_pocket_that_has_gone_raises_no_doubt():
    values = {"reservoir.outlet.head": 18, "air_valve.vent": {"node": "summit", "inlet_diameter": 0.2}}
    run = run_toml(SHUT_INLET, values)
    assert notice(run, "air_admitted") and not notice(run, "still_draining")


def test_a_one_way_tank_that_is_still_feeding_says_how_long_it_will_last():
    tank = {"node": "summit", "diameter": 60, "level": 18}
    run = run_toml(SHUT_INLET, {"one_way_tank.feed": tank, "settings.duration": 200})
    level = run.history.output("feed", "level")[-1]
    lasts = (level - 15) * math.pi * 30**2 / outflow(level)
    assert figure(notice(run, "still_draining").message) == pytest.approx(lasts, rel=0.02)


@pytest.mark.parametrize(("diameter", "is_soon"), [(8, True), (30, False)])
def test_a_storage_tank_that_will_soon_empty_says_when(diameter, is_soon):
    tank = {"elevation": 18, "initial_level": 2, "max_level": 4, "diameter": diameter}
    run = run_toml(SHUT_INLET, {"junction.summit": "unset", "tank.summit": tank, "settings.duration": 100})
    warning, level = notice(run, "tank_near_limit"), run.history.output("summit", "level")[-1]
    assert bool(warning) == is_soon
    if warning:
        lasts = (level - 18) * math.pi * diameter**2 / 4 / outflow(level)
        assert figure(warning.message) == pytest.approx(lasts, rel=0.02)


TRIPPED = """
limits.max_pressure = "30 bar"
reservoir = { sump = { head = 0 }, top = { head = 40, elevation = 0 } }
junction.station.elevation = 0
defaults.pipe = { diameter = 0.2, wave_speed = 1000, friction_factor = 0.03 }
pipe.main = { from = "station", to = "top", length = 1000 }
[pump.duty]
from = "sump"
to = "station"
flow = 0.06
head = 68
speed = "1480 rpm"
efficiency = 0.8
inertia = 30
trip_at = 0
check_valve = true
characteristic = "parabolic"
"""


@pytest.mark.parametrize("loss", [1e6, 1e8])
def test_a_run_waits_for_a_throttled_vessel_to_empty(loss):
    """Its air ends at the static head of 40 m, from 68 m, by P V^1.2 = constant."""
    air = 2 * ((68 + 10.35) / (40 + 10.35)) ** (1 / 1.2)

    def result(volume):
        keys = {"node": "station", "air_volume": 2, "exponent": 1.2, "volume": volume, "outflow_loss": loss}
        return result_of(TRIPPED, {"air_chamber.vessel": keys})

    assert result(4).to_json()["devices"]["vessel"]["max_air_volume_m3"] == pytest.approx(air, rel=0.01)
    assert [reason.code for reason in result(0.97 * air).verdict.reasons] == ["vessel_drained"]


def test_and_for_a_throttled_tank_to_fall_to_the_static_head():
    keys = {"node": "station", "diameter": 0.3, "floor": 42, "inflow_loss": 1e7, "outflow_loss": 1e7}
    assert "tank_emptied" in [
        each.code for each in result_of(TRIPPED, {"surge_tank.t": keys}).verdict.reasons
    ]


def test_one_that_is_still_emptying_after_two_hours_is_unproven():
    keys = {"node": "station", "diameter": 3, "inflow_loss": 1e7, "outflow_loss": 1e7}
    (reason,) = result_of(TRIPPED, {"surge_tank.t": keys}).verdict.reasons
    assert reason.code == "run_too_short" and "still emptying" in reason.message


def test_a_run_waits_for_a_relief_valve_to_reseat():
    """It holds 3 m over the static head, so each round trip takes 6 m off Joukowsky's 51.93 m."""
    relief = {"node": "end", "diameter": 0.2, "set_pressure": "153 m", "opening_time": 0}
    run = run_toml(RIG_R, SLAM | {"relief_valve.relief": relief})
    assert run.nodes["end"].min_head == pytest.approx(150 + 51.93 - 9 * 6, abs=0.02)
