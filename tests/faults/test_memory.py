"""Memory follows one scenario, however many a case has."""

import gc
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import surge
from tests.rigs import RIG_R

AIR_VALVES = Path(__file__).parent / "cases" / "hundred_air_valves.toml"
CLOSURE = RIG_R + "closing_time = 1\n[settings]\nduration = 100\n"
PROBES = {"output.probes": [{"pipe": "main", "chainage": at} for at in range(25, 1000, 25)]}
"""With these one scenario's history is as large as all that is kept."""


def case_of(count):
    return surge.loads(
        CLOSURE + "".join(f"[scenario.s{at}]\nvalve.gate.closing_time = 1\n" for at in range(count)),
        PROBES,
    )


def test_histories_past_a_budget_are_made_when_they_are_read():
    first, *_, last = case_of(2).run().values()
    history = first.transient.history
    assert np.array_equal(history.values, last.transient.history.values)
    many = case_of(12)
    tracemalloc.start()
    try:
        results = many.run()
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert len(results) == 13 and held < 3 * history.values.nbytes


def test_the_runs_over_guessed_inputs_leave_little_behind():
    """With a hundred air valves each took 0.9 MB to set up, and that was kept."""
    case = surge.load(AIR_VALVES, {"settings.duration": 8})
    assert case.simulate().over_guesses
    tracemalloc.start()
    try:
        assert case.simulate("out_of_service_av0").over_guesses
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < 1.5e6
    finally:
        tracemalloc.stop()


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux gives it")
def test_a_hundred_air_valves_each_out_of_service_run_in_500_mb():
    surge.load(AIR_VALVES, {"settings.duration": 8}).simulate()  # so that nothing is left to compile
    words = [sys.executable, "-m", "surge", "run", AIR_VALVES, "--json"]
    # A process inherits its parent's peak, so a small one starts it.
    launcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    assert int(subprocess.check_output([sys.executable, "-c", launcher, *words])) < 500_000
