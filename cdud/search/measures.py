"""How uniform runs are: in the box exactly, or in a region by a sample of it."""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache

import numpy as np

from ..core.array_types import Floats
from ..core.criteria import CRITERIA, centred, shuffled_mean, squared_discrepancy
from ..core.regions.target import Target
from ..space import ends
from ..space.cube import even_lattice
from ..space.region import Region
from ..space.survey import Survey, survey_of

MANY_RUNS = 4096
SCREEN_DRAWS = 32
SCREEN_WORK = 10**8  # n²s, summed over those


class Frame:
    """A region as the kernels see it: the ruled factors first, each scaled to its extent.

    The unruled factors that are hard to change come last, and `frozen` counts them.
    """

    def __init__(self, survey: Survey, criterion: str) -> None:
        self.survey = survey
        self.criterion = CRITERIA[criterion]
        s = len(survey.region.factors)
        hard = [k for k in survey.region.hard if k not in survey.columns]
        easy = [k for k in range(s) if k not in survey.columns and k not in hard]
        self.order = [*survey.columns, *easy, *hard]
        self.frozen = len(hard)
        self.low = survey.extent[0]
        self.width = np.ptp(survey.extent, axis=0)

    def ruled_u(self, positions: Floats) -> Floats:
        return centred((positions - self.low) / self.width)

    def u_of(self, x: Floats) -> Floats:
        t = len(self.low)
        return np.vstack([self.ruled_u(x[:, self.order[:t]]), centred(x[:, self.order[t:]])])

    def x_of(self, u: Floats) -> Floats:
        x = np.empty(u.shape[::-1])
        t = len(self.low)
        x[:, self.order] = u.T + 0.5
        x[:, self.order[:t]] = self.low + self.width * x[:, self.order[:t]]
        return np.clip(x, 0, 1)

    def _target(self, half: int) -> Target:
        return Target.of(self.ruled_u(np.array_split(self.survey.cloud, 2)[half]), self.criterion)

    @cached_property
    def aim(self) -> Target:
        """What a search optimises."""
        return self._target(0)

    @cached_property
    def judge(self) -> Target:
        """Another sample, so that a search's luck with its own does not count."""
        return self._target(1)

    @cached_property
    def _many_runs(self) -> tuple[float, float]:
        """The D² that no number of random runs gets below, and what one of n adds, times n."""
        u = self.u_of(self.survey.region.positions(self.survey.spread(MANY_RUNS)))
        scatter = Target.of(u, self.criterion).scatter
        return max(self.judge.value(u) - scatter / MANY_RUNS, 0), scatter

    def random_value(self, n: int, blocks: int | None) -> float:
        floor, scatter = self._many_runs
        region = self.survey.region
        if not region.hard or not blocks:
            return floor + scatter / n
        u = self.u_of(region.positions(self.survey.spread(MANY_RUNS)))
        of_hard = Target.of(u[np.isin(self.order, region.hard)], self.criterion).scatter
        return floor + (scatter - of_hard) / n + of_hard / min(blocks, n)


@lru_cache(maxsize=8)
def frame_of(region: Region, criterion: str) -> Frame:
    return Frame(survey_of(region), criterion)


def is_regional(region: Region) -> bool:
    return region.is_confined and not survey_of(region).is_box


def rivals(x: Floats, region: Region) -> str:
    """What the random designs are that the one at the positions x is compared with."""
    if ends.is_screen(x, region):
        return "screens"
    return "feasible designs" if is_regional(region) else "Latin hypercubes"


def true_digits(region: Region, exact: int) -> int:
    """How many of a discrepancy's digits to show: a sample leaves only two."""
    return 2 if is_regional(region) else exact


def discrepancy(x: Floats, region: Region, criterion: str) -> float:
    """Of positions x, (n, s), in the unit cube of the stated ranges."""
    if not is_regional(region):
        return squared_discrepancy(centred(x), CRITERIA[criterion])
    frame = frame_of(region, criterion)
    return frame.judge.value(frame.u_of(x))


def random_discrepancy(n: int, region: Region, criterion: str, blocks: int | None = None) -> float:
    """The mean for Latin hypercubes; in a region, for random feasible runs.

    Factors that are hard to change have only one setting in each of the `blocks`.
    """
    if not is_regional(region):
        return shuffled_mean(even_lattice(n, region.factors, blocks), CRITERIA[criterion])
    return frame_of(region, criterion).random_value(n, blocks)


def random_designs(
    n: int,
    region: Region,
    rng: np.random.Generator,
    draws: Iterable[int],
    blocks: int | None = None,
) -> Iterator[Floats]:
    """Such designs, as positions."""
    lattice = even_lattice(n, region.factors, blocks)
    leaders = np.arange(n) % (blocks or n)
    for _ in draws:
        if not is_regional(region):
            yield rng.permuted(lattice, axis=1).T + 0.5
            continue
        values = region.values(rng.random((n, len(region.factors))))
        values[:, survey_of(region).columns] = rng.choice(survey_of(region).values, n)
        values[:, region.hard] = values[leaders][:, region.hard]
        yield region.positions(values)


def random_screens(
    x: Floats,
    region: Region,
    rng: np.random.Generator,
    draws: Iterable[int],
    blocks: int | None = None,
) -> Iterator[Floats]:
    """What a screen at the positions x is compared with: random ends, and its own centre runs."""
    is_corner = ends.at_the_ends(x, region)
    narrow = ends.ends_region(region)
    for design in random_designs(int(is_corner.sum()), narrow, rng, draws, blocks):
        yield np.vstack([ends.widened(design, region), x[~is_corner]])


def by_chance(x: Floats, region: Region, criterion: str, blocks: int | None) -> float:
    """The mean discrepancy of random designs that are like the one at the positions x."""
    if not ends.is_screen(x, region):
        return random_discrepancy(len(x) or 1, region, criterion, blocks)
    draws = range(max(min(SCREEN_DRAWS, SCREEN_WORK // (x.size * len(x))), 1))
    screens = random_screens(x, region, np.random.default_rng(0), draws, blocks)
    return float(np.mean([discrepancy(screen, region, criterion) for screen in screens]))
