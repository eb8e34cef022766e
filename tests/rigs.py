"""Small systems that many tests share, and shortcuts for running a case."""

import json
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import surge
from surge.cli.commands import app
from surge.readers.case import parse_case, read_case
from tests.shared_data import ROOT

# Reservoir at 150 m, 1000 m of level 500 mm pipe without friction, 0.1 m3/s through a valve to the air.
# K = 2 g 150 / V^2 with V = 0.1 / (pi / 16). Give valve.gate.opening to move the valve.
RIG_R = """
[reservoir.top]
head = 150
elevation = 0

[junction.end]
elevation = 0

[reservoir.outlet]
head = 0

[pipe.main]
from = "top"
to = "end"
length = 1000
diameter = 0.5
wave_speed = 1000
friction_factor = 0

[valve.gate]
from = "end"
to = "outlet"
diameter = 0.5
loss_coefficient = 11342.315156
"""


GRAVITY = 9.80665
SCHEMA = json.loads((ROOT / "docs" / "case.schema.json").read_text(encoding="utf-8"))
KINDS = set(SCHEMA["definitions"]) - {"settings", "limits", "fluid", "output", "table_file"}


def seeds(quick, long):
    """``range(long)`` as parameters, of which all but the first ``quick`` run only with --long."""
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(quick, long))]


def result_of(text, values=None, scenario="base", folder="."):
    return surge.loads(text, values, folder=folder).simulate(scenario)


def run_toml(text, values=None, **options):
    return result_of(text, values, **options).transient


def run_file(path, values=None, scenario="base"):
    return surge.load(path, values).simulate(scenario).transient


def values_of(case, element, scenario="base"):
    """The keys of an element such as "pipe.main", in SI, as attributes."""
    keys = case.contents(scenario).keys(element)
    return SimpleNamespace(**{name: key.value for name, key in keys.items()})


def command(*arguments, columns=80):
    """The command line, in this process. An error is raised, where the program would print it."""
    words, terminal = list(map(str, arguments)), {"COLUMNS": str(columns)}
    return CliRunner().invoke(app, words, catch_exceptions=False, env=terminal)


# No public name gives what a case was read as, so these three are the way to it.


def model_of(text, values=None, scenario="base", folder="."):
    return parse_case(text, folder, values).model(scenario)


def model_in(path, values=None, scenario="base"):
    return read_case(path, values).model(scenario)
