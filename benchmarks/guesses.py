"""What the runs over the guessed inputs cost, beside the nominal run."""

from __future__ import annotations

import random
import statistics
import time
from typing import Any

import surge
from benchmarks.studies import random_main
from benchmarks.timing import REPEATS, ROOT, row
from surge.steady import reuse

_STATED = {
    "pump.duty.check_valve": True,
    "pump.duty.characteristic": "parabolic",
    "pump.duty.speed": "980 rpm",
}
_CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "nothing guessed": ("speed_left_out", _STATED),
    "a pump trip that passes with three guesses": ("speed_left_out", {"pump.duty.flywheel": 600}),
    "a pump trip that rests on its speed": ("speed_left_out", {}),
    "a slam that rests on its check valve": ("check_valve_slam", {}),
    "a closure that rests on the valve's law": ("valve_law_left_out", {}),
    "a closure that passes narrowly": ("valve_law_left_out", {"valve.outlet.closing_time": 400}),
    "a closure that fails": ("characteristic_left_out", {}),
}
_MAINS = 80


def _price(case: surge.Case, repeats: int) -> float:
    """The time to a verdict, over that of the nominal run."""
    nominal, further = [], []
    for _ in range(repeats):
        reuse._recent.clear()  # a user's one run finds no steady state of an earlier one
        start = time.process_time()
        result = case.simulate()
        middle = time.process_time()
        _ = result.verdict
        nominal.append(middle - start)
        further.append(time.process_time() - middle)
    return 1 + min(further) / min(nominal)


def _protected_main(seed: int) -> surge.Case:
    """In turn bare, with a flywheel, with a vessel, and with a vessel and a nozzle valve."""
    draw, text = random.Random(seed), random_main(seed)
    steady = surge.loads(text).steady()
    scale = steady.flows["main"] * float(steady.network.spans.length.sum())
    vessel = {"node": "station", "air_volume": scale * draw.choice((0.003, 0.01, 0.03))}
    vessel |= {"connection_diameter": 0.3, "connection_length": 2} if seed % 8 > 3 else {}
    protection = (
        {},
        {"pump.duty.flywheel": scale * draw.choice((0.05, 0.2, 0.6))},
        {"air_chamber.vessel": vessel},
        {"air_chamber.vessel": vessel, "pump.duty.check_valve": "nozzle"},
    )
    return surge.loads(text, protection[seed % 4])


def main() -> None:
    for work, (name, values) in _CASES.items():
        case = surge.load(ROOT / "tests" / "faults" / "cases" / f"{name}.toml", values)
        row(work, _price(case, REPEATS), "x", at_most=4 if case.simulate().over_guesses else 1.1)
    prices = [_price(_protected_main(seed), 3) for seed in range(_MAINS)]
    row(f"{_MAINS} random mains: median", statistics.median(prices), "x", at_most=4)
    row("  most", max(prices), "x", at_most=4)
    row("  that take over 4 times", sum(each > 4 for each in prices), "mains")
