"""The protection on which the conclusion rests."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from surge.model.paths import split_key
from surge.report.display import Display, listed
from surge.report.document.words import capitalised, in_a_row, spoken
from surge.report.tables.table import Cell, Table
from surge.report.view import ScenarioView
from surge.sentences import Quantity, say
from surge.studies.sizing.equipment import Equipment, Sheet, equipment, vessel_sheets
from surge.studies.sizing.result import StudyResult

_MOST_TOLD = 3
_COUNTS = ("two", "three", "four", "five", "six", "seven", "eight", "nine")


def sheets_of(views: Sequence[ScenarioView], design: StudyResult | None) -> dict[str, Sheet]:
    """The figures of each vessel at its worst, over these runs and over all those of the design's sizing."""
    sheets = vessel_sheets([view.model for view in views], [each for v in views for each in v.summaries])
    for name in sheets.keys() & (design.vessels if design else ()):
        assert design
        for figure, sized in design.vessels[name].items():
            if figure.startswith(("min_", "max_", "total_", "design_")):
                worse = min if figure.startswith("min_") else max
                sheets[name][figure] = worse(sized, sheets[name].get(figure, sized))
    return sheets


def protection(
    views: Sequence[ScenarioView], design: StudyResult | None
) -> tuple[list[Equipment], list[Equipment]]:
    """What a design adds or changes, and the rest of the protection in the runs."""
    sheets = sheets_of(views, design)
    found = equipment([view.model for view in views], [each for v in views for each in v.summaries], sheets)
    vessels = {each.element: each for each in found if each.element in sheets}
    new = [vessels.get(each.element, each) for each in items_of(design)] if design else []
    taken = {(each.element, each.kind) for each in new}
    return new, [each for each in found if (each.element, each.kind) not in taken]


def items_of(design: StudyResult) -> list[Equipment]:
    """What it orders. A user's study may also vary what is no protection, such as a bore."""
    kinds = {device.name: device.kind for model in design.stated.values() for device in model.devices}
    items = [
        replace(each, place=f"{kinds[each.element]} {each.place}")
        if each.element in kinds and each.place == f'"{each.element}"'
        else each
        for each in design.equipment
    ]
    for key, value in () if design.study.is_proposal else design.design.items():
        *owner, name = split_key(key)
        if owner[-1] not in {each.element for each in design.equipment}:
            figures = ((spoken(name), say("{size}", size=Quantity(value, design.dimensions[key]))),)
            items.append(Equipment(owner[-1], f"Changed {spoken(owner[0])}", f'"{owner[-1]}"', 1, figures))
    return items


def _alike(items: Sequence[Equipment]) -> Mapping[Equipment, list[Equipment]]:
    """Those that differ only in their place, under the first of them."""
    groups: dict[object, list[Equipment]] = defaultdict(list)
    for each in items:
        groups[each.kind, each.figures].append(each)
    return {group[0]: group for group in groups.values()}


def install_table(new: Sequence[Equipment], kept: Sequence[Equipment], display: Display) -> Table:
    rows: list[list[Cell]] = []
    for items, note in ((new, ""), (kept, ", as already planned" * bool(new))):
        for first, group in _alike(items).items():
            places = listed([spoken(display.sentence(each.place)) for each in group], _MOST_TOLD)
            sizes = "; ".join(f"{label.lower()} {display.sentence(text)}" for label, text in first.figures)
            count = str(sum(each.count for each in group))
            rows.append(
                [capitalised(first.kind) + note, count, capitalised(places), capitalised(spoken(sizes))]
            )
    return Table("", ["Item", "Number", "Place", "Size and rating"], rows)


def in_words(items: Sequence[Equipment], display: Display) -> str:
    """Such as: an air chamber of 10 m³ at “station” and two nozzle check valves at “duty”."""
    phrases = []
    for first, group in _alike(items).items():
        count, noun = sum(each.count for each in group), first.kind.lower()
        label, text = first.figures[0] if first.figures else ("", "")
        is_type, size = label == "Type", display.sentence(text)
        noun = f"{size} {noun}" if is_type else noun
        many = _COUNTS[count - 2] if count - 2 < len(_COUNTS) else count
        phrase = f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}" if count == 1 else f"{many} {noun}s"
        if label in ("Total volume", "Inertia"):
            phrase += f" of {size}"
        elif label and not is_type:
            phrase += f" ({label.lower()} {size})"
        phrases.append(phrase + f" at {display.sentence(first.place)}" * (len(group) == 1))
    more = ["the other items listed below"] * (len(phrases) > _MOST_TOLD)
    return spoken(in_a_row(phrases[:_MOST_TOLD] + more))
