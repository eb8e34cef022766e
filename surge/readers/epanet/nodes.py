"""Junctions with their demands and emitters, reservoirs and tanks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from itertools import pairwise

from surge.constants import FOOT
from surge.devices.outlets.emitter import Emitter
from surge.devices.storage.reservoir import Reservoir
from surge.devices.storage.tank import Tank
from surge.model.junction import Junction
from surge.model.keys import Element, Rows
from surge.model.pipe import Pipe
from surge.readers.epanet.bulk import Block, build_all
from surge.readers.epanet.catalogue import Catalogue
from surge.readers.epanet.options import CFS
from surge.readers.epanet.source import Line, LineError

Categories = tuple[tuple[float, str | None], ...]

_LEAK_ORIFICE = 0.6 * math.sqrt(2 * 32.2) * 1e-6  # cfs for a square millimetre per square foot, at 1 ft
_NARROWEST_TANK = 1e-6  # m
_NARROWEST_AREA = 1e-3  # m2


def read_junctions(catalogue: Catalogue) -> dict[str, Junction]:
    options, block = catalogue.options, Block(catalogue.source, "JUNCTIONS", 4)
    names, patterns = block.columns[0], block.columns[3]
    catalogue.enter(catalogue.nodes, "JUNCTIONS", names, block.numbers)
    elevations = block.values(1, "elevation", default=0.0) * options.length
    demands = block.values(2, "demand", default=0.0) * options.flow
    if unknown := set(patterns) - {None, *catalogue.patterns}:
        suspects = [row for row, pattern in enumerate(patterns) if pattern in unknown]
        block.check(suspects, lambda line: catalogue.pattern(line, 3))
    default_pattern = options.default_pattern if options.default_pattern in catalogue.patterns else None
    categories: list[Categories] = [
        ((demand, pattern or default_pattern),) if demand else ()
        for demand, pattern in zip(demands.tolist(), patterns, strict=True)
    ]
    if listed := _read_demands(catalogue, default_pattern):
        flowing = (name for name, some in listed.items() if any(demand for demand, _ in some))
        _warn_off_junctions(catalogue, "DEMANDS", flowing, set(names))
        categories = [listed.get(name, own) for name, own in zip(names, categories, strict=True)]
    junctions = build_all(Junction, name=names, elevation=elevations.tolist(), categories=categories)
    return dict(zip(names, junctions, strict=True))


def _read_demands(catalogue: Catalogue, default_pattern: str | None) -> dict[str, Categories]:
    """The categories of [DEMANDS], which replace the demand that [JUNCTIONS] gives."""
    listed = defaultdict(list)

    def read(line: Line) -> None:
        if line.words[0] not in catalogue.nodes and line.words[0].upper().startswith("MULT"):
            catalogue.options.demand_multiplier = line.value(1, "multiplier", 0)
        else:
            line.named(0, "node", catalogue.nodes)
            demand = line.value(1, "demand") * catalogue.options.flow
            listed[line.words[0]].append((demand, catalogue.pattern(line, 2) or default_pattern))

    catalogue.source.each("DEMANDS", read)
    return {name: tuple(categories) for name, categories in listed.items()}


def _warn_off_junctions(
    catalogue: Catalogue, section: str, nodes: Iterable[str], junctions: Container[str]
) -> None:
    for node in nodes:
        if node not in junctions:
            message = f"Its line in [{section}] does nothing, as in EPANET. Move it to a junction."
            catalogue.source.warn("not_modelled", node, message)


def read_boundaries(catalogue: Catalogue) -> list[Reservoir | Tank]:
    reservoirs = catalogue.read(catalogue.nodes, "RESERVOIRS", _boundary)
    return reservoirs + catalogue.read(catalogue.nodes, "TANKS", _boundary)


def _boundary(catalogue: Catalogue, line: Line) -> Reservoir | Tank:
    """In either section, a line of up to three words is a reservoir and a longer one a tank."""
    name, unit = line.words[0], catalogue.options.length
    if len(line.words) <= 3:
        return Reservoir(name=name, head=line.value(1, "head") * unit, pattern=catalogue.pattern(line, 2))
    elevation = line.value(1, "elevation") * unit
    level, lowest, highest, diameter = (
        line.value(index, what, 0) * unit
        for index, what in enumerate(("initial level", "minimum level", "maximum level", "diameter"), 2)
    )
    line.value(6, "minimum volume", 0, default=0.0)
    curve = () if line.optional(7) in (None, "*") else catalogue.curve(line, 7, unit, unit**3)
    if diameter < _NARROWEST_TANK:
        if curve:
            message = f"Line {line.number}: with no diameter its level is fixed, as in EPANET. Give it one."
            catalogue.source.warn("not_modelled", name, message)
        return Reservoir(name=name, head=elevation + level, elevation=elevation)
    tank = Tank(
        name=name,
        elevation=elevation,
        initial_level=level,
        min_level=lowest,
        max_level=highest,
        diameter=None if curve else diameter,
        volume_curve=_without_flats(curve),
        overflow=len(line.words) > 8 and line.keyword(8, "overflow answer", {"YES": True, "NO": False}),
    )
    if len(curve) == 1 or len({elevation + row[0] for row in curve}) < len(curve):
        raise LineError("its volume curve needs two or more distinct levels. Add a point.")
    refuse_problems(tank)
    return tank


def _without_flats(curve: Rows) -> Rows:
    """A stretch that holds no water is given a trace of it, so that each volume has one level."""
    rows = list(curve[:1])
    for before, (level, volume) in pairwise(curve):
        is_flat = volume == before[1]
        rows.append((level, rows[-1][1] + _NARROWEST_AREA * (level - before[0]) if is_flat else volume))
    return tuple(rows)


def refuse_problems(element: Element) -> None:
    for key, message in element.problems():
        raise LineError(f"{key.replace('_', ' ')}: {message}")


def read_emitters(catalogue: Catalogue, junctions: Mapping[str, Junction]) -> list[Emitter]:
    """One emitter for each junction that has a coefficient. As in EPANET, other nodes can have none."""
    options = catalogue.options

    def read(line: Line) -> tuple[str, float]:
        line.named(0, "node", catalogue.nodes)
        return line.words[0], line.value(1, "coefficient", 0) * options.flow

    flows = {node: flow for node, flow in dict(catalogue.source.each("EMITTERS", read)).items() if flow}
    _warn_off_junctions(catalogue, "EMITTERS", flows, junctions)
    return [
        Emitter(
            name=f"{node}_emitter",
            node=node,
            flow=flow,
            pressure=options.emitter_pressure,
            exponent=options.emitter_exponent,
            backflow=options.emitter_backflow is True,
            steady_backflow=options.emitter_backflow is not False,
        )
        for node, flow in flows.items()
        if node in junctions
    ]


def read_leaks(
    catalogue: Catalogue, junctions: Mapping[str, Junction], pipes: Mapping[str, Pipe]
) -> list[Emitter]:
    """[LEAKAGE] as emitters at the pipes' junctions: Q = 0.6 (area + growth p) sqrt(2 g p)."""

    def read(line: Line) -> tuple[str, tuple[float, float]]:
        line.named(0, "link", catalogue.links)
        return line.words[0], (line.value(1, "leak area", 0), line.value(2, "leak expansion", 0))

    flows: dict[tuple[str, float], float] = defaultdict(float)
    for name, (area, growth) in dict(catalogue.source.each("LEAKAGE", read)).items():
        if pipe := pipes.get(name):
            ends = [node for node in (pipe.from_node, pipe.to_node) if node in junctions]
            for node in ends:
                scale = _LEAK_ORIFICE * CFS * pipe.extent[1] / (100 * catalogue.options.length * len(ends))
                flows[node, 0.5] += scale * area / FOOT**2
                flows[node, 1.5] += scale * growth / FOOT  # growth is per metre of head in any units
    suffixes = {0.5: "leak", 1.5: "growing_leak"}
    return [
        Emitter(name=f"{node}_{suffixes[exponent]}", node=node, flow=flow, pressure=FOOT, exponent=exponent)
        for (node, exponent), flow in flows.items()
        if flow
    ]
