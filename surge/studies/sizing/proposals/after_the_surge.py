"""The state that lasts when the surge is over, which no protection changes."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from surge import units
from surge.arrays import Floats
from surge.errors import SurgeError
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.pressure_limits import pressure_limits
from surge.sentences import Quantity, say
from surge.steady.pressures import GradeLine
from surge.steady.reuse import steady_state
from surge.studies.sizing.runs import coarseness_of
from surge.studies.uncertainty import Uncertain, at_corner, corner_label, sensitivity_corners
from surge.system.case import CaseFile
from surge.transient.simulate import settled_state

_ALIKE = 0.2  # of a breach


def lasting_breaches(
    case: CaseFile, models: Mapping[str, Model], ranges: tuple[Uncertain, ...]
) -> Iterator[tuple[tuple[str, str], Notice]]:
    """Where rough pipes leave it under the lower limit, by scenario and setting.

    If the likeliest values do so too, their breach is given instead, with no setting.
    """
    for name, model in models.items():
        for corner in sensitivity_corners(model, ranges):
            ((uncertain, setting),) = corner
            if uncertain.name == "roughness" and setting == uncertain.high:
                with contextlib.suppress(SurgeError):  # the check passes over a setting that cannot be run
                    if rough := _breach(at_corner(case.system(name), model, corner)):
                        likeliest = _breach(model)
                        yield (name, "" if likeliest else corner_label(corner)), likeliest or rough


def leaves_the_breach(bare: Model, protected: Iterable[Model]) -> bool:
    """Whether they all settle about as far under the lower limit. Trapped water or air valves may not."""
    try:
        depth = float(_under_the_limit(_settled(bare)).max())
        return all(abs(_under_the_limit(_settled(each)).max() - depth) < _ALIKE * depth for each in protected)
    except SurgeError:
        return False


def lasting_pressure(model: Model, node: str) -> float | None:
    """At a node, once the surge is over. It is None if that state passes an upper limit."""
    line = _settled(model)
    network = line.steady.network
    if node not in network.nodes or (line.pressure > pressure_limits(network).steady_upper[line.owner]).any():
        return None
    return float(line.node_heads[at := network.nodes[node]] - network.elevation[at])


def _settled(model: Model) -> GradeLine:
    whole = replace(model, settings=replace(model.settings, cavitation="none", duration=None))
    return settled_state(steady_state(whole), coarseness_of(whole))


def _under_the_limit(line: GradeLine) -> Floats:
    return pressure_limits(line.steady.network).lower[line.owner] - line.pressure


def _breach(model: Model) -> Notice | None:
    depth = _under_the_limit(line := _settled(model))
    if depth[at := int(depth.argmax())] <= 0:
        return None
    message = say(
        "Once the surge is over, the pressure stays at {pressure} at {place}, under the limit of {limit}.",
        pressure=Quantity(max(line.pressure[at], model.fluid.vapour_head), units.PRESSURE),
        place=line.where(at),
        limit=Quantity(line.pressure[at] + depth[at], units.PRESSURE),
    )
    return Notice("min_pressure", line.element(at), message, fails=True)
