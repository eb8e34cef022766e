"""An ``.inp`` file as numbered lines of words, by section, and the mistakes found in them."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress, count, islice, zip_longest
from typing import NamedTuple, TypeVar

from surge.errors import InputError, Mistake, suggest
from surge.model.notice import Notice

_Value = TypeVar("_Value")

_HYDRAULIC_SECTIONS = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "EMITTERS", "LEAKAGE"),
    *("DEMANDS", "STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "TIMES", "OPTIONS", "COORDINATES"),
    "ROUGHNESS",
)
_SECTIONS = (
    *_HYDRAULIC_SECTIONS,
    *("QUALITY", "SOURCES", "REACTIONS", "MIXING", "ENERGY", "REPORT", "TAGS", "VERTICES", "LABELS"),
    "BACKDROP",
)
LARGEST_NUMBER = 1e15
SMALLEST_SIZE = 1e-12
_HEADER = re.compile(r"\n[^\S\n]*\[([^\s\];]*)[^\n]*")
_COMMENT = re.compile(r";[^\n]*")
_WORD = re.compile(r'"([^"]*)"?|(\S+)', re.ASCII)
_ODD_SPACE = re.compile(r"[^\S\0-\x7f]")  # wide or no-break, which EPANET takes as a letter
_MOST_MISTAKES = 30
_LONGEST_SHOWN = 40


class LineError(ValueError):
    """What is wrong with one line. ``Source.each`` adds the place."""


class Line(NamedTuple):
    """The words of one line."""

    number: int
    words: list[str]

    def word(self, index: int, what: str) -> str:
        if index >= len(self.words):
            raise LineError(f"the line ends before its {what}. Complete it.")
        return self.words[index]

    def optional(self, index: int) -> str | None:
        return self.words[index] if index < len(self.words) else None

    def value(self, index: int, what: str, least: float = -math.inf, default: float | None = None) -> float:
        """The number at ``index``. A ``least`` of ``SMALLEST_SIZE`` asks for one above zero."""
        if default is not None and index >= len(self.words):
            return default
        word = self.word(index, what)
        if (value := number_in(word)) is None:
            remedy = "Use a decimal point and no thousands mark." if "," in word else "Correct it."
            raise LineError(f"its {what}, {quoted(word)}, is not a usable number. {remedy}")
        if value < least:
            bound = "above 0" if least == SMALLEST_SIZE else f"at least {least:g}"
            raise LineError(f"its {what}, {word}, is impossible. Make it {bound}.")
        return value

    def keyword(self, index: int, what: str, meanings: Mapping[str, _Value]) -> _Value:
        """The meaning of the first key of ``meanings`` that the word starts with, in any letter case."""
        word = self.word(index, what)
        for start, meaning in meanings.items():
            if word.upper().startswith(start):
                return meaning
        raise LineError(f"{quoted(word)} is no {what} that EPANET knows. {suggest(word, meanings)}")

    def one_of(self, index: int, what: str, starts: Iterable[str]) -> str:
        """The first of ``starts`` that the word starts with."""
        return self.keyword(index, what, {start: start for start in starts})

    def named(self, index: int, what: str, known: Mapping[str, _Value]) -> _Value:
        """The element that the word at ``index`` names."""
        name = self.word(index, what)
        if name not in known:
            raise LineError(f"there is no {what} {quoted(name)}. Define it, or correct the name.")
        return known[name]


def number_in(word: str) -> float | None:
    try:
        value = float(word)
    except ValueError:
        return None
    return value if abs(value) <= LARGEST_NUMBER and "_" not in word else None


def quoted(word: str) -> str:
    return f'"{word[:_LONGEST_SHOWN]}{"..." if len(word) > _LONGEST_SHOWN else ""}"'


class Source:
    """One file being read."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.notices: list[Notice] = []
        self._mistakes: list[Mistake] = []
        self._bodies: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self.is_ended = False
        self._text = text = "\n" + text
        headers = list(_HEADER.finditer(text))
        if not headers:
            message = "has no section such as [JUNCTIONS], so it is not an EPANET input file. Export one."
            raise InputError(Mistake("", message, file, 1))
        number = text.count("\n", 0, headers[0].end())
        ends = [*(later.start() for later in headers[1:]), len(text)]
        for index, (header, end) in enumerate(zip(headers, ends, strict=True)):
            name, body = header[1].upper(), text[header.end() : end]
            if name == "END":
                self.is_ended = True
                if any(later[1].upper() in _HYDRAULIC_SECTIONS for later in headers[index + 1 :]):
                    message = f"The sections after it, from line {number}, are not read. Move it to the end."
                    self.warn("not_modelled", "[END]", message)
                break
            if name not in _SECTIONS:
                message = f"unknown section. {suggest(name, _SECTIONS)}"
                self.refuse(number, f"[{header[1][:_LONGEST_SHOWN]}]", message)
            self._bodies[name].append((number, body))
            number += body.count("\n") + 1

    def has(self, section: str) -> bool:
        return section in self._bodies

    def text(self, section: str) -> str:
        return "\n".join(body for _, body in self._bodies.get(section, ()))

    def title(self) -> str:
        lines = map(str.strip, self.text("TITLE").split("\n"))
        return next((line for line in lines if line and not line.startswith(";")), "")

    def last_line(self) -> Line:
        """The last line that is not blank."""
        kept = self._text.rstrip()
        return Line(kept.count("\n"), kept[kept.rfind("\n") + 1 :].split())

    def _rows(self, section: str) -> tuple[list[int], list[list[str]]]:
        """The numbers and the words of a section's lines, without blanks and comments."""
        numbers: list[int] = []
        rows: list[list[str]] = []
        for first, body in self._bodies.get(section, ()):
            split = split_lines(body)
            numbers += compress(count(first), split)
            rows += filter(None, split)
        return numbers, rows

    def table(self, section: str, width: int) -> tuple[Sequence[int], Sequence[Sequence[str | None]], int]:
        """A section's line numbers, up to ``width`` columns, and the count of words on its shortest line."""
        bodies = self._bodies.get(section, ())
        if len(bodies) == 1 and (even := _even_columns(*bodies[0])):
            return *even, len(even[1])
        numbers, rows = self._rows(section)
        columns = list(islice(zip_longest(*rows), width))
        return numbers, columns, min(map(len, rows), default=0)

    def lines(self, section: str) -> list[Line]:
        return list(map(Line, *self._rows(section)))

    def each(
        self, section: str, read: Callable[[Line], _Value], lines: Iterable[Line] | None = None
    ) -> list[_Value]:
        """What ``read`` makes of each line of a section. The lines that it refuses are noted."""
        results = []
        for line in self.lines(section) if lines is None else lines:
            try:
                results.append(read(line))
            except LineError as error:
                shown = line.words[:2] if section in ("CONTROLS", "RULES") else line.words[:1]
                self.refuse(line.number, f"[{section}] {' '.join(shown)[:_LONGEST_SHOWN]}", str(error))
        return results

    def refuse(self, line: int, key: str, message: str) -> None:
        self._mistakes.append(Mistake(key, message, self.file, line))

    def warn(self, code: str, element: str, message: str) -> None:
        self.notices.append(Notice(code, element, message))

    def raise_mistakes(self) -> None:
        """Stop if anything has been refused."""
        mistakes = sorted(self._mistakes, key=lambda mistake: mistake.line or 0)
        if (more := len(mistakes) - _MOST_MISTAKES) > 1:
            mistakes[_MOST_MISTAKES:] = [Mistake("", f"has {more} more mistakes further on.", self.file)]
        if mistakes:
            raise InputError(*mistakes)


def split_lines(text: str) -> list[list[str]]:
    """The words of each line, without comments."""
    text = _COMMENT.sub("", text)
    return list(map(str.split if _is_plain(text) else _quoted_words, text.split("\n")))


def _even_columns(first: int, body: str) -> tuple[range, list[list[str]]] | None:
    """Line numbers and columns in one split, if no line is blank or shorter than another, as in an export."""
    body = _COMMENT.sub("", body).rstrip()
    text = body.lstrip()
    if not text or not _is_plain(text):
        return None
    first += body.count("\n", 0, len(body) - len(text))
    words, lines = (text.replace("\n", " ; ") + " ;").split(), text.count("\n") + 1
    stride = words.index(";") + 1
    if len(words) != stride * lines or words[stride - 1 :: stride].count(";") != lines:
        return None
    return range(first, first + lines), [words[index::stride] for index in range(stride - 1)]


def _is_plain(text: str) -> bool:
    return '"' not in text and (text.isascii() or not _ODD_SPACE.search(text))


def _quoted_words(line: str) -> list[str]:
    """An odd space is part of an id. It parts words only on a line that has no other space."""
    words = [quoted_word or word for quoted_word, word in _WORD.findall(line)]
    return line.split() if len(words) == 1 and '"' not in line else [w for w in map(str.strip, words) if w]
