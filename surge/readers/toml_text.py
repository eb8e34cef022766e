"""TOML text: its tables, the line of each key, and keys and values typed on a command line."""

from __future__ import annotations

import functools
import re
import tomllib
from dataclasses import dataclass
from typing import Any

from surge import ceilings
from surge.errors import InputError, Mistake

Path = tuple[str, ...]
Tables = dict[str, Any]

_TOKEN = re.compile(
    r'''"""(?s:(?:[^\\"]++|\\.?|"(?!""))*+)(?:"{3,5}|\Z)|\'\'\'(?s:.*?)(?:'{3,5}|\Z)'''
    r"""|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*'?|#.*|[\w-]+|[\[\]{}=,.\n]"""
)
_KEY_PART = re.compile(r""""([^"]*)"|'([^']*)'|([^.]+)""")
_CURLY_QUOTES, _SPECIAL_SPACES = "[\u201c\u201d\u2018\u2019]", "[\u00a0\u2000-\u200b\u202f\u3000]"
# Text and comments are matched only to be stepped over. The group is a number with a unit, or bare words.
_UNQUOTED = re.compile(
    r""""[^"]*"|'[^']*'|#.*|(?<=[=\[,])\s*+(?![^,\]}#"]*=)(?!(?:true|false|nan|inf)\b)"""
    r"""((?:[-+]?[\d.]++(?:[eE][-+]?\d+)?+\s*+)?(?:[^\W\d]|%)[^,\]}#"=]*+)"""
)
_MOST_READ_AGAIN = 2_000_000  # letters
_LONGEST_MENDED = 500


class Slip(Mistake):
    """A mistake of syntax that leaves no doubt about what was meant."""


@dataclass(frozen=True)
class Parsed:
    tables: Tables
    text: str
    """As it was read, with each slip of syntax mended."""
    mistakes: tuple[Mistake, ...]


def parse_toml(text: str, file: str | None) -> Parsed:
    """Read on past the slips of syntax whose meaning is plain. Any other raises an ``InputError``."""
    mistakes: list[Mistake] = []
    while True:
        _check_nesting(text, file)
        try:
            return Parsed(dict(_respelt(tomllib.loads(text))), text, tuple(mistakes))
        except ValueError as error:  # also a number of thousands of digits
            cause, _, place = str(error).partition(" (at ")
        lines = text.split("\n")
        line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
        if mistakes and mistakes[-1].line == line:
            raise InputError(*mistakes)
        shown = lines[line - 1].strip()[:80] if place else ""
        message = f"this is not valid TOML ({cause}): {shown}  {_syntax_remedy(cause, shown)}"
        kind = Mistake if "overwrite" in cause else Slip  # either value of a repeated key may be meant
        mistakes.append(kind("", message, file, line if place else None))
        if (
            not place
            or len(mistakes) * len(text) > _MOST_READ_AGAIN
            or len(lines[line - 1]) > _LONGEST_MENDED
        ):
            raise InputError(*mistakes)
        lines[line - 1] = _mended(lines[line - 1], cause)
        text = "\n".join(lines)


def _mended(line: str, cause: str) -> str:
    if re.match(r"\s*\[[^\d\[]", line):  # a heading that is wrong leaves all beneath it in doubt
        return line
    if "overwrite" in cause:
        return ""
    line = re.sub(f'("[^"]*")|{_CURLY_QUOTES}', lambda found: found[1] or '"', line)
    line = re.sub(_SPECIAL_SPACES, " ", line).replace("\\", "/")
    line = re.sub(r"^([^=\[{]*=\s*-?\d+),(?=\d)(?!\d{3}\b)", r"\1.", line)  # 1,600 could be either
    line = re.sub(r"(?<=[\s=\[,-])\.(?=\d)", "0.", line)
    line = re.sub(r"(?i)=\s*(true|false)\b", lambda flag: flag[0].lower(), line)
    return _UNQUOTED.sub(lambda found: f'"{found[1].strip()}"' if found[1] else found[0], line)


def _respelt(value: Any) -> Any:
    """Catalogues print SDR in capitals, so the key may be written so too."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [_respelt(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "SDR" in value and "sdr" not in value and not isinstance(value["SDR"], dict):
        value["sdr"] = value.pop("SDR")
    return {name: _respelt(item) for name, item in value.items()}


def _syntax_remedy(cause: str, line: str) -> str:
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
    if "overwrite" in cause or "twice" in cause or "Duplicate" in cause:
        return "Give each key and table once."
    return 'Put text and numbers with units in quotes, as in diameter = "400 mm", and use a decimal point.'


def _check_nesting(text: str, file: str | None) -> None:
    depth = dots = deepest = 0
    for token in _TOKEN.findall(text):
        if token in "[{":
            depth += 1
        elif token in "]}":
            depth -= 1
        dots = dots + 1 if token == "." else 0 if token in "=,\n" else dots
        deepest = max(deepest, depth + dots)
    ceilings.NESTING.enforce(deepest, remedy="Check the brackets.", file=file)


@functools.lru_cache(maxsize=4)
def key_lines(text: str) -> dict[Path, int]:
    """The line on which each dotted key of valid TOML first appears, also inside inline tables."""
    lines: dict[Path, int] = {}
    line, in_header = 1, False
    header: list[str] = []
    opened: list[tuple[str, list[str]]] = []  # each open bracket, and the key whose value it holds
    words: list[str] = []
    current: list[str] = []
    after_equals = False

    def note(path: list[str]) -> list[str]:
        for length in range(1, len(path) + 1):
            lines.setdefault(tuple(path[:length]), line)
        return path

    for token in _TOKEN.findall(text):
        if token == "=":
            current, words, after_equals = note((opened[-1][1] if opened else header) + words), [], True
        elif token == "[" and not opened and not after_equals:
            in_header = True
        elif token == "]" and not opened:
            header, words, in_header = (note(words) if in_header else header), [], False
        elif token in "[{":
            opened.append((token, opened[-1][1] if opened and opened[-1][0] == "[" else current))
            words = []
        elif token in "]}":
            opened.pop()
        elif token in ",\n":
            words, after_equals = [], after_equals and bool(opened)
        elif token != "." and not token.startswith("#"):
            words.append(token.strip("\"'"))
        line += token.count("\n")
    return lines


def split_key(dotted: str) -> Path:
    """The parts of a dotted key. Quotes keep a name with dots whole.

    >>> split_key('pump."P.1".flywheel')
    ('pump', 'P.1', 'flywheel')
    """
    return tuple("".join(groups).strip() for groups in _KEY_PART.findall(dotted))


def join_key(*parts: str) -> str:
    """The inverse of ``split_key``."""
    return ".".join(f'"{part}"' if "." in part else part for part in parts)


def typed_value(text: str) -> Any:
    """A value from a command line: TOML if it is that, otherwise the text itself, such as ``4 ms``."""
    _check_nesting(text, None)
    try:
        tables = tomllib.loads(f"value = {text}")
    except ValueError:
        return text.strip()
    return tables["value"] if len(tables) == 1 else text
