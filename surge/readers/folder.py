"""The files that a case names, which lie relative to its folder."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surge.errors import InputError
from surge.model.fluid import Fluid
from surge.model.keys import Rows, Series
from surge.model.pipe import PROFILE
from surge.model.table_source import TableSource
from surge.readers.text import suggest_file
from surge.system.checker import LongSection
from surge.system.stated import Origin
from surge.system.values import shown


@dataclass(eq=False)
class Folder:
    """See ``Files``."""

    folder: Path
    read: set[Path] = field(default_factory=set)
    named: set[str] = field(default_factory=set)
    only: Collection[str] | None = None
    """The names of the only files that may be read, for a case that is not trusted."""

    @property
    def protected(self) -> set[Path]:
        """Any text that is the path of a file counts, since a value that is replaced is never read."""
        names = {spelling for text in self.named for spelling in _spellings(text)}
        return self.read | {self.folder / n for n in names if os.path.isfile(self.folder / n)}  # noqa: PTH113 (never raises)

    def find(self, name: str, origin: Origin) -> Path:
        if self.only is not None and name not in self.only:
            message = f"{shown(name)} is not among the files that came with this case, so it is not opened."
            raise InputError(origin.mistake(f"{message} If you trust the case, open it from its folder."))
        for spelling in _spellings(name):
            if os.path.isfile(file := self.folder / spelling):  # noqa: PTH113
                self.read.add(file)
                return file
        file = self.folder / name.replace("\\", "/")
        hint = "Correct the path, which is relative to the case file."
        hint = suggest_file(file, suggest_file(self.folder / file.name, hint))  # or it lies beside the case
        raise InputError(origin.mistake(f"there is no file {shown(name)}. {hint}"))

    def rows(self, source: TableSource, series: Series, fluid: Fluid) -> Rows:
        from surge.readers.tables.series import read_series

        return read_series(source, series, fluid.specific_weight, fluid.atmospheric_pressure).rows

    def long_section(self, source: TableSource, fluid: Fluid) -> LongSection:
        from surge.readers.long_section import long_section
        from surge.readers.tables.series import read_series

        return long_section(read_series(source, PROFILE, fluid.specific_weight))


def _spellings(path: str) -> list[str]:
    """With either kind of slash and accent: macOS stores an accent apart from its letter."""
    forward = path.replace("\\", "/")
    return [path, forward, unicodedata.normalize("NFC", forward), unicodedata.normalize("NFD", forward)]


def texts_in(values: list[Any]) -> Iterator[str]:
    """Every text of some tables that may be a path."""
    waiting = list(values)
    while waiting:
        if isinstance(value := waiting.pop(), str):
            yield value
        elif isinstance(value, dict):
            waiting += [v for name, v in value.items() if name != "title" or not isinstance(v, str)]
        elif isinstance(value, list | tuple):
            waiting += value
