"""A set of result files: safe names for them, and writing all of them or none."""

from __future__ import annotations

import contextlib
import json
import logging
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from surge.errors import InputError, Mistake
from surge.files import finished, is_among, remove_abandoned, restoring, writing
from surge.report.display import listed

_LONGEST_STEM = 48  # letters, of up to four bytes each
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """For each name, a part of a file name that is safe anywhere and differs from the rest in any case.

    >>> file_stems(["Trip", "trip", "../x"])
    {'Trip': 'Trip', 'trip': 'trip_2', '../x': 'x'}
    """
    stems, used = {}, set[str]()
    for name in dict.fromkeys(names):
        letters = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFKC", name))
        base = letters.strip("_-")[:_LONGEST_STEM] or "unnamed"
        stem, count = base, 1
        while stem.casefold() in used or _WINDOWS_DEVICES.fullmatch(stem):
            count += 1
            stem = f"{base}_{count}"
        used.add(stem.casefold())
        stems[name] = stem
    return stems


def json_bytes(document: Mapping[str, Any]) -> bytes:
    return json.dumps(document, indent=1, allow_nan=False).encode() + b"\n"


def check_folder(folder: Path) -> None:
    """Refuse, before any long work, a folder that could never be made or written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):  # noqa: PTH112 (never raises)
        raise InputError(Mistake("", "is not a folder. Name a folder for the results.", str(nearest)))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(Mistake("", "cannot be written: it is read-only. Write elsewhere.", str(nearest)))


def write_files(
    folder: Path,
    files: Iterable[tuple[str, bytes]],
    inputs: Collection[Path] = (),
    patterns: Sequence[str] = (),
) -> list[Path]:
    """Write ``files`` under ``folder``. Earlier files are all replaced, or none is, as when one is locked.

    Each goes to the disk as it comes, so that they need not all be held in memory.
    ``patterns`` match the names that the same command writes at other times, the most misleading first.
    """
    targets, scratches = [], []
    with contextlib.ExitStack() as restorings, contextlib.ExitStack() as writings:
        for name, content in files:
            targets.append(target := folder / name)
            if os.path.isdir(target):  # noqa: PTH112 (never raises)
                raise InputError(Mistake("", "is a folder. Move it, or write elsewhere.", str(target)))
            restorings.enter_context(restoring(target))
            scratches.append(writings.enter_context(writing(target, inputs)))
            with scratches[-1].open("wb") as scratch:
                scratch.write(content)
                scratch.flush()
                os.fsync(scratch.fileno())
        finished(scratches)
    remove_abandoned(folder)
    if stale := _left_over(folder, patterns, [*targets, *inputs]):
        logging.getLogger("surge").warning(
            "Left in %s from an earlier run, and NOT part of these results: %s.", folder, listed(stale)
        )
    return targets


def _left_over(folder: Path, patterns: Sequence[str], current: Collection[Path]) -> list[str]:
    """Files that would pass for part of the new results. They stay, since a user may have edited them."""
    try:
        names = sorted(path.name for path in folder.iterdir())
    except OSError:  # a folder may take files and yet not list them
        return []
    alike = dict.fromkeys(name for pattern in patterns for name in names if re.fullmatch(pattern, name))
    written = {path.name for path in current if path.parent == folder}
    return [name for name in alike if name not in written and not is_among(folder / name, current)]
