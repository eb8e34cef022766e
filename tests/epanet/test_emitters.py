"""An EPANET file's emitters feed a transient with water only where that has been asked for."""

import pytest

from tests.rigs import run_toml
from tests.steady.checks import codes

NETWORK = """
[JUNCTIONS]
A 0 0
B {elevation} 0
[RESERVOIRS]
S 0
R 35
[PIPES]
P1 A B 1000 300 120
P2 B R 1000 300 120
[PUMPS]
U S A HEAD duty
[CURVES]
duty 50 40
[EMITTERS]
B 5
[OPTIONS]
Units LPS
{option}
[END]
"""
CASE = 'network = "net.inp"\ndefaults.pipe.wave_speed = 1000\nsettings.duration = 10\n'
TRIP = 'pump.U = { trip_at = 1, inertia = 0.2, speed = "1450 rpm", efficiency = 0.8 }\n'


@pytest.fixture
def run(tmp_path):
    def result(case, option="", elevation=30):
        (tmp_path / "net.inp").write_text(NETWORK.format(option=option, elevation=elevation))
        return run_toml(CASE + case, folder=tmp_path)

    return result


@pytest.mark.parametrize(
    ("option", "case", "feeds", "warns"),
    [
        ("", "", False, False),
        ("Backflow Allowed NO", "", False, False),
        ("Backflow Allowed YES", "", True, True),
        ("Backflow Allowed YES", "emitter.B_emitter.backflow = false", False, False),
        ("", "emitter.B_emitter.backflow = true", True, False),
        ("", "defaults.emitter.backflow = true", True, False),
    ],
)
def test_water_comes_in_only_if_that_is_stated(run, option, case, feeds, warns):
    result = run(TRIP + case, option)
    assert result.nodes["B"].min_head < 29
    assert (result.history.flow("B_emitter").min() < -1e-6) == feeds
    assert ("emitter_inflow" in codes(result)) == warns


def test_a_steady_inflow_goes_on_and_does_not_grow(run):
    still, tripped = run("", elevation=38), run(TRIP, elevation=38)
    assert max(node.max_head - node.min_head for node in still.nodes.values()) < 1e-6
    flow = tripped.history.flow("B_emitter")
    assert flow[0] == pytest.approx(-0.005 * (38 - still.nodes["B"].max_head) ** 0.5)
    assert flow.min() == pytest.approx(flow[0])
    assert "emitter_inflow" in codes(still)
