"""The warning that an assumed elevation flatters a result."""

import pytest

from tests.rigs import RIG_R, run_toml

# Stopping the inflow takes a V / g = 26 m off the 50 m of head along the whole pipe.
FED = """
[settings]
duration = 3
[junction.station]
elevation = 0
demand = [[0, -0.05], [0.01, 0]]
[reservoir.top]
head = 50
[pipe.main]
from = "station"
to = "top"
length = 1000
diameter = 0.5
wave_speed = 1000
friction_factor = 0
"""
WEAK = {"junction.station.demand": [[0, -0.01], [0.01, 0]]}  # 5 m: under the air, but far from boiling


def doubted(text, values):
    return [notice.element for notice in run_toml(text, values).notices if notice.code == "elevation_assumed"]


@pytest.mark.parametrize(
    "values",
    [{}, {"pipe.main.from": "top", "pipe.main.to": "station"}, WEAK | {"limits.min_pressure": "0 m"}],
)
def test_a_main_taken_as_level_says_so_where_a_rising_one_would_fail(values):
    assert doubted(FED, values) == ["top"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (FED, WEAK),
        (FED, {"reservoir.top.elevation": 0}),
        (FED, {"pipe.main.profile": [[0, 0], [1000, 0]]}),
        (FED, {"junction.station.elevation": 45}),
        (FED, {"junction.station.demand": -0.05, "limits.min_pressure": "5 m"}),
        (
            RIG_R.replace("head = 150\nelevation = 0", "head = 150"),
            {"valve.gate.opening": [[0, 1], [0.1, 0]]},
        ),
    ],
)
def test_and_not_where_it_is_stated_or_does_not_matter(text, values):
    assert not doubted(text, values)
