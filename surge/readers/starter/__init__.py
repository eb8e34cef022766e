"""Commented cases that run as they are: from a template, from a long-section, or around an EPANET file."""

from __future__ import annotations

import dataclasses
from pathlib import Path

from surge.errors import InputError, Mistake
from surge.readers.starter.draft import Draft
from surge.readers.starter.main import draft_main
from surge.readers.starter.network import draft_network
from surge.readers.starter.options import option_mistakes
from surge.readers.starter.wishes import Wishes, flag_for

__all__ = ["Draft", "Wishes", "draft_case"]


def draft_case(wishes: Wishes, case: Path, schema: Path) -> Draft:
    """The text for the file ``case``, checked by reading it. Mistakes name the option that caused them."""
    draft = Draft(case, schema)
    try:
        if wishes.source and wishes.source.suffix.lower() == ".inp":
            draft_network(draft, wishes, wishes.source)
        else:
            draft_main(draft, wishes)
        draft.model()
    except InputError as error:
        found = list(map(_as_option, error.mistakes))
        told = {(mistake.file, mistake.key) for mistake in found}
        more = [mistake for mistake in option_mistakes(wishes) if (mistake.file, mistake.key) not in told]
        raise InputError(*found, *more) from None
    return draft


def _as_option(mistake: Mistake) -> Mistake:
    if mistake.file == "<case>":
        return Mistake(flag_for(mistake.key), mistake.message)
    if " = " in mistake.message and mistake.file:
        options = (
            "Here, use the option: --sheet, --column NAME=HEADER, --unit NAME=UNIT, --decimal or --rows."
        )
        return dataclasses.replace(mistake, message=f"{mistake.message} {options}")
    return mistake
