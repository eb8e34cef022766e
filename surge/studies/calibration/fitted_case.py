"""The user's case with the fitted values typed in."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from surge.model.paths import merged, split_key
from surge.system.case import CaseFile
from surge.system.outline import BASE
from surge.system.system import as_layers
from surge.system.writing import case_text


def with_fitted(case: CaseFile, values: Mapping[str, Any]) -> CaseFile:
    """``values`` are those of the system and of its traces, by dotted key."""
    of_traces = {key: value for key, value in values.items() if _is_of_trace(key)}
    work = functools.reduce(merged, as_layers(of_traces), dict(case.work))
    case = dataclasses.replace(case, work=work, set_values=(*case.set_values, *of_traces.items()))
    return case.with_values({key: value for key, value in values.items() if key not in of_traces})


def fitted_text(case: CaseFile, values: Mapping[str, Any], tested: Iterable[str], folder: Path) -> str:
    """The values hold in the ``tested`` scenarios. Any other that states its own value keeps it."""
    text = case_text(with_fitted(case, {k: v for k, v in values.items() if _is_of_trace(k)}), case.folder)
    placed: dict[str, dict[str, Any]] = {}
    for scenario in tested:
        for key, value in values.items():
            if not _is_of_trace(key) and (home := _home(case, scenario, key, value)):
                placed.setdefault(home, {})[key] = value
    plain = dataclasses.replace(case, set_values=())
    for home, own in placed.items():
        text = case_text(dataclasses.replace(plain.with_values(own), text=text), case.folder, scenario=home)
    return case_text(dataclasses.replace(plain, design=(), text=text), folder)


def _is_of_trace(key: str) -> bool:
    return split_key(key)[0] == "measured"


def _home(case: CaseFile, scenario: str, key: str, value: Any) -> str | None:
    """The lowest scenario from which a value reaches this one. None if it lacks the element."""
    lineage = [name for name in case.lineage(scenario) if case.is_own(name)]
    fitted = case.with_values({key: value})
    wanted = fitted.system(lineage[-1]).stated(key)
    for name in lineage if wanted is not None else ():
        own = dataclasses.replace(
            case.own[name], edits=(*case.own[name].edits, *case.base.reading({key: value}))
        )
        has_element = fitted.system(name).stated(key) == wanted
        typed = dataclasses.replace(case, own={**case.own, name: own}, design=())
        if has_element and typed.system(lineage[-1]).stated(key) == wanted:
            return name
    return None if wanted is None else BASE
