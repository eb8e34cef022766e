"""The compiled step at interior points: friction, cavities and envelopes, over all pipes as one flat array.

Where a cavity is open the flows on its two sides differ, and its volume follows their difference. These are
the discrete gas and vapour cavity models (DGCM and DVCM) of Wylie and Streeter, "Fluid Transients in
Systems".
"""

from __future__ import annotations

import math

from surge.arrays import Floats
from surge.model.kernel import helper
from surge.native.primitives import call_pipe_model, has_long_loops, multiply_add, shifted
from surge.transient.kernel.workspace import BLOCK, NOISE, Workspace

_FLAT_NEAR_VAPOUR = 1e-3  # m: this near to vapour pressure a gas cavity grows with no measurable fall in head
_SPENT = 1e-12  # m: a weighted cavity closes geometrically, and would end in slow subnormal numbers


@helper
def next_cavity(liquid_head: float, vapour: float, gas: float, cavity: float, ignored: float) -> float:
    """The cavity after a step, as a head, so that H = ``liquid_head`` + new cavity - old cavity.

    It solves (H - vapour) (cavity + ignored) = gas: isothermal free gas, which for no gas is the vapour
    cavity model. Gas that is squeezed smaller than ``ignored`` leaves no cavity.
    """
    excess = liquid_head - vapour - cavity - ignored
    after = 0.5 * (math.sqrt(excess * excess + 4.0 * gas) - excess) - ignored
    return after if after > 0.0 else 0.0


@helper
def solve_interior_points(
    w: Workspace, c_plus: Floats, c_minus: Floats, start: int, end: int, step: float, worker: int
) -> None:
    """Turn the waves that arrive at some points into those that leave them. ``start`` begins a block."""
    heads = shifted(w.block_heads, worker * BLOCK)
    first_block, end_block = start // BLOCK, (end + BLOCK - 1) // BLOCK
    for turn in range(first_block, end_block):
        # Every other step goes backwards, and so starts with the blocks that are still in the cache.
        block = first_block + end_block - 1 - turn if int(step) & 1 else turn
        first = block * BLOCK
        last = min(first + BLOCK, end)
        for model in range(w.pipe_models):
            call_pipe_model(w.pipe_model_code[model], w.pipe_model_state[model], c_plus, c_minus, first, last)
        has_cavity, friction, rises, falls = w.block_has_cavity[block] != 0, 1.0, 0, 0
        plus, minus = shifted(c_plus, first), shifted(c_minus, first)
        if not has_cavity:
            rises, falls = advance_liquid(w, c_plus, c_minus, first, last)
            # A head that opens the first cavity is lower than any before, so the envelope test comes first.
            if falls and w.models_cavities and _boils(w, c_plus, c_minus, first, last):
                has_cavity, friction = True, 0.0
        if has_cavity:
            rises, falls = _advance_with_cavities(w, c_plus, c_minus, w.cavity, heads, first, last, friction)
            plus = minus = heads
        if has_cavity and (falls or not w.has_gas):
            # Once gas has expanded the envelope no longer tells when it will again, so its block stays on.
            is_part = last < min(first + BLOCK, w.points)
            w.block_has_cavity[block] = _measure_cavities(w, first, last) or w.has_gas or is_part
        if rises:
            raise_highest(w, plus, minus, first, last, step)
        if falls:
            lower_lowest(w, plus, minus, first, last, step)


@helper
def advance_liquid(w: Workspace, c_plus: Floats, c_minus: Floats, first: int, last: int) -> tuple[int, int]:
    """Take a reach's friction from each point's waves, which keeps their mean. Counts new highs and lows."""
    has_long_loops()
    resistance, highest, lowest, rises, falls = w.resistance, w.highest, w.lowest, 0, 0
    for i in range(first, last):
        plus, minus, factor, high, low = c_plus[i], c_minus[i], resistance[i], highest[i], lowest[i]
        head, square = 0.5 * (plus + minus), (plus - minus) * abs(plus - minus)
        c_plus[i], c_minus[i] = multiply_add(-factor, square, plus), multiply_add(factor, square, minus)
        rises += head > high  # a count vectorises better than a flag
        falls += head < low
    return rises, falls


@helper
def _advance_with_cavities(
    w: Workspace,
    c_plus: Floats,
    c_minus: Floats,
    cavity: Floats,
    heads: Floats,
    first: int,
    last: int,
    friction: float,
) -> tuple[int, int]:
    """The same where cavities raise the ``heads``. ``friction`` is 0 if that has been taken already."""
    has_long_loops()
    resistance, vapour, gas = w.resistance, w.vapour, w.gas
    highest, lowest, rises, falls = w.highest, w.lowest, 0, 0
    per_gas_range, held_back = 1.0 / w.gas_range, 1.0 - 1.0 / w.cavity_weight
    # In two loops the chains of arithmetic are short enough for the processor to overlap them.
    for i in range(first, last):
        head = 0.5 * (c_plus[i] + c_minus[i])
        heads[i - first] = next_cavity(head, vapour[i], gas[i], cavity[i], gas[i] * per_gas_range)
    for i in range(first, last):
        plus, minus, before, after = c_plus[i], c_minus[i], cavity[i], heads[i - first]
        head, difference = 0.5 * (plus + minus), plus - minus
        falls += after * _FLAT_NEAR_VAPOUR > gas[i]
        rise, loss = after - before, friction * resistance[i] * difference * abs(difference)
        left = after - held_back * rise
        cavity[i] = left if left > _SPENT else 0.0
        head, plus, minus = head + rise, plus + 2.0 * rise, minus + 2.0 * rise
        c_plus[i], c_minus[i], heads[i - first] = plus - loss, minus + loss, head
        rises += head > highest[i]
        falls += head < lowest[i]
    return rises, falls


@helper
def _boils(w: Workspace, c_plus: Floats, c_minus: Floats, first: int, last: int) -> bool:
    has_long_loops()
    vapour, gas_range, boils = w.vapour, w.gas_range, False
    for i in range(first, last):
        boils |= 0.5 * (c_plus[i] + c_minus[i]) < vapour[i] + gas_range
    return boils


@helper
def _measure_cavities(w: Workspace, first: int, last: int) -> bool:
    """Note the largest size of each cavity. True if any is still open."""
    has_long_loops()
    cavities, largest, is_open = w.cavity, w.largest_cavity, False
    for i in range(first, last):
        cavity = cavities[i]
        largest[i] += cavity - largest[i] if cavity > largest[i] else 0.0
        is_open |= cavity > 0.0
    return is_open


# A running extreme stays ``NOISE`` too wide. Its step is added to, because a plain assignment would become a
# masked store, which some processors do very slowly. The heads are the means of ``plus`` and ``minus``, which
# start at the point ``first``.
@helper
def raise_highest(w: Workspace, plus: Floats, minus: Floats, first: int, last: int, step: float) -> None:
    has_long_loops()
    highest, steps = shifted(w.highest, first), shifted(w.highest_step, first)
    for i in range(last - first):
        head, high, since = 0.5 * (plus[i] + minus[i]), highest[i], step - steps[i]
        steps[i] += since if head > high else 0.0
        highest[i] = head + NOISE if head > high else high


@helper
def lower_lowest(w: Workspace, plus: Floats, minus: Floats, first: int, last: int, step: float) -> None:
    has_long_loops()
    lowest, steps = shifted(w.lowest, first), shifted(w.lowest_step, first)
    for i in range(last - first):
        head, low, since = 0.5 * (plus[i] + minus[i]), lowest[i], step - steps[i]
        steps[i] += since if head < low else 0.0
        lowest[i] = head - NOISE if head < low else low
