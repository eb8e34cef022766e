"""report.docx: the content of the page in Word's own styles, so that an engineer can add to it."""

from __future__ import annotations

import datetime
import io
from collections import Counter
from typing import Any

import docx
from docx.shared import Mm

from surge.report.document.blocks import (
    Block,
    Bullets,
    Document,
    Listing,
    Paragraph,
    Picture,
    Subheading,
    is_kept_whole,
    mark,
)
from surge.report.document.word_styles import TEXT_WIDTH, append, set_up
from surge.report.tables.table import Table

_WHOLE_PAGE, _HALF_PAGE = Mm(205), Mm(111)  # of a picture
_TONES = {"": "Normal", "note": "Note", "formula": "Formula"}


def word_bytes(content: Document) -> bytes:
    writer, stream = _Writer(content), io.BytesIO()
    writer.cover()
    for index, section in enumerate(content.sections):
        heading = writer.paragraph(section.title, "Heading 1" if index else "Cover Heading")
        heading.paragraph_format.page_break_before = section.starts_page or None
        append(heading._p, "bookmarkStart", id=index, name=section.anchor)
        append(heading._p, "bookmarkEnd", id=index)
        for block in section.blocks:
            writer.block(block)
        if index == 0:
            writer.contents()
    writer.file.save(stream)
    return stream.getvalue()


class _Writer:
    def __init__(self, content: Document) -> None:
        self.file: Any = docx.Document()
        self._content, self._styles, self._numbers = content, set_up(self.file), Counter[str]()
        properties, entries = self.file.core_properties, dict(content.cover)
        properties.title = content.shown(content.title)[:255]
        properties.author = properties.last_modified_by = content.shown(entries["Prepared by"])[:255]
        properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
        properties.comments = ""
        footer = self.file.sections[0].footer.paragraphs[0]
        footer.add_run(f"{content.shown(content.reference)}\tPage ")
        _field(footer, "PAGE", "1")

    def paragraph(self, text: str, style: str, paragraph: Any = None) -> Any:
        paragraph = paragraph or self.file.add_paragraph()
        paragraph._p.style = self._styles[style]  # by name, it would search all styles each time
        if text:
            paragraph.add_run(self._content.shown(text))
        return paragraph

    def cover(self) -> None:
        self.paragraph("Surge analysis report", "Subtitle")
        self.paragraph(self._content.title, "Title")
        table = self._grid([0.5, 0.28, 0.22], "Cover Table")
        for first in (0, 3):
            for cell, (label, text) in zip(table.add_row().cells, self._content.cover[first:], strict=False):
                self.paragraph(label, "Cover Label", cell.paragraphs[0])
                self.paragraph(text, "Cover Entry", cell.add_paragraph())

    def contents(self) -> None:
        """A field. It gains page numbers when it is updated, since only Word knows where its pages end."""
        self.paragraph("Contents", "TOC Heading").paragraph_format.page_break_before = True
        for index, section in enumerate(self._content.sections[1:]):
            entry = self.paragraph("", "toc 1")
            if index == 0:
                _open_field(entry, r'TOC \o "1-1" \h')
            link = append(entry._p, "hyperlink", anchor=section.anchor)
            link.append(entry.add_run(section.title)._r)
        append(entry.add_run()._r, "fldChar", fldCharType="end")

    def block(self, block: Block) -> None:
        match block:
            case Paragraph(text, tone):
                self.paragraph(text, _TONES.get(tone) or f"Finding {tone}")
            case Subheading(text):
                self.paragraph(text, "Heading 2")
            case Bullets(items):
                for item in items:
                    self.paragraph(item, "List Bullet")
            case Listing(lines):
                self.paragraph("", "Listing").add_run("\n".join(map(self._content.shown, lines)))
            case Picture(png, caption):
                shape = self.paragraph("", "Figure").add_run().add_picture(io.BytesIO(png))
                scale = min(
                    0.95 * TEXT_WIDTH / shape.width,
                    (_HALF_PAGE if block.is_half_page else _WHOLE_PAGE) / shape.height,
                )
                shape.width, shape.height = int(scale * shape.width), int(scale * shape.height)
                shape._inline.docPr.set("descr", self._content.shown(caption))
                self._caption("Figure", caption + ".")
            case Table():
                self._table(block)

    def _caption(self, kind: str, text: str) -> Any:
        self._numbers[kind] += 1
        paragraph = self.paragraph(f"{kind} ", "Caption")
        _field(paragraph, rf"SEQ {kind} \* ARABIC", str(self._numbers[kind]))
        paragraph.add_run(f". {self._content.shown(text)}")
        return paragraph

    def _grid(self, shares: list[float], style: str) -> Any:
        table = self.file.add_table(0, len(shares))
        table._tbl.tblStyle_val, table.autofit = self._styles[style], False
        for column, share in zip(table.columns, shares, strict=True):
            column.width = int(TEXT_WIDTH * share / sum(shares))
        return table

    def _table(self, source: Table) -> None:
        display = self._content.display
        if source.title:
            layout = self._caption("Table", source.title).paragraph_format
            layout.keep_with_next, layout.space_after = True, Mm(1)
        titles = [each if isinstance(each, str) else display.label(*each) for each in source.headings]
        rows, numeric = source.texts(display), source.numeric
        table = self._grid(_widths(titles, rows), "Report Table")
        widths = [column.width.twips for column in table.columns]
        kept = len(rows) if is_kept_whole(source) else 2  # rows that stay on a page with the next
        # The cells are written as elements, which takes a quarter of the time of python-docx's calls.
        for index, texts in enumerate([titles, *rows]):
            append(of_row := append(row := append(table._tbl, "tr"), "trPr"), "cantSplit")
            if index == 0:
                append(of_row, "tblHeader")
            for text, width, is_number in zip(texts, widths, numeric, strict=True):
                append(append(cell := append(row, "tc"), "tcPr"), "tcW", w=width, type="dxa")
                layout = append(paragraph := append(cell, "p"), "pPr")
                style = f"Table {mark(text) or 'Text'}" if index else "Table Heading"
                append(layout, "pStyle", val=self._styles[style])
                if index < kept:
                    append(layout, "keepNext")
                if is_number:
                    append(layout, "jc", val="right")
                append(append(paragraph, "r"), "t").text = self._content.shown(text)
        self.paragraph("", "After Table")


def _widths(titles: list[str], rows: list[list[str]]) -> list[float]:
    """In letters. Each column holds its longest word, and longer texts share the rest of the line."""
    columns, line = list(zip(titles, *rows, strict=True)), 110
    words = [[word for text in column for word in text.split()] for column in columns]
    least = [
        3 + min(30, max((len(w) * (1.3 if w.isupper() or mark(w) else 1) for w in each), default=0))
        for each in words
    ]
    wanted = [max(0, 3 + max(map(len, column[1:])) - n) for column, n in zip(columns, least, strict=True)]
    room = max(0, line - sum(least))
    if sum(wanted) > room:  # by the root, so that a long text does not squeeze the rest to a word a line
        wanted = [room * each**0.5 / sum(other**0.5 for other in wanted) for each in wanted]
    return [n + more for n, more in zip(least, wanted, strict=True)]


def _open_field(paragraph: Any, code: str) -> None:
    append(paragraph.add_run()._r, "fldChar", fldCharType="begin")
    append(paragraph.add_run()._r, "instrText").text = code
    append(paragraph.add_run()._r, "fldChar", fldCharType="separate")


def _field(paragraph: Any, code: str, shown: str) -> None:
    _open_field(paragraph, code)
    paragraph.add_run(shown)
    append(paragraph.add_run()._r, "fldChar", fldCharType="end")
