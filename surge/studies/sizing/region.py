"""The search of a proposal, or of a study with several variables.

It works at a coarse step, on the few conditions that govern. Catalogues are first treated as ranges. The
sizes are then rounded up, and the other variables are set for the most margin. Runs at the case's own step
correct the coarse ones, until the two agree on a design.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from surge.studies.sizing.conditions import screens
from surge.studies.sizing.descent import AIM, HOPELESS, Descent, Estimate
from surge.studies.sizing.problem import Problem
from surge.studies.sizing.strategies import Search
from surge.studies.sizing.study import COST, Design
from surge.studies.sizing.trial import Condition, Constraint, Trial
from surge.studies.sizing.variables import Variable

_SAMPLES_EACH = 12
_BASINS, _APART = 3, 0.25  # starts of the descent, and their least distance
_FINE, _FOR_A_CATALOGUE = 0.001, 0.005  # of a variable's scale
_SAME = 0.01  # of the objective
_CORRECTIONS, _STILL_LEFT = 5, 0.9  # of an excess, after a correction that has not helped
_FAR, _FAR_IN_ONE_PLACE = 0.5, 0.05  # of the logarithm of a load, under the greatest
_SHARES = (0.05, 0.1, 0.2, 0.35, 0.6, 1.0)  # of the way to the safest start
_NEAR = 0.9  # a smaller load does not shape the design


class Region(Search):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._ranges = [each.as_range() for each in problem.variables if not each.is_whole]
        self._has_catalogue = any(each.choices for each in problem.study.variables)
        self._resolution = _FOR_A_CATALOGUE if self._has_catalogue else _FINE
        self._conditions: list[Condition] = []
        self._factors: dict[Constraint, float] = {}
        self._is_coarse = True
        self._relaxed: Design = {}
        self._relaxed_for: object = None
        self._ceiling = math.inf
        self._dropped: set[Condition] = set()

    def start(self, conditions: list[Condition]) -> Trial:
        self.explore(conditions)
        return self._settled()

    def widen(self, conditions: list[Condition], last: Trial) -> Trial:
        self._conditions, self._relaxed = conditions, self._relaxed or last.design
        self._learn(self._problem.trial(last.design, conditions))
        return self._settled()

    def adjust(self, conditions: list[Condition], failed: Sequence[Condition], last: Trial) -> Trial:
        return self.widen(conditions, last)

    def closer(self, verified: Trial) -> Trial | None:
        """The smallest sizes of the catalogues that pass after all, with nothing else changed."""
        hardest = sorted(self._conditions, key=lambda condition: -verified.under([condition]).load)
        for design in self._one_size_down(verified.design):
            if self._estimate(design).excess > HOPELESS:
                continue
            trials = (self._problem.trial(design, hardest[:count]) for count in (1, len(hardest)))
            if all((trial := each).passes for each in trials) and trial.objective < verified.objective:
                return self.closer(trial) or trial
        return None

    def explore(self, conditions: list[Condition], ceiling: float = math.inf) -> Estimate:
        """The best design at the coarse step, catalogues as ranges. ``conditions`` gains what governs.

        It gives up once the objective will not come under ``ceiling``.
        """
        self._conditions, self._ceiling = conditions, ceiling
        if not self._relaxed:
            if (start := self._starts()[0]).holds and ceiling == math.inf:
                self._add_governing(start.trial.design, least=0.0)
            self._relaxed, self._relaxed_for = self._afresh().trial.design, self._setting
        best = self.resized(conditions, self._relaxed)
        while best.holds and best.trial.need < ceiling and self._add_governing(best.trial.design):
            best = self.resized(conditions, best.trial.design)
        self._ceiling = math.inf
        return best

    def resized(self, conditions: list[Condition], design: Design) -> Estimate:
        """The best design that can be reached from ``design``, at the coarse step."""
        self._conditions = conditions
        best = self._estimate(design)
        if design != self._relaxed or self._setting != self._relaxed_for:
            best = self._least(best, 0.05)
            if not (best.holds or self._factors) and self._starts()[0].merit < best.merit:
                best = self._afresh()  # it was caught far from any design
        self._relaxed, self._relaxed_for = best.trial.design, self._setting
        return best

    def _starts(self) -> list[Estimate]:
        starts = self._estimates(self._problem.study.starts or self._samples())
        if not self._problem.study.is_proposal:
            return self._basins(starts)
        if not any(each.holds for each in starts):  # then the nearest miss points the way
            starts.append(self._estimate(self._problem.study.ample))
        return [min(starts, key=lambda each: each.merit if each.holds else (True, each.broken))]

    def _afresh(self) -> Estimate:
        found: list[Estimate] = []
        for start in self._starts():
            found.append(self._least(start, 0.1))
            if len(found) > 1 and found[-1].holds and abs(found[-1].log_need - found[-2].log_need) < _SAME:
                break
        return min([*found, *self._without_flywheels(found[0])], key=_by_merit)

    @property
    def _setting(self) -> object:
        return tuple(self._conditions), self._factors, self._is_coarse

    def _corrected(self) -> Trial:
        """The best design, once the coarse runs have been corrected until they agree with the true ones."""
        trials: list[Trial] = []
        for _ in range(_CORRECTIONS):
            estimate = self.ordered(self.resized(self._conditions, self._relaxed))
            trials.append(self._problem.trial(estimate.trial.design, self._conditions))
            if not estimate.holds and estimate.excess > HOPELESS and not self._factors:
                return trials[-1]
            change = self._learn(trials[-1])
            if trials[-1].passes == estimate.holds and change < (
                3 * self._resolution if estimate.holds else 0.05
            ):
                break
            excesses = [each.load - 1 for each in trials[-2:]]
            if len(trials) > 1 and excesses[1] > max(_STILL_LEFT * excesses[0], HOPELESS):
                break
            if len(trials) > 1 and all(each.failures and each.load <= 1 for each in trials[-2:]):
                break  # no load measures what is wrong
        return min(trials, key=lambda trial: trial.rank)

    def _settled(self) -> Trial:
        """After a miss that the coarse runs may have caused, it goes on without them."""
        if (best := self._corrected()).passes or not (self._is_coarse and self._factors):
            return best
        if (study := self._problem.study).is_proposal and self._problem.variables[1:]:
            if study.front == "after_a_miss":
                return best
            return self._towards_the_safest(best) or best  # a search at the true step would take too long
        if self._is_misled(best):
            self._is_coarse, self._factors, self._relaxed = False, {}, best.design
            return self._settled()
        return best

    def _towards_the_safest(self, miss: Trial) -> Trial | None:
        """The first design that passes at the true step, between a miss and the one with most margin."""
        starts = self._estimates([*self._problem.study.starts, self._problem.study.ample])
        safest = min((each.trial for each in starts), key=lambda each: each.load)

        def trial(share: float) -> Trial:
            ends = {v: [v.position(each.design[v.key]) for each in (miss, safest)] for v in self._ranges}
            design = {v.key: v.value(start + share * (end - start)) for v, (start, end) in ends.items()}
            return self._problem.trial(self._as_made({**miss.design, **design}), self._conditions)

        if not (safest.passes and trial(1.0).passes):
            return None
        found = next(each for each in map(trial, _SHARES) if each.passes)
        self._relaxed, self._relaxed_for = found.design, None
        return min(found, self._corrected(), key=lambda each: each.rank)

    def _is_misled(self, miss: Trial) -> bool:
        """Whether something governs that the coarse step does not show, so no factor can stand for it."""
        rough = self._estimate(miss.design).trial
        is_measured = (
            max(miss.under(c for c in miss.runs if not c.is_guessed).loads.values(), default=0.0) > 1
        )
        return rough.passes and is_measured

    def _learn(self, true: Trial) -> float:
        """Take the ratios of true loads to coarse ones. Gives the greatest change of one that matters."""
        rough, factors = self._estimate(true.design).trial.loads, dict[Constraint, float]()
        for (condition, *what), load in true.loads.items():
            constraint: Constraint = (condition.at("coarse"), what[0], what[1])
            if rough.get(constraint, 0.0) > 0 and self._is_coarse:
                factors[constraint] = max(factors.get(constraint, 0.0), load / rough[constraint])
        changes = [
            abs(factor / self._factors.get(each, 1.0) - 1)
            for each, factor in factors.items()
            if rough[each] * max(factor, self._factors.get(each, 1.0)) > _NEAR
        ]
        self._factors = self._factors | {each: factor for each, factor in factors.items() if factor}
        return max(changes, default=0.0)

    def _add_governing(self, design: Design, least: float = 1 + AIM) -> bool:
        """Take up the worst condition for each failure, and for each load that is over ``least``."""
        before = list(self._conditions)
        for conditions in screens(self._problem, design, self._conditions):
            trial = self._problem.trial(design, conditions, charted=False)
            worst = _worst(Estimate(trial, self._factors), least)
            for name, condition in self._neediest(trial).items():
                if trial.volumes[name] > 1.01 * self._estimate(design).trial.volumes.get(name, math.inf):
                    worst.append(condition)
            known = {each.at("coarse") for each in self._conditions}
            if added := [each.at("own") for each in dict.fromkeys(worst) if each not in known]:
                self._conditions += added
                self._drop_the_outdone(design)
        return self._conditions != before

    def _neediest(self, trial: Trial) -> dict[str, Condition]:
        """The condition that sets each vessel's volume, where volumes follow from the runs."""
        return {
            name: condition
            for name, volume in (trial.volumes.items() if self._problem.derived else ())
            for condition, run in trial.runs.items()
            if run.figures.get(name, {}).get("required_volume_m3") == volume
        }

    def _drop_the_outdone(self, design: Design) -> None:
        """Those that are the worst in nothing. One that has had to be taken up again stays."""
        if self._factors:
            return
        worst = [*_worst(at := self._estimate(design), 0.0), *self._neediest(at.trial).values()]
        outdone = {each for each in self._conditions if each.at("coarse") not in worst} - self._dropped
        if worst:
            self._conditions[:] = [each for each in self._conditions if each not in outdone]
            self._dropped |= outdone

    def _least(self, start: Estimate, radius: float, ranges: Sequence[Variable] | None = None) -> Estimate:
        """The descent, and steps through the variables that take whole numbers."""
        descent = Descent(
            self._estimates, self._ranges if ranges is None else ranges, self._resolution, self._ceiling
        )
        best = descent.run(start, radius)
        while True:
            whole = (each for each in self._problem.variables if each.is_whole)
            steps = [step for each in whole for step in _neighbours(best.trial.design, each, (-1, 1))]
            rivals = (descent.run(each, radius) for each in self._estimates(steps))
            if (rival := min([best, *rivals], key=_by_merit)) is best:
                return best
            best = rival

    def ordered(self, relaxed: Estimate) -> Estimate:
        """The cheapest design of the catalogues near ``relaxed``, with the most margin for that cost."""
        if not self._has_catalogue:
            return relaxed
        design = {**relaxed.trial.design, **self._problem.derived_sizes(relaxed.trial, listed_only=True)}
        design |= {each.key: each.at_least(design[each.key] / 1.002) for each in self._sizes(design)}
        if relaxed.excess > HOPELESS:
            return self._estimate(self._as_made(design))
        best = self._centred(design)
        while not best.holds and (larger := self._one_size_up(best.trial.design)):
            if (grown := self._centred(larger)).excess > best.excess - AIM and not grown.holds:
                break
            best = grown
        while best.holds and len(self._sizes(design)) > 1:
            smaller = self._estimates(list(self._one_size_down(best.trial.design)))
            hopeful = [
                each for each in smaller if relaxed.trial.need <= each.trial.objective < best.trial.objective
            ]
            rivals = (
                self._centred(each.trial.design) for each in sorted(hopeful, key=lambda each: each.excess)
            )
            if (rival := next((each for each in rivals if each.holds), None)) is None:
                break
            best = rival
        return best

    def _sizes(self, design: Design) -> list[Variable]:
        """The variables of a design that are taken from a catalogue and paid for."""
        listed = (each for each in self._problem.study.variables if each.choices and each.key in design)
        return [each for each in listed if each.key in self._priced and (each.is_size or each.is_whole)]

    @functools.cached_property
    def _priced(self) -> set[str]:
        """The variables that move the objective even where every volume is given."""
        problem, at = self._problem, self._estimate(self._relaxed).trial
        design = {**at.design, **problem.derived_sizes(at, listed_only=True)}
        steps = [
            {**design, each.key: each.value(place + (0.02 if place < 0.5 else -0.02))}
            for each in self._ranges
            for place in [each.position(design[each.key])]
        ]
        tried = problem.evaluate([design, *steps], [self._conditions[0].at("coarse")], charted=False)
        own, *near = (each.objective for each in tried)
        moving = {each.key for each, other in zip(self._ranges, near, strict=True) if other != own}
        return moving | problem.derived.keys() | {each.key for each in problem.variables if each.is_whole}

    def _centred(self, design: Design) -> Estimate:
        free = [each for each in self._ranges if each.key not in self._priced]
        best = Descent(self._estimates, free, self._resolution, for_margin=True).run(
            self._estimate(design), 0.03
        )
        if (nearest := self._estimate(self._as_made(best.trial.design))).holds or not best.holds:
            return nearest
        # The nearest setting that is made may lie on the wrong side of a limit.
        listed = (each for each in self._problem.variables if each.choices and each.key not in self._priced)
        steps = [step for each in listed for step in _neighbours(nearest.trial.design, each, (-1, 1))]
        return min([nearest, *self._estimates(steps)], key=lambda each: each.excess)

    def _as_made(self, design: Design) -> Design:
        return {**design, **{each.key: each.rounded(design[each.key]) for each in self._problem.variables}}

    def _one_size_down(self, design: Design) -> Iterator[Design]:
        return (step for each in self._sizes(design) for step in _neighbours(design, each, (-1,)))

    def _one_size_up(self, design: Design) -> Design | None:
        """The step that helps most."""
        steps = [step for each in self._sizes(design) for step in _neighbours(design, each, (1,))]
        return min(self._estimates(steps), key=lambda each: each.excess).trial.design if steps else None

    def _without_flywheels(self, found: Estimate) -> Iterator[Estimate]:
        """None at all saves a fixed cost, to which no slope leads."""
        for variable in self._ranges if self._problem.study.minimise == COST else ():
            if variable.low == 0 and variable.key.endswith(".flywheel"):
                others = [each for each in self._ranges if each is not variable]
                designs = [{**each, variable.key: 0.0} for each in (found.trial.design, *self._samples(4))]
                yield self._least(min(self._estimates(designs), key=_by_merit), 0.1, others)

    def _samples(self, each: int = _SAMPLES_EACH) -> list[Design]:
        """A Latin hypercube, and the corner at which everything is largest."""
        variables = [v if v.is_whole else v.as_range() for v in self._problem.variables]
        random, count = np.random.default_rng(self._problem.study.seed), each * len(variables)
        strata = np.array([random.permutation(count) for _ in variables]).T
        rows = np.vstack([(strata + random.random(strata.shape)) / count, np.ones(len(variables))]).tolist()
        return [{v.key: v.value(share) for v, share in zip(variables, row, strict=True)} for row in rows]

    def _basins(self, estimates: list[Estimate]) -> list[Estimate]:
        """The best, without any that lies near a better one."""
        kept: list[tuple[Estimate, list[float]]] = []
        for estimate in sorted(estimates, key=_by_merit):
            position = [each.position(estimate.trial.design[each.key]) for each in self._problem.variables]
            if all(math.dist(position, other) > _APART for _, other in kept):
                kept.append((estimate, position))
        return [estimate for estimate, _ in kept[:_BASINS]]

    def _estimate(self, design: Design) -> Estimate:
        return self._estimates([design])[0]

    def _estimates(self, designs: Sequence[Design]) -> list[Estimate]:
        conditions = dict.fromkeys(
            each.at("coarse") if self._is_coarse else each for each in self._conditions
        )
        return [Estimate(each, self._factors) for each in self._problem.evaluate(designs, list(conditions))]


def _worst(estimate: Estimate, least: float) -> list[Condition]:
    """For each failure a condition that shows it, and for each load over ``least`` that of the greatest."""
    trial, worst = estimate.trial, dict[tuple[str, str, int], Condition]()
    greatest = min(max(estimate.excesses.values(), default=0.0), 0.0)
    for (condition, code, device, place), excess in sorted(
        estimate.excesses.items(), key=lambda each: each[1]
    ):
        if math.exp(excess - AIM) > least and excess > greatest - (_FAR_IN_ONE_PLACE if place else _FAR):
            worst[code, device, place] = condition
    measured = {code for code, _, _ in worst}
    unmeasured = {r.code: condition for condition, r in trial.reasons if r.code in trial.failures - measured}
    return [*worst.values(), *unmeasured.values()]


def _by_merit(estimate: Estimate) -> tuple[bool, float]:
    return estimate.merit


def _neighbours(design: Design, variable: Variable, ways: Sequence[int]) -> Iterator[Design]:
    place = variable.choices.index(variable.rounded(design[variable.key]))
    for other in (place + way for way in ways if 0 <= place + way < len(variable.choices)):
        yield {**design, variable.key: variable.choices[other]}
