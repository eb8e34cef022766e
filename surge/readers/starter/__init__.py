"""Commented cases that run as they are: from a template, from a long-section, or around an EPANET file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from surge.errors import InputError, Mistake
from surge.readers.starter.draft import Draft
from surge.readers.starter.limits import ROOM_FOR_SURGE, assume_limits
from surge.readers.starter.main import draft_main
from surge.readers.starter.network import draft_network
from surge.readers.starter.options import option_mistakes
from surge.readers.starter.wishes import Wishes, flag_for
from surge.studies.scenarios.steady_range import PressureRange, steady_range

__all__ = ["Draft", "Wishes", "draft_case"]

_TABLE_OPTIONS = (
    "A table's keys are options here: --sheet, --column NAME=HEADER, --unit NAME=UNIT, --decimal, --rows."
)
_GAIN = 0.95


def draft_case(wishes: Wishes, case: Path, schema: Path | None) -> Draft:
    """The text for the file ``case``, checked by reading it. Mistakes name the option that caused them."""
    try:
        draft, steady = _drafted(wishes, case, schema)
        for stronger_class in draft.stronger_classes:
            if steady is None or steady.share_of_rating * ROOM_FOR_SURGE <= 1:
                break
            other, its_steady = _drafted(wishes, case, schema, stronger_class)
            # It is no gain where a section with a class of its own governs.
            if its_steady and its_steady.share_of_rating < _GAIN * steady.share_of_rating:
                draft, steady = other, its_steady
        assume_limits(draft, wishes, steady)
        draft.model()
    except InputError as error:
        found = list(map(_as_option, error.mistakes))
        told = {(mistake.file, mistake.key) for mistake in found}
        found += [mistake for mistake in option_mistakes(wishes) if (mistake.file, mistake.key) not in told]
        of_table = [at for at, each in enumerate(found) if each.file == str(wishes.source)]
        if of_table and not _is_network(wishes):
            last = found[of_table[-1]]
            found[of_table[-1]] = replace(last, message=f"{last.message} {_TABLE_OPTIONS}")
        raise InputError(*found) from None
    return draft


def _drafted(
    wishes: Wishes, case: Path, schema: Path | None, stronger_class: str | None = None
) -> tuple[Draft, PressureRange | None]:
    draft = Draft(case, schema)
    if wishes.source and _is_network(wishes):
        draft_network(draft, wishes, wishes.source)
    else:
        draft_main(draft, wishes, stronger_class)
    drafted = draft.case()
    drafted.model()  # so that its mistakes are raised
    return draft, steady_range(drafted)


def _is_network(wishes: Wishes) -> bool:
    return bool(wishes.source and wishes.source.suffix.lower() == ".inp")


def _as_option(mistake: Mistake) -> Mistake:
    return Mistake(flag_for(mistake.key), mistake.message) if mistake.file == "<case>" else mistake
