"""Tables and warnings in a terminal. Text is printed as it is, and never read as markup."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from surge.report.display import Display, listed, plain
from surge.report.tables.notices import ESTIMATED, NoticeGroup, Notices, grouped
from surge.report.tables.table import Table
from surge.studies.scenarios.running import ScenarioResult

_STYLES = {"pass": "green", "FAIL": "bold red", "UNPROVEN": "bold yellow"}
_MOST_OF_A_CODE, _ALWAYS_TOLD = 4, 2
_SCREEN = 34  # lines, before the closing ones
_LIKELY_MISTAKES = ("unusual_input", "unused_value", "elevation_mismatch", "device_idle")
_LEAST_WIDTH = 80  # a table squeezed any further loses whole columns
_IN_ASCII = str.maketrans({"²": "2", "³": "3", "⁴": "4", "⁵": "5", "…": "...", "°": "deg"})


def print_line(text: str = "", style: str = "", indent: int = 0) -> int:
    """Returns the number of lines that it took."""
    console, lines = _console(), _wrapped(text, style, indent)
    for line in lines:
        line.rstrip()
        console.print(Text(" " * indent) + line, soft_wrap=True)
    return len(lines)


def print_table(table: Table, display: Display, banners: Mapping[int, Sequence[str]] | None = None) -> None:
    """Under its title, with each column's unit beneath its name. Long text wraps; numbers never do.

    ``banners`` are lines of words to print above the rows of those indices, which then do not wrap.
    A table with no rows is not printed.
    """
    if not len(table.rows):
        return
    grid = rich.table.Table(
        box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1), header_style=""
    )
    rows = table.texts(display)
    columns = zip(table.names, table.units(display), table.numeric, strict=True)
    for index, (name, unit, is_numeric) in enumerate(columns):
        title = Text("\n").join(map(_text, [*name.split("\n"), *filter(None, [unit])]))
        if is_numeric:
            words = [*name.split(), unit, *(row[index] for row in rows)]
            width = max(map(len, words))
            grid.add_column(title, justify="right", width=width, min_width=width)
        else:
            grid.add_column(title, overflow="ellipsis" if banners else "fold", no_wrap=bool(banners))
    for row in rows:
        grid.add_row(*(_text(cell, _STYLES.get(cell, "")) for cell in row))
    print_line()
    if table.title:
        print_line(table.title, "bold")
    console = _console()
    lines = console.render_lines(grid, pad=False)
    for index, segments in enumerate(lines, len(rows) - len(lines)):
        if banners and index in banners:
            console.print(Text("  ").join(_text(word, _STYLES.get(word, "")) for word in banners[index]))
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


def print_verdicts(results: Mapping[str, ScenarioResult], display: Display) -> None:
    """Why each scenario is no pass, and then its other warnings."""
    print_notices(
        {name: result.verdict.reasons for name, result in results.items()}, display, "Why it is no pass"
    )
    print_notices({name: result.warnings for name, result in results.items()}, display)


def print_notices(notices: Notices, display: Display, heading: str = "Warnings") -> None:
    groups, more = grouped(notices, _MOST_OF_A_CODE, display)
    if groups:
        print_line()
        print_line(heading, "bold")
    for group in groups:
        _print_group(group)
    for code, count in more.items():
        print_line(f"{code}: {count} more like these. --json and --out give them all.")


class Screen:
    """Counts the lines that are printed, so that warnings take only what is left of one screen."""

    def __init__(self) -> None:
        self.left = _SCREEN

    def line(self, text: str = "", style: str = "", indent: int = 0) -> None:
        self.left -= print_line(text, style, indent)

    def table(self, table: Table, display: Display) -> None:
        print_table(table, display)
        self.left -= len(table.rows) + 5

    def notices(self, reasons: Notices, warnings: Notices, display: Display) -> None:
        """In full while there is room, then by their codes. The first reasons and mistakes always are."""
        for heading, notices in (("Why it is no pass", reasons), ("Warnings", warnings)):
            groups = grouped(notices, sys.maxsize, display, brief=True)[0]
            groups.sort(key=lambda group: group.code not in _LIKELY_MISTAKES)
            if groups:
                self.line()
                self.line(heading, "bold")
            rest, told = dict[str, list[str]](), dict[str, str]()
            for group in groups:
                is_vital = (notices is reasons or group.code in _LIKELY_MISTAKES) and group.code not in told
                if (is_vital and len(told) < _ALWAYS_TOLD) or len(_wrapped(group.message, "", 2)) < self.left:
                    self.left -= _print_group(group)
                    told[group.code] = group.elements
                elif told.get(group.code) != group.elements:
                    rest.setdefault(group.code, []).append(group.elements)
            if rest:
                named = (f"{code} ({listed(list(dict.fromkeys(names)), 2)})" for code, names in rest.items())
                self.line("Also: " * bool(told) + ", ".join(named) + ".")


def print_conclusion(headline: str, sentences: Iterable[str]) -> None:
    print_line(headline, "bold")
    for sentence in sentences:
        print_line()
        print_line(sentence, indent=2)


def _print_group(group: NoticeGroup) -> int:
    scope = f" (in {group.scenarios})" if group.scenarios else ""
    style = "bold red" if group.fails else "" if group.code == ESTIMATED else "yellow"
    heading = ": ".join(filter(None, (group.code, group.elements))) + scope
    return print_line(heading, style) + print_line(group.message, indent=2)


def _wrapped(text: str, style: str, indent: int) -> list[Text]:
    console = _console()
    return list(_text(text, style).wrap(console, console.width - indent))


def _console() -> Console:
    console = Console(highlight=False, markup=False, emoji=False)
    console.width = max(console.width, _LEAST_WIDTH)
    return console


def _text(text: str, style: str = "") -> Text:
    unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    return Text(plain(text) if unicode else plain(text).translate(_IN_ASCII), style)
