"""Small systems to size, and shortcuts for sizing them."""

import sys
from pathlib import Path

import surge

CASES = Path(__file__).parents[2] / "cases"
AIR, LOSS, VOLUME = (f"air_chamber.vessel.{name}" for name in ("air_volume", "inflow_loss", "volume"))
FLYWHEEL = "pump.duty.flywheel"

RISING_MAIN = """
[settings]
time_step = "25 ms"
[limits]
max_pressure = "95 m"
min_pressure = "0 m"
[reservoir.sump]
head = 12
[junction.station]
elevation = 10
[reservoir.top]
head = 70
elevation = 66
[pipe.main]
from = "station"
to = "top"
diameter = "300 mm"
wave_speed = 1000
roughness = "0.1 mm"
profile = [[0, 10], [400, 18], [700, 42], [1000, 40], [1500, 66]]
[pump.duty]
from = "sump"
to = "station"
flow = "100 L/s"
head = "66 m"
speed = "1480 rpm"
efficiency = 0.8
inertia = 1.2
check_valve = true
characteristic = "parabolic"
trip_at = 0
"""
VESSEL = '[air_chamber.vessel]\nnode = "station"\nair_volume = 1\nexponent = 1.2\n'

# 0.1 m3/s is stopped at the end of 1000 m of 500 mm pipe with little friction.
STOPPED_FLOW = """
[settings]
time_step = "50 ms"
[limits]
max_pressure = "54 m"
[reservoir.top]
head = 50
elevation = 0
[junction.end]
elevation = 0
demand = [[0, 0.1], [0.5, 0]]
[pipe.main]
from = "top"
to = "end"
length = 1000
diameter = 0.5
wave_speed = 1000
friction_factor = 1e-4
"""

SPRING = '''
from dataclasses import dataclass

from surge.plugin import NodeDevice, Number, Timing, key, store, units


@dataclass
class SpringState:
    rest_head: float
    storage: float
    volume: float = 0.0
    running_sum: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Spring(NodeDevice):
    """A piston on a spring."""

    kind = "sizing_spring"
    storage: float = key(Number(units.AREA, above=0), "Volume for a metre of head")

    def start(self, point):
        return SpringState(point.head, self.storage)

    @staticmethod
    def residual(old, new, t, dt, q, ha, hb):
        new.volume, new.running_sum = store(old.volume, old.running_sum, q * dt)
        return ha - old.rest_head - new.volume / old.storage, -2 / 3 * dt / old.storage, 1.0, 0.0

    def timing(self, point):
        return Timing(storage=self.storage)
'''


def spring_case(folder):
    """Write a case that sizes a plug-in."""
    (folder / "spring.py").write_text(SPRING)
    device = '[sizing_spring.piston]\nnode = "end"\nstorage = 1\n'
    study = '[sizing.study]\nvary = { "sizing_spring.piston.storage" = [0, 10] }\n'
    (folder / "spring.toml").write_text(f'plugins = ["spring.py"]\n{STOPPED_FLOW}{device}{study}')
    return folder / "spring.toml"


def sized(text, vary, values=None, **study):
    case = surge.loads(text, {**(values or {}), "sizing.study": {"vary": vary, **study}})
    return case.size(workers=1).studies["study"]


def passes(case, values, scenario="base"):
    """By a plain run, with nothing of the sizing, and with any guessed input at its likeliest value."""
    reasons = case.with_values(values).simulate(scenario).verdict.reasons
    return all(reason.code == "rests_on_guess" for reason in reasons)


def command(*arguments):
    """The words that start the program in a process of its own."""
    return [sys.executable, "-m", "surge", *map(str, arguments)]
