"""What a scenario holds and what it could hold, for a program that lets its user edit a case."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surge.errors import InputError, Mistake, suggest
from surge.model.device import Device
from surge.model.keys import Element, Nested, ValueType, keys_of
from surge.model.model import Model
from surge.model.paths import KeyPath, Tables, join_key, split_key, value_at
from surge.model.roles import Site
from surge.steady.pressures import grade_line
from surge.steady.state import SteadyState
from surge.studies.scenarios.steady import steady_of
from surge.system.assumed import assumed_keys, unmarked
from surge.system.case import CaseFile
from surge.system.long_sections import surveyed
from surge.system.outline import BASE, PLACING_KEYS, TABLES
from surge.system.stated import Clear, as_written
from surge.system.system import Ref, Set, System
from surge.transient.setup.travel import ESTIMATED_WAVE_SPEED

_LEAST_VELOCITY = 0.3  # m/s: a device on an idle pipe needs a size too


@dataclass(frozen=True, kw_only=True)
class DeclaredKey:
    """One key of an element, as it is declared and as a scenario has it."""

    type: ValueType
    doc: str
    required: bool
    default: Any
    stated: Any
    """As the case gives it, or None."""
    value: Any
    """In SI, from whichever layer gives it, or None."""
    scenario: str
    """The one whose table a change has to go into, to take effect here."""


@dataclass(frozen=True, eq=False)
class Contents:
    """From ``Case.contents``. A standard scenario has those of the scenario that it is made from."""

    _case: CaseFile
    _asked: str

    @cached_property
    def _lineage(self) -> list[str]:
        return [name for name in self._case.lineage(self._asked) if name in self._case.own]

    @property
    def scenario(self) -> str:
        return self._lineage[-1]

    @property
    def title(self) -> str:
        return self._case.model(self.scenario).title

    @property
    def system(self) -> System:
        """All that is stated of it."""
        return self._case.system(self.scenario)

    @property
    def specific_weight(self) -> float:
        """Of its liquid (N/m3), which turns heads into pressures."""
        return self._case.model(self.scenario).fluid.specific_weight

    @property
    def kinds(self) -> Mapping[str, type[Element]]:
        """The class of each kind of element, with those of its plug-ins."""
        return self._case.base.kinds

    @property
    def elements(self) -> list[str]:
        """Dotted names, such as ``pump.duty``. Tables that stand once, such as ``limits``, are among them."""
        refs = [*self._resolved, *self._surveyed, *self.system.tables]
        return list(dict.fromkeys(join_key(*ref) for ref in refs))

    def keys(self, element: str) -> dict[str, DeclaredKey]:
        """By name, dotted within an inner table. The element need not exist yet."""
        system, ref = self.system, split_key(element)
        kind = ref[ref[0] == "defaults"] if ref else ""
        if (ref[1:] and kind not in self.kinds) or (not ref[1:] and kind not in TABLES):
            hint = suggest(element, self.elements)
            raise InputError(Mistake(element, f"is no element. {hint}"))
        tables = (self._surveyed.get(ref), system.tables.get(ref))
        stated = {name: value for table in tables if table for name, value in table.written.items()}
        return dict(self._keys(ref, (), system.element_of(ref), stated, self._resolved.get(ref)))

    @property
    def has_events(self) -> bool:
        """Whether anything happens in the scenario."""
        steady, devices = steady_of(self._case, self._asked), self._case.model(self._asked).devices
        if any(len({row[1] for row in rows}) > 1 for rows in steady.network.forced_demands.values()):
            return True
        return any(each.timing(steady.operating_point(at)).events for at, each in enumerate(devices))

    @property
    def assumed(self) -> list[str]:
        """The dotted keys whose comment marks them as assumed."""
        return assumed_keys(self._case)

    def unmarked(self, key: str) -> str:
        """The text of the case without that comment."""
        return unmarked(self._case, key)

    def overruled(self, element: str) -> dict[str, Any] | None:
        """The values in SI that a standard scenario puts in place of an element's. None if it drops it."""
        ref, run = split_key(element), _by_ref(self._case.model(self._asked))
        if self._asked == self.scenario or ref not in self._resolved:
            return {}
        if ref not in run:
            return None
        declared, own = self.system.element_of(ref), self.keys(element)
        theirs = self._keys(ref, (), declared, {}, run[ref])
        return {name: key.value for name, key in theirs if key.value != own[name].value}

    def is_imported(self, element: str) -> bool:
        """Whether an EPANET file or a long-section brings it in, so that the case cannot delete it."""
        ref = split_key(element)
        return (ref in self._surveyed and ref[0] != "pipe") or self.system.in_network(ref)

    def home(self, element: str) -> str:
        """The scenario whose table brings in an element."""
        return self._stating(split_key(element), PLACING_KEYS)

    def first_values(
        self, kind: str, *, node: str | None = None, pipe: str | None = None, chainage: float = 0.0
    ) -> Tables:
        """The table of a new device at a node or on a pipe, with sizes of the right order to start from."""
        device = self.kinds.get(kind)
        if device is None or not issubclass(device, Device):
            raise InputError(Mistake(kind, f"is no kind of device. {suggest(kind, self.kinds)}"))
        site, keys = _site(steady_of(self._case, self.scenario), node, pipe, chainage), keys_of(device)
        values = {
            name: as_written(keys[name].value_type, float(f"{value:.2g}" if value < 10 else f"{value:.0f}"))
            for name, value in device.first_values(site).items()
        }
        return ({"node": node} if node else {"pipe": pipe, "chainage": chainage}) | values

    @cached_property
    def _resolved(self) -> dict[Ref, Any]:
        return _by_ref(self._case.model(self.scenario))

    @cached_property
    def _surveyed(self) -> Mapping[Ref, Any]:
        return surveyed(self.system, self._case.model(self.scenario).fluid).tables

    def _keys(
        self, ref: Ref, within: KeyPath, element: type[Element], stated: Tables, resolved: Any
    ) -> Iterator[tuple[str, DeclaredKey]]:
        for name, key in keys_of(element).items():
            path = (*within, name)
            value = getattr(resolved, key.field, None if key.required else key.default)
            if isinstance(key.value_type, Nested):
                yield from self._keys(ref, path, key.value_type.element, stated, value)
                continue
            given = value_at(stated, path)
            declared = DeclaredKey(
                type=key.value_type,
                doc=key.doc,
                required=key.required and not within,
                default=None if key.required else key.default,
                stated=None if given == Clear.UNSET.value else given,
                value=value,
                scenario=self._stating(ref, {path[0], *PLACING_KEYS}),
            )
            yield join_key(*path), declared

    def _stating(self, ref: Ref, keys: set[str]) -> str:
        """The highest scenario that states or hides any of these keys."""
        for name in reversed(self._lineage):
            edits = self._case.own[name].edits
            for table in (edit.table for edit in edits if isinstance(edit, Set) and edit.ref == ref):
                if keys & {*table.values, *table.element.hidden_by(table.given)}:
                    return name
        return BASE


def _by_ref(model: Model) -> dict[Ref, Any]:
    return {
        **{(device.kind, device.name): device for device in model.devices},
        **{("pipe", name): pipe for name, pipe in model.pipes.items()},
        **{("junction", name): junction for name, junction in model.junctions.items()},
        ("limits",): model.limits,
        ("settings",): model.settings,
        ("fluid",): None,  # the model has the liquid that its keys give, and not those keys
        ("output",): model.recording,
    }


def _site(steady: SteadyState, node: str | None, pipe: str | None, chainage: float) -> Site:
    spans, line, flows = steady.network.spans, grade_line(steady), np.abs(steady.span_flow)
    if node:
        ends = spans.end_nodes == steady.network.nodes.get(node, -1)
        near = np.flatnonzero(ends.any(axis=0))
    else:
        near = np.array(spans.of_pipe.get(pipe or "", ()), int)
        near = near[spans.start_chainage[near] <= chainage][-1:]
    if not (near := near[np.isin(near, line.owner)]).size:
        raise InputError(Mistake("", "No open pipe lies at that place. Choose another."))
    span = int(near[flows[near].argmax()])
    at = spans.end_chainages[int(ends[1, span]), span] if node else chainage
    points = np.flatnonzero(line.owner == span)
    points = points[line.chainage[points].argsort()]
    elevation, pressure = (
        np.interp(at, line.chainage[points], v[points]) for v in (line.elevation, line.pressure)
    )
    travel = spans.length / np.nan_to_num(spans.column("wave_speed"), nan=ESTIMATED_WAVE_SPEED)
    return Site(
        flow=float(max(flows[span], _LEAST_VELOCITY * spans.area[span])),
        diameter=float(spans.diameter[span]),
        elevation=float(elevation),
        pressure=max(float(pressure), 1.0),
        round_trip=2 * float(travel[flows >= flows[span] / 2].sum()),
    )
