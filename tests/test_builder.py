"""A system built in Python is the case file that states the same keys."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import surge
from surge import AirChamber, DemandChange, Junction, Pipe, Pump, Ramp, Reservoir, Stroke, Trip, Valve
from tests.rigs import KINDS, RIG_R
from tests.shared_data import CASES
from tests.sizing.mains import RISING_MAIN, VESSEL

PROFILE = np.array([[0, 10], [400, 18], [700, 42], [1000, 40], [1500, 66]])
ELEMENTS = [
    Reservoir("sump", head=12),
    Junction("station", elevation=10),
    Reservoir("top", head=70, elevation=66),
    Pipe(
        "main",
        from_node="station",
        to_node="top",
        diameter="300 mm",
        wave_speed=1000,
        roughness=1e-4,
        profile=PROFILE,
    ),
    Pump(
        "duty",
        from_node="sump",
        to_node="station",
        flow="100 L/s",
        head=66,
        speed="1480 rpm",
        efficiency=0.8,
        inertia=1.2,
        check_valve=True,
        characteristic="parabolic",
    ),
]
TABLES = {"settings": {"time_step": "25 ms"}, "limits": {"max_pressure": "95 m", "min_pressure": "0 m"}}
CHAMBER = AirChamber("vessel", node="station", air_volume=1, exponent=1.2)
JOUKOWSKY = 1000 * 0.1 / (np.pi / 16) / 9.80665


@pytest.fixture(scope="module")
def system():
    return surge.System(ELEMENTS, **TABLES)


def test_it_gives_what_the_case_file_gives_and_never_changes(system):
    result = system.add(CHAMBER).simulate(events=[Trip("duty", at=0)])
    assert isinstance(result, surge.ScenarioResult)
    assert result.to_json() == surge.loads(RISING_MAIN + VESSEL).simulate().to_json()
    still = system.simulate().transient
    assert "vessel" not in still.devices and np.ptp(still.history.head("station")) < 1e-6


def test_elements_are_added_changed_and_removed(system):
    tripped = system.add(CHAMBER, Trip("duty")).with_values({"pump.duty.flywheel": 20}).remove("vessel")
    assert tripped.simulate().to_json() == surge.loads(RISING_MAIN + "flywheel = 20").simulate().to_json()


def test_a_scenario_keeps_its_own_value_when_the_one_beneath_changes(system):
    case = system.add(scenario={"worn": {"pump": {"duty": {"head": 66}}}}).add(pump={"duty": {"head": 70}})
    assert [case.contents(name).keys("pump.duty")["head"].value for name in ("base", "worn")] == [70, 66]


def test_every_built_in_kind_has_a_class():
    kinds = {getattr(getattr(surge, name), "kind", None) for name in surge.__all__}
    assert kinds >= KINDS


def test_all_wrong_values_are_refused_together_as_in_a_file():
    pipe = Pipe("main", from_node="staton", to_node="top", lenght=9, diameter=400)
    with pytest.raises(surge.InputError) as raised:
        surge.System([*ELEMENTS[:3], pipe, ELEMENTS[4]], limits={"max_pressure": 16})
    found = {mistake.key: mistake.message for mistake in raised.value.mistakes}
    assert found.keys() == {"pipe.main.from", "pipe.main.lenght", "pipe.main.diameter", "limits.max_pressure"}
    assert '"400 mm"' in found["pipe.main.diameter"] and '"station"' in found["pipe.main.from"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda system: system.add(Junction("station", elevation=0)), "given twice"),
        (lambda system: system.add(Reservoir("station", head=0)), "also the name of"),
        (lambda system: system.add("vessel"), "no element and no event"),
        (lambda system: system.add(limit={}), 'Did you mean "limits"'),
        (lambda system: system.remove("dutty"), 'Did you mean "duty"'),
        (lambda system: system.remove("main"), "joined to nothing"),
        (lambda system: system.simulate(events=[Trip("dutty")]), 'Did you mean "duty"'),
        (lambda system: system.simulate(events=[Trip("main")]), 'no pump "main"'),
        (lambda system: system.simulate(events=[Trip("duty", at="-1 s")]), "pump.duty.trip_at"),
        (lambda system: system.simulate(events=[Trip("duty"), Trip("duty", 5)]), "two events"),
        (lambda system: system.simulate(events=[CHAMBER]), "is no event"),
    ],
)
def test_a_wrong_call_is_an_input_error(system, call, words):
    with pytest.raises(surge.InputError, match=words):
        call(system)


def test_events_replace_those_of_a_case():
    case = surge.loads(RIG_R + "closing_time = 100\n[settings]\nduration = 1.5")
    shut = case.simulate(events=[Stroke("gate", [[0, 1], ["100 ms", 0]])])
    assert shut.transient.max_pressure == pytest.approx(150 + JOUKOWSKY, abs=0.01)
    events = [Stroke("gate", [[0, 0]]), DemandChange("end", [[0, "50 L/s"], [0.1, 0]])]
    assert case.simulate(events=events).transient.max_pressure == pytest.approx(150 + JOUKOWSKY / 2, abs=0.01)


def test_a_ramp_drives_a_pump(system):
    history = system.simulate(events=[Ramp("duty", [[0, 1], [10, 0.9]])]).transient.history
    assert np.interp(5, history.time, history.output("duty", "speed_ratio")) == pytest.approx(0.95)


def test_it_is_sized_saved_and_reported(system, tmp_path):
    study = {"air": {"vary": {"air_chamber.vessel.air_volume": [0.1, 50]}}}
    protected = system.add(CHAMBER, Trip("duty"), sizing=study)
    protected.save(tmp_path / "case.toml")
    sized, saved = (
        each.size(workers=1).studies["air"] for each in (protected, surge.load(tmp_path / "case.toml"))
    )
    assert sized.feasible and sized.design == saved.design
    page = protected.report(tmp_path, sizing=False, checks=False).page.read_text(encoding="utf-8")
    assert "[air_chamber.vessel]" in page
    assert isinstance(sized.plot(), Figure)


def test_it_amends_a_network_and_keeps_its_files_when_saved(tmp_path):
    keys = {"network": "town.inp", "defaults": {"pipe": {"wave_speed": 1100}}}
    town = surge.System([Valve("Sluice", loss_coefficient=5000)], folder=CASES, **keys)
    town.save(tmp_path / "town.toml")
    expected = surge.load(CASES / "town.inp", {"valve.Sluice.loss_coefficient": 5000}).steady().flows
    assert town.steady().flows == surge.load(tmp_path / "town.toml").steady().flows == expected


def test_results_draw_themselves(system):
    result = system.simulate(events=[Trip("duty")])
    envelope = result.plot()
    assert isinstance(envelope, Figure) and envelope._repr_png_().startswith(b"\x89PNG")
    peaks = [np.nanmax(line.get_ydata()) for line in envelope.axes[1].lines if len(line.get_ydata())]
    assert max(peaks) == pytest.approx(result.transient.max_pressure)
    assert "histories" in result.plot("history").get_suptitle()
    assert system.steady().plot().axes and system.sweep({"pipe.main.length": [1500]}, workers=1).plot().axes
    with pytest.raises(surge.InputError, match="Choose from: envelope, history"):
        result.plot("map")
