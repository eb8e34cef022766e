"""What mistakes leave unknown of a case. Nothing is blamed for what a gap may explain."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from surge.model.keys import Element
from surge.readers.toml_text import join_key

_PLACES = {"from", "to", "node", "pipe"}  # also plain words, so a message that holds one says nothing
_OF_THE_EXTENT = {"length", "profile"}
_ALONG_A_PIPE = {"sections", "bends"}


@dataclass
class Gaps:
    blind: bool = False
    """The layer beneath cannot be read, so that any element may exist, with any values."""
    names: set[str] = field(default_factory=set)
    """The elements in tables that were passed over."""
    ends: set[str] = field(default_factory=set)
    """The nodes that these join."""
    keys: dict[str, set[str]] = field(default_factory=dict)
    """By dotted table, the keys whose values are not known. A misspelt key stands for the nearest."""
    extents: set[str] = field(default_factory=set)
    """The pipes that state their own extent, which no layer beneath can change."""

    def may_hold(self, name: str) -> bool:
        """Whether what was not read may define an element of this name."""
        return self.blind or name in self.names

    def keys_in(self, *table: str) -> set[str]:
        return self.keys.get(join_key(*table), set())

    def knows_extent(self, pipe: str) -> bool:
        if self.may_hold(pipe):
            return pipe in self.extents and pipe not in self.names
        return self.keys_in("pipe", pipe).isdisjoint(_OF_THE_EXTENT)

    def note_extent(self, pipe: str, given: Collection[str]) -> None:
        """``given`` are the pipe's own keys. Call this before those of the layer beneath count as unknown."""
        is_stated = not _OF_THE_EXTENT.isdisjoint(given)
        if self.blind and is_stated and self.keys_in("pipe", pipe).isdisjoint(_OF_THE_EXTENT):
            self.extents.add(pipe)

    def add_keys(self, table: str, keys: Iterable[str]) -> None:
        for name in keys:
            self.keys.setdefault(table, set()).add(name)

    def add(self, other: Gaps) -> None:
        self.extents = self.extents & other.extents if self.blind else set(other.extents)
        self.blind |= other.blind
        self.names |= other.names
        for table, keys in other.keys.items():
            self.add_keys(table, keys)


def may_follow_from(unknown: Collection[str], element: type[Element], key: str, message: str) -> bool:
    """Whether a problem with ``key`` may go away once the ``unknown`` keys are put right."""
    if not unknown:
        return False
    named = set(re.findall(r"\w+", message)) - _PLACES
    if key in _ALONG_A_PIPE:
        named |= _OF_THE_EXTENT
    return key in element.hidden_by(unknown) or not {key, *named}.isdisjoint(unknown)
