"""The body of the report: basis, method, results and schedules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from matplotlib.figure import Figure

from surge import units
from surge.model.project import Project
from surge.report.design_basis import sole_limit
from surge.report.display import significant, span_text
from surge.report.document import system
from surge.report.document.blocks import Block, Bullets, Drawing, Paragraph, Player, Subheading, excerpt
from surge.report.document.conclusion import Conclusion
from surge.report.document.datasheet import vessel_tables
from surge.report.document.equipment import in_words, items_of
from surge.report.document.pipe_schedules import pipe_schedules
from surge.report.document.provenance import CAVITATION, FRICTION
from surge.report.document.study import Study
from surge.report.document.valve_schedules import valve_schedules
from surge.report.document.words import capitalised, event_of, faults, so_many, spoken, titles
from surge.report.figures.envelope_figures import ranges_figure
from surge.report.figures.map_figures import is_network, steady_map
from surge.report.figures.scenario_figures import scenario_figures
from surge.report.figures.steady_figures import grade_line_figure
from surge.report.ranking import worst_first
from surge.report.tables import run_tables
from surge.report.tables.check_tables import status_word
from surge.report.tables.design_tables import money
from surge.report.tables.table import Cell, Heading, Table, headings_in
from surge.report.view import ScenarioView
from surge.studies.checks.result import TITLES
from surge.studies.sizing.result import Sizing

_MOST_ROWS = 20
_MOST_FAILURES = 4
_MOST_DUTY_FIGURES = 2
_CAPTIONS = {
    "envelope": "the highest and lowest head and pressure that each place reaches",
    "history": "histories. Flow is positive along a link, and into a vessel or tank",
    "map_highest": "the highest pressure anywhere along each pipe",
    "map_lowest": "the lowest pressure anywhere along each pipe",
}


def basis(study: Study) -> Iterator[Block]:
    view = system.at_work(study.required)
    state, model, display = view.transient.steady, view.model, study.display
    length = display.value(float(state.network.spans.length.sum()), units.CHAINAGE)
    pipes = f" in {len(model.pipes):,} pipes" * (len(model.pipes) > 1)
    yield Subheading("The system")
    yield Paragraph(
        f"The model has {length:,.0f} {display.symbol(units.CHAINAGE)} of pipeline{pipes}. Its liquid has a "
        f"density of {display.text(model.fluid.density, units.DENSITY)} and is at "
        f"{display.text(model.fluid.temperature, units.TEMPERATURE)}. This section shows the system as it "
        f"stands, before the event of {titles([view])}."
    )
    if view.routes:
        yield Drawing.of("Profile and steady grade line", grade_line_figure, state, view.routes[0], display)
    if is_network(state.network, view.routes):
        yield Drawing.of("The network before any event", steady_map, state, display, "Steady pressure")
    yield from excerpt(system.pipe_table(view), _MOST_ROWS)
    yield from excerpt(system.device_table(view), _MOST_ROWS)
    if (duties := system.duty_table([view, *study.required])).rows:
        yield Subheading("Pump duty")
        yield from excerpt(duties, _MOST_ROWS)
    moving = {device.name for each in study.views for _, device in each.events}
    pumps = sorted(system.running_pumps(state), key=lambda at: model.devices[at].name not in moving)
    for index in pumps[:_MOST_DUTY_FIGURES]:
        yield Drawing.of("The pump's curve and its duty point", system.duty_figure, state, index, display)
    yield Subheading("Criteria")
    yield Bullets(list(system.criteria(view)))
    yield Subheading("Scenarios")
    yield Paragraph(f"The system must pass in {titles(study.required, 12)}.")
    if comparisons := study.comparisons:
        yield Paragraph(
            f"These take protection away on purpose, and need not pass: {titles(comparisons, 6)}."
        )
    if twins := [view for name, view in study.by_name.items() if name != view.name]:
        yield Paragraph(
            f"Scenarios that are the same as {titles(list(dict.fromkeys(twins)))} are run and shown once."
        )


def method(study: Study) -> Iterator[Block]:
    settings, runs = study.final_views[0].model.settings, [view.transient for view in study.final_views]
    steps = span_text([1e3 * run.time_step for run in runs], lambda ms: significant(ms, 2))
    durations = span_text([run.duration for run in runs], lambda time: significant(time, 3))
    yield Paragraph(
        "The flow is taken as one-dimensional, in elastic pipes that are held rigidly. The steady state is "
        "solved by the gradient method, and the transient by the method of characteristics. The friction "
        f"factor {FRICTION[settings.friction]}. Column separation is {CAVITATION[settings.cavitation]}. "
        "Cavities and admitted air stay where they form, and peaks after a collapse are less certain than "
        "others."
    )
    yield Paragraph(
        f"The time step is {steps} ms, and a run covers {durations} s. "
        f"{run_tables.grid_text(study.final_views)} Extremes cover every time step, every grid point and "
        "every point of the profile. Pressures are gauge, at the level of the profile, and metres or feet "
        "mean head of the liquid."
    )
    yield Paragraph(
        "A scenario fails if a limit is broken, the column parts where that is not allowed, a vessel "
        "drains, or a tank empties or spills. It is unproven if the run cannot show that it is safe, or if "
        "the verdict changes within the plausible range of an estimated input. Otherwise it passes. The "
        "self-checks then repeat the governing runs with a finer step, for longer, with no event and with "
        "varied inputs, and compare them with a mass balance and with hand formulas."
    )


def results(study: Study, conclusion: Conclusion) -> Iterator[Block]:
    yield Subheading("Verdicts")
    yield Bullets(conclusion.findings)
    yield from _verdicts("The system as it stands", study.required)
    yield from _verdicts("With the recommended design", study.design_views)
    is_guessed = any(view.result.over_guesses for view in (*study.required, *study.design_views))
    worst = " The worst extremes are those over the plausible ranges of the estimated inputs." * is_guessed
    yield Paragraph(
        f"A margin is the least to that limit anywhere, and is negative if it is broken.{worst}", "note"
    )
    if len(views := [*study.required, *study.design_views]) > 1:
        yield Drawing.of("The lowest and highest pressure of each scenario", ranges_figure, views)
    if study.sizing and study.sizing.studies:
        yield from _options(study, study.sizing)
    yield Subheading("The governing scenario")
    yield scenario_drawing(study.leading_view)
    yield Player()
    if study.checks:
        yield Subheading("Self-checks")
        yield _checks_table(study)
    if conclusion.cautions:
        yield Subheading("To weigh before signing")
        yield Bullets(conclusion.cautions)


def schedules(study: Study) -> Iterator[Block]:
    final = study.final_views
    yield Paragraph(
        f"Each figure is the worst over {_named(final, final)}{', with the design' * bool(study.designed)}. "
        "The checks of walls and vessels also cover the ranges of the estimated inputs."
    )
    yield from pipe_schedules(study.lengths)
    yield from valve_schedules(final)
    if tables := vessel_tables(study):
        yield Subheading("Vessels")
        yield from tables[:_MOST_ROWS]
        yield Paragraph(
            "Pressures are gauge. The extremes of a sized vessel cover all the inputs that it was sized for. "
            "The design pressure is the least flange class that covers both the highest "
            "pressure at the vessel and the pumps' shutoff head.",
            "note",
        )


def sign_off(study: Study) -> Iterator[Block]:
    project = study.case.header.project or Project()
    rows = [["Prepared by", project.author, "", ""], ["Checked by", project.checker, "", ""]]
    yield Paragraph("These results hold for the inputs and scenarios in this report, and for no others.")
    yield Table("", ["Role", "Name", "Signature", "Date"], rows)


def _named(some: Sequence[ScenarioView], views: Sequence[ScenarioView]) -> str:
    return titles(some) if len(some) <= 2 else so_many(len(some), len(views))


def scenario_drawing(view: ScenarioView) -> Drawing:
    def figures() -> Iterator[tuple[Figure, str]]:
        for name, figure in scenario_figures(view):
            yield figure, f"{view.title}: {_CAPTIONS[name.rstrip('_0123456789')]}"

    return Drawing(figures)


def _verdicts(title: str, views: Sequence[ScenarioView]) -> Iterator[Block]:
    rows: list[list[Cell]] = []
    for view in views:
        margins = {side: check.margin for side, check in view.checks.items()}
        sides = zip(view.extremes, view.worst, ("max", "min"), strict=True)
        figures = [each for at, worst, side in sides for each in (at.pressure, worst, margins.get(side))]
        rows.append([event_of(view), view.verdict_word, *figures])
    pressures = "Highest", "Worst highest", "Upper margin", "Lowest", "Worst lowest", "Lower margin"
    headings: list[Heading] = ["Scenario", "Result", *headings_in(units.PRESSURE, *pressures)]
    yield from excerpt(Table(title, headings, rows).filled())
    if failing := [view for view in worst_first(views) if not view.result.passes][:_MOST_FAILURES]:
        yield Bullets([f"In {titles([view])} {faults(view)}." for view in failing])


def _options(study: Study, sizing: Sizing) -> Iterator[Block]:
    holding = [result for result in sizing.studies.values() if result.feasible]
    chosen, rows = study.recommended if study.is_sound else None, list[list[Cell]]()
    for result in holding:
        size = in_words(items_of(result), study.display)
        if limit := sole_limit(result):
            size += f", for the {'upper' if limit == 'max_pressure' else 'lower'} limit alone"
        word = "rejected" if result.objections else "recommended" if result is chosen else "pass"
        cost = money(result.cost, result.cost_is_rough)
        texts = map(capitalised, (spoken(result.study.title), size))
        rows.append([*texts, word, result.max_pressure, result.min_pressure, cost if result.cost else None])
    pressures, price = headings_in(units.PRESSURE, "Highest", "Lowest"), f"Cost {sizing.currency}"
    headings: list[Heading] = ["Option", "What it takes", "Result", *pressures, price.strip()]
    yield Subheading("Options that were sized")
    yield from excerpt(Table("Options that hold the limits", headings, rows).filled(), _MOST_ROWS)
    if not sizing.proposed and any(result.is_robust for result in holding):
        yield Paragraph("The pressures of a robust option are the worst over its uncertain inputs.", "note")
    if any(result.cost_is_rough for result in holding):
        yield Paragraph("Costs marked ~ are rough, and serve only to rank the options.", "note")
    if rest := len(sizing.studies) - len(holding):
        yield Paragraph(
            f"For {rest} of the {len(sizing.studies)} options no size was found that holds the limits. "
            "The appendix on sizing says why."
        )


def _checks_table(study: Study) -> Table:
    """Each check at its worst, which is otherwise that of the governing scenario."""
    rows, order = [], ("fail", "warn", "pass", "skipped")
    views = dict.fromkeys([study.leading_view, *worst_first(study.final_views)])
    checked = [view for view in views if view.name in study.checks]
    for name, title in TITLES.items():
        view = min(checked, key=lambda view: order.index(study.checks[view.name].checks[name].status))
        check = study.checks[view.name].checks[name]
        rows.append([title, status_word(check), check.sentence(study.display.text), event_of(view)])
    return Table(
        f"Self-checks of {_named(checked, study.final_views)}", ["Check", "Result", "Finding", "In"], rows
    )
