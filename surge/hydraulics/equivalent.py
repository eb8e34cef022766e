"""Equivalent pipes. A pipe with a fixed Darcy factor loses r Q^2, and such resistances r combine."""

from __future__ import annotations

import math

from surge.constants import GRAVITY
from surge.errors import InputError, Mistake
from surge.hydraulics.arguments import require_finite, require_positive


def pipe_resistance(
    length: float,
    diameter: float,
    friction_factor: float,
    minor_loss: float = 0.0,
    *,
    gravity: float = GRAVITY,
) -> float:
    """r (s2/m5) of one pipe, with ``minor_loss`` velocity heads in fittings: 8 (f L/D + K) / (g pi^2 D^4).

    >>> round(pipe_resistance(3000.0, 0.6, 0.04), 1)
    127.6
    """
    require_positive(length=length, diameter=diameter, friction_factor=friction_factor, gravity=gravity)
    if not 0 <= minor_loss < math.inf:
        raise InputError(Mistake("minor_loss", f"is {minor_loss!r}. Give zero or more velocity heads."))
    return 8 * (friction_factor * length / diameter + minor_loss) / (gravity * math.pi**2 * diameter**4)


def series_resistance(first: float, *others: float) -> float:
    """r of pipes that carry one flow, so that their losses add: r1 + r2 + ...

    >>> series_resistance(100.0, 300.0)
    400.0
    """
    return sum(_checked(first, *others))


def parallel_resistance(first: float, *others: float) -> float:
    """r of pipes that share one loss, so that their flows add: 1/sqrt(r) = 1/sqrt(r1) + 1/sqrt(r2) + ...

    >>> parallel_resistance(400.0, 400.0)
    100.0
    """
    return (1 / sum(1 / math.sqrt(resistance) for resistance in _checked(first, *others))) ** 2


def flow_through(resistance: float, head_loss: float) -> float:
    """Flow (m3/s) that ``head_loss`` (m) drives through a resistance: sqrt(h / r), with the sign of h.

    >>> flow_through(400.0, 4.0)
    0.1
    """
    require_positive(resistance=resistance)
    require_finite(head_loss=head_loss)
    return math.copysign(math.sqrt(abs(head_loss) / resistance), head_loss)


def equivalent_diameter(
    resistance: float, length: float, friction_factor: float, *, gravity: float = GRAVITY
) -> float:
    """Bore (m) of the one pipe of this length that has the given resistance: (8 f L / (g pi^2 r))^(1/5).

    >>> round(equivalent_diameter(127.6, 3000.0, 0.04), 3)
    0.6
    """
    require_positive(resistance=resistance)
    return math.pow(pipe_resistance(length, 1.0, friction_factor, gravity=gravity) / resistance, 0.2)


def relief_diameter(length: float, diameter: float, relief_length: float, flow_ratio: float) -> float:
    """Bore (m) of a pipe laid beside ``relief_length`` of a main to multiply its flow by ``flow_ratio``.

    The head is unchanged, and both pipes have one Darcy factor, which cancels. The doubled part may keep the
    share s = (L / ratio^2 - (L - l)) / l of its resistance, so the new bore is D (1 / sqrt(s) - 1)^(2/5).

    >>> round(relief_diameter(1000.0, 0.3, 1000.0, 2.0), 3)
    0.3
    """
    require_positive(length=length, diameter=diameter, relief_length=relief_length, flow_ratio=flow_ratio)
    if flow_ratio <= 1:
        raise InputError(Mistake("flow_ratio", f"is {flow_ratio:g}. A second pipe adds flow: give over 1."))
    shortest = length * (1 - 1 / flow_ratio**2)
    if not shortest < relief_length <= length:
        message = (
            f"is {relief_length:g} m. This flow needs more than {shortest:g} m, and at most {length:g} m."
        )
        raise InputError(Mistake("relief_length", message))
    return diameter * math.pow(math.sqrt(relief_length / (relief_length - shortest)) - 1, 0.4)


def _checked(*resistances: float) -> tuple[float, ...]:
    require_positive(**{f"resistance {number}": value for number, value in enumerate(resistances, 1)})
    return resistances
