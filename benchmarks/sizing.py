"""Sizing: the cost of an edit, the runs and the time of a study, and a sweep on two cores."""

from __future__ import annotations

import itertools
import json
import statistics

from benchmarks.studies import ONE_VARIABLE, TWO_VARIABLES, random_study
from benchmarks.timing import least_time, python, row
from surge.readers.case import parse_case, read_case
from surge.studies.sizing.run import size
from surge.transient.simulate import simulate

CASE = "cases/mashhad.toml"
MOST_RUNS = {"flywheel": 25, "chamber": 25, "throttled": 500}
SWEEP = ("sweep", CASE, "--scenario", "chamber", "--vary", "air_chamber.vessel.air_volume=1:6:800", "--json")


def count_runs(label: str, texts: list[str], at_most: int) -> None:
    results = [size(parse_case(text)).studies["study"] for text in texts]
    runs = [result.simulations / len(result.study.scenarios) for result in results]
    row(f"{len(texts)} random {label}: median", statistics.median(runs), "runs a scenario")
    row("  most", max(runs), "runs a scenario", at_most=at_most)
    unfinished = sum(any(each.code == "search_unfinished" for each in result.notices) for result in results)
    row("  that warn search_unfinished", unfinished, "studies")


def cost_of_an_edit() -> None:
    case, flywheels = read_case(CASE), itertools.count(1.0)
    model = case.model()
    simulate(model, histories=False)
    simulation = least_time(lambda: simulate(model, histories=False), repeats=10)
    edit = least_time(lambda: case.with_values({"pump.duty.flywheel": next(flywheels)}).model(), repeats=50)
    row("Mashhad, one edit applied and resolved", edit / simulation, "x its simulation", at_most=0.1)


def main() -> None:
    cost_of_an_edit()
    count_runs("studies of one variable", [random_study(seed, ONE_VARIABLE) for seed in range(60)], 25)
    count_runs("such, at a coarse step", [random_study(seed, ONE_VARIABLE, True) for seed in range(300)], 25)
    count_runs(
        "of two, at a coarse step", [random_study(seed, TWO_VARIABLES, True) for seed in range(30)], 500
    )

    command = ["-m", "surge", "size", CASE, "--json", "--workers", "2", *(f"--study={n}" for n in MOST_RUNS)]
    for name, study in json.loads(python(*command).stdout)["studies"].items():
        row(f"Mashhad, study {name}", study["simulations"], "simulations", at_most=MOST_RUNS[name])
    numba = least_time(lambda: python("-c", "import numba"))
    together = least_time(lambda: python(*command), repeats=5)
    row("those three together, warm, two cores", together / numba, "x import numba", at_most=10)

    one, two = (
        least_time(lambda count=count: python("-m", "surge", *SWEEP, "--workers", count), repeats=2)
        for count in ("1", "2")
    )
    row("a sweep of 800 runs on two cores", one / two, "x one core", at_least=1.7)
