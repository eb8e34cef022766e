"""What the sections of a file share: its options, patterns, curves and the names of its elements."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

from surge.model.keys import Rows
from surge.readers.epanet.options import Options
from surge.readers.epanet.source import Line, LineError, Source, quoted

_T = TypeVar("_T")
_MOST_WORDS = 40  # that EPANET reads of a line


class Catalogue:
    """Lets one section look up what another defines."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options = source, options
        self.patterns: dict[str, list[float]] = {}
        self._curves: dict[str, list[tuple[float, float]]] = {}
        self.nodes: dict[str, int] = {}
        """The line that defines each node."""
        self.links: dict[str, int] = {}
        self.joined: set[str] = set()
        """The nodes that a link meets."""
        source.each("PATTERNS", self._read_pattern)
        source.each("CURVES", self._read_point)

    def _read_pattern(self, line: Line) -> None:
        factors = self.patterns.setdefault(line.words[0], [])
        factors += [line.value(index, "multiplier") for index in range(1, len(line.words))]
        if len(line.words) > _MOST_WORDS:
            message = (
                f"Line {line.number} has {len(line.words) - 1} factors, and all are used. EPANET drops those "
                f"past the first {_MOST_WORDS - 1}. Split the line, and both programs will agree."
            )
            self.source.warn("differs_from_epanet", "[PATTERNS]", message)

    def _read_point(self, line: Line) -> None:
        points = self._curves.setdefault(line.words[0], [])
        points.append((line.value(1, "x value"), line.value(2, "y value")))

    def pattern(self, line: Line, index: int) -> str | None:
        """The name of the pattern at ``index``, if the line has one."""
        if index >= len(line.words):
            return None
        line.named(index, "pattern", self.patterns)
        return line.words[index]

    def curve(self, line: Line, index: int, x_factor: float, y_factor: float) -> Rows:
        points = line.named(index, "curve", self._curves)
        if not points or any(before[0] >= after[0] for before, after in pairwise(points)):
            raise LineError(f"the x values of curve {quoted(line.words[index])} must rise. Sort its points.")
        return tuple((x * x_factor, y * y_factor) for x, y in points)

    def enter(self, known: dict[str, int], section: str, names: Sequence[str], lines: Iterable[int]) -> None:
        """Add a section's names to ``nodes`` or ``links``, refusing any that is taken."""
        kind = "node" if known is self.nodes else "link"
        fresh = dict(zip(names, lines, strict=True))
        if len(fresh) == len(names) and known.keys().isdisjoint(fresh.keys()):
            known.update(fresh)
            return
        for name, line in zip(names, lines, strict=True):
            if (other := known.setdefault(name, line)) != line:
                message = f"a duplicate id: line {min(line, other)} also defines a {kind} {quoted(name)}."
                self.source.refuse(max(line, other), f"[{section}] {name}", message + " Rename one of them.")

    def read(self, known: dict[str, int], section: str, element: Callable[[Catalogue, Line], _T]) -> list[_T]:
        """What ``element`` makes of each line of a section, once their names are entered."""
        lines = self.source.lines(section)
        self.enter(known, section, [line.words[0] for line in lines], [line.number for line in lines])
        return self.source.each(section, lambda line: element(self, line), lines)

    def ends(self, line: Line) -> tuple[str, str]:
        """The two nodes of a link."""
        line.word(2, "two nodes")
        for index in (1, 2):
            line.named(index, "node", self.nodes)
        if line.words[1] == line.words[2]:
            raise LineError(f"it starts and ends at {quoted(line.words[1])}. Join it to another node.")
        self.joined.update(line.words[1:3])
        return line.words[1], line.words[2]
