"""The ways to a first case: a file, an example, or files that are dropped on the page."""

from __future__ import annotations

import base64
import dataclasses
import functools
import shutil
import sysconfig
import tempfile
import tomllib
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import surge
from surge.ceilings import FILE_BYTES
from surge.errors import InputError, Mistake
from surge.readers.starter import Draft, Wishes
from surge.readers.starter.draft import as_written
from surge.readers.tables import route
from surge.readers.tables.series import read_sheets
from surge.readers.tables.sheet import column_letter
from surge.readers.text import read_bytes, read_text
from surge.report.display import Display
from surge.workbench.document import Document
from surge.workbench.forms import Json
from surge.workbench.tasks import listed

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_EXAMPLES = (Path(__file__).parents[2] / "cases", Path(sysconfig.get_path("data"), "share/surge/cases"))
_WISHES = {field.name for field in dataclasses.fields(Wishes)} - {"source", "table", "curve"}
_ROWS, _COLUMNS, _POINTS, _LISTED = 9, 26, 400, 40


@functools.cache
def examples() -> dict[str, Path]:
    """By title. They lie in a clone, or among the data of an installed copy."""
    folder = next((folder for folder in _EXAMPLES if (folder / "mashhad.toml").is_file()), None)
    files = (
        sorted(folder.rglob("*.toml"), key=lambda file: file.name.startswith("equivalent")) if folder else []
    )
    return {tomllib.loads(read_text(file)).get("title", file.stem): file for file in files}


class Start:
    """``source`` is the long-section or EPANET file from which a case is being drafted."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.source: Path | None = None
        self._curve: Path | None = None
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def choices(self) -> Json:
        files = sorted(
            file.name for file in self.folder.iterdir() if file.suffix.lower() in (".toml", ".inp")
        )
        return {
            "folder": str(self.folder),
            "files": files[:_LISTED],
            "examples": list(examples()),
            "mostBytes": FILE_BYTES.value,
        }

    def begin(self, source: Path | None = None) -> None:
        self.source, self._curve = source, None

    def open(self, path: Path) -> Document | None:
        """None for a long-section, which needs answers first."""
        if path.suffix.lower() not in (*_TABLES, ".inp"):
            return Document.of_file(path)
        read_bytes(path)
        self.begin(path.absolute())
        return self.create({}, {}) if path.suffix.lower() == ".inp" else None

    def take(self, files: Mapping[str, str]) -> Document | None:
        """Dropped files. A case among them may read the others, and nothing else."""
        paths = self._kept(files)
        if case := next((path for path in paths if path.suffix.lower() == ".toml"), None):
            return Document(
                read_text(case), case.parent, case.name, borrowed=True, files=[p.name for p in paths]
            )
        self.begin(paths[0])
        return None

    def take_curve(self, files: Mapping[str, str]) -> None:
        """The long-section is put beside it, since a case is saved with the files of one folder."""
        self._curve = next(iter(self._kept(files)), None)
        if self._curve and self.source:
            if self._curve.name == self.source.name:
                self._curve = self._curve.rename(self._curve.with_stem("pump_curve"))
            self.source = Path(shutil.copy(self.source, self._curve.parent))

    def preview(self, wishes: Json, table: Json) -> Json:
        """What would be made of the source, with the first rows of its table."""
        is_network = bool(self.source and self.source.suffix.lower() == ".inp")
        shown: Json = {"source": self.source and self.source.name, "isNetwork": is_network}
        sheet, top = table.get("sheet"), 0
        try:
            draft = self._draft(wishes, table)
        except InputError as error:
            shown["mistakes"] = listed(error.mistakes, Display())
        else:
            shown |= {"accounts": draft.accounts, "assumptions": draft.assumptions, "remarks": draft.remarks}
            if reading := draft.long_section:
                read, columns = reading.table, (route.CHAINAGE, route.LEVEL)
                sheet, top = read.sheet.name, 0 if read.sheet.transposed else read.header.top
                shown["points"] = reading.rows[:: 1 + len(reading.rows) // _POINTS]
                shown["used"] = {column.name: column_letter(read.place_of(column)) for column in columns}
                shown["headers"] = {column_letter(at): text for at, text in read.header.texts.items()}
        return shown | (self._cells(self.source, sheet, top, table) if self.source and not is_network else {})

    def create(self, wishes: Json, table: Json) -> Document:
        folder, name = self._draft_folder, self.source.stem if self.source else "case"
        is_dropped = bool(self._scratch and folder.is_relative_to(self._scratch.name))
        document = Document(self._draft(wishes, table).text, folder, f"{name}.toml", borrowed=is_dropped)
        document.saved_text = ""
        return document

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()

    @property
    def _draft_folder(self) -> Path:
        return file.parent if (file := self.source or self._curve) else self.folder

    def _kept(self, files: Mapping[str, str]) -> list[Path]:
        """Names and contents in base 64, as files in a temporary folder."""
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="surge-")
        folder = Path(tempfile.mkdtemp(dir=self._scratch.name))
        paths = [folder / PureWindowsPath(name).name for name in files]
        for path, content in zip(paths, files.values(), strict=True):
            if path.suffix.lower() not in (".toml", ".inp", *_TABLES):
                message = "is no table (.xlsx, .csv), EPANET file (.inp) or case (.toml). Drop one of those."
                raise InputError(Mistake("", message, path.name))
            path.write_bytes(base64.b64decode(content))
        return paths

    def _draft(self, wishes: Json, table: Json) -> Draft:
        given: dict[str, Any] = {name: value for name, value in wishes.items() if name in _WISHES and value}
        if "pumps" in given:
            given["pumps"] = as_written(given["pumps"])
            if not isinstance(given["pumps"], int) or given["pumps"] < 1:
                raise InputError(Mistake("--pumps", "Give a whole number of sets, from 1."))
        table = {name: value for name, value in table.items() if name != "file" and value}
        curve = None if given.get("gravity") else self._curve
        return surge.new(self.source, folder=self._draft_folder, table=table, curve=curve, **given)

    def _cells(self, file: Path, name: str | None, top: int, table: Json) -> Json:
        try:
            sheets = read_sheets(str(file), table.get("encoding") or None, file.stat().st_mtime_ns)
        except (InputError, OSError):  # the draft has said why
            return {}
        sheet = next((each for each in sheets if each.name == name), sheets[0])
        rows = sheet.rows[top : top + _ROWS]
        width = min(_COLUMNS, 1 + max((at for row in rows for at in row.cells), default=-1))
        return {
            "sheets": [each.name for each in sheets if each.name],
            "sheet": sheet.name,
            "letters": list(map(column_letter, range(width))),
            "cells": [[row.shown(at) if at in row.cells else "" for at in range(width)] for row in rows],
        }
