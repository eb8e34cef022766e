"""A check valve that is meant to slam, in series with an ideal one."""

import pytest

from tests.rigs import run_toml

STATION = """
settings.duration = 12
reservoir.sump.head = 10
junction = { a.elevation = 0, b.elevation = 0, c.elevation = 0 }
reservoir.top = { head = 60, elevation = 0 }
defaults.pipe = { diameter = 0.3, wave_speed = 1000, friction_factor = 0.02 }
defaults.pump = { flow = 0.1, head = 52, inertia = 0.5, trip_at = 0, characteristic = "auto" }
pump.set = { from = "sump", to = "a" }
pipe.spool = { from = "a", to = "b", length = 5 }
check_valve.flap = { from = "b", to = "c", diameter = 0.3, closing_time = 2 }
pipe.main = { from = "c", to = "top", length = 1000 }
"""
OFF = {"pump.set.check_valve": False}


def warnings(run):
    return [n.message for n in run.notices if (n.code, n.element) == ("unused_value", "flap")]


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({}, "check_valve = false on the pump."),
        ({"pump.set.count": 2, "pump.set.tripping": 1}, 'pump "set"'),
        ({"pump.other": {"from": "sump", "to": "b"}}, 'pump "set"'),
        ({"pump.set.bypass": {"diameter": 0.2, "loss_coefficient": 2}}, "draw its bypass"),
        ({"check_valve.flap.closing_time": 0}, None),
        ({"pipe.spool.length": 500}, None),
        ({"air_chamber.vessel": {"node": "b", "air_volume": 1}}, None),
        ({"air_chamber.vessel": {"node": "c", "air_volume": 1}}, 'pump "set"'),
        ({"pump.other": {"from": "sump", "to": "b", "check_valve": False}}, None),
        (OFF | {"pipe.main.check_valve": True}, 'pipe "main"'),
        (OFF | {"check_valve.foot": {"pipe": "spool", "chainage": 0}}, '"foot"'),
    ],
)
def test_an_ideal_valve_that_hides_a_slam_is_named(values, named):
    assert [named in message for message in warnings(run_toml(STATION, values))] == [True] * bool(named)


def test_the_remedy_lets_the_valve_slam():
    masked, free = run_toml(STATION), run_toml(STATION, OFF)
    assert not warnings(free)
    assert free.max_pressure > masked.max_pressure + 20
