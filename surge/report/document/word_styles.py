"""The look of report.docx. It is all in named styles, which a firm's own template can replace."""

from __future__ import annotations

from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

TEXT_WIDTH = Mm(174)
_INK, _GREY, _RULE, _NAVY = "1F2933", "5F6C7B", "D9DEE4", "12405E"
_MARKS = {"pass": "00694C", "fail": "B33F00", "warn": "8A5A00"}
_FINDINGS = {"pass": ("00694C", "E6F5F0"), "fail": ("B33F00", "FCEBDF"), "open": ("0072B2", "E7F2F9")}
# The size, whether it is bold, the colour, and the space before and after.
_PARAGRAPHS: dict[str, tuple[float, bool, str, float, float]] = {
    "Normal": (9.5, False, _INK, 0, 6),
    "Title": (22, True, _NAVY, 0, 6),
    "Subtitle": (10, True, _GREY, 0, 0),
    "Heading 1": (15, True, _NAVY, 16, 6),
    "Heading 2": (11.5, True, _NAVY, 9, 3),
    "Cover Heading": (11.5, True, _NAVY, 9, 4),
    "Cover Label": (7.5, False, _GREY, 1, 0),
    "Cover Entry": (10, True, _INK, 0, 1),
    "TOC Heading": (15, True, _NAVY, 0, 6),
    "toc 1": (10, False, _INK, 0, 2),
    "List Bullet": (9.5, False, _INK, 0, 3),
    "Caption": (9, False, _GREY, 4, 8),
    "Note": (8.5, False, _GREY, 0, 6),
    "Formula": (10.5, False, _INK, 0, 6),
    "Figure": (10, False, _INK, 4, 0),
    "Listing": (7.5, False, _INK, 0, 8),
    "Footer": (8, False, _GREY, 0, 0),
    "After Table": (4, False, _INK, 0, 0),
    "Table Text": (8, False, _INK, 1, 1),
    "Table Heading": (8, True, _INK, 1, 1),
    **{f"Table {name}": (8, True, colour, 1, 1) for name, colour in _MARKS.items()},
    **{f"Finding {name}": (10.5, False, _INK, 2, 8) for name in _FINDINGS},
}


def set_up(file: Any) -> dict[str, str]:
    """Give a new document its paper and its styles. Returns the identifier of each style, by name."""
    page, styles = file.sections[0], {}
    page.page_width, page.page_height, page.footer_distance = Mm(210), Mm(297), Mm(9)
    page.left_margin = page.right_margin = page.bottom_margin = Mm(18)
    page.top_margin = Mm(15)
    for name, (size, bold, colour, before, after) in _PARAGRAPHS.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        styles[name] = style = file.styles[name]
        for unwanted in style.element.xpath(
            "w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs | w:pPr/w:contextualSpacing"
        ):
            unwanted.getparent().remove(unwanted)
        if name.startswith("Finding"):  # before the spacing, which is the order that Word asks for
            line, fill = _FINDINGS[name.split()[1]]
            borders = append(layout := style.element.get_or_add_pPr(), "pBdr")
            for side in ("top", "left", "bottom", "right"):
                width, edge = (24, line) if side == "left" else (4, fill)
                append(borders, side, val="single", sz=width, space=4, color=edge)
            append(layout, "shd", val="clear", color="auto", fill=fill)
            style.paragraph_format.left_indent = style.paragraph_format.right_indent = Mm(2)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold = "Courier New" if name == "Listing" else "Arial", Pt(size), bold
        font.color.rgb = RGBColor.from_string(colour)
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    for name in ("Figure", "Formula"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
        styles[name].paragraph_format.keep_with_next = True
    for name, leader in (("Footer", WD_TAB_LEADER.SPACES), ("toc 1", WD_TAB_LEADER.DOTS)):
        styles[name].paragraph_format.tab_stops.add_tab_stop(TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT, leader)
    for name, sides in (
        ("Report Table", "bottom insideH"),
        ("Cover Table", "top left bottom right insideH insideV"),
    ):
        styles[name] = style = file.styles.add_style(name, WD_STYLE_TYPE.TABLE)
        borders = append(layout := append(style.element, "tblPr"), "tblBorders")
        for side in sides.split():
            append(borders, side, val="single", sz=4, space=0, color=_RULE)
        margins = append(layout, "tblCellMar")
        for side in ("left", "right"):
            append(margins, side, w=85, type="dxa")
    header = append(append(styles["Report Table"].element, "tblStylePr", type="firstRow"), "tcPr")
    append(header, "shd", val="clear", color="auto", fill="EDF1F5")
    append(header, "vAlign", val="bottom")
    return {name: style.style_id for name, style in styles.items()}


def append(parent: Any, tag: str, **attributes: object) -> Any:
    """Add an element of WordprocessingML for which python-docx has no call."""
    parent.append(element := OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()}))
    return element
