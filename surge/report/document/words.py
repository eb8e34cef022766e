"""Results in a client's words: no code, key or file name."""

from __future__ import annotations

import re
from collections.abc import Sequence

from surge import units
from surge.model.notice import Notice
from surge.report.display import plain
from surge.report.view import ScenarioView
from surge.studies.verdict import PARTED, RESTS_ON_GUESS, steady_reasons
from surge.transient.results.envelopes import Extreme

PROTECTED = ", protected"
"""Ends the title of a scenario that is run with the recommended design."""
_MOST_FAULTS = 3
_DOTTED_KEY = re.compile(r"\b[a-z]+\.([a-z]+_[a-z_]+)")
_QUOTED = re.compile(r'"([^"]*)"')
_CLAUSES = {
    "steady_max_pressure": "the steady state already breaks the upper limit in {element}",
    "steady_min_pressure": "the steady state already breaks the lower limit in {element}",
    PARTED: "the water column parts",
    "collapse_scatter": "a peak after the column has parted may pass the upper limit",
    "cavity_too_large": "a vapour cavity grows larger than the method can follow",
    "run_too_short": "the run ends before the surge is over",
    "coarse_grid": "the time step is too long to show every peak",
    "limit_missing": "no upper limit or rating is known for {element}",
    "vessel_drained": "the vessel {element} runs out of water",
    "tank_emptied": "the tank {element} runs empty",
    "tank_overflowed": "the tank {element} spills",
    "reserve_short": "the vessel {element} keeps too little water in reserve",
    "above_rating": "the pressure settles above the rating of {element}",
    "demand_not_met": "the demand at {element} is not met",
    "pump_cannot_lift": "the pumps cannot lift the water through {element}",
    "below_vapour": "the pressure in {element} falls to that at which the liquid boils",
    "negative_pressure": "water is drawn at {element} with no pressure to deliver it",
    "still_draining": "the main is still draining from {element} when the run ends",
    "air_not_followed": "air travels further from {element} than the method can follow",
    "open_under_suction": "the valve {element} stands open under suction",
    "valve_hunts": "the valve {element} does not settle",
    "start_tripped": "the pump {element} trips as it starts",
    "too_warm": "the liquid is too warm for the rating of {element}",
}


def spoken(text: str) -> str:
    """With keys and names that a program would use put as words, and with a printer's quotes.

    >>> spoken('"air_valve_2" is over costs.tallest_tower.')
    '“air valve 2” is over the tallest tower.'
    """
    words = re.sub(r"(?<=\w)_(?=\w)", " ", _DOTTED_KEY.sub(r"the \1", plain(text)))
    return _QUOTED.sub(r"“\1”", words)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_a_row(phrases: Sequence[str], last: str = " and ") -> str:
    """
    >>> in_a_row(["a", "b", "c"]), in_a_row(["a"]), in_a_row(["it rises and falls", "it parts"], ", and ")
    ('a, b and c', 'a', 'it rises and falls, and it parts')
    """
    return last.join(filter(None, (", ".join(phrases[:-1]), *phrases[-1:])))


def so_many(some: int, count: int) -> str:
    if some == count:
        return {1: "the one scenario", 2: "both scenarios"}.get(count, f"all {count} scenarios")
    return f"{some} of {count} scenarios"


def event_of(view: ScenarioView) -> str:
    return view.title.removesuffix(PROTECTED)


def titles(views: Sequence[ScenarioView], most: int = 4) -> str:
    quoted = [f"“{plain(event_of(view), 130)}”" for view in views[:most]]
    return in_a_row(quoted + [f"{len(views) - most} more"] * (len(views) > most))


def place_of(at: Extreme, view: ScenarioView) -> str:
    if at.chainage is None:
        return spoken(at.element)
    of_pipe = f" of pipe {spoken(at.element)}" * (len(view.model.pipes) > 1)
    chainage, unit = view.display.value(at.chainage, units.CHAINAGE), view.display.symbol(units.CHAINAGE)
    return f"chainage {chainage:z,.0f} {unit}{of_pipe}"


def faults(view: ScenarioView) -> str:
    """Why a scenario is no pass, as the clauses of a sentence. A fault of the steady state stands alone."""
    verdict, display = view.result.verdict, view.display
    reasons = {reason.code: reason for reason in reversed(verdict.reasons)}
    if at_start := [each for each in steady_reasons(view.transient.steady) if each.code != "limit_missing"]:
        return _clause(at_start[0], view)
    breaches = []
    for check in (check for check in verdict.checks if reasons.pop(f"{check.side}_pressure", None)):
        at, verb = check.governing, "rises" if check.side == "max" else "falls"
        pressure, limit = (display.text(each, units.PRESSURE) for each in (at.pressure, check.limit))
        breaches.append(f"{verb} to {pressure} at {place_of(at, view)} (limit {limit})")
    clauses = [f"the pressure {in_a_row(breaches)}"] * bool(breaches)
    if verdict.status == "fail":  # that a figure may rescue it is for the engineer
        reasons.pop(RESTS_ON_GUESS, None)
    clauses += [_clause(reason, view) for reason in reversed(reasons.values())]
    return in_a_row(clauses[:_MOST_FAULTS], ", and ")


def _clause(reason: Notice, view: ScenarioView) -> str:
    """A reason's own message is for the engineer, and names the keys to type."""
    if reason.code == RESTS_ON_GUESS and (over := view.result.over_guesses):
        return spoken(view.display.sentence(over.finding))
    otherwise = "{element} fails" if reason.fails else "the result cannot be relied on at {element}"
    return _CLAUSES.get(reason.code, otherwise).format(element=f"“{spoken(reason.element)}”")
