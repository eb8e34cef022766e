"""Which scenarios matter most."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from surge.report.view import ScenarioView
from surge.studies.verdict import LimitCheck
from surge.transient.results.envelopes import Extreme, Side

SIDES: tuple[Side, Side] = ("max", "min")


def worst_first(views: Iterable[ScenarioView]) -> list[ScenarioView]:
    """Those that are no pass by their margin, and then the rest by the share of their room that they use.

    That share covers the guessed inputs. The least margin of a pass is often that of the steady state,
    which says nothing of its surge.
    """

    def rank(view: ScenarioView) -> tuple[bool, float, float]:
        verdict, envelopes = view.result.verdict, view.transient.envelopes
        if verdict.governing and not verdict.governing.holds:
            return False, round(verdict.governing.margin, 3), -envelopes.widest_swing
        guessed = view.result.over_guesses.load if view.result.over_guesses else 0.0
        load = max([guessed, *(envelopes.load(check.side) for check in verdict.checks)])
        return verdict.passes, round(1 - load, 3), -envelopes.widest_swing

    return sorted(views, key=rank)


def nearest_to_limit(
    views: Sequence[ScenarioView], side: Side
) -> tuple[ScenarioView, Extreme, LimitCheck | None]:
    """The scenario and the place with the least margin on one side; without a limit, with the extreme."""
    if limited := [view for view in views if side in view.checks]:
        view = min(limited, key=lambda view: round(view.checks[side].margin, 3))
        return view, view.checks[side].governing, view.checks[side]
    if side == "max":
        view = max(views, key=lambda view: view.transient.max_pressure)
        return view, view.transient.highest, None
    view = min(views, key=lambda view: view.transient.min_pressure)
    return view, view.transient.lowest, None


def governing(views: Sequence[ScenarioView]) -> list[ScenarioView]:
    """The worst scenario, and those that come nearest to each limit."""
    found = worst_first(views)
    nearest = [nearest_to_limit(found, side) for side in SIDES] if found else []
    return list(dict.fromkeys([*found[:1], *(view for view, _, check in nearest if check)]))
