"""The device classes in Python files that a case names."""

from __future__ import annotations

import hashlib
import importlib.util
import sys
import traceback
from pathlib import Path

from surge.errors import InputError, Mistake
from surge.model.device import KINDS, Device
from surge.system.outline import element_kinds

_loaded: dict[str, dict[str, type[Device]]] = {}  # by the module of each plug-in file


def load_plugin(file: Path) -> dict[str, type[Device]]:
    """The devices of a Python file, by kind. It is run once for each text that it has."""
    element_kinds()  # the built-in ones come first
    name = "surge_plugin_" + hashlib.sha256(bytes(file.resolve()) + file.read_bytes()).hexdigest()[:16]
    if name not in _loaded:
        before = dict(KINDS)
        try:
            _run(name, file)
            _loaded[name] = {kind: device for kind, device in KINDS.items() if before.get(kind) is not device}
        finally:  # they belong only to the cases that name this file
            KINDS.update(before)
            for kind in KINDS.keys() - before.keys():
                if KINDS[kind].__module__ == name:
                    del KINDS[kind]
    return _loaded[name]


def _run(name: str, file: Path) -> None:
    spec = importlib.util.spec_from_file_location(name, file.resolve())
    if spec is None or spec.loader is None:
        raise InputError(Mistake("plugins", f'"{file.name}" is not a Python file. Name a .py file.'))
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        del sys.modules[name]
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == spec.origin]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        message = f"the plug-in cannot be loaded ({type(error).__name__}: {error}). Mend it."
        raise InputError(Mistake("", message, str(file), line)) from error
