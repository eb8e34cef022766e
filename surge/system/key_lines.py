"""Where the keys stand in TOML text, which its parser does not tell."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping

from surge.model.paths import KeyPath

PUNCTUATION = re.compile(
    r'''"""(?s:(?:[^\\"]++|\\.?|"(?!""))*+)(?:"{3,5}|\Z)|\'\'\'(?s:.*?)(?:'{3,5}|\Z)'''
    r"""|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*'?|#.*|[\[\]{}=,.\n]"""
)
"""Matches each mark, and each whole string or comment, in which marks mean nothing."""


@functools.lru_cache(maxsize=4)
def key_lines(text: str) -> Mapping[KeyPath, int]:
    """The line on which each dotted key of valid TOML first appears, also inside inline tables."""
    lines: dict[KeyPath, int] = {}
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

    for token in re.findall(PUNCTUATION.pattern + r"|[\w-]+", text):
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
            words.append(_key_text(token))
        line += token.count("\n")
    return lines


def _key_text(token: str) -> str:
    return token[1:-1].replace('\\"', '"') if token[0] in "\"'" else token
