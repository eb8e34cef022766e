"""The files that a case names, whether or not a run reads them."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def named_files(folder: Path, *tables: Any) -> set[Path]:
    """Any text in ``tables`` that is the path of a file counts, since overruled values are never checked."""
    names = {spelling for text in set(_texts(tables)) for spelling in spellings(text)}
    return {folder / name for name in names if os.path.isfile(folder / name)}  # noqa: PTH113 (never raises)


def spellings(path: str) -> list[str]:
    """With either kind of slash and accent: macOS stores an accent apart from its letter."""
    forward = path.replace("\\", "/")
    return [path, forward, unicodedata.normalize("NFC", forward), unicodedata.normalize("NFD", forward)]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        for name, inner in value.items():
            if name != "title" or not isinstance(inner, str):
                yield from _texts(inner)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _texts(inner)
