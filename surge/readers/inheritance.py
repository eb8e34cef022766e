"""Which elements of a scenario take which of its ``[defaults]``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from surge.model.notice import Notice
from surge.readers.elements import Defaults, inherited, stated_keys
from surge.readers.layout import NO_DEFAULT, UNSET, collections, is_key_of, says
from surge.readers.toml_text import Tables, join_key


def own_values(kind: str, raw: Tables) -> Tables:
    """An element's table without the keys that decline a default. A misspelt one stays, to be refused."""
    return {
        key: value for key, value in raw.items() if not (says(value, NO_DEFAULT) and is_key_of(kind, key))
    }


@dataclass(frozen=True)
class Inheritance:
    defaults: Defaults
    merged: Tables
    """The scenario's tables, which still show "unset" and "no default"."""
    named: Tables
    """The values that those and the long-sections give each element, by kind and name."""
    network: Mapping[str, Mapping[str, Any]]
    """The EPANET file's elements, likewise."""

    def open_to(self, kind: str, name: str) -> dict[str, Any]:
        """The defaults of an element's kind, without those that it declines."""
        declined = self._keys_saying(NO_DEFAULT, kind, name)
        return {key: value for key, value in self.defaults.get(kind, {}).items() if key not in declined}

    def notices(self, overrides: Tables) -> Iterator[Notice]:
        """Of defaults that stay or go against expectation, and of one in ``overrides`` that does nothing."""
        for kind, usual in self.defaults.items():
            for name in self.named.get(kind, ()):
                yield from self._replaced_tables(kind, name)
                for key in self._keys_saying(UNSET, kind, name):
                    if self._takes(kind, name, key):
                        message = (
                            f'Its {key} is "{UNSET}", so it takes that of [defaults.{kind}]. '
                            f'Write "{NO_DEFAULT}" if it is to have none, or else the value.'
                        )
                        yield Notice("unused_value", name, message)
            for key in (key for key in usual if key in overrides.get("defaults", {}).get(kind, ())):
                names = (*self.named.get(kind, ()), *self.network.get(kind, ()))
                if not any(self._takes(kind, name, key) for name in names):
                    dotted = join_key("defaults", kind, key)
                    reason = f"each has its own. Set {kind}.NAME.{key}" if names else "it has none"
                    message = (
                        f"A value was set for {dotted}, which no {kind} of this scenario takes: {reason}."
                    )
                    yield Notice("unused_value", dotted, message)

    def _replaced_tables(self, kind: str, name: str) -> Iterator[Notice]:
        """An element's own table, such as a pump's discharge_valve, replaces that of the defaults whole."""
        for key, own in self._written(kind, name).items():
            usual = self._written("defaults", kind).get(key)
            if not (isinstance(usual, dict) and isinstance(own, dict)) or "file" in usual:
                continue
            if lost := [each for each in usual if each not in own and not says(usual[each], UNSET)]:
                message = (
                    f"Its own {key} replaces that of [defaults.{kind}] whole, so it has no "
                    f'{" or ".join(lost)}. Repeat what it needs, or write "{UNSET}" for the rest.'
                )
                yield Notice("unused_value", name, message)

    def _keys_saying(self, word: str, kind: str, name: str) -> list[str]:
        return [key for key, value in self._written(kind, name).items() if says(value, word)]

    def _written(self, kind: str, name: str) -> Tables:
        group = self.merged.get(kind)
        raw = group.get(name) if isinstance(group, dict) else None
        return raw if isinstance(raw, dict) else {}

    def _takes(self, kind: str, name: str, key: str) -> bool:
        """Whether the element has neither a value of its own for a key of the defaults, nor a rival of it."""
        existing, own = self.network.get(kind, {}).get(name), self.named.get(kind, {}).get(name, ())
        given = [*own, *(stated_keys(existing) if existing else ())]
        return key in inherited(collections()[kind], self.defaults[kind], given)
