"""Puts the sections of an ``.inp`` file together into a model."""

from __future__ import annotations

import dataclasses
from collections import ChainMap
from collections.abc import Iterable
from itertools import filterfalse
from pathlib import Path
from typing import Any

from surge.errors import InputError, Mistake
from surge.model.model import Model
from surge.readers.collector import collector_paused
from surge.readers.epanet.catalogue import Catalogue
from surge.readers.epanet.controls import ControlReader
from surge.readers.epanet.coordinates import Coordinates
from surge.readers.epanet.doubts import doubt_default_pattern, doubt_pressure_unit, may_have_lost_its_units
from surge.readers.epanet.links import apply_statuses, read_devices, read_pipes
from surge.readers.epanet.nodes import read_boundaries, read_emitters, read_junctions, read_leaks
from surge.readers.epanet.options import Options, read_options, read_times
from surge.readers.epanet.source import Source, quoted
from surge.readers.text import read_text


def read_inp(path: str | Path) -> Model:
    """The network of an EPANET input file. An ``InputError`` lists its mistakes by line."""
    return parse_inp(read_text(Path(path)), str(path))


@collector_paused()
def parse_inp(text: str, name: str, specific_weight: float | None = None) -> Model:
    """With a ``specific_weight``, it is read as if it gave that liquid's specific gravity."""
    source = Source(text, name)
    options, times = read_options(source), read_times(source)
    if specific_weight:
        options.specific_gravity *= specific_weight / options.fluid().specific_weight
    _check_end(source, options)
    catalogue = Catalogue(source, options)
    boundaries = read_boundaries(catalogue)
    junctions = read_junctions(catalogue)
    pipes, devices = read_pipes(catalogue), read_devices(catalogue)
    emitters = read_emitters(catalogue, junctions) + read_leaks(catalogue, junctions, pipes)
    source.raise_mistakes()  # what follows refers to these elements, and would only repeat their faults

    apply_statuses(catalogue, pipes, devices)
    links = ChainMap[str, Any](devices, pipes)
    nodes = ChainMap[str, Any]({boundary.name: boundary for boundary in boundaries}, junctions)
    reader = ControlReader(catalogue, nodes, links)
    operation = dataclasses.replace(
        times,
        patterns={name: tuple(factors) or (1.0,) for name, factors in catalogue.patterns.items()},
        controls=reader.controls(),
        rules=reader.rules(),
        demand_multiplier=options.demand_multiplier,
        pressure_demand=options.pressure_demand(),
    )
    _check_joined(catalogue, junctions)
    if not boundaries:
        message = "nothing fixes the heads. Add a reservoir or a tank."
        source.refuse(source.last_line().number, "[RESERVOIRS]", message)
    source.raise_mistakes()
    if ignored := source.lines("ROUGHNESS"):
        message = f"The section from line {ignored[0].number} is not applied, nor does EPANET apply it."
        source.warn("not_modelled", "[ROUGHNESS]", message)
    model = Model(
        title=source.title(),
        fluid=options.fluid(),
        junctions=junctions,
        pipes=pipes,
        devices=(*boundaries, *devices.values(), *emitters),
        operation=operation,
        coordinates=Coordinates(source.text("COORDINATES"), catalogue.nodes),
    )
    doubt_default_pattern(catalogue)
    doubt_pressure_unit(catalogue, model)
    return dataclasses.replace(model, notices=tuple(source.notices), unamended=model)


def _check_end(source: Source, options: Options) -> None:
    """EPANET needs no [END], but a file that has lost its tail may have lost its units with it."""
    if source.is_ended:
        return
    line = source.last_line()
    if options.flow_unit is None and may_have_lost_its_units(source):
        message = (
            f"the file stops here, at {quoted(' '.join(line.words))}, with no [END], so it seems to be cut "
            "off. Copy or export it again; if it is whole, add [END]."
        )
        raise InputError(Mistake("", message, source.file, line.number))
    message = f"The file stops at line {line.number} with no [END]. Check that it has not been cut off."
    source.warn("no_end_marker", Path(source.file).name, message)


def _check_joined(catalogue: Catalogue, junctions: Iterable[str]) -> None:
    for name in filterfalse(catalogue.joined.__contains__, junctions):
        message = "no link meets this junction. Join it or remove it, and check that the file is whole."
        catalogue.source.refuse(catalogue.nodes[name], f"[JUNCTIONS] {name}", message)
