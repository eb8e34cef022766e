"""Scenarios that are the same, such as a case's own pump trip and the standard power failure."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from surge.errors import SurgeError
from surge.model.model import Model
from surge.steady.reuse import steady_state
from surge.system.case import CaseFile

_DECIMALS = 6  # to which a design states a charge


def twins(case: CaseFile, models: Mapping[str, Model], own_run: Collection[str] = ()) -> dict[str, str]:
    """For each scenario, the one that is run for it: one of ``own_run``, or else one that has a title."""
    run: dict[str, str] = {}
    for name in sorted(models, key=lambda name: (name not in own_run, not case.scenario(name).title)):
        alike = (other for other in dict.fromkeys(run.values()) if same_run(models[other], models[name]))
        run[name] = name if name in own_run else next(alike, name)
    return {name: run[name] for name in models}


def same_run(first: Model, second: Model) -> bool:
    """A vessel's charge of gas may be stated in one, and follow from the steady state in the other."""
    if len(first.devices) != len(second.devices):
        return False
    with contextlib.suppress(ValueError, SurgeError):  # a plug-in may hold arrays, which do not compare
        differing = [at for at, device in enumerate(first.devices) if device != second.devices[at]]
        return (
            all(first.devices[at].is_store for at in differing)
            and dataclasses.replace(first, devices=second.devices) == second
            and all(_charged(first, at) == _charged(second, at) for at in differing)
        )
    return False


def same_plant(first: Model, second: Model) -> bool:
    """Whether they have the same devices, and the same vessels and tanks. Events and charges may differ."""
    names = [[(device.kind, device.name) for device in model.devices] for model in (first, second)]
    return names[0] == names[1] and stores_of(first) == stores_of(second)


def stores_of(model: Model) -> list[str]:
    """The keys of each vessel and tank, whatever its charge. As text, since a plug-in may hold arrays."""
    return [repr(vars(device) | {"charge_pressure": None}) for device in model.devices if device.is_store]


def _charged(model: Model, index: int) -> dict[str, Any]:
    device = model.devices[index]
    charge = device.charge(steady_state(model).operating_point(index))
    return (
        vars(device) | {key: round(value, _DECIMALS) for key, value in charge.items()} | {"kind": device.kind}
    )
