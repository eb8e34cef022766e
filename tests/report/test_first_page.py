"""What the client reads, and that it speaks of one design."""

import json
import re

import numpy as np
import pytest

import surge
from tests.report.cases import CLOSURE, RISING_MAIN, VESSEL, lines_of
from tests.rigs import run_toml
from tests.shared_data import CASES, ROOT

FITTED = """
[air_chamber.surge_vessel]
node = "station"
air_volume = 0.02
inflow_loss = 20000
exponent = 1.2
[sizing.least_air]
scenarios = ["power_failure"]
vary = { "air_chamber.surge_vessel.air_volume" = [0.01, 5] }
"""
GRAVITY = """
standard_scenarios = true
limits = { max_pressure = "125 m", min_pressure = "0 m" }
reservoir = { dam = { head = 90, elevation = 70 }, inlet = { head = 8, elevation = 0 } }
junction.works.elevation = 0
pipe.trunk = { from = "dam", to = "works", length = 900, diameter = 0.2, wave_speed = 400, roughness = 1e-4 }
sizing.stroke.vary = { "valve.inlet_valve.closing_time" = [100, 200] }
[valve.inlet_valve]
from = "works"
to = "inlet"
diameter = 0.2
loss_coefficient = 200
characteristic = "linear"
close_at = 0
closing_time = 2
"""
RATED = 'title = "long_section"\n' + CLOSURE.replace('max_pressure = "190 m"', "")
RATED += '[defaults.pipe]\nclass = "PN63"'
NO_FLYWHEEL = "[costs]\nlongest_start = 0.01"
STANDARD = "standard_scenarios = true\n" + RISING_MAIN.replace('"40.5 m"', '"40.5 m"  # assumed')


def heads(report, label):
    return np.concatenate([line.get_ydata() for line in lines_of(report.lead_axes, label)])


def to_confirm(report):
    return [list(row.values()) for row in report.table("Assumptions", "Taken as")]


@pytest.fixture
def sized(report_of):
    return report_of(STANDARD + FITTED, sizing=True)


def test_the_first_page_has_three_sentences_and_no_code(sized):
    texts = sized.texts("conclusion") + [text.get_text() for text in sized.lead_axes.figure.legends[0].texts]
    assert len(re.findall(r"\.(?: |$)", sized.headline)) == 3
    assert {"What to install", "Figures to confirm with suppliers", "Head of pump “duty”"} <= set(texts)
    assert not re.findall(r"\w*(?:_|=|\[|[a-z]\.[a-z])\w*", " ".join(texts))


def test_a_title_that_was_the_name_of_a_file_is_put_as_words(report_of):
    assert "<title>Long section</title>" in report_of(RATED).page


def test_a_design_is_run_in_every_scenario_that_must_pass_and_the_schedule_is_of_it(sized):
    case, designed = surge.loads(STANDARD + FITTED), sized.json["design_scenarios"]
    assert set(designed) == {f"design: {name}" for name in case.required}
    assert "not run with the design" not in sized.words
    before = case.simulate().transient
    assert max(each["max_pressure_m"] for each in sized.json["class_schedule"]) <= 60 < before.max_pressure
    station = [each["nodes"]["station"]["max_head_m"] for each in designed.values()]
    assert heads(sized, "Highest, protected")[0] == pytest.approx(max(station))
    assert heads(sized, "As it stands").max() == pytest.approx(
        before.envelope("main").max_head.max(), abs=0.5
    )


def test_the_frames_of_many_scenarios_share_one_allowance(sized):
    assert len(sized.json["design_scenarios"]) > len(sized.waves) > 1
    assert len(json.dumps(sized.waves)) < 2_600_000


@pytest.mark.usefixtures("unrendered")
def test_scenarios_that_are_the_same_are_run_and_shown_once(sized, tmp_path):
    designed, shown = (
        sized.json["design_scenarios"],
        [row["Title"] for row in sized.table("Summary", "Title")],
    )
    assert designed["design: base"] == designed["design: power_failure"] != designed["design: pump_stop"]
    assert shown.count("Power failure, protected") == 1
    names, labels = ["base", "power_failure", "no_event"], set()
    report = surge.loads(STANDARD + FITTED).report(
        tmp_path, names, sizing=False, checks=False, workers=1, progress=lambda label, _: labels.add(label)
    )
    assert len(labels & set(names)) == 2 and list(report.to_json()["scenarios"]) == names
    assert "must pass in “Power failure” and “No event”." in report.page.read_text(encoding="utf-8")


def test_a_case_that_passes_is_drawn_over_itself_without_its_protection(report_of):
    vessel = '[air_chamber.v]\nnode = "station"\nair_volume = 2\ninflow_loss = 20000\n'
    unprotected, report = run_toml(RISING_MAIN).envelope("main"), report_of(STANDARD + vessel)
    assert heads(report, "Unprotected").max() == pytest.approx(unprotected.max_head.max(), abs=0.5)
    assert "That rests on an air chamber of" in report.headline
    assert list(report.table("To install", "Item")[0].values())[:3] == ["Air chamber", "1", "“station”"]


def test_a_far_rating_is_named_and_does_not_squash_the_envelope(report_of):
    axes = report_of(RATED).lead_axes
    assert axes.get_ylim()[1] < 250
    assert any("Pipe rating: a pressure of 643.6 m" in text.get_text() for text in axes.texts)


def test_the_lead_figure_of_a_network_passes_the_event(report_of):
    axes = report_of(CASES / "town.toml", scenarios=["burst"]).lead_axes
    assert "Burst" in axes.get_legend_handles_labels()[1]


def test_a_breach_that_the_lead_figure_does_not_pass_is_named_under_it(report_of):
    report = report_of(CASES / "town.toml", scenarios=["pump_trip"])
    caption, lowest = report.captions[0], report.json["scenarios"]["pump_trip"]["lowest"]
    assert "off this route" in caption and caption.endswith(f"{lowest['element']}.")


def test_a_design_is_not_called_the_cheapest_beside_a_cheaper_one(report_of):
    plain = VESSEL.partition("[sizing.vessel]")[2]
    text = RISING_MAIN + VESSEL + "robust = { exponent = [1.0, 1.4] }\n[sizing.plain]" + plain
    facts = report_of(text, sizing=True).json
    assert facts["studies"][facts["recommended"]]["cost"] > facts["studies"]["plain"]["cost"]
    assert any(each.startswith("The cheaper options") for each in facts["findings"])


def test_a_design_that_holds_but_is_rejected_says_why(report_of):
    report = report_of(ROOT / "tests/faults/cases/rejected_design.toml", sizing=True)
    assert report.json["recommended"] is None and "holds the limits, but is rejected: " in report.headline
    assert "start" in report.headline and "None of" not in report.headline and "_" not in report.headline


def test_a_guess_is_listed_with_its_range_and_the_finding_gives_the_worst_of_it(report_of):
    report = report_of(RISING_MAIN + VESSEL.replace(", exponent = 1.2", ""), sizing=True)
    assert to_confirm(report) == [
        ["Gas exponent of air chamber “vessel”", "1.2", "Estimate; also tried: 1 to 1.4"]
    ]
    assert "to 60.0 m at the worst of the figures to confirm" in report.headline


def test_a_design_that_fails_a_self_check_is_not_recommended(report_of):
    """The least vessel that holds as the case is written has nothing to spare for a higher exponent."""
    headline = report_of(RISING_MAIN + VESSEL, sizing=True, checks=True).headline
    assert "We recommend" not in headline and "a modest change in the inputs would break a limit" in headline


def test_a_proposal_is_one_design_in_the_finding_the_order_and_the_datasheet(report_of):
    report = report_of(RISING_MAIN.replace('"60 m"', '"75 m"') + NO_FLYWHEEL, sizing=True, checks=True)
    values = report.json["studies"][report.json["recommended"]]["values"]["base"]
    [volume] = [f"{value:g} m³" for key, value in values.items() if key.endswith(".volume")]
    sheet, order = report.datasheet, report.table("To install", "Item")[0]["Size and rating"].lower()
    assert re.search(f"We recommend an? [a-z ]+ of {volume} at “station”", report.headline)
    assert all(each["sound"] and each["passes"] for each in report.json["checks"].values())
    assert sheet["Total volume"] == volume and f"total volume {volume}" in order
    assert f"design pressure {sheet['Design pressure']}" in order
    assert float(sheet["Design pressure"].removesuffix(" bar")) * 1e5 / 9789 >= 2 + 4 / 3 * 40.5  # shutoff


def test_other_schemes_do_not_enter_the_schedule_of_a_design(report_of):
    report = report_of(RISING_MAIN + VESSEL, sizing=True)
    assert list(report.json["design_scenarios"]) == ["design: vessel"]
    assert "not run with the design: “Base case”" in report.words


def test_the_curve_of_a_check_valve_is_a_figure_to_confirm_until_it_is_given(report_of):
    def rows(valve):
        return to_confirm(report_of(RISING_MAIN.replace("valve = true", f"valve = {valve}")))

    assert [row[0] for row in rows('"swing"')] == ["Reverse velocity of the check valve at “duty”"]
    assert not rows("{ reverse_velocity = [[0, 0], [30, 1]] }")


def test_a_report_leads_with_the_closure_that_called_for_the_design_and_with_water_flowing(report_of):
    """The opening starts from rest, and takes more of its room than a slow closure does."""
    report = report_of(GRAVITY, sizing=True)
    results = report.texts("results")
    assert results[results.index("The governing scenario") + 1].startswith("Closure of inlet valve")
    assert "_" not in report.headline
    assert heads(report, "Steady")[-1] == pytest.approx(surge.loads(GRAVITY).steady().heads["works"])


def test_the_finding_says_which_check_valve_would_do_and_names_no_key(report_of):
    slam = ROOT / "tests/faults/cases/check_valve_slam.toml"
    headline = report_of(slam, {"limits.max_pressure": "13 bar"}, scenarios=["base"]).headline
    assert "it passes with a nozzle check valve at “duty”, but fails with a swing check valve" in headline
    assert "pump.duty" not in headline
