"""The mistakes that each option shows by itself, so that a refusal need not stop at the first."""

from __future__ import annotations

from pathlib import Path

from surge.devices.pumps.keys import PumpKeys
from surge.errors import Mistake
from surge.model.keys import keys_of
from surge.model.pipe import Pipe
from surge.readers.folder import Folder
from surge.readers.starter.draft import as_written
from surge.readers.starter.wishes import PIPE_KEYS, Wishes, flag_for
from surge.system.checker import Checker

_KEYS = {
    **{wish: keys_of(Pipe)[key] for wish, key in PIPE_KEYS.items()},
    **{wish: keys_of(Pipe)[wish] for wish in ("max_pressure", "min_pressure")},
    **{wish: keys_of(PumpKeys)[wish] for wish in ("flow", "head", "curve", "speed", "efficiency", "inertia")},
}


def option_mistakes(wishes: Wishes) -> list[Mistake]:
    checker = Checker(Folder(Path()))
    for wish, key in _KEYS.items():
        if (given := getattr(wishes, wish)) is not None:
            checker.value(key.value_type, as_written(str(given)), flag_for(wish))
    return checker.mistakes
