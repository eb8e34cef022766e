"""How near a valve comes to cavitating: sigma = (upstream - vapour head) / (upstream - downstream head).

Makers state the sigma at which cavitation begins, does damage and chokes the flow. The lower it is the worse.
"""

from __future__ import annotations

from dataclasses import dataclass

from surge.model.device import OperatingPoint
from surge.model.kernel import helper

_TRICKLE = 1e-9  # m3/s
_LEAST_MARGIN = 1e-3  # m
_HIGHEST_INDEX = 1e6


@dataclass(kw_only=True)
class CavitationState:
    """The part of a valve's state that follows its cavitation index."""

    vapour_head: float = 0.0
    severity: float = 0.0
    """The greatest 1 / sigma so far, which unlike sigma is finite with no drop."""


@helper
def severity(old: CavitationState, q: float, ha: float, hb: float) -> float:
    """A shut valve has no jet, whatever the heads."""
    if abs(q) < _TRICKLE:
        return old.severity
    return max(old.severity, abs(ha - hb) / max(max(ha, hb) - old.vapour_head, _LEAST_MARGIN))


def start_cavitation(state: CavitationState, point: OperatingPoint) -> None:
    state.vapour_head = (point.elevation_to if point.from_sump else point.elevation) + point.fluid.vapour_head
    state.severity = severity(state, point.flow, point.head, point.head_to)


def cavitation_figures(state: CavitationState) -> dict[str, float]:
    return {"min_cavitation_index": 1 / state.severity} if state.severity * _HIGHEST_INDEX > 1 else {}
