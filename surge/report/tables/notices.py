"""Warnings gathered over scenarios, so that each is said once."""

from __future__ import annotations

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from surge.model.notice import Notice
from surge.report.display import Display, listed, plain
from surge.report.tables.table import Table
from surge.sentences import words_of

ESTIMATED = "estimated_input"
_MOST_MESSAGES = 8
Notices = Mapping[str, Iterable[Notice]]
"""By the name of the scenario in which they arose."""


@dataclass(frozen=True)
class NoticeGroup:
    """One message, which holds for each of the elements in each of the scenarios."""

    code: str
    message: str
    fails: bool
    elements: str
    scenarios: str
    """Empty if there is only one scenario."""


def warnings_among(notices: Iterable[Notice]) -> list[Notice]:
    """Without those that only say what was estimated."""
    return [notice for notice in notices if notice.code != ESTIMATED]


def grouped(
    notices: Notices, most_of_a_code: int, display: Display, brief: bool = False
) -> tuple[list[NoticeGroup], dict[str, int]]:
    """Failures, then doubts, then estimates; and how many more there are of each code.

    ``brief`` names only the scenario whose figures are given.
    """
    alike: dict[tuple[Notice, int], dict[str, str]] = defaultdict(dict)  # but for their figures
    for scenario, each in notices.items():
        seen_here = Counter[Notice]()
        for notice in each:
            pattern = dataclasses.replace(notice, message=words_of(notice.message))
            seen_here[pattern] += 1
            alike[pattern, seen_here[pattern]][scenario] = notice.message
    elements: dict[tuple[str, str, bool, tuple[str, ...]], list[str]] = defaultdict(list)
    for (notice, _), where in alike.items():
        first, message = next(iter(where.items()))
        message = display.sentence(message)
        if len(set(where.values())) > 1 and not brief:
            message += f" (Figures for {first}; the others differ.)"
        elements[notice.code, message, notice.fails, tuple(where)].append(notice.element)
    messages: dict[tuple[str, bool, tuple[str, ...], tuple[str, ...]], list[str]] = defaultdict(list)
    for (code, message, fails, scenarios), names in elements.items():
        messages[code, fails, tuple(names), scenarios].append(message)
    groups, seen = [], Counter[str]()
    codes = [key[0] for key in messages]
    for key in sorted(messages, key=lambda key: (not key[1], key[0] == ESTIMATED, codes.index(key[0]))):
        code, fails, about, scenarios = key
        seen[code] += 1
        if seen[code] <= most_of_a_code:
            is_general = len(scenarios) == len(notices) and not brief
            scope = "every scenario" if is_general else listed(scenarios, 1 if brief else 4)
            text = " ".join(messages[key][:_MOST_MESSAGES])
            if (rest := len(messages[key]) - _MOST_MESSAGES) > 0:
                text += f" ({rest} more like these.)"
            groups.append(
                NoticeGroup(code, plain(text), fails, listed(about), scope if len(notices) > 1 else "")
            )
    return groups, {code: count - most_of_a_code for code, count in seen.items() if count > most_of_a_code}


def notice_table(notices: Notices, display: Display) -> Table:
    """Every warning, one to a row."""
    rows = []
    for scenario, each in notices.items():
        for notice in each:
            flags = ("yes" if flag else "no" for flag in (notice.fails, notice.unproven and not notice.fails))
            rows.append([scenario, notice.code, notice.element, *flags, display.sentence(notice.message)])
    return Table("Warnings", ["Scenario", "Code", "Element", "Fails", "Unproven", "Message"], rows)
