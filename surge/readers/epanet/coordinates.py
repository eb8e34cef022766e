"""The [COORDINATES] section, which only a map needs and so is read on first use."""

from __future__ import annotations

from collections import UserDict
from collections.abc import Collection
from functools import cached_property

from surge.readers.epanet.source import number_in, split_lines


class Coordinates(UserDict[str, tuple[float, float]]):
    """Map positions by node. They do not bear on the hydraulics, so a faulty line is passed over."""

    def __init__(self, text: str, nodes: Collection[str]) -> None:
        self._text, self._nodes = text, nodes

    @cached_property
    def data(self) -> dict[str, tuple[float, float]]:  # type: ignore[override]
        rows = (row for row in split_lines(self._text) if len(row) > 2 and row[0] in self._nodes)
        read = ((row[0], number_in(row[1]), number_in(row[2])) for row in rows)
        return {name: (x, y) for name, x, y in read if x is not None and y is not None}
