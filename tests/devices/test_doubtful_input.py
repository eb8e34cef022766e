"""Input that a device accepts, but that does not do what its writer expects."""

import pytest

import surge
from tests.rigs import RIG_R, run_toml


def told(device, code, values=None):
    """The messages of one code about a device that is called "it"."""
    notices = surge.loads(f"{device}\n{RIG_R}", values).steady().notices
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
    assert f"{name}, 2.0 m, lies 43.0 m under" in message
    assert not told(device, "unusual_input", {raised: 4})


NODE, INLINE = "node = 'end'", "pipe = 'main', chainage = 500, diameter = 0.5"
CHAMBER, TOWER = f"{NODE}, air_volume = 1", f"{NODE}, diameter = 2"
PUMP = "from = 'outlet', to = 'end', flow = 0.05, head = 150, speed = '1450 rpm'"
DUMP = f"{NODE}, diameter = 0.1, open_at = 1, opening_time = 1, hold_time = 1, closing_time = 1"
PCV = f"{INLINE}, type = 'PCV'"
# A device, a key that does nothing to it, and the values that give that key an effect.
UNUSED = [
    ("air_chamber", CHAMBER, "connection_loss_coefficient = 1.5", {"connection_diameter": 0.1}),
    ("air_chamber", CHAMBER, "discharge_coefficient = 0.6", {"inflow_orifice_diameter": 0.1}),
    ("air_chamber", CHAMBER, "discharge_coefficient = 0.7", {"inflow_loss": 100}),
    ("surge_tank", f"{TOWER}, inflow_loss = 9", "discharge_coefficient = 0.7", {"orifice_diameter": 0.1}),
    ("one_way_tank", f"{TOWER}, level = 9", "connection_loss_coefficient = 3", {"connection_diameter": 0.1}),
    ("one_way_tank", f"{TOWER}, level = 9", "refill_loss_coefficient = 3", {"refill_diameter": 0.1}),
    ("check_valve", INLINE, "bypass_loss_coefficient = 3", {"bypass_diameter": 0.1}),
    ("anticipating_valve", DUMP, "overpressure = '5 m'", {"set_pressure": "170 m"}),
    ("control_valve", f"{INLINE}, type = 'PBV', pressure = '5 m'", "stroke_time = 5", {"type": "PRV"}),
    ("control_valve", f"{INLINE}, type = 'TCV'", "capacity_curve = [[0.5, 0.2]]", {"in_service": False}),
    ("control_valve", PCV, "position = 0.5", {"loss_coefficient": 2}),
    ("control_valve", f"{INLINE}, type = 'TCV', throttle = 9", "loss_coefficient = 2", {"status": "open"}),
    ("pump", f"{PUMP}, count = 2", "tripping = 1", {"trip_at": 0}),
    ("pump", PUMP, "ratchet = true", {"check_valve": False}),
    ("pump", f"{PUMP}, characteristic = 'parabolic'", "stages = 4", {"characteristic": "auto"}),
    ("pump", f"{PUMP}, characteristic = 'ns25'", "double_suction = true", {"characteristic": "auto"}),
    (
        "pump",
        f"{PUMP}, discharge_valve.diameter = 0.2, discharge_valve.loss_coefficient = 1",
        "discharge_valve.timed_from = 'trip'",
        {"discharge_valve.opening": [[0, 1], [5, 0]]},
    ),
]


@pytest.mark.parametrize(("kind", "keys", "idle", "remedy"), UNUSED, ids=[row[2] for row in UNUSED])
def test_a_key_without_what_it_needs_is_told(kind, keys, idle, remedy):
    device = f"{kind}.it = {{ {keys}, {idle} }}"
    (message,) = told(device, "unused_value")
    assert message.startswith(f"{idle.split()[0]} has no effect without")
    assert not told(device, "unused_value", {f"{kind}.it.{name}": value for name, value in remedy.items()})


def test_a_default_is_not_blamed_and_may_be_what_a_key_needs():
    chamber = f"air_chamber.it = {{ {CHAMBER}, connection_loss_coefficient = 3 }}"
    defaults = {"connection_diameter": 0.1, "discharge_coefficient": 0.7}
    assert not told(chamber, "unused_value", {"defaults.air_chamber": defaults})


def test_a_key_that_declines_its_default_is_not_blamed():
    pump = f"pump.it = {{ {PUMP}, ratchet = 'no default' }}"
    assert not told(pump, "unused_value", {"defaults.pump.ratchet": True})


def test_every_need_names_keys_that_exist():
    contents = surge.loads(RIG_R).contents()
    for kind, device in contents.kinds.items():
        declared = {name.split(".")[0] for name in contents.keys(f"{kind}.it")}
        for need in getattr(device, "key_needs", ()):
            assert {name.split(".")[0] for name in (need.key, *need.companions)} <= declared


@pytest.mark.parametrize(("chainage", "idle"), [(10, ["it"]), (0, [])])
def test_a_device_on_a_closed_pipe_is_told_unless_an_open_one_meets_it(chainage, idle):
    old = {"from": "end", "to": "top", "length": 500, "diameter": 0.3, "wave_speed": 1000, "roughness": 0}
    burst = {"pipe": "old", "chainage": chainage, "diameter": 0.02}
    run = run_toml(RIG_R, {"pipe.old": old | {"closed": True}, "burst.it": burst, "settings.duration": 1})
    assert [notice.element for notice in run.notices if notice.code == "device_idle"] == idle


@pytest.mark.parametrize(("chainage", "count"), [(100, 1), (200, 0)])
def test_pumps_at_one_chainage_are_said_to_be_in_series(chainage, count):
    booster = "pump.{} = {{ pipe = 'main', chainage = {}, flow = 0.1, head = 20 }}\n"
    assert len(told(booster.format("first", 100) + booster.format("it", chainage), "unusual_input")) == count
