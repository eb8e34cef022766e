"""The [CONTROLS] and [RULES] sections."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from surge.constants import FOOT
from surge.devices.storage.reservoir import Reservoir
from surge.devices.storage.tank import Tank
from surge.devices.valves.control_valve import ControlValve
from surge.model.junction import Junction
from surge.model.operation import DAY, HOUR, Action, Control, Premise, Relation, Rule, Variable
from surge.model.pipe import Pipe
from surge.readers.epanet.catalogue import Catalogue
from surge.readers.epanet.links import STATUSES, Link, action_on
from surge.readers.epanet.options import seconds
from surge.readers.epanet.source import Line, LineError

Node = Junction | Reservoir | Tank

_RELATIONS: dict[str, Relation] = {
    **{"<>": "<>", "<=": "<=", ">=": ">=", "=": "=", "<": "<", ">": ">"},
    **{"IS": "=", "NOT": "<>", "BELOW": "<", "ABOVE": ">"},
}
_OBJECTS = {
    "SYST": "system",
    **dict.fromkeys(("NODE", "JUNC", "RESER", "TANK"), "node"),
    **dict.fromkeys(("LINK", "PIPE", "PUMP", "VALVE"), "link"),
}
_OF_SYSTEM: dict[str, Variable] = {"DEMAND": "system demand", "TIME": "time", "CLOCKTIME": "clock"}
_OF_LINK: dict[str, Variable] = {"FLOW": "flow", "STATUS": "status", "SETTING": "setting"}
_OF_NODE: dict[str, Variable] = {
    **{"HEAD": "head", "GRADE": "head", "LEVEL": "height", "PRESSURE": "height"},
    **{"DEMAND": "demand", "FILL": "fill time", "DRAIN": "drain time"},
}
_SIDES: dict[str, Literal["above", "below"]] = {"ABOVE": "above", "BELOW": "below"}
_CLAUSES = ("RULE", "IF", "AND", "OR", "THEN", "ELSE", "PRIO", "DISABLED")
_MAY_FOLLOW = {
    "IF": ("RULE",),
    "AND": ("IF", "THEN", "ELSE"),
    "OR": ("IF",),
    "THEN": ("IF",),
    "ELSE": ("THEN",),
    "PRIO": ("THEN", "ELSE", "DISABLED"),
    "DISABLED": ("THEN", "ELSE", "PRIO"),
}
_TOLERANCE = 1e-3  # of a rule's comparisons, in the file's units


@dataclass
class _Draft:
    """A rule being read. ``part`` is the clause that it has got to."""

    name: str
    line: int
    part: str = "RULE"
    condition: list[list[Premise]] = field(default_factory=list)
    actions: dict[str, list[Action]] = field(default_factory=lambda: {"THEN": [], "ELSE": []})
    priority: float = 0.0


@dataclass
class ControlReader:
    """Reads the controls and rules of a network whose elements are known."""

    catalogue: Catalogue
    nodes: Mapping[str, Node]
    links: Mapping[str, Link]
    _drafts: list[_Draft] = field(default_factory=list)

    def controls(self) -> tuple[Control, ...]:
        source = self.catalogue.source
        lines = [line for line in source.lines("CONTROLS") if line.words[-1].upper() != "DISABLED"]
        return tuple(source.each("CONTROLS", self._control, lines))

    def _control(self, line: Line) -> Control:
        action = action_on(line.named(1, "link", self.links), self.catalogue, line, 2)
        if action.status == "active" and action.setting is None:
            raise LineError("a control cannot make a link ACTIVE. Give OPEN, CLOSED or a setting.")
        trigger = line.word(4, "condition").upper()
        if trigger.startswith("TIME"):
            return Control(action, "time", seconds(line, 5))
        if trigger.startswith("CLOCKTIME"):
            return Control(action, "clock", seconds(line, 5) % DAY)
        node, options = line.named(5, "node", self.nodes), self.catalogue.options
        side = line.keyword(6, "comparison", _SIDES)
        if isinstance(node, Reservoir):
            message = f"Line {line.number} compares its level. EPANET acts on that line whatever the level."
            self.catalogue.source.warn("differs_from_epanet", node.name, message)
        unit = options.pressure if isinstance(node, Junction) else options.length
        return Control(action, side, _datum(node) + line.value(7, "level or pressure") * unit, node.name)

    def rules(self) -> tuple[Rule, ...]:
        source = self.catalogue.source
        source.each("RULES", self._clause)
        rules = []
        for draft in self._drafts:
            if draft.part in ("RULE", "IF"):
                message = f"Rule {draft.name} at line {draft.line} does nothing. Add a THEN clause."
                source.warn("not_modelled", "[RULES]", message)
            elif draft.part != "DISABLED":
                condition = tuple(map(tuple, draft.condition))
                then, otherwise = tuple(draft.actions["THEN"]), tuple(draft.actions["ELSE"])
                rules.append(Rule(draft.name, condition, then, otherwise, draft.priority))
        return tuple(rules)

    def _clause(self, line: Line) -> None:
        clause = line.one_of(0, "clause", _CLAUSES)
        if clause == "RULE":
            self._drafts.append(_Draft(line.optional(1) or "", line.number))
            return
        if not self._drafts or self._drafts[-1].part not in _MAY_FOLLOW[clause]:
            raise LineError("this clause is out of place. The order is RULE, IF, THEN, ELSE, PRIORITY.")
        draft = self._drafts[-1]
        if clause not in ("AND", "OR") and draft.part != "DISABLED":
            draft.part = clause
        if draft.part == "IF":
            if clause != "OR":  # OR binds tighter than AND
                draft.condition.append([])
            draft.condition[-1].append(self._premise(line))
        elif draft.part == "PRIO":
            draft.priority = line.value(1, "priority")
        elif draft.part != "DISABLED":
            action = action_on(line.named(2, "link", self.links), self.catalogue, line, 5)
            draft.actions[draft.part].append(action)
            if action.status == "active" and action.setting is None:
                message = f"Line {line.number}: STATUS IS ACTIVE does nothing, as in EPANET. Give a setting."
                self.catalogue.source.warn("not_modelled", action.link, message)

    def _premise(self, line: Line) -> Premise:
        options, about = self.catalogue.options, line.keyword(1, "object", _OBJECTS)
        if about == "system":
            variable = line.keyword(2, "system variable", _OF_SYSTEM)
            relation = line.keyword(3, "comparison", _RELATIONS)
            if variable != "system demand":
                return Premise(variable, "", relation, seconds(line, 4))
            demand = line.value(4, "value") * options.flow
            return Premise(variable, "", relation, demand, _TOLERANCE * options.flow)
        relation, datum, unit = line.keyword(4, "comparison", _RELATIONS), 0.0, options.flow
        if about == "link":
            link, variable = line.named(2, "link", self.links), line.keyword(3, "link variable", _OF_LINK)
            if variable == "status":
                if relation not in ("=", "<>"):
                    raise LineError("a status has no size to compare. Write IS or NOT.")
                return Premise(variable, link.name, relation, line.keyword(5, "status", STATUSES))
            if variable == "setting" and isinstance(link, Pipe):  # its roughness, with a height in feet
                unit = FOOT if options.friction_field == "roughness" else 1.0
            elif variable == "setting":
                unit = options.setting(link.type) if isinstance(link, ControlValve) else 1.0
        else:
            node, variable = line.named(2, "node", self.nodes), line.keyword(3, "node variable", _OF_NODE)
            if variable in ("head", "height"):
                datum = _datum(node) if variable == "height" else 0.0
                unit = options.pressure if line.words[3].upper().startswith("PRESSURE") else options.length
            elif variable != "demand":
                return Premise(variable, node.name, relation, line.value(5, "time") * HOUR, _TOLERANCE)
        value = datum + line.value(5, "value") * unit
        return Premise(variable, line.words[2], relation, value, _TOLERANCE * unit)


def _datum(node: Node) -> float:
    """The height at which the file takes a node's level and pressure to be zero."""
    if not isinstance(node, Reservoir):
        return 0.0
    return node.head if node.elevation is None else node.elevation
