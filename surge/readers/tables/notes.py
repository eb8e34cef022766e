"""What a title or a footnote states of a column, as "Chainages in km, levels in m" does."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from surge.model.keys import Column
from surge.readers.tables import headings

_STATEMENT = re.compile(
    r"(?:notes?:? )?(?:all )?(.+?) (?:(?:are|is) (?:given |shown )?(?:in )?|in )(.+)", re.I
)
_IN_A_ROW = re.compile(r"(?:and )?(.+? in \S+) ?", re.I)


def statement(notes: Iterable[str], column: Column) -> str:
    """What the notes say of the column, spelt as a header. Empty, unless they say one thing plainly."""
    own = headings.own_words(column)
    found = {
        f"{column.name} {said}"
        for note in notes
        for subject, said in _statements(note)
        if all(word in own or word.removesuffix("s") in own for word in subject.lower().split())
        and not headings.is_ground_level(subject)
        and not headings.stray_words(f"{column.name} {said}", column)
    }
    return found.pop() if len(found) == 1 else ""


def _statements(note: str) -> Iterator[tuple[str, str]]:
    """Each subject of a note, with what is said of it.

    >>> list(_statements("Chainages and levels are in ft; flow in L/s"))
    [('Chainages', 'ft'), ('levels', 'ft'), ('flow', 'L/s')]
    """
    for clause in re.split(r"[,;()]| [-/|] |\. ", " ".join(note[:500].split())):
        for part in _IN_A_ROW.findall(clause) if clause.lower().count(" in ") > 1 else [clause]:
            if match := _STATEMENT.fullmatch(part.strip(" .")):
                yield from ((subject, match[2]) for subject in re.split(r" and | & ", match[1]))
