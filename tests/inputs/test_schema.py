"""The published schema and key reference."""

import json
import runpy
import tomllib

import jsonschema
import pytest

from tests.shared_data import CASES, ROOT


@pytest.fixture(scope="module")
def validator():
    schema = json.loads((ROOT / "docs/case.schema.json").read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_generated_documents_are_current():
    documents = runpy.run_path(str(ROOT / "docs/generate.py"))["documents"]()
    stale = [name for name, text in documents.items() if (ROOT / "docs" / name).read_text("utf-8") != text]
    assert not stale, "run: python docs/generate.py"


@pytest.mark.parametrize("case", sorted(CASES.rglob("*.toml")), ids=lambda case: case.stem)
def test_every_case_fits_the_schema(validator, case):
    validator.validate(tomllib.loads(case.read_text("utf-8")))


@pytest.mark.parametrize(
    "text",
    [
        "pipe.main.diamter = 0.4",
        "pipe.main.diameter = 400",
        "pipes.main.diameter = 0.4",
        "pipe.main.profile = [[0, 1, 2], [5, 1, 2]]",
        'pipe.main.profile = { sheet = "Main" }',
        "limits.max_pressure = 16",
        'settings.cavitation = "steam"',
        "scenario.a.pump.duty.flywheel = -1",
        "scenario.a.pumps.duty.flywheel = 1",
        'sizing.a.scenarios = ["base"]',
    ],
)
def test_the_schema_catches_mistakes(validator, text):
    assert not validator.is_valid(tomllib.loads(text))


def test_the_schema_has_every_table_of_work(validator):
    assert {"sizing", "costs", "uncertainty", "measured"} <= validator.schema["properties"].keys()


def test_a_plug_in_may_bring_tables_of_its_own(validator):
    validator.validate(tomllib.loads('plugins = ["disc.py"]\ndisc.a.size = 1\nscenario.b.disc.a.size = 2'))
