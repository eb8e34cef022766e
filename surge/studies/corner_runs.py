"""The runs of one scenario at the corners of its guessed inputs.

Each corner is run on a coarser grid first. Only one that comes near a limit is run again at the full step.
"""

from __future__ import annotations

import dataclasses
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from surge.errors import InputError, SolverError
from surge.model.notice import Notice
from surge.model.paths import split_key
from surge.steady.reuse import steady_state
from surge.steady.state import restated
from surge.studies.guesses import Guessed, GuessedCorner, guess_corners, turn_counts, turned_corner
from surge.studies.uncertainty import at_corner
from surge.studies.verdict import harm_at_corner, judge
from surge.system.system import System
from surge.transient.results.envelopes import Extreme, Pressures
from surge.transient.results.result import Transient

_ROUGH_REACHES, _MOST_COARSENESS = 100, 4.0  # across the system, and times the step
_STEPS_IN_A_STROKE = 200
# What a coarser grid may hide, as shares of the room between the steady pressure and a limit.
_ROUGH_ERROR, SLAM_ERROR, _CAVITY_ERROR = 0.1, 0.25, 0.5
# It also blunts a short peak, by these shares of the range at that place, however little room there is.
_BLUNTED, _BLUNTED_SLAM = 0.12, 0.3
_HARD_SLAM, _MOSTLY_SLAM = 0.05, 0.5  # of the swing
_ECHOES = 4  # crossings of the system
CLEARLY = 0.02  # of a load or a swing: a smaller difference decides nothing
_USUAL_RUNS = 3  # more are made only where the verdict needs them
_PRESSURE = operator.attrgetter("pressure")


@dataclass(frozen=True)
class Kept:
    """What the schedules need of a run at a corner."""

    pressures: Pressures
    figures: Mapping[str, Mapping[str, float]]
    """Of each vessel and tank, and of each device that has a guessed input."""
    peaks: Mapping[str, float]
    """The highest pressure where each vessel and tank joins the main."""

    @classmethod
    def of(cls, run: Transient, corner: GuessedCorner) -> Kept:
        network, highest = run.steady.network, run.envelopes.at_nodes[0]
        nodes = {each.device.name: each.a for each in network.connections if each.device.is_store}
        peaks = {name: float(highest[node] - network.elevation[node]) for name, node in nodes.items()}
        names = (nodes.keys() | {guess.element for guess, _ in corner}) & run.devices.keys()
        return cls(run.envelopes.pressures(), {name: run.devices[name].figures for name in names}, peaks)


@dataclass(frozen=True)
class Trial:
    """A run at one corner."""

    corner: GuessedCorner
    used: GuessedCorner
    extremes: tuple[Extreme, Extreme] | None
    harm: tuple[Notice, ...]
    loads: tuple[float, float]
    """The shares that the surge takes of the room to the upper limit, and to the lower or to boiling."""
    error: float
    """The share that its grid may hide. It is nil at the full step."""
    is_clear: bool = False
    """Whether it breaks a limit by more than any grid could account for."""
    kept: tuple[Kept, ...] = ()
    sharpened: float = 0.0
    """The load on the upper limit with what its grid may have blunted."""
    slam: float = 0.0
    """The greatest of any check valve, as a share of the widest swing."""
    peaks_until: float = 0.0
    """The time by which its slams, its highest pressure and their echoes have passed."""

    @property
    def peak_is_the_cause(self) -> bool:
        """Rather than the echo of a downsurge."""
        is_first = self.extremes is not None and self.extremes[0].time < self.extremes[1].time
        return self.loads[0] > 1 and (self.loads[1] < 1 or is_first or self.slam > _MOSTLY_SLAM)

    @property
    def load(self) -> float:
        return max(*self.loads, 1.0 if self.harm else 0.0)


@dataclass
class Runs:
    """The runs at the corners of one scenario."""

    system: System
    nominal: Transient
    guesses: tuple[Guessed, ...]
    used: tuple[Guessed, ...]
    simulate: Callable[..., Transient]
    made: dict[GuessedCorner, Trial] = field(default_factory=dict)
    count: int = 0

    @property
    def has_spare(self) -> bool:
        return self.count < _USUAL_RUNS

    def run(self, corner: GuessedCorner, stop_at_breach: bool = False) -> Trial:
        if corner not in self.made:
            self.made[corner] = self._trial(corner, _coarseness(self.nominal), stop_at_breach=stop_at_breach)
        return self.made[corner]

    def towards_the_worst(self) -> Iterator[Trial]:
        """All guesses at their first harmful end; each other end in turn; then the worse ends together.

        Very near a limit, every other corner follows.
        """
        counts = turn_counts(self.guesses)
        start = [0] * len(counts)
        yield (first := self.run(turned_corner(self.guesses, start)))
        rises = np.zeros((len(counts), max(counts, default=1), 2))
        for group, count in enumerate(counts):
            for turn in range(1, count):
                corner = turned_corner(self.guesses, [*start[:group], turn, *start[group + 1 :]])
                if any(end not in corner for end in first.used):
                    yield (trial := self.run(corner))
                    rises[group, turn] = np.subtract(trial.loads, first.loads)
        for side, load in enumerate(first.loads):
            if self.has_spare or load + rises[:, :, side].max(axis=1).sum() > 1 - SLAM_ERROR:
                yield self.run(turned_corner(self.guesses, rises[:, :, side].argmax(axis=1).tolist()))
        if max(each.load for each in self.made.values()) > 1 - 2 * CLEARLY:  # their effects do not quite add
            yield from map(self.run, guess_corners(self.guesses))

    def failing(self) -> Trial | None:
        """A run that does harm. Those too near a limit to tell are run again in full, from the worst down.

        The hardest slam is run again as far as its peak, which is one of the worst extremes.
        """
        for rough in self.towards_the_worst():
            if rough.harm and (rough.is_clear or not rough.error):
                return rough
        seen = np.inf  # what the coarser grid has hidden in a like run, and a little more
        slamming = [each for each in self.made.values() if each.slam > _HARD_SLAM]
        hardest = max(slamming, key=lambda each: each.sharpened, default=None)
        for rough in sorted(self.made.values(), key=lambda each: -each.load):
            may_be = min(max(rough.load + rough.error, rough.sharpened), rough.load + seen)
            if rough.error and may_be < 1 and rough is hardest:
                peak = self._trial(rough.corner, 1.0, rough.peaks_until, look_ahead=False)
                may_be = peak.load + CLEARLY
                self.made[rough.corner] = _with_extremes_of(peak, rough)
            if rough.error and may_be >= 1:
                full = self._trial(rough.corner, 1.0, stop_at_breach=True)
                if full.harm and full.load < 1 + CLEARLY:  # a run that is cut short may take other substeps
                    full = self._trial(rough.corner, 1.0)
                if full.harm:
                    self.made[rough.corner] = _with_extremes_of(rough, full)
                    return full
                self.made[rough.corner] = full
                if rough.error < _CAVITY_ERROR:
                    seen = max(*np.subtract(full.loads, rough.loads), 0.0) + _ROUGH_ERROR
        return None

    def _trial(self, corner: GuessedCorner, coarseness: float, until: float = 0.0, **options: bool) -> Trial:
        self.count += 1
        try:
            steady = steady_state(at_corner(self.system, self.nominal.model, corner))
            steady = restated(steady, duration=until) if until else steady
            run = self.simulate(steady, coarseness=coarseness, histories=False, check_step=False, **options)
        except (InputError, SolverError) as refusal:
            harm = (Notice("solver_failed", "", f"It cannot be run so: {refusal}", unproven=True),)
            return Trial(corner, corner, None, harm, (1.0, 1.0), _ROUGH_ERROR * (coarseness > 1))
        verdict, envelopes, loads = judge(run), run.envelopes, _loads(run)
        error = _error_of(run) if coarseness > 1 else 0.0
        excess = max(envelopes.excess("max"), envelopes.excess("min"))
        devices = (*run.devices.values(), *self.nominal.devices.values())  # a long step may miss a slam
        slam = max((each.figures.get("slam_m", 0.0) for each in devices), default=0.0)
        shut = (getattr(each.outcome.final, "slam_time", 0.0) for each in devices)
        return Trial(
            corner,
            tuple(end for end in corner if end[0] in self.used or is_used(end[0], run)) or corner,
            (run.highest, run.lowest),
            harm_at_corner(verdict),
            loads,
            error,
            max(loads) >= 1 + 2 * error and excess > CLEARLY * envelopes.widest_swing,
            (Kept.of(run, corner),),
            float(envelopes.loads("max", added=_BLUNTED_SLAM if slam else _BLUNTED).max(initial=0.0)),
            slam and slam / envelopes.widest_swing,
            min(max(run.highest.time, *shut) + _ECHOES * run.grid.crossing_time, run.duration),
        )


def _loads(run: Transient) -> tuple[float, float]:
    envelopes, may_part = run.envelopes, run.model.limits.column_separation == "allowed"
    boiling = [] if may_part else [envelopes.load("min", run.model.fluid.vapour_head)]
    return envelopes.load("max"), max([envelopes.load("min"), *boiling])


def _coarseness(run: Transient) -> float:
    """A valve may stop most of its flow in the last few per cent of its stroke, which a step must show."""
    timings = [
        each.device.timing(each.point) for each in run.devices.values() if "opening" in each.outcome.lowest
    ]
    steps = [each.fastest / _STEPS_IN_A_STROKE for each in timings if each.events and each.fastest]
    step = min([run.grid.crossing_time / _ROUGH_REACHES, *steps])
    return min(max(step / run.time_step, 1.0), _MOST_COARSENESS)


def _error_of(rough: Transient) -> float:
    if rough.cavities and rough.model.limits.column_separation == "allowed":
        return _CAVITY_ERROR
    return SLAM_ERROR if rough.grid.resolution.substeps > 1 else _ROUGH_ERROR


def _with_extremes_of(other: Trial, trial: Trial) -> Trial:
    """A run that was cut short may not have come to its extremes, and a coarse one may have blunted them."""
    if not (other.extremes and trial.extremes):
        return trial
    highs, lows = zip(other.extremes, trial.extremes, strict=True)
    extremes = max(highs, key=_PRESSURE), min(lows, key=_PRESSURE)
    loads = max(other.loads[0], trial.loads[0]), max(other.loads[1], trial.loads[1])
    return dataclasses.replace(trial, extremes=extremes, loads=loads, kept=other.kept + trial.kept)


def is_used(guess: Guessed, run: Transient) -> bool:
    """A device may run as several parts, whose names begin with its own."""
    if not guess.is_of_device:
        return True
    key = ".".join(split_key(guess.name)[2:])
    parts = (part for name, part in run.devices.items() if f"{name}.".startswith(f"{guess.element}."))
    return any(each.key == key for part in parts for each in part.guesses)
