"""Files as people save them: any usual encoding and any line ends."""

from __future__ import annotations

import io
import math
import stat
from pathlib import Path

import charset_normalizer

from surge.ceilings import FILE_BYTES
from surge.errors import InputError, Mistake, nearest, suggest

# Short files in other code pages cannot be told apart, so those have to be stated.
_DETECTED = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_BINARY_KINDS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"%PDF": "a PDF file",
    b"\x1f\x8b": "a gzip archive",
}
_BYTES_A_LINE = 25  # the least that a line counts for, since even an empty one takes memory
_END_PADDING = "\x00\x1a"  # left by DOS-era editors and by some exporters


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, with every line end as ``\\n``."""
    return decode(read_bytes(path), str(path), encoding)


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


def decode(content: bytes, file: str, encoding: str | None = None) -> str:
    """Text in the stated encoding, or else in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    kind = next((kind for start, kind in _BINARY_KINDS.items() if content.startswith(start)), None)
    if kind:
        raise InputError(Mistake("", f"is {kind}, not text. Save it as text in UTF-8.", file))
    text = _stated(content, file, encoding) if encoding else _detected(content)
    text = text.lstrip("\ufeff").rstrip(_END_PADDING)
    if "\x00" in text:
        raise InputError(Mistake("", "is damaged, or holds binary data. Save it as text in UTF-8.", file))
    if "\r\r\n" in text[:10_000]:  # Windows line ends that were converted twice
        text = text.replace("\r\r\n", "\n")
    text = io.IncrementalNewlineDecoder(None, True).decode(text, True)
    if len(text) * _BYTES_A_LINE > FILE_BYTES.value:
        lines = text.count("\n")
        remedy = f"Its {lines:,} lines count as {_BYTES_A_LINE} bytes each."
        FILE_BYTES.enforce(lines * _BYTES_A_LINE, remedy=remedy, file=file)
    return text


def _detected(content: bytes) -> str:
    # Latin-1 reads any bytes and no amount of mess is refused, so there is always a match.
    return str(charset_normalizer.from_bytes(content, cp_isolation=_DETECTED, threshold=math.inf).best())


def _stated(content: bytes, file: str, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except (LookupError, ValueError) as error:
        message = f'cannot be read as "{encoding}" ({error}). Give its encoding, such as "gbk" or "cp1251".'
        raise InputError(Mistake("", message, file)) from None


def suggest_file(path: Path, otherwise: str) -> str:
    """A sentence that offers the file which a missing one seems to misspell."""
    try:  # by stem, since a shared ending alone makes short names look alike
        alike = [e.name for e in path.parent.iterdir() if nearest(path.stem, [e.stem]) and e.is_file()]
    except (OSError, ValueError):
        alike = []
    return suggest(path.name, alike, otherwise)
