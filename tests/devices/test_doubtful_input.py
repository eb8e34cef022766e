"""Input that a device accepts, but that does not do what its writer expects."""

import pytest

from surge.model.network import wire
from surge.steady.solve import solve_steady
from tests.rigs import RIG_R, model_of


def told(device, code, values=None):
    """The messages of one code about a device that is called "it"."""
    notices = solve_steady(wire(model_of(f"{device}\n{RIG_R}", values))).notices
    return [notice.message for notice in notices if (notice.code, notice.element) == (code, "it")]


@pytest.mark.parametrize(
    ("kind", "keys", "name"),
    [
        ("air_chamber", "air_volume = 1", "water_level"),
        ("bladder_vessel", "volume = 2, diameter = 1, precharge = '5 bar'", "floor"),
        ("surge_tank", "diameter = 2", "floor"),
        ("one_way_tank", "diameter = 2, depth = 1", "level"),
        ("one_way_tank", "diameter = 2, level = 50", "floor"),
    ],
)
def test_a_height_in_place_of_an_elevation_is_doubted(kind, keys, name):
    device, raised = f"{kind}.it = {{ node = 'end', {keys}, {name} = 2 }}", "junction.end.elevation"
    (message,) = told(device, "unusual_input", {raised: 45})
    assert f"{name}, 2 m, lies 43.0 m under" in message
    assert not told(device, "unusual_input", {raised: 4})
