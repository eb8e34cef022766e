"""One user's work, which every open tab shares.

The page's commands are the methods that begin with ``do_``, here and in the ``Editor``.
"""

from __future__ import annotations

import asyncio
import functools
import inspect
from collections.abc import Callable
from pathlib import Path

from surge.errors import InputError, Mistake
from surge.model.paths import join_key, split_key
from surge.report.display import Display
from surge.report.given_units import in_given_units
from surge.studies.contents import Contents
from surge.workbench import forms
from surge.workbench.document import Document
from surge.workbench.editor import Editor, in_si
from surge.workbench.forms import Json
from surge.workbench.jobs import Jobs
from surge.workbench.results import Results, View
from surge.workbench.starting import Start, examples
from surge.workbench.tasks import Publish, Worker, listed, mistakes_of

Reply = Callable[[Json], None]


class Session:
    """Plain methods change the case, one after another on a thread. Coroutines run beside them."""

    def __init__(self, start: Start, document: Document | None, publish: Publish) -> None:
        self.start, self._publish = start, publish
        self.results, self.jobs = Results(publish), Jobs(publish)
        self._worker = Worker()
        self._waiting: list[tuple[Json, Reply]] = []
        self._asked = asyncio.Event()
        self._beside: set[asyncio.Task[None]] = set()
        self._editor: Editor | None = None
        self._units, self._path, self._route = "metric", tuple[str, ...](), 0
        self._begin(document)

    @property
    def editor(self) -> Editor:
        if self._editor is None:
            raise InputError(Mistake("", "No case is open. Open one first."))
        return self._editor

    @property
    def has_unsaved_changes(self) -> bool:
        return bool(self._editor and self._editor.document.is_changed)

    def ask(self, command: Json, reply: Reply) -> None:
        if inspect.iscoroutinefunction(getattr(self, f"do_{command.get('do')}", None)):
            self._beside.add(task := asyncio.create_task(self._answer_beside(command, reply)))
            task.add_done_callback(self._beside.discard)
        else:
            self._waiting.append((command, reply))
            self._asked.set()

    async def serve(self) -> None:
        self._asked.set()
        while await self._asked.wait():
            self._asked.clear()
            batch, self._waiting = self._waiting, []
            answers = await self._worker.run(functools.partial(self._answer, [each for each, _ in batch]))
            self.results.show(self._view())
            try:
                self._publish("case", {"stamp": self.results.stamp, **await self._worker.run(self._state)})
            except Exception as error:
                answers = [{"mistakes": mistakes_of(error, Display(self._units))}] * len(batch)
            for (_, reply), answer in zip(batch, answers, strict=True):
                reply(answer)

    def do_look(self) -> None:
        """It is answered after all earlier changes, and after a look at the files on disk."""

    def do_open(self, path: str) -> Json:
        return self._begin(self.start.open(self.start.folder / Path(path).expanduser()))

    def do_example(self, title: str) -> Json:
        return self._begin(Document.of_example(examples()[title]))

    def do_drop(self, files: dict[str, str]) -> Json:
        return self._begin(self.start.take(files))

    def do_template(self) -> None:
        self.start.begin()

    def do_curve(self, files: dict[str, str]) -> None:
        self.start.take_curve(files)

    def do_preview(self, wishes: Json, table: Json) -> Json:
        return self.start.preview(wishes, table)

    def do_create(self, wishes: Json, table: Json) -> Json:
        return self._begin(self.start.create(wishes, table))

    def do_units(self, units: str) -> None:
        self._units = "us" if units == "us" else "metric"

    def do_path(self, nodes: list[str], route: int) -> None:
        self._path, self._route = tuple(nodes), int(route)

    def do_apply(self, name: str) -> None:
        self.editor.apply(*self.jobs.design(name, self.editor.document))

    def do_save(self, path: str) -> None:
        self.editor.document.save(self._folder / Path(path).expanduser())

    async def do_probe(self, place: Json) -> None:
        await self.results.probe(place if "device" in place else in_si(place))

    async def do_wave(self) -> Json:
        return await self.results.wave()

    async def do_size(self) -> None:
        await self.jobs.size(self.editor.document, Display(self._units))
        self._asked.set()

    async def do_report(self, folder: str, sizing: bool, checks: bool) -> None:
        out = self._folder / Path(folder).expanduser()
        await self.jobs.report(self.editor.document, out, Display(self._units), sizing=sizing, checks=checks)

    async def do_cancel(self) -> None:
        self.jobs.cancel()

    def _reread(self) -> None:
        if editor := self._editor:
            try:
                editor.unreadable = ()
                if editor.document.reread():
                    self.jobs.forget()
                    editor.settle()
            except InputError as error:
                editor.unreadable = error.mistakes

    @property
    def _folder(self) -> Path:
        document = self.editor.document
        return self.start.folder if document.is_borrowed else document.folder

    def _begin(self, document: Document | None) -> Json:
        if document:
            self._editor, self._path, self._route = Editor(document), (), 0
            self.start.begin()
            self._units = _own_units(self._editor.contents)
            self.jobs.forget()
        return {"isOpen": document is not None}

    def _call(self, command: Json) -> object:
        arguments = {name: value for name, value in command.items() if name not in ("do", "id")}
        method = f"do_{command['do']}"
        return getattr(self.editor if hasattr(Editor, method) else self, method)(**arguments)

    def _answer(self, batch: list[Json]) -> list[Json]:
        """Of several steps of one drag, only the last is taken."""
        answers: list[Json] = []
        self._reread()
        for command, following in zip(batch, [*batch[1:], {}], strict=False):
            is_superseded = command.get("gesture") and command["gesture"] == following.get("gesture")
            try:
                answers.append({"value": None if is_superseded else self._call(command)})
            except Exception as error:
                answers.append({"mistakes": mistakes_of(error, Display(self._units))})
        return answers

    async def _answer_beside(self, command: Json, reply: Reply) -> None:
        try:
            reply({"value": await self._call(command)})  # type: ignore[misc]
        except Exception as error:
            reply({"mistakes": mistakes_of(error, Display(self._units))})

    def _view(self) -> View | None:
        if not (editor := self._editor):
            return None
        document = editor.document
        return View(
            document.id, document.case, document.start, editor.scenario, self._units, self._path, self._route
        )

    def _state(self) -> Json:
        """All that the page shows of the case, apart from results."""
        state = {"start": self.start.choices(), "isDrafting": self.start.source is not None}
        if not (editor := self._editor):
            return state
        document, contents = editor.document, editor.contents
        case, required = document.case, set(document.case.required)
        display = Display(self._units, contents.specific_weight)
        is_in_own_units = self._units == _own_units(contents)
        groups: dict[str, list[list[str]]] = {}
        for kind, *name in map(split_key, dict.fromkeys([*contents.elements, editor.selected])):
            label = " ".join(name) or forms.words(kind)
            groups.setdefault(forms.words(kind) if name else "Case", []).append(
                [join_key(kind, *name), label]
            )
        return state | {
            "id": document.id,
            "title": contents.title,
            "name": document.name,
            "folder": str(self._folder),
            "hasFile": document.path is not None,
            "text": document.text,
            "isChanged": document.is_changed,
            "isOvertaken": document.is_changed_on_disk,
            "canUndo": bool(document.past or editor.refused),
            "canRedo": bool(document.future),
            "units": self._units,
            "path": self._path,
            "scenario": editor.scenario,
            "ownScenario": contents.scenario,
            "onlyHere": editor.only_here,
            "scenarios": [[name, title, name in required] for name, title in case.titles.items()],
            "palette": forms.palette(contents),
            "elements": groups,
            "form": forms.form(contents, editor.selected, editor.refused, display, is_in_own_units),
            "mistakes": listed(editor.mistakes or editor.unreadable, display),
            "assumed": forms.links(contents.assumed),
            "proposals": self.jobs.proposals(document, display),
        }


def _own_units(contents: Contents) -> str:
    """Those that the case asks for, or else is written in."""
    return in_given_units(Display(contents.keys("output")["units"].value), [contents.system]).system
