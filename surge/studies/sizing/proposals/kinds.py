"""The kinds of protection, and the study that each makes for a site."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from surge.model.model import Model
from surge.studies.sizing.proposals import along_the_main, at_the_source, stronger_pipe, vessels
from surge.studies.sizing.proposals.after_the_surge import lasting_breaches
from surge.studies.sizing.proposals.catalogues import Part, Unsuitable
from surge.studies.sizing.proposals.check_valves import quicker_check_valves, typed_check_valves
from surge.studies.sizing.proposals.fittings import Fittings, fittings_for
from surge.studies.sizing.proposals.site import Site
from surge.studies.sizing.result import StudyResult
from surge.studies.sizing.study import COST, Design, Study
from surge.studies.uncertainty import Uncertain
from surge.system.case import CaseFile

_VESSELS: dict[str, Callable[[Site, Fittings], Iterable[Part]]] = {
    "bladder_vessel": vessels.bladder_vessels,
    "throttled": functools.partial(vessels.chambers, throttled=True),
    "vented_vessel": vessels.vented_vessels,
    "chamber": functools.partial(vessels.chambers, throttled=False),
}
_OTHERS: dict[str, Callable[[Site], Iterable[Part]]] = {
    "surge_tank": along_the_main.surge_tank,
    "flywheel": at_the_source.flywheels,
    "one_way_tank": along_the_main.one_way_tank,
    "air_valves": along_the_main.air_valves,
    "relief_valve": at_the_source.relief_valve,
    "closure": at_the_source.closures,
    "pipe_class": stronger_pipe.higher_class,
    "check_valve": quicker_check_valves,
}
# In each pair the first holds the pressure up, and the second takes the return.
PAIRS = (
    *(
        f"{first}+throttled"
        for first in ("flywheel", "surge_tank", "one_way_tank", "air_valves", "check_valve")
    ),
    *(f"{first}+relief_valve" for first in ("flywheel", "one_way_tank", "air_valves")),
    *(f"{first}+pipe_class" for first in ("flywheel", "air_valves")),
)
OUTSIDERS = ("surge_tank", *PAIRS)
"""They seldom win, so they are tried last, and given up as soon as they are too dear."""
RIVALS = tuple(name for name in (*_VESSELS, *_OTHERS) if name not in ("chamber", *OUTSIDERS))
"""Those that an outsider must beat. A plain chamber does no better than a throttled one."""
NAMES = tuple(dict.fromkeys(("flywheel", *RIVALS, "chamber", *OUTSIDERS)))
"""Long searches come early, so that no core waits at the end. The first runs while fittings are chosen."""


class Workshop:
    """Makes the parts of each proposal for one site."""

    def __init__(self, site: Site) -> None:
        self.site, self._fittings = site, functools.cache(functools.partial(fittings_for, site))

    @functools.cached_property
    def _has_slow_valves(self) -> bool:
        open_, all_ = (
            [p.values({}) for p in typed_check_valves(self.site, 0, each)] for each in (False, True)
        )
        return open_ != all_

    @functools.cached_property
    def _needs_quicker_valves(self) -> bool:
        """Whether the valves that the case states would slam past a limit beside any vessel."""
        return self._has_slow_valves and self._fittings(False).load > max(1, self._fittings(True).load)

    def parts(self, name: str, practical_only: bool = False) -> list[Part]:
        """With a type for each check valve that has none. It may raise ``Unsuitable``."""
        site, kinds = self.site, name.split("+")
        tank = functools.partial(along_the_main.surge_tank, practical_only=practical_only)
        makers = _OTHERS | {"surge_tank": tank}
        parts = [part for kind in kinds if kind in makers for part in makers[kind](site)]
        if not has_vessel(name):
            return parts if name == "check_valve" else parts + typed_check_valves(site)
        list(_VESSELS[kinds[-1]](site, Fittings()))  # whether it suits at all, before anything is run
        if "check_valve" in kinds and (self._needs_quicker_valves or not self._has_slow_valves):
            raise Unsuitable("Every vessel is proposed with nozzle valves already.")
        if replacing := "check_valve" in kinds:
            parts.pop()  # they come with the fittings
        replacing = replacing or self._needs_quicker_valves
        fittings = self._fittings(replacing)
        if "flywheel" in kinds:  # it starts from the small one that the vessel needs anyway
            parts, fittings = (
                list(at_the_source.flywheels(site, fittings.flywheel)),
                replace(fittings, flywheel=0),
            )
        return [*parts, *_VESSELS[kinds[-1]](site, fittings), *fittings.parts(site, replacing)]


def has_vessel(name: str) -> bool:
    return name.rpartition("+")[2] in _VESSELS


def need_second(alone: StudyResult) -> None:
    """A relief valve or a stronger pipe helps only where the lower limit holds and the upper breaks."""
    lower = min(
        (each.check.limit for each in alone.limits if each.limit == "min_pressure"), default=-math.inf
    )
    holds_lower = any(p.min_pressure is not None and p.min_pressure >= lower for p in alone.points)
    if "max_pressure" not in alone.limited_by or not holds_lower:
        raise Unsuitable("The lower limit decides, and the second member does not help with that.")


def study_of(name: str, parts: Sequence[Part], unprotected: Study) -> Study:
    title = ", and ".join(part.title for part in parts if part.title)
    variables = tuple(variable for part in parts for variable in part.variables)
    starts = tuple(
        {key: value for part in parts for key, value in part.starts[turn % len(part.starts)].items()}
        for turn in range(max(len(part.starts) for part in parts))
    )

    def values(design: Design) -> dict[str, Any]:
        return {key: value for part in parts for key, value in part.values(design).items()}

    return replace(
        unprotected,
        name=name,
        title=title[0].upper() + title[1:],
        variables=variables,
        minimise=COST,
        additions=values,
        extras=lambda design: [each for part in parts for each in part.extras(design)],
        starts=starts,
        ample={key: value for part in parts for key, value in (part.ample or part.starts[-1]).items()},
    )


def unprotected(case: CaseFile, models: Mapping[str, Model], ranges: tuple[Uncertain, ...]) -> Study:
    return Study(
        name="unprotected",
        title="The system as it stands",
        scenarios=tuple(models),
        variables=(),
        uncertain=ranges,
        additions=lambda _: {},
        lasting_breaches=dict(lasting_breaches(case, models, ranges)),
    )
