"""Checks on the arguments of the public formulas, which would otherwise return NaN or a wrong sign."""

from __future__ import annotations

import math

import numpy as np

from surge.errors import InputError, Mistake


def require_positive(**arguments: float) -> None:
    """Refuse every argument that is not a finite number above zero."""
    _require_above(0.0, "a number above zero", arguments)


def require_finite(**arguments: float) -> None:
    """
    >>> require_finite(head_loss=math.nan)
    Traceback (most recent call last):
    surge.errors.InputError: head_loss: is nan. Give a finite number, in SI units.
    """
    _require_above(-math.inf, "a finite number", arguments)


def _require_above(bound: float, wanted: str, arguments: dict[str, float]) -> None:
    mistakes = [
        Mistake(name, f"is {value!r}. Give {wanted}, in SI units.")
        for name, value in arguments.items()
        if not _lies_above(bound, value)
    ]
    if mistakes:
        raise InputError(*mistakes)


def _lies_above(bound: float, value: float) -> bool:
    """An array counts as a whole. A plain number is spared numpy's overhead, as each pipe comes here."""
    holds = (bound < value) & (value < math.inf)
    return holds is True or bool(np.all(holds))
