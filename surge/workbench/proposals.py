"""What sizing has found, as the page lists it."""

from __future__ import annotations

from surge.report.design_words import design_text
from surge.report.display import Display, listed
from surge.report.tables.design_tables import left_out, money
from surge.studies.sizing.equipment import Equipment
from surge.studies.sizing.result import Sizing, StudyResult
from surge.workbench.forms import Json, words


def listing(sizing: Sizing, display: Display) -> Json:
    unprotected = sizing.unprotected
    found = {} if unprotected and unprotected.feasible else sizing.studies
    notes = []
    for why, names in left_out(sizing).items():
        options = ", ".join(words(name.replace("+", " and ")).lower() for name in names)
        notes.append(f"Left out: {options}. {display.sentence(why)}")
    if sizing.not_judged:
        notes.append(f"Not judged, since they have protection of their own: {listed(sizing.not_judged)}.")
    if unprotected and any(each.feasible and each.cost_is_rough for each in found.values()):
        notes.insert(0, "Costs marked ~ are rough guesses. State your own prices under [costs].")
    return {
        "heading": _heading(sizing, display),
        "rows": [_row(name, each, sizing, display) for name, each in found.items()],
        "notes": notes,
    }


def _heading(sizing: Sizing, display: Display) -> str:
    if not (unprotected := sizing.unprotected):
        return "The answers to the studies of this case."
    if unprotected.feasible:
        return "No further protection is needed: the case passes as it stands."
    if sizing.ranking:
        return "Protection is needed. The cheapest design comes first."
    return " ".join(["No proposal will do.", *map(display.sentence, unprotected.obstacles)])


def _row(name: str, result: StudyResult, sizing: Sizing, display: Display) -> Json:
    cost = money(result.cost, result.cost_is_rough)
    against = result.objections if result.feasible else result.obstacles[:1]
    return {
        "name": name,
        "title": result.study.title or name,
        "status": "rejected" if result.feasible and result.rejection else result.verdict,
        "equipment": [_ordered(each, display) for each in result.equipment if result.feasible],
        "design": design_text(result, display),
        "cost": f"{cost} {sizing.currency}" if sizing.proposed and result.feasible else "",
        "rejection": " ".join(map(display.sentence, against)),
    }


def _ordered(item: Equipment, display: Display) -> list[str]:
    figures = (f"{label[:1].lower()}{label[1:]} {display.sentence(text)}" for label, text in item.figures)
    what = f"{item.count} x " * (item.count > 1) + item.kind
    return [f"{what} at {display.sentence(item.place)}", "; ".join(figures)]
