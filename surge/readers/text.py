"""Files as people save them: any usual encoding and any line ends."""

from __future__ import annotations

import codecs
import io
import stat
from pathlib import Path

from surge.ceilings import FILE_BYTES
from surge.errors import InputError, Mistake, nearest, suggest

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_KINDS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"%PDF": "a PDF file",
    b"\x1f\x8b": "a gzip archive",
}
_BYTES_A_LINE = 25  # the least that a line counts for, since even an empty one takes memory
_END_PADDING = "\x00\x1a"  # left by DOS-era editors and by some exporters


def read_text(path: Path) -> str:
    """The text of a file, with every line end as ``\\n``."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    """The content of an ordinary file that is within the size limit."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(Mistake("", f"is {kind}, not a file. Give the path of a file.", str(path)))
        FILE_BYTES.enforce(status.st_size, file=str(path))
        return path.read_bytes()
    except FileNotFoundError:
        message = f"no such file. {suggest_file(path, 'Check the path.')}"
        raise InputError(Mistake("", message, str(path))) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        message = f"cannot be read: {getattr(error, 'strerror', None) or error}. Check its path and rights."
        raise InputError(Mistake("", message, str(path))) from error


def decode(content: bytes, file: str) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, or else from Windows-1252, which covers Latin-1."""
    kind = next((kind for start, kind in _BINARY_KINDS.items() if content.startswith(start)), None)
    if kind:
        raise InputError(Mistake("", f"is {kind}, not text. Save it as text in UTF-8.", file))
    if wide := _wide_encoding(content):
        try:
            text = content.decode(wide)
        except UnicodeDecodeError as error:
            message = f"is damaged {wide.upper()} text (byte {error.start}). Save it again as UTF-8."
            raise InputError(Mistake("", message, file)) from None
    else:
        text = _narrow_text(content.removeprefix(codecs.BOM_UTF8))
    text = text.lstrip("\ufeff").rstrip(_END_PADDING)
    if "\x00" in text:
        raise InputError(Mistake("", "holds binary data, not text. Save it as text in UTF-8.", file))
    if "\r\r\n" in text[:10_000]:  # Windows line ends that were converted twice
        text = text.replace("\r\r\n", "\n")
    text = io.IncrementalNewlineDecoder(None, True).decode(text, True)
    if len(text) * _BYTES_A_LINE > FILE_BYTES.value:
        lines = text.count("\n")
        remedy = f"Its {lines:,} lines count as {_BYTES_A_LINE} bytes each."
        FILE_BYTES.enforce(lines * _BYTES_A_LINE, remedy=remedy, file=file)
    return text


def _wide_encoding(content: bytes) -> str | None:
    """By the byte-order mark, or by the zero bytes that digits and Latin letters have in UTF-16."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _narrow_text(content: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")  # has a letter for the five bytes that Windows-1252 lacks


def suggest_file(path: Path, otherwise: str) -> str:
    """A sentence that offers the file which a missing one seems to misspell."""
    try:  # by stem, since a shared ending alone makes short names look alike
        alike = [e.name for e in path.parent.iterdir() if nearest(path.stem, [e.stem]) and e.is_file()]
    except (OSError, ValueError):
        alike = []
    return suggest(path.name, alike, otherwise)
