"""The Python calls. Each method is one command; docs/python.md lists what their results promise."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from surge.design import SWEEP_POINTS
from surge.design.loading import prepared
from surge.design.scenarios import Progress, ScenarioResult, run_scenarios
from surge.design.starting import telling_all
from surge.design.steady import period_of, steady_of
from surge.readers.case import CaseFile, parse_case, read_case
from surge.readers.layout import BASE
from surge.steady.extended import ExtendedPeriod
from surge.steady.state import SteadyState

if TYPE_CHECKING:
    from surge.design.checks import ScenarioChecks
    from surge.design.forces import Forces
    from surge.design.sizing.result import Sizing
    from surge.design.sweep import Sweep
    from surge.design.sweep_axes import Axis
    from surge.report.document.report import Report

_Path = str | PathLike[str]
_Names = str | Iterable[str] | None


def load(path: _Path, values: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file or an EPANET file. ``values`` sets dotted keys, as ``--set`` does."""
    return Case(functools.partial(_from_here, read_case, Path(path), Path(path).absolute()), values or {})


def loads(text: str, values: Mapping[str, Any] | None = None, *, folder: _Path = ".") -> Case:
    """The same for TOML text, whose paths are relative to ``folder``."""
    read = functools.partial(parse_case, text)
    return Case(functools.partial(_from_here, read, Path(folder), Path(folder).absolute()), values or {})


class Case:
    """A checked case, from ``load`` or ``loads``. It never changes."""

    def __init__(self, read: Callable[[Mapping[str, Any]], CaseFile], values: Mapping[str, Any]) -> None:
        self._read, self._values = read, _plain(values)
        self._file = prepared(read(self._values))

    def __repr__(self) -> str:
        return f"<surge.Case {self._file.file!r} with scenarios {self.scenarios}>"

    @property
    def scenarios(self) -> list[str]:
        return self._file.scenarios

    def with_values(self, values: Mapping[str, Any]) -> Case:
        """The case, read again with more dotted keys set, such as ``{"pump.duty.flywheel": "20 kg m2"}``."""
        # A key that is set again goes last, since of two rival keys the later one counts.
        earlier = {key: value for key, value in self._values.items() if key not in values}
        return Case(self._read, {**earlier, **values})

    def simulate(self, scenario: str = BASE) -> ScenarioResult:
        """The transient of one scenario, and its verdict."""
        (result,) = self.run([scenario]).values()
        return result

    def run(
        self, scenarios: _Names = None, *, out: _Path | None = None, progress: Progress | None = None
    ) -> dict[str, ScenarioResult]:
        """Simulate the named scenarios, or all. ``out`` is a folder for tables and figures."""
        _check_out(out)
        results = run_scenarios(self._file, _listed(scenarios), progress)
        if out is not None:
            from surge.report.run_files import write_run

            write_run(self._file, results, Path(out), progress)
        return results

    def steady(self, scenario: str = BASE, *, out: _Path | None = None) -> SteadyState:
        state = steady_of(self._file, scenario)
        self._write_steady(state, scenario, out)
        return state

    def extended_period(
        self, duration: float | str, scenario: str = BASE, *, out: _Path | None = None
    ) -> ExtendedPeriod:
        """Tank levels, heads and flows over ``duration``: seconds, or text such as ``"24 h"``."""
        period = period_of(self._file, _plain(duration), scenario)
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
    ) -> Sizing:
        """Answer the named studies, or all. Without studies, propose designs that hold in ``scenarios``."""
        from surge.design.sizing.run import size

        _check_out(out)
        sizing = size(
            self._file,
            _listed(studies),
            scenarios=_listed(scenarios),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
        if out is not None:
            from surge.report.design_files import write_sizing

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
        from surge.design.sweep import JOURNAL, sweep

        result = sweep(
            self._file,
            _plain(vary),
            study=study,
            scenarios=_listed(scenarios),
            points=points,
            journal=None if out is None else Path(out, JOURNAL),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
        if out is not None:
            from surge.report.design_files import write_sweep

            write_sweep(self._file, result, Path(out))
        return result

    def check(
        self, scenarios: _Names = None, *, progress: Progress | None = None
    ) -> dict[str, ScenarioChecks]:
        """The self-checks of the named scenarios, or of all."""
        from surge.design.checks import check_case
        from surge.design.checks.sensitivity import ranges_of

        with telling_all(self._file, "transient", names := _listed(scenarios)):
            ranges_of(self._file)
        return check_case(self._file, names, progress)

    def forces(self, scenario: str = BASE, *, pipes: _Names = None) -> Forces:
        """The unbalanced force on each straight run, and the thrust at each bend."""
        from surge.design.forces import pipe_forces

        return pipe_forces(self.simulate(scenario).transient, _listed(pipes))

    def report(
        self,
        out: _Path,
        scenarios: _Names = None,
        *,
        sizing: bool = True,
        checks: bool = True,
        progress: Progress | None = None,
    ) -> Report:
        """Carry out the whole study, and write ``report.html`` and ``results.xlsx`` in the folder ``out``."""
        from surge.design.requests import check_report
        from surge.report.document.report import write_report

        with telling_all(self._file, "transient", names := _listed(scenarios)):
            check_report(self._file, sizing, checks)
        return write_report(self._file, Path(out), names, sizing=sizing, checks=checks, progress=progress)

    def _write_steady(self, result: SteadyState | ExtendedPeriod, scenario: str, out: _Path | None) -> None:
        if out is not None:
            from surge.report.steady_files import write_steady

            write_steady(result, scenario, Path(out), self._file.protected_files)


def _from_here(
    read: Callable[[Path, Mapping[str, Any]], CaseFile], given: Path, whole: Path, values: Mapping[str, Any]
) -> CaseFile:
    """Messages name the path as it was given, unless the program has since moved to another folder."""
    return read(given if given.absolute() == whole else whole, values)


def _check_out(out: _Path | None) -> None:
    if out is not None:
        from surge.report.folder import check_folder

        check_folder(Path(out))


def _listed(names: _Names) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)


def _plain(value: Any) -> Any:
    """Numpy's numbers and arrays, and paths, as a case file would give them."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value) if isinstance(value, PathLike) else value
