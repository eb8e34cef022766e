"""TOML text with a comment on each line, which no TOML writer keeps."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surge.files import relative
from surge.model.model import Model
from surge.model.paths import join_key
from surge.readers.case import parse_case
from surge.readers.tables.series import Reading
from surge.system.case import CaseFile
from surge.system.retyping import dotted, literal
from surge.version import CASE_FORMAT

_COMMENT_COLUMN = 34
_WIDTH = 108
_ASSUMED = "ASSUMED: "


@dataclass(frozen=True)
class Entry:
    """The value of a key and its comment. An entry that is ``off`` is only shown, as a comment."""

    value: Any
    comment: str = ""
    off: bool = False


@dataclass
class Draft:
    """A case that is being put together."""

    path: Path
    schema: Path | None
    tables: dict[tuple[str, ...], dict[str, Entry]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    """What the user should look at before trusting a result."""
    accounts: list[list[str]] = field(default_factory=list)
    """For each table that was read, a heading and what was taken from it."""
    long_section: Reading | None = None
    static_pressure: float = 0.0
    """The highest (m) once a gravity main's valve has shut."""
    stronger_classes: tuple[str, ...] = ()
    """Those to try in place of a class that was assumed."""

    def start(self, title: str) -> None:
        self.put((), "format", CASE_FORMAT)
        self.put((), "title", title)
        self.put((), "standard_scenarios", True, "adds the events that every study runs")

    def put(self, table: tuple[str, ...], key: str, value: Any, comment: str = "") -> None:
        self.tables.setdefault(table, {})[key] = Entry(value, comment)

    def assume(self, table: tuple[str, ...], key: str, value: Any, why: str) -> None:
        self.tables.setdefault(table, {})[key] = Entry(value, _ASSUMED + why)

    def offer(self, table: tuple[str, ...], key: str, example: Any, comment: str) -> None:
        self.tables.setdefault(table, {})[key] = Entry(example, comment, off=True)

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent.resolve()

    @property
    def assumptions(self) -> list[str]:
        return [
            f"{join_key(*table, key)} = {literal(entry.value)}: {entry.comment.removeprefix(_ASSUMED)}"
            for table, entries in self.tables.items()
            for key, entry in entries.items()
            if entry.comment.startswith(_ASSUMED)
        ]

    @property
    def text(self) -> str:
        return self._text_in(self.folder)

    def model(self) -> Model:
        return self.case().model()

    def case(self) -> CaseFile:
        # No path leads out of a folder that is not there yet.
        folder = next(folder for folder in (self.folder, *self.folder.parents) if folder.is_dir())
        return parse_case(self._text_in(folder), folder)

    def _text_in(self, folder: Path) -> str:
        lines = [f"#:schema {_one_line(relative(self.schema, folder))}"] if self.schema else []
        guide = 'A bare number is SI; text carries its unit, as in "400 mm" or "16 in". Pressures are gauge.'
        assumed = ["Replace each value that is marked ASSUMED with your own."] if self.assumptions else []
        for note in (guide, *assumed, *self.remarks):
            lines += textwrap.wrap(_one_line(note), _WIDTH, initial_indent="# ", subsequent_indent="#   ")
        for table, entries in self.tables.items():
            lines += ["", f"[{dotted(*table)}]"] if table else [""]
            for key, entry in entries.items():
                line = f"{'# ' * entry.off}{dotted(key)} = {literal(_with_paths(entry.value, folder))}"
                if entry.comment:
                    line = f"{line:{_COMMENT_COLUMN - 1}} # {_one_line(entry.comment)}"
                lines.append(line)
        # A file name that the system could not decode cannot stand in UTF-8 text.
        return "\n".join([*lines, ""]).encode(errors="replace").decode()


def _with_paths(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _with_paths(item, folder) for key, item in value.items()}
    return relative(value, folder) if isinstance(value, Path) else value


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def as_written(text: str) -> str | float:
    """A plain number as a number, and a quantity as its text."""
    if re.fullmatch(r"-?\d{1,9}(\.\d+)?", text, re.ASCII):
        return float(text) if "." in text else int(text)
    return text
