"""Keeps the results up with the case: first the picture on view, then its verdict, then all the others.

Each message names the view that it was computed for, so the page can tell when it is out of date.
"""

from __future__ import annotations

import asyncio
import functools
import time
from collections.abc import Callable
from dataclasses import dataclass

import surge
from surge import units
from surge.model.notice import Notice
from surge.report.display import Display
from surge.sentences import say
from surge.studies.verdict import LIMIT_OF_REASON, RESTS_ON_GUESS
from surge.workbench.forms import Json, links
from surge.workbench.pictures import Picture
from surge.workbench.tasks import Abandoned, Publish, Worker, mistakes_of

_WORTH_FINISHING = 0.25  # s: a quick run is drawn although it is out of date, so that a drag has pictures
_REST = 0.15  # s without a change, before the work that can wait


@dataclass(frozen=True)
class View:
    """All that a picture depends on."""

    document: str
    case: surge.Case
    start: surge.Case
    scenario: str
    units: str
    path: tuple[str, ...]
    route: int


@dataclass(frozen=True)
class _Judged:
    """What is kept of each scenario."""

    status: str
    margin: float | None = None
    reasons: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    specific_weight: float = Display.specific_weight
    brief: str = "cannot be run"
    wanted: tuple[str, ...] = ()
    """The dotted key of each guessed input, if the verdict rests on one."""


class Results:
    def __init__(self, publish: Publish) -> None:
        self._publish = publish
        self._front, self._asked, self._back = Worker(), Worker(), Worker()
        self.view: View | None = None
        self.stamp = 0
        self._probe: Json | None = None
        self._picture: Picture | None = None
        self._ghosts: dict[tuple[surge.Case, str], surge.ScenarioResult] = {}
        self._latest: dict[tuple[surge.Case, str], surge.ScenarioResult] = {}
        self._judged: dict[str, _Judged] = {}
        self._changed = asyncio.Event()
        self._rest: asyncio.Task[None] | None = None

    def show(self, view: View | None) -> None:
        if view == self.view:
            return
        if not (view and self.view and view.start is self.view.start):
            self._probe = None
            self._publish("history", {})
        if not (view and self.view and view.case is self.view.case):
            self._judged = {}
        self.view, self.stamp, self._picture = view, self.stamp + 1, None
        if self._rest:
            self._rest.cancel()
        self._publish_verdicts()
        self._changed.set()

    async def keep_up(self) -> None:
        while await self._changed.wait():
            self._changed.clear()
            if not (view := self.view):
                continue
            stamp, picture = self.stamp, None
            try:
                picture, profile = await self._front.run(functools.partial(self._drawn, view, stamp))
                self._publish("picture", {"stamp": stamp, **profile})
            except Abandoned:
                continue
            except Exception as error:
                self._publish(
                    "failure", {"stamp": stamp, "mistakes": mistakes_of(error, Display(view.units))}
                )
            if stamp == self.stamp:
                self._picture = picture
                self._rest = asyncio.create_task(self._fill_in(view, stamp, picture))

    async def probe(self, place: Json) -> None:
        self._probe = place
        await self._history()

    async def wave(self) -> Json:
        stamp, picture = self.stamp, self._picture
        return {"stamp": stamp, **await self._asked.run(picture.wave)} if picture else {}

    def _drawn(self, view: View, stamp: int) -> tuple[Picture, Json]:
        began = time.monotonic()

        def progress(_: str, done: float) -> None:
            if time.monotonic() > began + _WORTH_FINISHING:
                self._unless_outdated(stamp)
                self._publish("progress", {"stamp": stamp, "done": done})

        key = view.case, view.scenario
        result = self._latest.get(key) or view.case.simulate(view.scenario, progress=progress)
        self._latest = {key: result}
        if view.case is view.start:
            self._ghosts = self._latest
        picture = _picture_of(result, view)
        if not picture.routes:
            raise surge.InputError(surge.Mistake("", "It has no open pipe, so there is no profile to draw."))
        return picture, picture.profile() | {"of": view.document, "ghostOf": _ghost_key(view, picture)}

    async def _fill_in(self, view: View, stamp: int, picture: Picture | None) -> None:
        def progress(*_: object) -> None:
            self._unless_outdated(stamp)

        await asyncio.sleep(_REST)
        if picture:
            if picture.is_network:
                await self._send("map", stamp, picture.map)
            await self._send("ghost", stamp, lambda: self._ghost(view, picture, progress))
            await self._history()
            await self._judge(view.scenario, lambda: picture.result, progress)
        for name in view.case.scenarios:
            await self._judge(name, functools.partial(view.case.simulate, name, progress=progress), progress)

    def _ghost(self, view: View, picture: Picture, progress: Callable[..., None]) -> Json:
        """The starting design in the same scenario."""
        if view.case is view.start or view.scenario not in view.start.scenarios:
            return {}
        key, route = (view.start, view.scenario), picture.routes[0]
        result = self._ghosts.get(key) or view.start.simulate(view.scenario, progress=progress)
        self._ghosts = {key: result}
        if not route.lies_in(result.transient.model):
            return {}
        return {"of": _ghost_key(view, picture), "lines": _picture_of(result, view).envelope(route)}

    async def _history(self) -> None:
        if self._picture and self._probe:
            await self._send("history", self.stamp, functools.partial(self._picture.history, self._probe))

    async def _send(self, part: str, stamp: int, make: Callable[[], Json]) -> None:
        """What goes with a picture. If it cannot be made, the picture stands without it."""
        try:
            self._publish(part, {"stamp": stamp, **await self._asked.run(make)})
        except Exception as error:
            self._publish(part, {"stamp": stamp, "mistakes": mistakes_of(error, Display())})

    async def _judge(
        self, name: str, run: Callable[[], surge.ScenarioResult], progress: Callable[..., None]
    ) -> None:
        if name not in self._judged:
            try:
                self._judged[name] = await self._back.run(lambda: _judged(run(), progress))
            except Exception as error:
                messages = tuple(f"{m['key']} {m['message']}".strip() for m in mistakes_of(error, Display()))
                self._judged[name] = _Judged("error", reasons=messages)
            self._publish_verdicts()

    def _unless_outdated(self, stamp: int) -> None:
        if stamp != self.stamp:
            raise Abandoned

    def _publish_verdicts(self) -> None:
        rows = {}
        for name, each in self._judged.items() if self.view else ():
            display = Display(self.view.units if self.view else "", each.specific_weight)
            rows[name] = {
                "status": each.status,
                "margin": "" if each.margin is None else display.text(each.margin, units.PRESSURE),
                "brief": each.brief,
                "wanted": links(each.wanted),
                "reasons": [display.sentence(reason) for reason in each.reasons],
                "warnings": [[notice.element, display.sentence(notice.message)] for notice in each.warnings],
            }
        self._publish("verdicts", {"stamp": self.stamp, "rows": rows})


def _named(reason: Notice) -> str:
    names_its_place = reason.code in (RESTS_ON_GUESS, *LIMIT_OF_REASON)
    is_plain = names_its_place or not reason.element
    return reason.message if is_plain else say("{name}: {text}", name=reason.element, text=reason.message)


def _ghost_key(view: View, picture: Picture) -> str:
    """The page keeps a ghost for as long as this stays the same."""
    pipes = [(pipe.name, pipe.extent, leg.forward) for leg, pipe, _ in picture.routes[0].pipes]
    return repr((view.document, view.scenario, view.units, pipes))


def _picture_of(result: surge.ScenarioResult, view: View) -> Picture:
    model = result.transient.model
    path = view.path if all(node in result.transient.nodes for node in view.path) else ()
    return Picture(result, Display(view.units, model.fluid.specific_weight), path=path, choice=view.route)


def _judged(result: surge.ScenarioResult, progress: Callable[..., None]) -> _Judged:
    result.try_guesses(progress)
    verdict, guessed = result.verdict, result.over_guesses
    is_unsure = any(reason.code == RESTS_ON_GUESS for reason in verdict.reasons)
    return _Judged(
        verdict.status,
        verdict.governing.margin if verdict.governing else None,
        tuple(map(_named, verdict.reasons)),
        tuple(result.warnings),
        result.transient.model.fluid.specific_weight,
        ", ".join(dict.fromkeys(reason.code.replace("_", " ") for reason in verdict.reasons)),
        tuple(each.name for each in guessed.guesses) if guessed and is_unsure else (),
    )
