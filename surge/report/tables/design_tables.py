"""Tables and sentences for what sizing and sweeps find."""

from __future__ import annotations

from collections.abc import Iterator

from surge import units
from surge.model.paths import split_key
from surge.report.design_words import design_text, order_text, sizes_text
from surge.report.display import PERCENT, Display, described, listed, significant, verdict_word
from surge.report.tables.table import Cell, Heading, Table
from surge.sentences import joined
from surge.studies.sizing.result import Governing, Point, Robustness, Sizing, StudyResult
from surge.studies.sizing.study import COST
from surge.studies.sweeps.sweep import Sweep, SweepRun

_PRESSURES = (("Highest", units.PRESSURE), ("Lowest", units.PRESSURE))
_OUTCOME: list[Heading] = ["Verdict", *_PRESSURES, ("Margin", units.PRESSURE), "Failures"]
_CAUSES = {
    "max_pressure": "breaks max_pressure",
    "min_pressure": "breaks min_pressure",
    "column_separation": "lets the column part",
    "reserve": "loses the water reserve",
    "reserve_short": "loses the water reserve",
    "impossible": "is impossible",
}
_NO_SEARCH = "No search was made, since no design can pass from this steady state."
_ROUGH_COSTS = (
    "Costs marked ~ are rough guesses, good only for a first ranking. State your own under [costs]."
)


def short_key(dotted: str) -> str:
    """
    >>> short_key("air_chamber.vessel.air_volume")
    'vessel air volume'
    """
    path = split_key(dotted)
    return " ".join([*path[-2:-1], path[-1].replace("_", " ")])


def summary_table(sizing: Sizing, display: Display, brief: bool = False) -> Table:
    """One row for each study, or for each proposal in order of cost. ``brief`` keeps only those ranked."""
    ranking = sizing.ranking
    rows: list[list[Cell]] = []
    for name in ranking if brief and sizing.proposed else sizing.studies:
        result = sizing.studies[name]
        verdict, design = verdict_word(result.verdict), design_text(result, display)
        numbers: list[Cell] = [result.max_pressure, result.min_pressure, result.simulations]
        if sizing.proposed:
            cost = money(result.cost, result.cost_is_rough) if result.feasible else ""
            numbers = [result.worst.max_pressure, result.worst.min_pressure, cost]
            design = order_text(result, display) if brief else design
            if result.feasible:
                verdict = f"no. {ranking.index(name) + 1}" if name in ranking else "rejected"
        rows.append([name, verdict, design, *numbers])
    first, last = ("Proposal", f"Cost {sizing.currency}".strip()) if sizing.proposed else ("Study", "Runs")
    headings: list[Heading] = [first, "Verdict", "Design", *_PRESSURES, last]
    return Table("Proposals, cheapest first" if sizing.proposed else "Sizing", headings, rows)


def proposal_remarks(sizing: Sizing, brief: bool = False) -> list[str]:
    """Whether protection is needed, and why each proposal that is not ranked is not."""
    if not (unprotected := sizing.unprotected):
        return []
    passed_over = not_judged(sizing)
    where = f" in {listed(unprotected.study.scenarios)}" * bool(passed_over)
    if unprotected.feasible:
        holds = "the system holds its limits as it stands, also over its uncertain inputs"
        return [f"No protection is needed{where}: {holds}.", *passed_over]
    if not unprotected.searched:
        return [_NO_SEARCH, *unprotected.obstacles]
    remarks = [
        joined(["Protection is needed.", *unprotected.obstacles[: 1 if brief else None]]),
        *passed_over,
    ]
    misses = [name for name, result in sizing.studies.items() if not result.feasible]
    is_short = brief and sizing.ranking
    for name, result in sizing.studies.items():
        if result.feasible and result.rejection:
            remarks.append(joined([name, "holds the limits, but is rejected.", result.rejection]))
    if is_short:
        remarks += [f"No size holds the limits for {', '.join(misses)}."] * bool(misses)
    else:
        alike: dict[str, list[str]] = {}
        for name in misses:
            alike.setdefault(joined(sizing.studies[name].obstacles[: 1 if brief else None]), []).append(name)
        for obstacles, names in alike.items():
            remarks.append(f"No size holds the limits for {', '.join(names)}. The nearest miss: " + obstacles)
        remarks += [f"Left out: {', '.join(names)}. " + reason for reason, names in left_out(sizing).items()]
    return remarks + [_ROUGH_COSTS] * any(sizing.studies[name].cost_is_rough for name in sizing.ranking)


def left_out(sizing: Sizing) -> dict[str, list[str]]:
    """The names of the proposals that were not tried, by their reason."""
    names: dict[str, list[str]] = {}
    for name, reason in sizing.not_tried.items():
        names.setdefault(reason, []).append(name)
    return names


def not_judged(sizing: Sizing) -> list[str]:
    reason = f"Not judged, since they have protection of their own: {listed(sizing.not_judged)}."
    return [f"{reason} To size for one, name it with --scenario."] * bool(sizing.not_judged)


def study_remarks(result: StudyResult, display: Display) -> list[str]:
    """The answer and its evidence, in sentences."""
    design = design_text(result, display)
    if not result.searched:
        return [_NO_SEARCH, *result.obstacles]
    if not result.feasible:
        return [
            f"No design is feasible. The nearest miss is {design or 'the case itself'}.",
            *result.obstacles,
            *(_robustness(result, result.robustness, display) if result.robustness else ()),
        ]
    if result.study.is_proposal:
        remarks = [f"Order: {display.sentence(each.words())}." for each in result.equipment]
    else:
        remarks = [f"Design: {design}."] if design else []
        for name, sheet in result.vessels.items():
            total, reserve = (
                display.text(sheet[f"{part}_m3"], units.VOLUME) for part in ("total_volume", "water_reserve")
            )
            remarks.append(f'"{name}" has {total} in all, of which {reserve} stays water.')
        if any(key.endswith(".charge_pressure") for values in result.values.values() for key in values):
            remarks.append(
                "Each vessel keeps in every run the mass of gas of the first scenario that has it."
            )
    for reason in result.reasons:
        remarks.append("It is unproven, and no size makes up for that. " + reason.message)
    if result.governing:
        remarks.append(_governs(result.governing, result.limited_by, display))
    if result.limited_by == ("range",):
        remarks.append("It lies at an end of its range, so a wider range may hold a better design.")
    elif result.limited_by:
        smaller = "A smaller design" if result.study.is_proposal else "A slightly smaller design"
        causes = (_CAUSES.get(fault, f"fails with {fault}") for fault in result.limited_by)
        remarks.append(f"{smaller} {' or '.join(dict.fromkeys(causes))}.")
    if result.study.is_proposal:
        remarks.append(
            "It passes in every scenario that it was sized for, over the ranges of the uncertain and the "
            "estimated inputs, and at half the time step."
        )
    elif (half := result.half_step) and half.max_pressure is not None and half.min_pressure is not None:
        low, high = (display.text(each, units.PRESSURE) for each in (half.min_pressure, half.max_pressure))
        remarks.append(f"At half the time step it still holds, with pressures from {low} to {high}.")
    if result.robustness:
        remarks += _robustness(result, result.robustness, display)
    return [*remarks, *result.objections]


def study_tables(result: StudyResult, display: Display) -> list[Table]:
    rows: list[list[Cell]] = [
        [name, verdict_word(each.verdict), each.max_pressure, each.min_pressure]
        for name, each in result.scenarios.items()
    ]
    tables = [Table("Scenarios", ["Scenario", "Verdict", *_PRESSURES], rows)]
    for name, sheet in result.vessels.items():
        figures = [(*described(figure), value) for figure, value in sheet.items()]
        rows = [[words, display.text(value, dimension)] for words, dimension, value in figures]
        tables.append(Table(f'Vessel "{name}"', ["Quantity", "Value"], rows))
    if (robustness := result.robustness) and robustness.influences:
        headings: list[Heading] = [
            "Input, at its worse end",
            ("Margin lost", units.PRESSURE),
            "Fails on",
            (f"Added to the {_minimised(result)}", PERCENT),
        ]
        effects: list[list[Cell]] = [
            [
                display.sentence(each.setting),
                each.margin_lost,
                ", ".join(each.faults),
                _growth(robustness, each.objective),
            ]
            for each in robustness.influences
        ]
        tables.append(Table("What each input does by itself", headings, effects))
    if result.feasible and result.purchases and result.study.minimise == COST:
        rows = [
            [
                each.element,
                each.priced_as.replace("_", " "),
                display.text(each.size, each.dimension or result.dimensions.get(each.priced_as, units.RATIO)),
                money(each.cost, each.rough),
            ]
            for each in result.purchases
        ]
        title = "Cost (~ marks a rough guess)" if result.cost_is_rough else "Cost"
        tables.append(Table(title, ["Element", "Priced as", "Size", "Cost"], rows))
    return tables


def trials_table(result: StudyResult) -> Table:
    """The designs that the charts show."""
    keys = list(result.points[-1].design)
    headings = [*((key, result.dimensions[key]) for key in keys), *_OUTCOME]
    return Table("Trials", headings, [[*map(p.design.get, keys), *_outcome(p)] for p in result.points])


def sweep_table(sweep: Sweep, whole: bool = True) -> Table:
    """One row for each run. ``whole`` adds the figures of the varied devices, and the warnings."""
    headings: list[Heading] = [(v.key if whole else short_key(v.key), v.dimension) for v in sweep.variables]
    headings += ["Scenario", *_OUTCOME]
    rows: list[list[Cell]] = [[*run.values, run.scenario, *_outcome(run)] for run in sweep.runs]
    if whole:
        figures = list(dict.fromkeys(name for run in sweep.runs for name in run.figures))
        headings += [*map(_figure_heading, figures), "Warnings", "Remark"]
        for row, run in zip(rows, sweep.runs, strict=True):
            row += [*map(run.figures.get, figures), " ".join(run.warnings), run.remark]
    return Table("Sweep", headings, rows)


def _outcome(run: Point | SweepRun) -> list[Cell]:
    return [verdict_word(run.verdict), run.max_pressure, run.min_pressure, run.margin, " ".join(run.failures)]


def _figure_heading(name: str) -> Heading:
    device, _, figure = name.rpartition(".")
    words, dimension = described(figure)
    return (f"{device} {words}", dimension)


def money(cost: float, rough: bool) -> str:
    return f"~{float(f'{cost:.2g}'):,.0f}" if rough else f"{cost:,.0f}" if cost >= 1000 else significant(cost)


def _governs(governing: Governing, limited_by: tuple[str, ...], display: Display) -> str:
    check, at = governing.check, governing.check.governing
    chainage = "" if at.chainage is None else f" at {display.text(at.chainage, units.CHAINAGE)}"
    opening = "It is governed by" if governing.limit in limited_by else "The nearest limit is"
    inputs = f" with {display.sentence(governing.inputs)}" if governing.inputs else ""
    return (
        f"{opening} {governing.limit} "
        f'({display.text(check.limit, units.PRESSURE)}) in "{governing.scenario}"{inputs}: '
        f'{display.text(at.pressure, units.PRESSURE)} in "{at.element}"{chainage}, after {at.time:.3g} s.'
    )


def _robustness(result: StudyResult, robustness: Robustness, display: Display) -> Iterator[str]:
    nominal = sizes_text(result, display, robustness.nominal_design)
    yield f"It was run at {result.settings} settings of the uncertain inputs. Ignoring them: {nominal}."
    if result.feasible and (growth := _growth(robustness, result.objective)) is not None:
        sentence = f"Robustness adds {100 * growth:z.0f} % to the {_minimised(result)}"
        if result.study.minimise != COST and robustness.nominal_cost:
            extra = 100 * (result.cost / robustness.nominal_cost - 1)
            sentence += f", and {'roughly ' * result.cost_is_rough}{extra:z.0f} % to the cost"
        yield sentence + "."
    for first in robustness.influences[:1]:
        effect = f"takes {display.text(first.margin_lost, units.PRESSURE)} off the margin"
        if first.objective is None:
            effect = "leaves no feasible design"
        elif growth := _growth(robustness, first.objective):
            effect = f"adds {100 * growth:z.0f} %"
        yield f"The input that matters most is {display.sentence(first.setting)}, which by itself {effect}."


def _minimised(result: StudyResult) -> str:
    return short_key(result.study.minimise or next(iter(result.design)))


def _growth(robustness: Robustness, objective: float | None) -> float | None:
    """The share by which ``objective`` exceeds that of the design that ignores the ranges."""
    before = robustness.nominal_objective
    return objective / before - 1 if objective is not None and before > 0 else None
