"""Scores for any design, and where it stands among others of its size."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.array_types import Floats
from ..core.criteria import CRITERIA, centred, shuffled_mean, squared_discrepancy
from ..core.progress import UNWATCHED, Watcher
from ..errors import InputError
from ..experiment import diagnostics
from ..experiment.blocks import block_count
from ..experiment.record import Experiment
from ..experiment.search_config import SearchConfig
from ..space import ends
from ..space.cube import even_lattice, unit_points
from ..space.region import region_of
from .batches import first_batch
from .measures import by_chance, discrepancy, is_regional, random_designs, random_screens, rivals
from .restarts import Controls

RANDOM_WORK = 2e9  # n²s, summed over the random designs
REGION_WORK = 8000  # what a region's sample adds to one n of that


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """Discrepancies are squared; distances are in the unit cube."""

    cd2: float
    wd2: float
    md2: float
    smallest_distance: float  # NaN for one run
    largest_correlation: float  # in size; NaN if no two factors vary
    coverage: pd.DataFrame = field(repr=False)
    random_cd2: Floats = field(
        repr=False
    )  # of Latin hypercubes, or under rules of random feasible runs
    random_mean_cd2: float
    generated_cd2: float  # of `generate` with the same runs and factors
    warnings: list[str]
    rivals: str = ""  # what the random designs are; a screen is compared with screens

    @property
    def beats_random(self) -> float:
        """The share of those random designs that are less uniform."""
        return float((self.random_cd2 > self.cd2 * (1 + 1e-9)).mean())


def _smallest_distance(x: Floats) -> float:
    from scipy.spatial.distance import pdist  # slow to import

    return float(pdist(x).min()) if len(x) > 1 else np.nan


def _largest_correlation(x: Floats) -> float:
    varying = x[:, np.ptp(x, axis=0) > 0]
    if varying.shape[1] < 2:
        return np.nan
    return float(np.abs(np.triu(np.corrcoef(varying.T), 1)).max())


class Projections(NamedTuple):
    """CD² of every pair of factors, as s×s matrices with NaN on the diagonal."""

    values: Floats
    ours: Floats  # in a design of cdud's that keeps its strata
    random: Floats  # the mean over Latin hypercubes

    @property
    def standing(self) -> Floats:
        """0 is as good as ours, and 1 as random runs. A coarse pair leaves little between them."""
        return (self.values - self.ours) / np.maximum(self.random - self.ours, 0.1 * self.random)


def _set_ups(experiment: Experiment, n: int) -> int:
    """Designs to compare with set the factors that are hard to change just as often."""
    return min(block_count(experiment), n) if experiment.region.hard else 1


def projections(experiment: Experiment, most: int, watcher: Watcher = UNWATCHED) -> Projections:
    """Of the first `most` factors, in a box."""
    factors = experiment.region.factors[:most]
    x = experiment.counted_points()[:, :most]
    c = CRITERIA["cd"]
    blocks = _set_ups(experiment, len(x))
    is_screen = ends.is_screen(experiment.counted_points(), experiment.region)
    config = SearchConfig(effort="quick", keep_strata=True, blocks=blocks, ends_only=is_screen)
    controls = Controls.watched_by(watcher.part(0, 0))
    ours = first_batch(len(x), region_of(factors, ()), config, controls).settings
    u = centred(x)
    own = centred(unit_points(ours, factors))
    lattice = own if is_screen else even_lattice(len(x), factors, blocks)
    matrices = np.full((3, len(factors), len(factors)), np.nan)
    for j, k in zip(*np.triu_indices(len(factors), 1), strict=True):
        watcher.check()
        values = [squared_discrepancy(design[[j, k]], c) for design in (u, own)]
        matrices[:, j, k] = matrices[:, k, j] = [*values, shuffled_mean(lattice[[j, k]], c)]
    return Projections(*matrices)


def assess(experiment: Experiment, effort: str, watcher: Watcher = UNWATCHED) -> Evaluation:
    """Of the runs inside the present ranges and rules."""
    region = experiment.region
    x = experiment.counted_points()
    if not len(x):
        raise InputError(
            "No run lies inside the present ranges and rules, so there is nothing to score."
        )
    (n, s) = x.shape
    rng = np.random.default_rng(0)
    controls = Controls.watched_by(watcher.part(0, 0.7))
    blocks = _set_ups(experiment, n)
    config = SearchConfig.checked(effort=effort, blocks=blocks)
    if is_screen := ends.is_screen(x, region):
        centres = int((~ends.at_the_ends(x, region)).sum())
        config = replace(
            config, ends_only=True, centre_runs=centres, blocks=min(blocks, n - centres)
        )
    ours = first_batch(n, region, config, controls).batch.search
    assert ours is not None
    draws = range(
        int(np.clip(RANDOM_WORK / (n * s * (n + REGION_WORK * is_regional(region))), 5, 1000))
    )
    watched = watcher.part(0.7, 1).each(draws)
    if is_screen:
        others = random_screens(x, region, rng, watched, blocks)
    else:
        others = random_designs(n, region, rng, watched, blocks)
    random = [discrepancy(other, region, "cd") for other in others]
    return Evaluation(
        cd2=discrepancy(x, region, "cd"),
        wd2=discrepancy(x, region, "wd"),
        md2=discrepancy(x, region, "md"),
        smallest_distance=_smallest_distance(x),
        largest_correlation=_largest_correlation(x),
        coverage=diagnostics.coverage(experiment.rows.settings[experiment.counted()], region),
        random_cd2=np.array(random),
        random_mean_cd2=by_chance(x, region, "cd", blocks),
        rivals=rivals(x, region),
        generated_cd2=ours.squared_discrepancy,
        warnings=[
            *diagnostics.outside_warnings(experiment),
            *diagnostics.design_warnings(x, region, diagnostics.meant_repeats(experiment)),
        ],
    )
