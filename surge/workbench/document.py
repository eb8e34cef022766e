"""The case that is being worked on. Its text is all its state, so what is saved is what was computed."""

from __future__ import annotations

import codecs
import re
import shutil
import uuid
from collections.abc import Collection
from pathlib import Path

import surge
from surge.errors import InputError, Mistake
from surge.files import writing


class Document:
    """``path`` is its file, if it has one. If it is not trusted, it may open only ``files``.

    A ``borrowed`` folder is an example's or a temporary one, so saving takes copies of the inputs from it.
    """

    def __init__(
        self,
        text: str,
        folder: Path,
        name: str,
        *,
        path: Path | None = None,
        borrowed: bool = False,
        files: Collection[str] | None = None,
    ) -> None:
        self.id = uuid.uuid4().hex
        self.folder, self.name, self.path = folder, name, path
        self.is_borrowed, self._files = borrowed, files
        self.text = self.saved_text = text
        self.case = self.start = self._loaded(text)
        self.past: list[str] = []
        self.future: list[str] = []
        self._gesture: object = None
        self._on_disk = path and path.read_bytes()
        self._seen: dict[Path, object] = {}
        self.reread()

    @classmethod
    def of_file(cls, path: Path) -> Document:
        return cls(surge.load(path).text(), path.absolute().parent, path.name, path=path.absolute())

    @classmethod
    def of_example(cls, path: Path) -> Document:
        text = re.sub(r"\A#:schema .*\n", "", surge.load(path).text())
        return cls(text, path.parent, path.name, borrowed=True)

    @property
    def is_changed(self) -> bool:
        return self.text != self.saved_text

    @property
    def is_changed_on_disk(self) -> bool:
        """Whether somebody else has changed its file."""
        return self.path is not None and self.path.is_file() and self.path.read_bytes() != self._on_disk

    def reread(self) -> bool:
        """Whether a table, a network or a plug-in has changed on disk. If so, the case is read again."""
        now = {file: _version(file) for file in self.case.inputs if file != self.path}
        is_stale = any(self._seen.get(file, version) != version for file, version in now.items())
        if is_stale:
            self.case = self._loaded(self.text)
        self._seen = now
        return is_stale

    def change(self, text: str, gesture: object = None) -> None:
        """Take a new text if it is a sound case. The changes of one ``gesture`` are undone together."""
        if text != self.text:
            case = self._loaded(text)
            if gesture is None or gesture != self._gesture:
                self.past.append(self.text)
            self.text, self.case, self.future, self._gesture = text, case, [], gesture

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    def as_on_disk(self) -> surge.Case:
        """From its file if that says the same, so that a report can name the file's checksum."""
        is_filed = not (self.is_changed or self._files or self.is_changed_on_disk)
        return surge.load(self.path) if self.path and self.path.is_file() and is_filed else self.case

    def save(self, path: Path) -> None:
        """No file is replaced but its own, and that only if nobody else has changed it."""
        if path.suffix.lower() != ".toml":
            path = path.with_name(f"{path.name}.toml")
        is_own = self.path is not None and path.resolve() == self.path.resolve()
        if path.exists() and (self.is_changed_on_disk or not is_own):
            why = "has changed on disk since it was opened" if is_own else "exists"
            raise InputError(Mistake("", f"{why}, so it is not overwritten. Give another name.", path.name))
        text = self.text if self.is_borrowed else self.case.text(path.parent)
        if self.is_borrowed:
            self._copy_inputs(path.parent)
        content = text.encode("utf-8-sig" if (self._on_disk or b"").startswith(codecs.BOM_UTF8) else "utf-8")
        with writing(path.resolve()) as scratch:
            scratch.write_bytes(content)
            if path.exists():
                shutil.copymode(path, scratch)
        is_moved = (path.parent, path.name) != (self.folder, self.name)
        if text != self.text:  # the paths of earlier texts lead from the old folder
            self.past, self.future = [], []
        self.folder, self.name, self.path, self.is_borrowed = path.parent, path.name, path, False
        self.text = self.saved_text = text
        self._on_disk, self._gesture = content, None
        if is_moved:
            self.case = self._loaded(text)

    def _copy_inputs(self, folder: Path) -> None:
        own = {file.resolve() for file in self.case.inputs}
        base = self.folder.resolve()
        copies = {
            folder / each.relative_to(base): each.read_bytes() for each in own if each.is_relative_to(base)
        }
        for copy, content in copies.items():
            if copy.exists() and copy.read_bytes() != content:
                message = "exists, and differs from the file of that name that this case reads."
                raise InputError(Mistake("", f"{message} Save in another folder.", copy.name))
        for copy in (each for each in copies if not each.exists()):
            with writing(copy) as scratch:
                scratch.write_bytes(copies[copy])

    def _step(self, source: list[str], sink: list[str]) -> None:
        if source:
            self.case, self._gesture = self._loaded(source[-1]), None
            sink.append(self.text)
            self.text = source.pop()

    def _loaded(self, text: str) -> surge.Case:
        case = surge.loads(text, folder=self.folder, name=self.name, files=self._files)
        _ = case.scenarios  # the standard ones are made only now, and may be refused
        return case


def _version(file: Path) -> object:
    return file.is_file() and (file.stat().st_mtime_ns, file.stat().st_size)
