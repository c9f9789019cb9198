"""The next batch, by greedy Monte Carlo noisy expected improvement (Letham and others, 2019).

Given joint samples f of the responses, a candidate x is worth the mean over the samples of

    max(0, u(f(x)) − max u(f(b))),

where u is the utility, and b runs over the baseline: the best earlier runs, and those still to
come. The candidate that is worth most joins the baseline, and the next one is sought.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.array_types import Floats
from ...core.progress import UNWATCHED, Watcher
from ...experiment.record import Reason
from ...space.sampling import sobol
from ..gp.linalg import one_blas_thread
from .batch_distance import BatchDistance
from .joint_samples import JointSamples, SampledResults
from .objective import CANDIDATES, Objective
from .pareto import ParetoFront, non_dominated, shortfalls
from .repeats import batches_shift, knowledge_gradients, odd_results, scatter_checks
from .search_space import ROUNDS, Score, SearchSpace
from .utility import Desirability, Hypervolume, Utility

APART = 0.07  # of the range that matters most: the least distance in a batch of four
SAME = 0.002  # of the ranges: a run this near an earlier one is that run again
BASELINE_RUNS = 32  # the best earlier runs, which a new one has to beat
MOST_PLANNED = 128  # and the best planned ones
HOPE = 1e-9  # the weight of the best outcome, which decides among runs that cannot gain
NO_GAIN = 1e-7  # in utility
CENTRAL = 0.99  # of a distribution, to which new runs keep
ROOM_FOR_A_CHECK = 3  # the smallest batch that spends a run on its own shift
# A new run also tells of all the other untried ones, which its expected improvement leaves out.
NEW_RUN_BONUS = 4.0
LARGE_BATCH = 12  # beyond it, each run is searched for less long
CHUNK = 256  # runs scored at a time


class EarlierRuns(NamedTuple):
    """The experiment's runs that lie in the region, in real units."""

    made: Floats  # with a result, or failed
    planned: Floats


class Pick(NamedTuple):
    values: Floats
    reason: Reason


def fresh(plain: BatchDistance, values: Floats, others: Floats) -> np.ndarray:
    """Whether each run is another than all of these."""
    gaps = plain.gaps(values, others)
    return gaps > 0 if plain.space.every_run is not None else gaps >= SAME


def set_up_of(space: SearchSpace, picks: Sequence[Pick], blocks: Sequence[int]) -> dict[int, float]:
    """The settings that the next run must share with the first of its block, unless it is that."""
    if not space.region.hard or (first := blocks.index(blocks[len(picks)])) == len(picks):
        return {}
    return {k: float(picks[first].values[k]) for k in space.region.hard}


def exploring(space: SearchSpace, others: Floats, appeal: Score, seed: int) -> Floats | None:
    """The run furthest from the others, as far as it appeals; None if no new one is left."""
    plain = BatchDistance.plain(space)
    values = space.spread(CANDIDATES, seed)
    if not len(values := values[fresh(plain, values, others)]):
        return None
    return np.asarray(values[np.argmax(np.minimum(plain.gaps(values, others), 1) * appeal(values))])


@dataclass(eq=False)
class BatchAcquisition:
    objective: Objective
    earlier: EarlierRuns
    count: int
    seed: int
    incumbent: Floats  # the setting that is predicted to be best
    front: ParetoFront | None = None  # if the batch is to map it
    untried: Sequence[tuple[int, float]] = ()  # factors' places and values that no run has had
    blocks: Sequence[int] = ()  # of each run in turn, if some factors are hard to change
    picks: list[Pick] = field(default_factory=list)

    @cached_property
    def utility(self) -> Utility:
        return (
            Hypervolume.along(self.front, self.seed) if self.front else Desirability(self.objective)
        )

    @cached_property
    def distance(self) -> BatchDistance:
        return BatchDistance.of(self.objective)

    @cached_property
    def plain(self) -> BatchDistance:
        return BatchDistance.plain(self.objective.space)

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @cached_property
    def baseline(self) -> Floats:
        """The earlier runs that could be the best, or on the front."""
        objective = self.objective
        tried = self.objective.tried
        if not len(tried):
            return tried
        rank = objective.expected_utility(tried)
        if self.front:
            rank += 1e3 * non_dominated(shortfalls(objective, objective.predicted(tried)))
        return np.asarray(
            tried[np.argsort(-rank, kind="stable")[: BASELINE_RUNS * (2 if self.front else 1)]]
        )

    @cached_property
    def planned(self) -> Floats:
        planned = self.earlier.planned
        if len(planned) > MOST_PLANNED:
            planned = planned[np.argsort(-self.objective.expected_utility(planned))[:MOST_PLANNED]]
        return planned

    @property
    def waiting(self) -> Floats:
        """The runs whose results are to come: those planned before, and this batch's."""
        return np.vstack([self.planned, *(pick.values for pick in self.picks)])

    @property
    def apart(self) -> float:
        """The least distance between such runs, in the factors that matter."""
        return float(APART * min(1, (4 / max(self.count, len(self.waiting))) ** 0.5))

    def _at_usual(self, values: Floats) -> Floats:
        usual = values.copy()
        medians = self.objective.medians
        usual[:, list(medians)] = list(medians.values())
        return usual

    def _samples(self) -> tuple[JointSamples, SampledResults]:
        """And how the baseline's runs and then the waiting runs come out in them."""
        runs = np.vstack([self.baseline, self.waiting])
        if not len(runs):
            runs = self.objective.space.spread(CANDIDATES)[:1]
        samples = JointSamples.of(
            self.objective, self._at_usual(runs), self.utility.samples, self.seed
        )
        sampled = samples.at(runs, anchored=True)
        sampled.works[: len(self.baseline)] = True
        return samples, sampled

    @property
    def _set_up(self) -> dict[int, float]:
        return set_up_of(self.objective.space, self.picks, self.blocks)

    def _fits_the_set_up(self, runs: Floats) -> np.ndarray:
        set_up = self._set_up
        return np.asarray((runs[:, list(set_up)] == list(set_up.values())).all(axis=1))

    def _space(self) -> SearchSpace:
        """For the next run. Factors with distributions take values from all over them."""
        objective = self.objective
        set_up = self._set_up
        usual = objective.space.holding(set_up) if set_up else objective.space
        turn = len(self.earlier.made) + len(self.waiting)
        if not objective.uncontrolled:
            return usual
        quantiles = next(sobol(len(objective.uncontrolled), 0))[turn % 256]
        values = objective.uncontrolled_at(0.5 + 0.97 * CENTRAL * (quantiles - 0.5))
        space = SearchSpace(objective.space.survey, objective.held).holding(values | set_up)
        return space if len(space.spread(CANDIDATES)) else usual

    def _is_promising(self, run: Floats) -> bool:
        """Whether it is predicted to beat every earlier run, or to join their front."""
        objective = self.objective
        runs = np.vstack([self.baseline, self._at_usual(run[None])])
        if self.front:
            return bool(non_dominated(shortfalls(objective, objective.predicted(runs)))[-1])
        merits = objective.desirability(objective.predicted(runs), objective.margins(runs))
        return bool(merits[-1] > merits[:-1].max(initial=0))

    def _opening(self) -> Pick | None:
        """Expected gain alone dwells on doubtful places, so a batch opens with the likely best."""
        run = self.incumbent[None]
        if self.count == 1 or self.front or self.distance.gaps(run, self.waiting)[0] < self.apart:
            return None
        is_new = fresh(self.plain, run, self.earlier.made)[0]
        return Pick(run[0], Reason.BEST) if is_new and self._is_promising(run[0]) else None

    def _repeatable(self, runs: Floats) -> Floats:
        """Those that can be made again just as they were, and are not waiting to be."""
        runs = self.objective.space.nearest(runs)
        is_made = ~fresh(self.plain, runs, self.earlier.made)
        return np.asarray(runs[is_made & fresh(self.plain, runs, self.waiting)])

    def _checks(self) -> list[Pick]:
        """Repeats that test the measurements themselves. They take at most half of the batch."""
        odd = odd_results(self.objective)
        checks = [Pick(run, Reason.ODD_RESULT) for run in odd[fresh(self.plain, odd, self.waiting)]]
        if self.count >= ROOM_FOR_A_CHECK and batches_shift(self.objective):
            checks += [Pick(run, Reason.BATCH_CHECK) for run in self._repeatable(self.baseline)[:1]]
        if any(model.perhaps_scattering for model in self.objective.models.values()):
            runs = (
                scatter_checks(self.objective, self.objective.tried)
                if len(self.baseline)
                else odd[:0]
            )
            checks += [Pick(run, Reason.SCATTER_CHECK) for run in self._repeatable(runs)]
        return checks[: max(self.count // 2, 1)]

    def _best_repeat(self) -> tuple[Floats, float] | None:
        """The earlier run of the highest knowledge gradient, and that gradient."""
        if self.front or not self._is_noisy or not len(runs := self.baseline):
            return None
        samples = JointSamples.of(self.objective, runs, self.utility.samples, self.seed)
        noises = None, np.random.default_rng(self.seed)
        outcomes = (samples.at(runs, anchored=True, noise=noise) for noise in noises)
        true, measured = (self.objective.desirability(one.results, one.margins) for one in outcomes)
        gradients = knowledge_gradients(true, measured)
        gradients[fresh(self.plain, runs, self.earlier.made)] = -np.inf
        gradients[~fresh(self.plain, runs, self.waiting) | ~self._fits_the_set_up(runs)] = -np.inf
        return runs[gradients.argmax()], float(gradients.max())

    @property
    def _is_noisy(self) -> bool:
        return any(model.response.noisy for model in self.objective.models.values())

    def _maximise_improvement(self, space: SearchSpace) -> tuple[Floats, float]:
        samples, so_far = self._samples()
        to_beat = self.utility.of(so_far).max(axis=0)
        waiting = self.waiting
        others = np.vstack([self.earlier.made, self.earlier.planned, waiting])

        def gain(values: Floats) -> Floats:
            margins = self.utility.of(samples.at(values)) - to_beat
            hope = HOPE * margins.max(axis=1)
            expected = np.maximum(margins, 0, out=margins).mean(axis=1)
            return np.asarray(expected * self.objective.safety(values) + hope)

        def score(values: Floats) -> Floats:
            crowding = np.maximum(1 - self.distance.gaps(values, waiting) / self.apart, 0)
            crowding += ~fresh(self.plain, values, others)
            gains = np.concatenate(
                [gain(part) for part in np.array_split(values, 1 + len(values) // CHUNK)]
            )
            return np.where(crowding > 0, -1 - crowding, gains)

        large = self.count > LARGE_BATCH
        leads = self.front.values if self.front else np.vstack([self.incumbent, self.baseline[:4]])
        near = space.region.positions(leads[self.rng.integers(len(leads), size=CANDIDATES // 8)])
        jumps = self.rng.normal(0, 0.15, near.shape) * self.rng.random((len(near), 1))
        near, feasible = space.near(near, near + jumps * space.widths, self.rng)
        spread = space.spread(CANDIDATES // (4 if large else 1), self.seed + len(others))
        in_block = [pick.values for pick in self.picks[-1:] if self._set_up]  # it is feasible
        starts = np.vstack([spread, space.nearest(leads), near[feasible], *in_block])
        return space.climb(score, starts, self.rng, ROUNDS // 3 if large else ROUNDS)

    def _somewhere_untried(self) -> Pick | None:
        """The last runs of a batch go to what was never tried, unless the others have."""
        waiting = self.waiting
        missed = [
            (k, v)
            for k, v in self.untried
            if v not in waiting[:, k] and k not in self.objective.held and k not in self._set_up
        ]
        owed = min(len(missed), max(self.count // 2, 1) - (len(self.untried) - len(missed)))
        if (
            self.count - len(self.picks) > owed
        ):  # but only a block's first run can set a hard factor
            missed = [(k, value) for k, value in missed if k in self.objective.space.region.hard]
        for k, value in missed:
            if len((space := self._space().holding({k: value})).spread(CANDIDATES)):
                return Pick(self._maximise_improvement(space)[0], Reason.EXPLORING)
        return None

    def _next(self) -> Pick | None:
        if untried := self._somewhere_untried():
            return untried
        space = self._space()
        objective = self.objective
        run, gain = self._maximise_improvement(space)
        repeat = self._best_repeat()
        if repeat and repeat[1] > max(NEW_RUN_BONUS * gain, NO_GAIN):
            return Pick(repeat[0], Reason.REPEAT)
        if gain > NO_GAIN:
            hopeful = Reason.FRONT if self.front else Reason.BEST
            return Pick(run, hopeful if self._is_promising(run) else Reason.EXPLORING)

        def appeal(values: Floats) -> Floats:
            expected_utility = objective.expected_utility(self._at_usual(values))
            return np.asarray(
                objective.safety(values)
                * (0.1 + expected_utility / max(expected_utility.max(), 1e-300))
            )

        others = np.vstack([self.earlier.made, self.earlier.planned, self.waiting])
        if (far := exploring(space, others, appeal, self.seed + len(self.picks))) is not None:
            return Pick(far, Reason.EXPLORING)
        if not self._is_noisy:
            return None
        values = space.spread(CANDIDATES)
        if not len(values):
            return Pick(run, Reason.REPEAT)
        times = (values[:, None] == self.waiting).all(axis=2).sum(axis=1)
        return Pick(
            values[np.lexsort([-objective.expected_utility(values), times])[0]], Reason.REPEAT
        )

    @one_blas_thread()
    def plan(self, watcher: Watcher = UNWATCHED) -> list[Pick]:
        """Fewer runs than asked for, if there is no noise and no other run is left."""
        opening = self._opening()
        self.picks += [opening] if opening else []
        checks = self._checks()
        if self.objective.space.region.hard and any(c.reason == Reason.ODD_RESULT for c in checks):
            self.picks.clear()  # it needs a block at its own settings, and cannot wait
        for _ in watcher.each(range(len(self.picks), self.count)):
            fitting = [one for one in checks if self._fits_the_set_up(one.values[None])[0]]
            if (pick := fitting[0] if fitting else self._next()) is None:
                break
            checks = [one for one in checks if one is not pick]
            self.picks.append(pick)
        return self.picks

    @one_blas_thread()
    def gains(self) -> dict[str, float]:
        """By how much each response is expected to change at the best run, thanks to the batch."""
        sampled = self._samples()[1]
        utilities = Desirability(self.objective).of(sampled)
        before = len(utilities) - len(self.picks)
        cases = np.arange(utilities.shape[1])
        if not before:
            return {}
        old = utilities[:before].argmax(axis=0)
        new = utilities.argmax(axis=0)
        expected = {}
        for name, goal in self.objective.goals.items():
            short = goal.shortfall(sampled.results[name]).mean(axis=-1)
            expected[name] = float(np.mean(short[old, cases] - short[new, cases]))
        return expected
