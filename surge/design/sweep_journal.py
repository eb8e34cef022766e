"""The finished runs of sweeps, one line each, from which an interrupted sweep resumes.

A line is appended in one write and carries its own checksum, so a killed process or a full disk can spoil
only the line in hand. A run is known by a digest of all that went into it, so a changed case is run afresh.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from surge.errors import InputError, Mistake
from surge.files import refuse_input
from surge.readers.case import CaseFile
from surge.version import EARLIER_RELEASES, __version__

_STANDARD_SINCE = {"0.1.0": ("power_failure_high_level", "power_failure_low_level")}
"""The standard scenarios that each earlier release lacked."""


class Journal:
    """The finished runs of a sweep of ``keys`` in ``scenarios``."""

    def __init__(self, file: Path, case: CaseFile, scenarios: Iterable[str], keys: Sequence[str]) -> None:
        self._file, self._keys = file, keys
        refuse_input(file, case.protected_files)
        sources = sorted(source for source in case.inputs if str(source) != case.file)
        contents = [hashlib.sha256(source.read_bytes()).hexdigest() for source in sources]
        self._sources = sorted(contents)
        # Two files may change places. Lines that are stored without this suffix still count.
        self._suffix = f"-{_digest(contents)}" if len(contents) > 1 else ""
        self._network = case.header.network
        self._scenarios = {name: _digest(case.scenario_tables(name)) for name in scenarios}
        # A vessel's gas is that of the first scenario that has it, so a run depends on the others too.
        self._company = {
            release: [self._hashed(release, name) for name in self._scenarios if _had(release, name, case)]
            for release in (__version__, *EARLIER_RELEASES)
        }
        self._runs: dict[str, Any] = {}
        with self._reporting():
            file.parent.mkdir(parents=True, exist_ok=True)
            self._stream = file.open("a+b", buffering=0)
            self._stream.seek(0)
            content = self._stream.read()
            if content and not content.endswith(b"\n"):
                self._stream.write(b"\n")
        for line in content.splitlines():
            checksum, _, entry = line.partition(b" ")
            if entry and checksum == _checksum(entry):
                name, run = json.loads(entry)
                self._runs[name] = run

    def find(self, scenario: str, values: Sequence[float]) -> tuple[str, Any] | None:
        """The newest release that has made this run, and the run."""
        for release in self._company if self._runs else ():
            name = self._name(release, scenario, values)
            if run := self._runs.get(name + self._suffix, self._runs.get(name)):
                return release, run
        return None

    def add(self, scenario: str, values: Sequence[float], run: Any) -> None:
        entry = json.dumps([self._name(__version__, scenario, values) + self._suffix, run]).encode()
        with self._reporting():
            self._stream.write(_checksum(entry) + b" " + entry + b"\n")

    def close(self) -> None:
        self._stream.close()

    def _name(self, release: str, scenario: str, values: Sequence[float]) -> str:
        return self._hashed(release, scenario, self._keys, values, self._company[release])

    def _hashed(self, release: str, scenario: str, *inputs: object) -> str:
        return _digest([release, self._sources, self._network, self._scenarios[scenario], inputs])

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = f"cannot be written: {error.strerror or error}. Free some space or write elsewhere."
            raise InputError(Mistake("", message, str(self._file))) from error


def _had(release: str, scenario: str, case: CaseFile) -> bool:
    return scenario not in case.generated or scenario not in _STANDARD_SINCE.get(release, ())


def _checksum(entry: bytes) -> bytes:
    return b"%08x" % zlib.crc32(entry)


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:32]
