"""The tables and charts of sizing and sweeps."""

import pytest

import surge
from tests.report.cases import CLOSURE, RISING_MAIN, VESSEL, lines_of, rows_of, written
from tests.rigs import command

BORES = {"pipe.main.diameter": [0.4, 0.6]}


@pytest.mark.parametrize(
    ("more", "vary", "drawn"),
    [
        ("", BORES, [190]),
        ('[scenario.strong]\nlimits.max_pressure = "210 m"', BORES, []),
        ('[defaults.pipe]\nmax_pressure = "210 m"', BORES, [210]),
        ("", {"pipe.main.max_pressure": ["180 m", "220 m"]}, []),
    ],
)
def test_a_chart_draws_only_the_limit_by_which_every_trial_is_judged(more, vary, drawn):
    highest = surge.loads(CLOSURE + more).sweep(vary, workers=1).plot("extremes").axes[0]
    assert [line.get_ydata()[0] for line in lines_of(highest, "Limit")] == drawn


@pytest.mark.usefixtures("unrendered")
def test_a_sweep_of_the_liquid_keeps_its_pressures_as_heads(tmp_path):
    case = surge.loads(CLOSURE, {"output.units": "us"})
    case.sweep({"fluid.density": [1000, 1200]}, out=tmp_path, workers=1)
    assert "Highest (ft)" in rows_of(tmp_path / "sweep.csv")[0]


def test_sizing_is_printed_in_the_units_that_are_asked_for(tmp_path):
    output = command("size", written(tmp_path, RISING_MAIN + VESSEL), "--units", "us", "--workers", 1).stdout
    assert "psi" in output and "ft³" in output and "m³" not in output


def test_a_sweep_without_limits_passes_nothing(tmp_path):
    case = written(tmp_path, CLOSURE.partition("[limits]")[0])
    output = command("sweep", case, "--vary", "pipe.main.diameter=0.4,0.6", "--workers", 1).stdout
    assert output.count("UNPROVEN") == 2 and "0 of 2 designs pass" in output
