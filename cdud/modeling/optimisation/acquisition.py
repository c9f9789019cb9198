"""A batch of runs, each of which adds most to what the others are expected to gain."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.array_types import Floats
from ...core.progress import UNWATCHED, Watcher
from ...experiment.record import Reason
from ...space.sampling import sobol
from ..gp.linalg import one_blas_thread
from .batch_distance import Spacing
from .joint_samples import Outcomes, Scenarios
from .objective import CANDIDATES, Outlook
from .pareto import Front, shortfalls, unbeaten
from .search_space import ROUNDS, Domain, Score
from .utility import Desirability, Hypervolume, Merit

APART = 0.07  # of the range that matters most: the least distance in a batch of four
SAME = 0.002  # of the ranges: a run this near an earlier one is that run again
RIVALS, MOST_PLANNED = 32, 128  # earlier and planned runs that a new one has to beat
HOPE = 1e-9  # the weight of the best outcome, which decides among runs that cannot gain
NO_GAIN = 1e-7  # in merit
CENTRAL = 0.99  # of a distribution, to which new runs keep
NOISY, MOST_REPEATS = 0.1, 3  # standardised noise that makes a repeat worth a run; and how many
LARGE_BATCH = 12  # beyond it, each run is searched for less long
CHUNK = 256  # runs scored at a time


class Earlier(NamedTuple):
    """The experiment's runs that lie in the region, in real units."""

    made: Floats  # with a result, or failed
    planned: Floats


class Pick(NamedTuple):
    values: Floats
    reason: Reason


def fresh(plain: Spacing, values: Floats, others: Floats) -> np.ndarray:
    """Whether each run is another than all of these."""
    gaps = plain.gaps(values, others)
    return gaps > 0 if plain.domain.every_run is not None else gaps >= SAME


def exploring(domain: Domain, others: Floats, appeal: Score, seed: int) -> Floats | None:
    """The run furthest from the others, as far as it appeals; None if no new one is left."""
    plain, values = Spacing.plain(domain), domain.spread(CANDIDATES, seed)
    if not len(values := values[fresh(plain, values, others)]):
        return None
    return np.asarray(values[np.argmax(np.minimum(plain.gaps(values, others), 1) * appeal(values))])


@dataclass(eq=False)
class Planner:
    outlook: Outlook
    earlier: Earlier
    count: int
    seed: int
    front: Front | None = None  # if the batch is to map it
    picks: list[Pick] = field(default_factory=list)

    @cached_property
    def merit(self) -> Merit:
        return (
            Hypervolume.along(self.front, self.seed) if self.front else Desirability(self.outlook)
        )

    @cached_property
    def spacing(self) -> Spacing:
        return Spacing.of(self.outlook)

    @cached_property
    def plain(self) -> Spacing:
        return Spacing.plain(self.outlook.domain)

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @cached_property
    def favourite(self) -> Floats:
        return self.outlook.best_setting

    @cached_property
    def rivals(self) -> Floats:
        """The earlier runs that could be the best, or on the front."""
        outlook, tried = self.outlook, self.outlook.tried
        if not len(tried):
            return tried
        rank = outlook.worth(tried)
        if self.front:
            rank += 1e3 * unbeaten(shortfalls(outlook, outlook.predicted(tried)))
        return np.asarray(
            tried[np.argsort(-rank, kind="stable")[: RIVALS * (2 if self.front else 1)]]
        )

    @cached_property
    def planned(self) -> Floats:
        planned = self.earlier.planned
        if len(planned) > MOST_PLANNED:
            planned = planned[np.argsort(-self.outlook.worth(planned))[:MOST_PLANNED]]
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
        usual, medians = values.copy(), self.outlook.medians
        usual[:, list(medians)] = list(medians.values())
        return usual

    def _scenarios(self) -> tuple[Scenarios, Outcomes]:
        """And how the rivals and then the waiting runs come out in them."""
        runs = np.vstack([self.rivals, self.waiting])
        if not len(runs):
            runs = self.outlook.domain.spread(CANDIDATES)[:1]
        scenarios = Scenarios.of(
            self.outlook, self._at_usual(runs), self.merit.scenarios, self.seed
        )
        outcomes = scenarios.at(runs, anchored=True)
        outcomes.works[: len(self.rivals)] = True
        return scenarios, outcomes

    def _domain(self) -> Domain:
        """For the next run. Factors with distributions take values from all over them."""
        outlook, turn = self.outlook, len(self.earlier.made) + len(self.waiting)
        if not outlook.uncontrolled:
            return outlook.domain
        quantiles = next(sobol(len(outlook.uncontrolled), 0))[turn % 256]
        values = outlook.uncontrolled_at(0.5 + 0.97 * CENTRAL * (quantiles - 0.5))
        domain = Domain(outlook.domain.survey, outlook.held).holding(values)
        return domain if len(domain.spread(CANDIDATES)) else outlook.domain

    def _is_promising(self, run: Floats) -> bool:
        """Whether it is predicted to beat every earlier run, or to join their front."""
        outlook, runs = self.outlook, np.vstack([self.rivals, self._at_usual(run[None])])
        if self.front:
            return bool(unbeaten(shortfalls(outlook, outlook.predicted(runs)))[-1])
        worth = outlook.desirability(outlook.predicted(runs))
        return bool(worth[-1] > worth[:-1].max(initial=0))

    def _opening(self) -> Pick | None:
        """Expected gain alone dwells on doubtful places, so a batch opens with the likely best."""
        run, made = self.favourite[None], self.earlier.made
        if self.count == 1 or self.front or self.spacing.gaps(run, self.waiting)[0] < self.apart:
            return None
        if fresh(self.plain, run, made)[0]:
            return Pick(run[0], Reason.BEST) if self._is_promising(run[0]) else None
        same = made[self.plain.gaps(made, run) < SAME]
        noise = max(model.posterior.noise_variance for model in self.outlook.models.values())
        if self._is_noisy and noise > NOISY**2 and 0 < len(same) < MOST_REPEATS:
            return Pick(same[0], Reason.REPEAT)
        return None

    @property
    def _is_noisy(self) -> bool:
        return any(model.response.noisy for model in self.outlook.models.values())

    def _most_gainful(self, domain: Domain) -> tuple[Floats, float]:
        scenarios, so_far = self._scenarios()
        to_beat, waiting = self.merit.of(so_far).max(axis=0), self.waiting
        others = np.vstack([self.earlier.made, self.earlier.planned, waiting])

        def gain(values: Floats) -> Floats:
            margins = self.merit.of(scenarios.at(values)) - to_beat
            hope = HOPE * margins.max(axis=1)
            expected = np.maximum(margins, 0, out=margins).mean(axis=1)
            return np.asarray(expected * self.outlook.caution(values) + hope)

        def score(values: Floats) -> Floats:
            crowding = np.maximum(1 - self.spacing.gaps(values, waiting) / self.apart, 0)
            crowding += ~fresh(self.plain, values, others)
            gains = np.concatenate(
                [gain(part) for part in np.array_split(values, 1 + len(values) // CHUNK)]
            )
            return np.where(crowding > 0, -1 - crowding, gains)

        large = self.count > LARGE_BATCH
        leads = self.front.values if self.front else np.vstack([self.favourite, self.rivals[:4]])
        near = domain.region.positions(leads[self.rng.integers(len(leads), size=CANDIDATES // 8)])
        jumps = self.rng.normal(0, 0.15, near.shape) * self.rng.random((len(near), 1))
        near, feasible = domain.near(near, near + jumps * domain.widths, self.rng)
        spread = domain.spread(CANDIDATES // (4 if large else 1), self.seed + len(others))
        starts = np.vstack([spread, domain.nearest(leads), near[feasible]])
        return domain.climb(score, starts, self.rng, ROUNDS // 3 if large else ROUNDS)

    def _next(self) -> Pick | None:
        domain, outlook = self._domain(), self.outlook
        run, gain = self._most_gainful(domain)
        if gain > NO_GAIN:
            hopeful = Reason.FRONT if self.front else Reason.BEST
            return Pick(run, hopeful if self._is_promising(run) else Reason.EXPLORING)

        def appeal(values: Floats) -> Floats:
            worth = outlook.worth(self._at_usual(values))
            return np.asarray(outlook.caution(values) * (0.1 + worth / max(worth.max(), 1e-300)))

        others = np.vstack([self.earlier.made, self.earlier.planned, self.waiting])
        if (far := exploring(domain, others, appeal, self.seed + len(self.picks))) is not None:
            return Pick(far, Reason.EXPLORING)
        if not self._is_noisy:
            return None
        values = domain.spread(CANDIDATES)
        times = (values[:, None] == self.waiting).all(axis=2).sum(axis=1)
        return Pick(values[np.lexsort([-outlook.worth(values), times])[0]], Reason.REPEAT)

    @one_blas_thread()
    def plan(self, watcher: Watcher = UNWATCHED) -> list[Pick]:
        """Fewer runs than asked for, if there is no noise and no other run is left."""
        if opening := self._opening():
            self.picks.append(opening)
        for _ in watcher.each(range(len(self.picks), self.count)):
            if (pick := self._next()) is None:
                break
            self.picks.append(pick)
        return self.picks

    @one_blas_thread()
    def gains(self) -> dict[str, float]:
        """By how much each response is expected to change at the best run, thanks to the batch."""
        outcomes = self._scenarios()[1]
        merits = Desirability(self.outlook).of(outcomes)
        before, cases = len(merits) - len(self.picks), np.arange(merits.shape[1])
        if not before:
            return {}
        old, new, found = merits[:before].argmax(axis=0), merits.argmax(axis=0), {}
        for name, goal in self.outlook.goals.items():
            short = goal.shortfall(outcomes.results[name]).mean(axis=-1)
            found[name] = float(np.mean(short[old, cases] - short[new, cases]))
        return found
