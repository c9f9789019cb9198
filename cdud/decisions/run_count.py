"""How many runs it takes to see an effect, found by making quick designs of several sizes."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from ..core.progress import UNWATCHED, Watcher
from ..errors import InputError
from ..experiment import actions
from ..experiment.blocks import first_blocks
from ..experiment.record import Experiment
from ..experiment.search_config import SearchConfig
from ..modeling.regression.power import WANTED, Question, power_table
from ..search import batches
from ..search.restarts import Controls
from ..space import ends
from ..space.region import Region

MOST_RUNS = 500  # that are tried unasked
CLOSE = 0.03  # the number that is enough is found to this share of it
MOST_TRIALS = 8
AROUND = (0.6, 1.4)  # times that number: where a curve gets further points


class Point(NamedTuple):
    """Of the term that is hardest to see."""

    power: float
    detectable: float
    term: str


NO_POWER = Point(0.0, math.inf, "")


@dataclass(eq=False)
class PowerCurve:
    region: Region
    config: SearchConfig
    question: Question
    n: int  # where the search for enough runs begins
    follows_runs: bool  # whether the number of set-ups is the one that suits each size
    watcher: Watcher = UNWATCHED
    points: dict[int, Point] = field(default_factory=dict)

    def _weakest(self, n: int) -> Point:
        plan = self.config
        blocks = first_blocks(n, self.region) if self.follows_runs else plan.blocks
        if n - plan.centre_runs - plan.repeats < max(blocks, 2):
            return NO_POWER
        quick = SearchConfig(
            effort="quick",
            restarts=1,
            seed=plan.seed,
            criterion=plan.criterion,
            keep_strata=plan.keep_strata,
            ends_only=plan.ends_only,
            blocks=blocks,
            centre_runs=plan.centre_runs,
            repeats=plan.repeats,
        )
        new_batch = batches.first_batch(
            n, self.region, quick, Controls(cancel=self.watcher.stopped)
        )
        self.watcher.check()
        table = power_table(
            actions.start_over(Experiment(), self.region, *new_batch), self.question
        )
        term = str(table["detectable"].idxmax())
        return Point(float(table["power"].min()), float(table["detectable"].max()), term)

    def at(self, n: int) -> Point:
        if n not in self.points:
            self.points[n] = self._weakest(n)
        return self.points[n]

    def _guess_from(self, n: int) -> float:
        """Standard errors fall as the root of the runs. With few to spare, they fall faster."""
        ratio = self.at(n).detectable / self.question.effect
        spent = min(len(self.region.factors) + 1, n - 1)
        if math.isinf(ratio):
            return max(2 * n, len(self.region.factors) + 4)
        return spent + (n - spent) * min(ratio, 1e3) ** 2

    @cached_property
    def enough(self) -> int | None:
        """The fewest runs that were found to have the wanted power; None if it takes too many."""
        too_few, ample = 1, None
        n = self.n
        for _ in range(MOST_TRIALS):
            if self.at(n).power >= WANTED:
                ample = n
            else:
                too_few = n
            top = ample or MOST_RUNS + 1
            if top - too_few <= max(1, CLOSE * too_few):
                break
            n = min(max(math.ceil(self._guess_from(n) * (1 + CLOSE / 3)), too_few + 1), top - 1)
            if ample and too_few > 1:  # so that the gap shrinks, however poor the guess
                gap = ample - too_few
                n = min(max(n, too_few + gap // 4), ample - gap // 4)
        return ample

    def fill_in(self) -> None:
        for share in AROUND if self.enough else ():
            self.at(min(round(share * (self.enough or 0)), MOST_RUNS))

    @property
    def table(self) -> pd.DataFrame:
        points = dict(sorted(self.points.items()))
        return pd.DataFrame(list(points.values()), pd.Index(list(points), name="runs"))

    @cached_property
    def other_kind(self) -> "PowerCurve | None":
        """At the ends of the ranges only, or else over the whole of them; if that can be."""
        if not ends.with_middles(self.region):
            return None
        config = replace(self.config, ends_only=not self.config.ends_only)
        other = replace(self, config=config, points={})
        try:
            other.at(self.n)
        except InputError:  # the rules cut off the ends
            return None
        return other
