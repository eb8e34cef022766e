"""A plug-in that does nothing. It holds any table as it was read, and tells of the liquid around it."""

import dataclasses
import json

import surge
from surge.plugin import Column, Count, NodeDevice, Notice, Number, Series, key, schedule, units
from tests.rigs import RIG_R

TRACE = Series(
    (Column("time", Number(units.TIME), ("t",)), Column("head", Number(units.HEAD), ("pressure", "p")))
)
CONTENTS = surge.loads(RIG_R).contents()


def like(kind, name):
    """A key that reads what a built-in one does, with none of that element's further checks."""
    return key(CONTENTS.keys(f"{kind}.any")[name].type, f"As {kind}.{name}", default=None)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Holder(NodeDevice):
    kind = "holder"

    profile: tuple = like("pipe", "profile")
    curve: tuple = like("pump", "curve")
    characteristic: tuple = like("pump", "characteristic")
    valve_opening: tuple = like("valve", "opening")
    opening: tuple = key(schedule("opening", Number(at_least=0, at_most=1), "tau"), "Any", default=None)
    trace: tuple = key(TRACE, "Head against time", default=None)
    stages: int = key(Count(), "Of the pump whose curve it holds", default=None)

    def review_steady(self, point):
        yield Notice("liquid", self.name, json.dumps(dataclasses.asdict(point.fluid)))
