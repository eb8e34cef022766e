"""Pipes, pumps and valves, with the [STATUS] section that sets them at the start."""

from __future__ import annotations

import dataclasses
import math
import re
from collections import ChainMap
from itertools import pairwise
from operator import eq
from typing import Any

import numpy as np

from surge.constants import FOOT
from surge.devices.pumps.pump import Pump
from surge.devices.valves.control_valve import SETTING_KEYS, ControlValve
from surge.hydraulics.pump_curves import curve_through
from surge.model.keys import Rows
from surge.model.operation import Action, LinkStatus
from surge.model.pipe import Pipe
from surge.readers.epanet.bulk import Block, build_all
from surge.readers.epanet.catalogue import Catalogue
from surge.readers.epanet.doubts import doubt_pipe_sizes
from surge.readers.epanet.nodes import refuse_problems
from surge.readers.epanet.options import CFS, LOSS_COEFFICIENT, Options
from surge.readers.epanet.source import SMALLEST_SIZE, Line, LineError, number_in

Link = Pipe | Pump | ControlValve

STATUSES: dict[str, LinkStatus] = {"OPEN": "open", "CLOSED": "closed", "ACTIVE": "active"}
_PIPE_STATUSES = {"OPEN": "open", "CLOSED": "closed", "CV": "check valve"}
_HEAD_TIMES_FLOW_PER_HP = 8.814 * FOOT * CFS
_KW_PER_HP = 0.7457
_SHEER = 1e-4  # of a segment, over which a curve steps
_SLOWEST_PUMP = 1e-6  # speed ratio


def read_pipes(catalogue: Catalogue) -> dict[str, Pipe]:
    options, block = catalogue.options, Block(catalogue.source, "PIPES", 8)
    names, starts, ends = block.columns[:3]
    catalogue.enter(catalogue.links, "PIPES", names, block.numbers)
    catalogue.joined.update(starts, ends)
    if catalogue.joined.difference(catalogue.nodes) or any(map(eq, starts, ends)):
        block.check(range(len(names)), catalogue.ends)
    length = block.values(3, "length", SMALLEST_SIZE) * options.length
    diameter = block.values(4, "diameter", SMALLEST_SIZE)
    friction = block.values(5, "roughness", 0 if options.friction_field == "roughness" else SMALLEST_SIZE)
    doubt_pipe_sizes(catalogue, diameter, friction)
    diameter *= options.bore
    if options.friction_field == "roughness":
        friction *= 1e-3 * options.length
    elif options.friction_field == "manning":
        # EPANET's formula has 1.49 for 1.486, and 1.333 for 4/3.
        friction *= FOOT ** (-1 / 3) / 1.49 * np.sqrt((diameter / (4 * FOOT)) ** (4 / 3 - 1.333))
    statuses = _pipe_statuses(block)
    pipes = build_all(
        Pipe,
        name=names,
        from_node=starts,
        to_node=ends,
        length=length.tolist(),
        diameter=diameter.tolist(),
        minor_loss=(block.values(6, "minor loss", 0, default=0.0) * LOSS_COEFFICIENT).tolist(),
        closed=[status == "closed" for status in statuses],
        check_valve=[status == "check valve" for status in statuses],
        **{options.friction_field: friction.tolist()},
    )
    return dict(zip(names, pipes, strict=True))


def _pipe_statuses(block: Block) -> list[str | None]:
    """The status of each pipe, which stands in place of the minor loss on a line of seven words."""
    if block.shortest < 8:
        losses, given = block.columns[6:] = list(block.columns[6]), list(block.columns[7])
        for row, word in enumerate(losses):
            if word and given[row] is None and word[0].isalpha():
                losses[row], given[row] = "0", word
    column = block.columns[7]
    meanings = {
        word: status
        for word in set(column)
        for start, status in _PIPE_STATUSES.items()
        if (word or "OPEN").upper().startswith(start)
    }
    statuses = list(map(meanings.get, column))
    if None in statuses:
        suspects = [row for row, status in enumerate(statuses) if status is None]
        block.check(suspects, lambda line: line.keyword(7, "pipe status", _PIPE_STATUSES))
    return statuses


def read_devices(catalogue: Catalogue) -> dict[str, Pump | ControlValve]:
    pumps = catalogue.read(catalogue.links, "PUMPS", _pump)
    valves = catalogue.read(catalogue.links, "VALVES", _valve)
    return {pump.name: pump for pump in pumps} | {valve.name: valve for valve in valves}


def _pump(catalogue: Catalogue, line: Line) -> Pump:
    options, (start, end) = catalogue.options, catalogue.ends(line)
    fields: dict[str, Any] = {}
    keywords = {"HEAD": "curve", "POWER": "power", "SPEE": "speed_ratio", "PATT": "pattern"}
    if number_in(line.optional(3) or "") is not None:
        if len(line.words) > 4:
            fields["curve"] = _curve_on_line(line, options)
        line = Line(line.number, [*line.words[:3], *(() if fields else ("POWER", line.words[3]))])
    for index in range(4, len(line.words), 2):  # a last keyword with no value is passed over
        field = line.keyword(index - 1, "pump keyword", keywords)
        if field == "curve":
            fields[field] = catalogue.curve(line, index, options.flow, options.length)
        elif field == "power":
            horsepower = line.value(index, "power", SMALLEST_SIZE) / (_KW_PER_HP if options.is_metric else 1)
            fields[field] = horsepower * _HEAD_TIMES_FLOW_PER_HP * options.fluid().specific_weight
        elif field == "pattern":
            fields[field] = pattern = catalogue.pattern(line, index)
            for speed in catalogue.patterns[str(pattern)]:
                _check_speed(speed)
        else:
            fields[field] = _check_speed(line.value(index, "speed"))
    if "curve" in fields:
        _check_curve(fields["curve"])
        if fields.pop("power", None):
            message = "It has HEAD and POWER. It follows its curve, as in EPANET 2.3. Keep one."
            catalogue.source.warn("unusual_input", line.words[0], message)
    elif "power" not in fields:
        raise LineError("it has neither a curve nor a power. Add HEAD and a curve's id, or POWER.")
    elif options.is_metric:
        message = "Its power is taken in kW, as in EPANET 2.2. EPANET 2.3.5 gives it a third more."
        catalogue.source.warn("version_dependent", line.words[0], message)
    return Pump(name=line.words[0], from_node=start, to_node=end, **fields)


def _curve_on_line(line: Line, options: Options) -> Rows:
    """As EPANET 1 wrote it: a duty head and flow, or the shutoff head and then two such points."""
    if len(line.words) == 5:
        return ((line.value(4, "flow") * options.flow, line.value(3, "head") * options.length),)
    flows = (0.0, line.value(5, "first flow") * options.flow, line.value(7, "second flow") * options.flow)
    heads = (line.value(index, "head") * options.length for index in (3, 4, 6))
    return tuple(zip(flows, heads, strict=True))


def _check_curve(curve: Rows) -> None:
    if any(before[1] <= after[1] or before[0] >= after[0] for before, after in pairwise(curve)):
        raise LineError("the heads of its curve must fall as the flow rises. Correct the curve.")
    if curve[0][0] < 0 or curve[0][1] <= 0:
        raise LineError("its curve must start with a head above 0 at a flow of 0 or more. Correct it.")
    try:
        curve_through(curve)
    except ValueError as error:
        raise LineError(str(error)) from None


def _check_speed(speed: float) -> float:
    if speed and speed < _SLOWEST_PUMP:
        raise LineError(f"a pump cannot run at {speed:g} of its speed. Give 0 or a ratio such as 0.9.")
    return speed


def _valve(catalogue: Catalogue, line: Line) -> ControlValve:
    options, (start, end) = catalogue.options, catalogue.ends(line)
    diameter = line.value(3, "diameter", SMALLEST_SIZE) * options.bore
    valve_type = line.one_of(4, "valve type", SETTING_KEYS)
    fields: dict[str, Any] = {}
    if valve_type == "GPV":
        curve = catalogue.curve(line, 5, options.flow, options.length)
        if len(curve) == 1 and curve[0][0] <= 0:
            raise LineError("the one point of its curve needs a flow above 0. Correct it, or add another.")
        fields["loss_curve"] = levelled = _levelled(curve) if len(curve) > 1 else ((0.0, 0.0), *curve)
        if len(curve) > 1 and levelled != curve:
            message = "Where its curve falls, its loss is held constant, as in EPANET. Check the curve."
            catalogue.source.warn("unusual_input", line.words[0], message)
    elif len(line.words) == 5:
        fields[SETTING_KEYS[valve_type]] = 0.0
        message = f"Line {line.number} gives it no setting, so that is 0, as in EPANET. Add one."
        catalogue.source.warn("unusual_input", line.words[0], message)
    else:
        fields[SETTING_KEYS[valve_type]] = _valve_setting(catalogue, valve_type, line, 5)
    if valve_type == "PCV" and line.optional(7) not in (None, "*"):
        fields["capacity_curve"] = catalogue.curve(line, 7, 0.01, 0.01)
    valve = ControlValve(
        name=line.words[0],
        from_node=start,
        to_node=end,
        type=valve_type,
        diameter=diameter,
        loss_coefficient=line.value(6, "minor loss", 0, default=0.0) * LOSS_COEFFICIENT,
        **fields,
    )
    refuse_problems(valve)
    return valve


def _levelled(curve: Rows) -> Rows:
    """On a falling segment of a loss curve, EPANET takes the loss that the segment would have at no flow."""
    rows = list(curve[:1])
    for (start, high), (end, low) in pairwise(curve):
        if low < high:
            loss, step = high + (high - low) * start / (end - start), _SHEER * (end - start)
            rows[-1:] = [(start, loss)] if len(rows) == 1 else [rows[-1], (start + step, loss)]
            rows += [(end, loss)] if end == curve[-1][0] else [(end - step, loss), (end, low)]
        else:
            rows.append((end, low))
    return tuple(rows)


def _valve_setting(catalogue: Catalogue, valve_type: str, line: Line, index: int) -> float:
    if valve_type == "GPV":
        raise LineError("a GPV follows its curve and takes no setting. Write OPEN or CLOSED.")
    least = -math.inf if valve_type in ("PRV", "PSV") else 0
    setting = line.value(index, "setting", least) * catalogue.options.setting(valve_type)
    return min(setting, 1.0) if valve_type == "PCV" else setting


def action_on(link: Link, catalogue: Catalogue, line: Line, index: int) -> Action:
    """The action that a status or a number at ``index`` stands for."""
    if number_in(line.word(index, "status or setting")) is None:
        return Action(link.name, line.keyword(index, "status", STATUSES))
    if isinstance(link, ControlValve):
        return Action(link.name, "active", _valve_setting(catalogue, link.type, line, index))
    value = line.value(index, "setting", 0)
    speed = _check_speed(value) if isinstance(link, Pump) else None
    return Action(link.name, "open" if value else "closed", speed)


def apply_statuses(catalogue: Catalogue, pipes: dict[str, Any], devices: dict[str, Any]) -> None:
    """Change the links as [STATUS] says. A line with two ids sets every link between them."""
    links = ChainMap(pipes, devices)

    def read(line: Line) -> None:
        if len(line.words) < 3:
            names = [line.named(0, "link", links).name]
        else:
            names = [name for name in links if _is_between(name, *line.words[:2])]
            names = [name for name in names if not (name in pipes and pipes[name].check_valve)]
            if not names:
                message = f"Line {line.number} sets no link, as none in its range can be set. Correct it."
                catalogue.source.warn("not_modelled", "[STATUS]", message)
        for name in names:
            action = action_on(links[name], catalogue, line, min(max(len(line.words) - 1, 1), 2))
            if name in pipes and number_in(line.words[-1]) is not None:
                message = f"Line {line.number}: a number does not set a pipe, as in EPANET. Write its status."
                catalogue.source.warn("not_modelled", name, message)
            else:
                (pipes if name in pipes else devices)[name] = _with_status(links[name], action)

    catalogue.source.each("STATUS", read)


def _leading_number(word: str) -> int:
    digits = re.match(r"[0-9]{1,18}", word)
    return int(digits[0]) if digits else 0


def _is_between(name: str, first: str, last: str) -> bool:
    """Ids that start with a number are compared by it, so 10a lies between 10 and 12."""
    low, number, high = map(_leading_number, (first, name, last))
    if low and high:
        return low <= number <= high
    return first <= name <= last


def _with_status(link: Link, action: Action) -> Link:
    closed = action.status == "closed"
    if isinstance(link, ControlValve):
        setting: dict[str, Any] = {} if action.setting is None else {SETTING_KEYS[link.type]: action.setting}
        return dataclasses.replace(link, status=action.status, **setting)
    if isinstance(link, Pump) and not closed:
        return dataclasses.replace(link, closed=False, speed_ratio=action.setting)
    return dataclasses.replace(link, closed=closed)
