"""Checks on how the elements of a system fit together."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from surge.errors import suggest
from surge.model.device import Boundary, LinkDevice, NodeDevice, Placed
from surge.model.junction import Junction
from surge.model.paths import join_key
from surge.model.pipe import Pipe
from surge.model.settings import Recording
from surge.system.checker import Checker
from surge.system.network_file import Elements
from surge.system.system import Ref, System

_CHAINAGE_SLACK = 1e-3  # m
_MOST_COMPARISONS = 300_000  # of misspelt names with known ones, each of which is slow
_NODES, _LINKS = (Junction, Boundary), (Pipe, LinkDevice)


def check(
    system: System, stated: Sequence[Ref], elements: Elements, recording: Recording, checker: Checker
) -> None:
    """Note every unknown name, clash of names, misplaced device and loose node. A refused element is None."""
    kinds, pipes = system.kinds, elements.get("pipe", {})
    if not any(elements.values()):
        checker.refuse("", 'the case has no pipes or nodes. Add some, or start from "surge new".')
    groups = [group for kind, group in elements.items() if issubclass(kinds[kind], _NODES)]
    nodes = dict.fromkeys(itertools.chain(*reversed(groups)))
    stated_nodes = [ref for ref in stated if issubclass(kinds[ref[0]], _NODES)]
    if check_names(system, nodes, pipes, checker) and stated_nodes:
        _check_joined(stated_nodes, system, elements, checker)
    for kind, name in stated:
        for other, group in elements.items():
            if other == kind or name not in group or (other > kind and (other, name) in system.tables):
                continue  # a clash between two tables is told at one of them
            if _share_names(kinds[kind], kinds[other]):
                message = f'"{name}" is also the name of {_a(other)}. Rename one of them.'
                checker.refuse(join_key(kind, name), message)
        if isinstance(device := elements[kind][name], Placed):
            _check_placement(device, pipes, checker)
    for probe in recording.probes:
        check_chainage(pipes.get(probe.pipe), probe.chainage, "output.probes", checker)


def check_names(system: System, nodes: Collection[str], pipes: Collection[str], checker: Checker) -> bool:
    """Whether all the nodes and pipes exist to which the values that were checked refer."""
    unknown = [name for name in checker.names if name.text not in (nodes if name.of == "node" else pipes)]
    for count, (of, text, origin) in enumerate(unknown):
        known = nodes if of == "node" else pipes
        is_slow = count * len(known) > _MOST_COMPARISONS
        hint = "Define it, or correct the name." if is_slow else name_hint(system, text, known)
        checker.mistakes.append(origin.mistake(f'no {of} "{text}". {hint}'))
    return not unknown


def name_hint(system: System, name: str, known: Iterable[str]) -> str:
    garbled = system.network.encoding_hint if system.network and not name.isascii() else ""
    return f"{suggest(name, known)} {garbled}".strip()


def _check_joined(nodes: Sequence[Ref], system: System, elements: Elements, checker: Checker) -> None:
    joined: set[str | None] = set()
    for kind in (kind for kind in elements if issubclass(system.kinds[kind], _LINKS)):
        for name, link in elements[kind].items():
            if link:
                joined.update((link.from_node, link.to_node))
                continue
            ends = [system.stated(join_key(kind, name, end)) for end in ("from", "to")]
            if not all(ends):
                return  # it is refused, and may be meant to join any node
            joined.update(end.text for end in ends)
    for kind, name in nodes:
        if name not in joined:
            checker.refuse(join_key(kind, name), "is joined to nothing. Run a pipe to it, or remove it.")


def _a(kind: str) -> str:
    return f"an {kind}" if kind.startswith(tuple("aeiou")) else f"a {kind}"


def _share_names(one: type, other: type) -> bool:
    """Whether results list both kinds under their bare names, side by side."""
    return any(issubclass(one, family) and issubclass(other, family) for family in (_NODES, _LINKS, Placed))


def _check_placement(device: Placed, pipes: Mapping[str, Pipe], checker: Checker) -> None:
    on_pipe = {"pipe": device.pipe, "chainage": device.chainage}
    at_nodes: dict[str, Any] = {}
    if isinstance(device, LinkDevice):
        at_nodes = {"from": device.from_node, "to": device.to_node}
    elif isinstance(device, NodeDevice):
        at_nodes = {"node": device.node}
    used = [way for way in (at_nodes, on_pipe) if any(value is not None for value in way.values())]
    remedy = f"Give {' and '.join(at_nodes)}, or else pipe and chainage."
    if len(used) > 1:
        checker.refuse(device.key_path("pipe"), f"the device is placed in two ways. {remedy}")
    elif missing := [name for name, value in (used[0] if used else at_nodes).items() if value is None]:
        checker.refuse(device.key_path(missing[0]), f"is missing. {remedy}")
    elif device.pipe is not None and device.chainage is not None:
        check_chainage(pipes.get(device.pipe), device.chainage, device.key_path("chainage"), checker)
    elif isinstance(device, LinkDevice) and device.from_node == device.to_node:
        message = f'it starts and ends at "{device.to_node}". Join it to another node.'
        checker.refuse(device.key_path("to"), message)


def check_chainage(pipe: Pipe | None, chainage: float, key: str, checker: Checker) -> None:
    if pipe is not None:
        first, last = pipe.extent
        if not first - _CHAINAGE_SLACK <= chainage <= last + _CHAINAGE_SLACK:
            checker.refuse(key, f'{chainage:g} m is off pipe "{pipe.name}". Give {first:g} to {last:g} m.')
