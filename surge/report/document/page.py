"""report.html: one file that loads nothing, and runs no script or style but its own."""

from __future__ import annotations

import base64
import hashlib
import json
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from surge.report.display import unit_symbol
from surge.report.document.blocks import Document, is_kept_whole, mark


def page_bytes(content: Document, waves: list[dict[str, Any]]) -> bytes:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["shown"] = content.shown
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["base64"] = lambda png: base64.b64encode(png).decode()
    environment.filters["whole"] = is_kept_whole
    environment.filters["mark"] = mark
    environment.filters["symbol"] = unit_symbol
    # Each letter is escaped, so that none can end the string or the style.
    reference = "".join(f"\\{ord(letter):06x}" for letter in content.shown(content.reference))
    style = _asset("report.css") + f'@page {{ @bottom-left {{ content: "{reference}"; }} }}\n'
    script = _asset("player.js")
    policy = (
        f"default-src 'none'; img-src data:; style-src {_digest(style)}; script-src {_digest(script)}; "
        "base-uri 'none'; form-action 'none'"
    )
    # With no "<" in it, no name in the data can end the element that holds it.
    data = json.dumps(waves, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    page = environment.from_string(_asset("report.html")).render(
        content=content,
        display=content.display,
        has_waves=bool(waves),
        policy=Markup(policy),
        style=Markup(style),
        script=Markup(script),
        waves=Markup(data),
    )
    return page.encode("utf-8", "replace")


def _asset(name: str) -> str:
    return (resources.files("surge.report") / "assets" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
