"""EPANET's answers: stored ones for 19 public files, and live ones for random networks."""

import json

import pytest

import surge
from tests.rigs import seeds
from tests.shared_data import CASES, shared
from tests.steady.checks import checked, steady_inp
from tests.steady.oracle import epanet_answers
from tests.steady.random_networks import RandomNetwork

DAY = 86400
WITH_A_DAY = ("L-TOWN", "Net1", "Net3", "epynet_testnetwork")
PUBLIC_NETWORKS = (
    *WITH_A_DAY,
    *("Balerma", "Net6", "Poulakis_CM_derived", "Tnet00", "Tnet1", "Tnet2", "Tnet3", "anytown"),
    *("coastal_ky4", "modena_pumped", "ptsnet_B4", "pump15", "simple_pump", "tanks", "valves2"),
)
WILD_HEAD = 500  # m: EPANET's sign of a demand behind closed links, or of water pumped into a dead end


@pytest.mark.parametrize("name", PUBLIC_NETWORKS)
def test_public_networks_at_time_zero(name):
    expected = json.loads(shared(f"networks/{name}.expected.json").read_text())
    state = steady_inp(shared(f"networks/{name}.inp"))
    assert state.heads == pytest.approx(expected["head_m"], abs=1e-3)
    assert state.flows == pytest.approx(expected["flow_m3s"], abs=1e-5)


@pytest.mark.parametrize("name", WITH_A_DAY)
def test_public_networks_over_a_day(name):
    expected = json.loads(shared(f"networks/{name}.eps.json").read_text())
    result = surge.load(shared(f"networks/{name}.inp")).extended_period(DAY).to_json()
    assert result["time_s"] == expected["time_s"]
    for tank, heads in expected["tank_head_m"].items():
        assert result["tank_head_m"][tank] == pytest.approx(heads, abs=1e-3)


def sound_answers(path, duration):
    """EPANET's answers, up to the first that is no solution of the network."""
    contents = surge.load(path).contents()
    tanks = {
        name.removeprefix("tank."): contents.keys(name)
        for name in contents.elements
        if name.startswith("tank.")
    }
    limits = [
        (name, keys["elevation"].value + keys[level].value)
        for name, keys in tanks.items()
        for level in ("min_level", "max_level")
    ]
    answers, before = {}, None
    for time, answer in epanet_answers(path, duration).items():
        if not answer.converged or max(map(abs, answer.heads.values())) > WILD_HEAD:
            break
        # A tank that whole seconds leave a hair short of a limit goes on flowing for all the next step.
        if before and any(1e-9 < abs(answer.heads[name] - head) < 1e-3 for name, head in limits):
            break
        answers[time] = before = answer
    return answers


def compare(path, duration):
    answers = sound_answers(path, duration)
    if not answers:
        pytest.skip("EPANET has no solution for this network")
    period = surge.load(path).extended_period(max(answers))
    assert checked(period.start).heads == pytest.approx(answers[0].heads, abs=0.01)
    assert period.start.flows == pytest.approx(answers[0].flows, abs=1e-4)
    for index, time in enumerate(period.time[:-1]):
        for tank, heads in period.tank_heads.items() if time in answers else ():
            assert heads[index] == pytest.approx(answers[time].heads[tank], abs=0.05)


@pytest.mark.parametrize("seed", seeds(24, 60))
def test_random_networks(seed, tmp_path):
    path = tmp_path / "random.inp"
    path.write_text(RandomNetwork(seed).text())
    compare(path, DAY if seed % 3 == 0 else 0)


def test_the_town_over_a_day(tmp_path):
    path = tmp_path / "town.inp"
    path.write_text((CASES / "town.inp").read_text().replace("[OPTIONS]", "[OPTIONS]\nAccuracy 1e-5"))
    compare(path, DAY)


@pytest.mark.parametrize("seed", [*seeds(8, 20), 62, 107, 204, 446, 448, 542])
def test_harsh_networks_settle_on_a_balanced_state(seed, tmp_path):
    path = tmp_path / "harsh.inp"
    path.write_text(RandomNetwork(seed, harsh=True).text())
    steady_inp(path)
