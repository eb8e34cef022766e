"""A design that is typed into the case as it is printed is the design that was run."""

import re

import pytest

import surge
from tests.report.cases import rows_of
from tests.rigs import run_toml
from tests.sizing.mains import AIR, RISING_MAIN, VESSEL

JOCKEY = """
[pump.jockey]
from = "sump"
to = "station"
flow = "40 L/s"
head = "66 m"
speed = "2950 rpm"
inertia = 0.3
trip_at = 0
"""
LOW = "[scenario.low]\nreservoir.top.head = 67\n"
KINDS = {"duty": "pump", "jockey": "pump", "vessel": "air_chamber", "relief": "relief_valve"}


pytestmark = pytest.mark.usefixtures("unrendered")


def typed(text):
    values = {}
    for part in text.split("; "):
        name, _, phrases = part.partition(" ")
        for words, value in re.findall(r'([a-z][a-z ]*) ([\d"][^,]*)', phrases):
            values[f"{KINDS[name]}.{name}.{words.replace('valve ', 'valve.').replace(' ', '_')}"] = (
                value.strip('"')
            )
    return values


@pytest.mark.parametrize(("name", "more"), [("flywheel", JOCKEY), ("chamber", LOW), ("relief_valve", "")])
def test_a_proposal_gives_its_pressures_when_it_is_typed_in(tmp_path, name, more):
    for system in ("metric", "us"):
        case = surge.loads(RISING_MAIN + more, {"output.units": system})
        result = case.size(name, out=tmp_path, workers=1).studies[name].to_json()
        values = typed(rows_of(tmp_path / "sizing.csv")[0]["Design"])
        assert values.keys() == {key for own in result["values"].values() for key in own}
        for scenario, extremes in result["scenarios"].items():
            run = run_toml(RISING_MAIN + more, values, scenario=scenario)
            assert run.min_pressure == pytest.approx(extremes["min_pressure_m"], abs=0.05)


def test_a_charge_is_given_for_its_own_liquid_and_only_where_the_case_lacks_it(tmp_path):
    def design(text):
        surge.loads(text, {"sizing.study": {"vary": {AIR: [0.1, 50]}}}).size(out=tmp_path, workers=1)
        return rows_of(tmp_path / "sizing.csv")[0]["Design"]

    assert design(RISING_MAIN + VESSEL + "[scenario.oil]\nfluid.density = 850\n").endswith(" m (in oil)")
    assert "charge" not in design(RISING_MAIN + VESSEL + 'charge_pressure = "60 m"\n' + LOW)
