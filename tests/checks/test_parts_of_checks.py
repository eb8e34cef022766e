"""Single checks, on faulty plug-ins, and the books behind the mass balance."""

import pytest

import surge
from surge.report.tables import check_tables
from surge.studies.checks.mass import check_mass_balance, mass_balance
from surge.studies.checks.stillness import check_no_event
from tests.checks.systems import RISING_MAIN
from tests.checks.test_self_checks import SHUT, TRIP
from tests.rigs import RIG_R, command, run_toml
from tests.shared_data import shared

PLUGIN = """
from dataclasses import dataclass

from surge.plugin import NodeDevice, Number, Output, Timing, forced_flow, key, store, units


@dataclass
class State:
    rest_head: float
    counted: float
    opens_at: float
    air_volume: float = 1.0
    volume: float = 0.0
    running_sum: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Cushion(NodeDevice):
    kind = "faulty_cushion"
    outputs = (Output("air_volume", units.VOLUME, "Air volume"),)
    overcharge: float = key(Number(units.HEAD), "Over the steady head", default=0.0)
    counted: float = key(Number(), "The share of its water that it owns up to", default=1.0)

    def start(self, point):
        return State(point.head + self.overcharge, self.counted, 0.0)

    @staticmethod
    def residual(old, new, t, dt, q, ha, hb):
        new.volume, new.running_sum = store(old.volume, old.running_sum, q * dt)
        new.air_volume = 1.0 - old.counted * new.volume
        return ha - old.rest_head - 200.0 * new.volume, -200.0 * 2 / 3 * dt, 1.0, 0.0


@dataclass(frozen=True, kw_only=True)
class Tap(NodeDevice):
    kind = "timed_tap"
    opens_at: float = key(Number(units.TIME), "When it opens")

    def start(self, point):
        return State(0.0, 0.0, self.opens_at)

    @staticmethod
    def residual(old, new, t, dt, q, ha, hb):
        return forced_flow(q, 0.02 if t > old.opens_at else 0.0)

    def timing(self, point):
        return Timing(events=(self.opens_at,))


@dataclass(frozen=True, kw_only=True)
class Stubborn(Tap):
    kind = "stubborn_tap"

    def timing(self, point):
        return Timing(events=(1.0,))
"""


@pytest.fixture(scope="module")
def checks_with(tmp_path_factory):
    """The checks of a closure, with one more device at the valve."""
    folder = tmp_path_factory.mktemp("plugin")
    (folder / "faulty.py").write_text(PLUGIN)

    def checks(kind, **keys):
        values = SHUT | {"settings.duration": 20, f"{kind}.it": {"node": "end", **keys}}
        case = surge.loads(f'plugins = ["faulty.py"]\n{RIG_R}', values, folder=folder)
        return case.check()["base"].to_json()["checks"]

    return checks


def test_no_event_fails_a_device_that_starts_out_of_balance(checks_with):
    check = checks_with("faulty_cushion", overcharge=0.01)["no_event"]
    assert check["verdict"] == "fail"
    assert 0.01 <= check["movement_m"] <= 0.03


def test_no_event_puts_off_a_plug_in_s_event_or_says_that_it_cannot(checks_with):
    assert checks_with("timed_tap", opens_at=1)["no_event"]["verdict"] == "pass"
    assert checks_with("stubborn_tap", opens_at=1)["no_event"]["verdict"] == "skipped"


@pytest.mark.parametrize("name", ["Net1", "Net3", "ptsnet_B4"])
def test_a_network_with_tanks_holds_still_and_keeps_its_water(name):
    """Only these two checks, since all six would take a minute on the largest."""
    case = surge.load(shared(f"networks/{name}.inp"))
    junctions = case.steady().network.model.junctions.values()
    busiest = max(junctions, key=lambda junction: junction.categories[:1] or ((0.0,),)).name
    draw = {"node": busiest, "flow": [[0, 0], [1, 0.01]]}
    values = {"demand.draw": draw, "settings.duration": 5, "settings.time_step": 0.02}
    run = case.with_values(values).simulate().transient
    for check in (check_no_event(run), check_mass_balance(run)):
        assert check.status == "pass", check.sentence()


def test_mass_balance_fails_a_device_that_makes_water(checks_with):
    assert checks_with("surge_tank", diameter=1)["mass_balance"]["verdict"] == "pass"
    assert checks_with("faulty_cushion")["mass_balance"]["verdict"] == "pass"
    assert checks_with("faulty_cushion", counted=1.05)["mass_balance"]["verdict"] == "fail"


def test_a_closure_packs_one_crossing_of_flow_into_the_pipe():
    run = run_toml(RIG_R, SHUT | {"valve.gate.opening": [[0, 1], [0, 0]], "settings.duration": 1})
    balance = mass_balance(run.grid, run.steps)
    assert (balance.in_pipes[-1], balance.net_inflow[-1]) == pytest.approx((0.1, 0.1), rel=0.01)


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
def test_mass_balance_counts_cavities(cavitation):
    values = {"pump.duty.trip_at": 0, "pump.duty.inertia": 0.05, "settings.cavitation": cavitation}
    run = run_toml(RISING_MAIN, values | {"settings.duration": 10})
    balance = mass_balance(run.grid, run.steps)
    assert balance.error < 0.03 * -balance.in_cavities.min()


def test_names_stay_text_and_tables_follow_the_units(tmp_path):
    (tmp_path / "case.toml").write_text(TRIP.replace("air_chamber.vessel", 'air_chamber."{0} [b]"'))
    printed = command("check", tmp_path / "case.toml", "--verbose", "--units", "us", columns=400).stdout
    assert " ft" in next(line for line in printed.splitlines() if "The surge at" in line)
    assert 'Greatest air volume of "{0} [b]"' in printed


def test_the_tables_of_forces_list_each_bend_and_the_largest_force():
    forces = {"base": surge.loads(TRIP).forces()}
    assert [row[1] for row in check_tables.thrusts_table(forces).rows] == [600, 700]
    (largest,) = check_tables.run_forces_table(forces, most=1).rows
    assert abs(largest[3]) == max(abs(run.force) for run in forces["base"].runs)
