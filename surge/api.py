"""The Python calls. Each method is one command; docs/python.md lists what their results promise."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from surge.readers.case import parse_case, read_case
from surge.readers.collector import collector_paused
from surge.steady.extended import ExtendedPeriod
from surge.steady.state import SteadyState
from surge.studies import SWEEP_POINTS
from surge.studies.scenarios.loading import prepared
from surge.studies.scenarios.running import Progress, ScenarioResult, run_scenarios
from surge.studies.scenarios.steady import period_of, steady_of
from surge.system.case import CaseFile
from surge.system.events import Event
from surge.system.outline import BASE

if TYPE_CHECKING:
    from surge.readers.starter import Draft
    from surge.report.document.report import Report
    from surge.studies.calibration.result import Calibration
    from surge.studies.checks import ScenarioChecks
    from surge.studies.contents import Contents
    from surge.studies.forces.pipe_forces import Forces
    from surge.studies.sizing.result import Sizing
    from surge.studies.sweeps.axes import Axis
    from surge.studies.sweeps.sweep import Sweep

_Path = str | PathLike[str]
_Names = str | Iterable[str] | None


def load(path: _Path, values: Mapping[str, Any] | None = None, *, encoding: str | None = None) -> Case:
    """Read and check a case file or an EPANET file. ``values`` sets dotted keys, as ``--set`` does."""
    read = functools.partial(read_case, encoding=encoding)
    return Case(functools.partial(from_here, read, Path(path), Path(path).absolute()), values or {})


def loads(
    text: str,
    values: Mapping[str, Any] | None = None,
    *,
    folder: _Path = ".",
    name: str = "<case>",
    files: Iterable[str] | None = None,
) -> Case:
    """The same for TOML text, whose paths are relative to ``folder``. Messages and reports call it ``name``.

    With ``files`` it may read or run no file but those.
    """
    read = functools.partial(parse_case, text, name=name, only=None if files is None else tuple(files))
    return Case(functools.partial(from_here, read, Path(folder), Path(folder).absolute()), values or {})


def new(source: _Path | None = None, *, folder: _Path = ".", **wishes: Any) -> Draft:
    """A commented case for ``folder``, from a long-section, an EPANET file or the template."""
    from surge.readers.starter import Wishes, draft_case

    given = Wishes(source=None if source is None else Path(source), **wishes)
    return draft_case(given, Path(folder, "case.toml"), None)


class Case:
    """A checked case, from ``load`` or ``loads``. It never changes."""

    def __init__(self, read: Callable[..., CaseFile], *values: Mapping[str, Any]) -> None:
        self._read, self._values = read, plain(values)
        with collector_paused():
            self._file = prepared(read(*self._values))

    def __repr__(self) -> str:
        return f"<surge.Case {self._file.file!r} with scenarios {self.scenarios}>"

    @property
    def scenarios(self) -> list[str]:
        return self._file.scenarios

    @property
    def titles(self) -> dict[str, str]:
        """Of its scenarios."""
        return {name: self._file.scenario_title(name) for name in self.scenarios}

    @property
    def required(self) -> list[str]:
        """The scenarios that a design must pass."""
        return self._file.required

    @property
    def inputs(self) -> list[Path]:
        """The files that it reads or names."""
        return sorted(self._file.protected_files)

    def contents(self, scenario: str = BASE) -> Contents:
        """The elements of a scenario with their keys, and the kinds of device that may be added."""
        from surge.studies.contents import Contents

        return Contents(self._file, scenario)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """The case, read again with more dotted keys typed in: ``{"pump.duty.flywheel": "20 kg m2"}``."""
        other = copy.copy(self)
        Case.__init__(other, self._read, *self._values, values)
        return other

    def without(self, *elements: str) -> Self:
        """The case without the elements of these dotted names, such as ``"air_chamber.vessel"``."""
        return self.with_values(dict.fromkeys(elements, "unset"))

    def text(
        self,
        folder: _Path | None = None,
        *,
        values: Mapping[str, Any] | None = None,
        scenario: str | None = None,
        drop: _Names = None,
    ) -> str:
        """Its own file with the changes typed in, and with paths from ``folder`` if it is to lie elsewhere.

        The changes hold in every scenario, or go into the table of one ``scenario`` alone. ``values`` are
        further keys of its system, which are not checked. ``drop`` names tables to leave out.
        """
        from surge.system.writing import case_text

        case = self._file.with_values(plain(values)) if values else self._file
        folder = case.folder if folder is None else Path(folder)
        return case_text(case, folder, scenario=scenario, drop=_listed(drop) or ())

    def save(self, path: _Path, *, scenario: str | None = None, drop: _Names = None) -> None:
        """Write that text as a case file."""
        from surge.system.writing import write_case

        write_case(self._file, Path(path), scenario=scenario, drop=_listed(drop) or ())

    def simulate(
        self, scenario: str = BASE, *, events: Iterable[Event] = (), progress: Progress | None = None
    ) -> ScenarioResult:
        """The transient of one scenario, with any further ``events``, and its verdict."""
        case = self._file.with_events(scenario, map(plain, events))
        return run_scenarios(case, [scenario], progress, lazy=True)[scenario]

    def run(
        self, scenarios: _Names = None, *, out: _Path | None = None, progress: Progress | None = None
    ) -> dict[str, ScenarioResult]:
        """Simulate the named scenarios, or all. ``out`` is a folder for tables and figures."""
        _check_out(out)
        results = run_scenarios(self._file, _listed(scenarios), progress)
        if out is not None:
            from surge.report.files.run_files import write_run

            write_run(self._file, results, Path(out), progress)
        return results

    def steady(self, scenario: str = BASE, *, out: _Path | None = None) -> SteadyState:
        state = steady_of(self._file, scenario)
        self._write_steady(state, scenario, out)
        return state

    def extended_period(
        self,
        duration: float | str,
        scenario: str = BASE,
        *,
        out: _Path | None = None,
        progress: Progress | None = None,
    ) -> ExtendedPeriod:
        """Tank levels, heads and flows over ``duration``: seconds, or text such as ``"24 h"``."""
        told = progress and functools.partial(progress, "Extended period")
        period = period_of(self._file, plain(duration), scenario, told)
        self._write_steady(period, scenario, out)
        return period

    def size(
        self,
        studies: _Names = None,
        *,
        scenarios: _Names = None,
        out: _Path | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
        on_best: Callable[[str], None] | None = None,
    ) -> Sizing:
        """Answer the named studies, or all. Without studies, propose designs that hold in ``scenarios``."""
        from surge.studies.sizing.run import size

        _check_out(out)
        sizing = size(
            self._file,
            _listed(studies),
            scenarios=_listed(scenarios),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            on_best=on_best,
        )
        if out is not None:
            from surge.report.files.design_files import write_sizing

            write_sizing(self._file, sizing, Path(out))
        return sizing

    def sweep(
        self,
        vary: Mapping[str, Axis] | None = None,
        *,
        study: str | None = None,
        scenarios: _Names = None,
        points: int = SWEEP_POINTS,
        out: _Path | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Sweep:
        """Run every combination of the values in ``vary``. With ``out`` an interrupted sweep resumes."""
        from surge.studies.sweeps.sweep import JOURNAL, sweep

        result = sweep(
            self._file,
            plain(vary),
            study=study,
            scenarios=_listed(scenarios),
            points=points,
            journal=None if out is None else Path(out, JOURNAL),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
        if out is not None:
            from surge.report.files.design_files import write_sweep

            write_sweep(self._file, result, Path(out))
        return result

    def check(
        self, scenarios: _Names = None, *, progress: Progress | None = None
    ) -> dict[str, ScenarioChecks]:
        """The self-checks of the named scenarios, or of all."""
        from surge.studies.checks import check_case

        return check_case(self._file, _listed(scenarios), progress)

    def calibrate(
        self,
        fit: Mapping[str, Any] | None = None,
        *,
        scenarios: _Names = None,
        keep_clocks: bool = False,
        out: _Path | None = None,
        progress: Progress | None = None,
    ) -> Calibration:
        """Fit keys to the measured traces, within their ranges: ``{"pipe.main.wave_speed": (600, 1400)}``."""
        from surge.studies.calibration.run import calibrate

        _check_out(out)
        result = calibrate(
            self._file,
            plain(fit or {}),
            scenarios=_listed(scenarios),
            keep_clocks=keep_clocks,
            progress=progress,
        )
        if out is not None:
            from surge.report.files.calibration_files import write_calibration

            write_calibration(result, Path(out))
        return result

    def forces(self, scenario: str = BASE, *, pipes: _Names = None) -> Forces:
        """The unbalanced force on each straight run, and the thrust at each bend."""
        from surge.studies.forces.pipe_forces import pipe_forces

        return pipe_forces(self.simulate(scenario).transient, _listed(pipes))

    def report(
        self,
        out: _Path,
        scenarios: _Names = None,
        *,
        sizing: bool = True,
        checks: bool = True,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Report:
        """Carry out the whole study, and write it in ``out`` as a page, a Word file and a workbook."""
        from surge.report.document.report import write_report
        from surge.report.document.study import Request

        request = Request(tuple(_listed(scenarios) or ()), sizing, checks, workers, scheduler, progress)
        return write_report(self._file, Path(out), request)

    def _write_steady(self, result: SteadyState | ExtendedPeriod, scenario: str, out: _Path | None) -> None:
        if out is not None:
            from surge.report.files.steady_files import write_steady

            write_steady(result, scenario, Path(out), self._file.protected_files)


def from_here(
    read: Callable[..., CaseFile], given: Path, whole: Path, *values: Mapping[str, Any]
) -> CaseFile:
    """Messages name the path as it was given, unless the program has since moved to another folder."""
    return read(given if given.absolute() == whole else whole, *values)


def _check_out(out: _Path | None) -> None:
    if out is not None:
        from surge.report.files.folder import check_folder

        check_folder(Path(out))


def _listed(names: _Names) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)


def plain(value: Any) -> Any:
    """Numpy's numbers and arrays, and paths, as a case file would give them."""
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Event):
        return dataclasses.replace(value, **plain(vars(value)))
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value) if isinstance(value, PathLike) else value
