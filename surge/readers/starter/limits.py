"""The pressure limits of a new case. Those that are assumed are ones that its steady states meet."""

from __future__ import annotations

import math

from surge.constants import BAR
from surge.model.model import Model
from surge.readers.starter.draft import Draft
from surge.readers.starter.wishes import Wishes
from surge.studies.scenarios.steady_range import PressureRange

ROOM_FOR_SURGE = 1.3
"""Times the steady pressure that an assumed upper limit or class must allow."""
_LIMITS = ("limits",)
_RATINGS = (10, 16, 25, 40, 63, 100, 160, 250)  # bar
_CLEAR_OF_SUCTION = 0.5  # m: with less, the least ripple would break a limit of nil
_AT_DEMANDS = (14, 7)  # m; the first is 20 psi
_ROOM_AT_DEMANDS = 5.0  # m


def put_stated_limits(draft: Draft, wishes: Wishes) -> None:
    draft.tables.setdefault(_LIMITS, {})  # its place in the file, for those that are assumed later
    for name in ("max_pressure", "min_pressure"):
        if (value := getattr(wishes, name)) is not None:
            draft.put(_LIMITS, name, value)


def assume_limits(draft: Draft, wishes: Wishes, steady: PressureRange | None) -> None:
    """Fill in those that were not stated, and tell of what the ``steady`` pressures already rule out."""
    model = draft.model()
    if wishes.max_pressure is None:
        _assume_upper(draft, model, max(steady.highest, draft.static_pressure) if steady else None)
    if steady and steady.lowest < -1e-3:
        draft.remarks.append(
            f"Before any event the pipe lies {-steady.lowest:.1f} m above the grade line at "
            f"{steady.lowest_place}. No protection can cure that: check the levels."
        )
    if wishes.min_pressure is None:
        _assume_lower(draft, model, steady)
    draft.remarks += steady.obstacles if steady else ()


def _assume_upper(draft: Draft, model: Model, highest: float | None) -> None:
    # A metal wall bears far more than the usual flanges and valves, so it needs a limit beside it.
    specs = (spec for pipe in model.pipes.values() for _, spec in pipe.stretches(model.fluid))
    if model.pipes and all(spec.is_sold_by_pressure for spec in specs):
        draft.offer(_LIMITS, "max_pressure", "16 bar", "left out: the rating of each pipe")
    elif highest is None:
        draft.assume(_LIMITS, "max_pressure", "16 bar", "a usual rating")
    else:
        bars = highest * model.fluid.specific_weight / BAR
        needed = ROOM_FOR_SURGE * bars
        rating = next((bar for bar in _RATINGS if bar >= needed), math.ceil(needed))
        draft.assume(_LIMITS, "max_pressure", f"{rating} bar", f"a rating above the steady {bars:.1f} bar")


def _assume_lower(draft: Draft, model: Model, steady: PressureRange | None) -> None:
    if steady is None or steady.lowest >= _CLEAR_OF_SUCTION:
        draft.assume(_LIMITS, "min_pressure", "0 m", "no suction anywhere")
    elif (limit := math.floor(steady.lowest - _CLEAR_OF_SUCTION)) > model.fluid.vapour_head:
        why = f"under the steady {steady.lowest:z.1f} m at {steady.lowest_place}"
        draft.assume(_LIMITS, "min_pressure", f"{limit} m", why)
    else:
        draft.offer(_LIMITS, "min_pressure", "0 m", "left out: only boiling fails")
    lowest = (steady.lowest_at_demands if steady else None) or 0.0
    if met := [limit for limit in _AT_DEMANDS if limit + _ROOM_AT_DEMANDS <= lowest]:
        why = f"for the users, who have at least {lowest:.1f} m in steady flow"
        draft.assume(_LIMITS, "min_pressure_at_demands", f"{met[0]} m", why)
