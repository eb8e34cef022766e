"""TOML text: its tables, and keys and values typed on a command line."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from surge import ceilings
from surge.errors import InputError, Mistake
from surge.model.paths import Tables
from surge.system.key_lines import PUNCTUATION

_CURLY_QUOTES, _SPECIAL_SPACES = "[\u201c\u201d\u2018\u2019]", "[\u00a0\u2000-\u200b\u202f\u3000]"


def parse_toml(text: str, file: str | None) -> Tables:
    _check_nesting(text, file)
    try:
        return tomllib.loads(text)
    except ValueError as error:  # also a number of thousands of digits
        cause, _, place = str(error).partition(" (at ")  # before Python 3.14 only its text has the line
    lines = text.split("\n")
    line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
    shown = lines[line - 1].strip()[:80] if place else ""
    message = f"this is not valid TOML ({cause}): {shown}  {_syntax_remedy(shown)}"
    raise InputError(Mistake("", message, file, line if place else None))


def _syntax_remedy(line: str) -> str:
    if re.search(_CURLY_QUOTES, re.sub('"[^"]*"', "", line)):  # inside text they are at home
        return 'Replace the curly quotes with straight ones (").'
    if re.search(_SPECIAL_SPACES, line):
        return "It holds a no-break or other special space, as pasted text may. Retype its spaces."
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "Write true or false in small letters."
    if re.search(r"[\s=\[,-]\.\d", line):
        return "Put a zero before the decimal point."
    if "\\" in line:
        return "Write paths with / or put them in single quotes."
    return (
        'Give each key once. Put text and numbers with units in quotes, as in "400 mm", with a decimal point.'
    )


def _check_nesting(text: str, file: str | None) -> None:
    depth = dots = deepest = 0
    for token in PUNCTUATION.findall(text):
        if token in "[{":
            depth += 1
        elif token in "]}":
            depth -= 1
        dots = dots + 1 if token == "." else 0 if token in "=,\n" else dots
        deepest = max(deepest, depth + dots)
    ceilings.NESTING.enforce(deepest, remedy="Check the brackets.", file=file)


def typed_value(text: str) -> Any:
    """A value from a command line: TOML if it is that, otherwise the text itself, such as ``4 ms``."""
    _check_nesting(text, None)
    try:
        tables = tomllib.loads(f"value = {text}")
    except ValueError:
        return text.strip()
    return tables["value"] if len(tables) == 1 else text
