"""Which constructions suit a problem, and the part that each plays in its search."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..core.annealing.walk import level_counts
from ..core.array_types import Floats
from ..core.constructions import nets
from ..core.constructions.few_levels import builders_for, from_array
from ..core.constructions.labelling import best_fit
from ..core.regions.problem import Problem
from ..core.search import Plan

NET_RUNS = 60  # for each factor; with fewer, annealing alone does better
# With more runs than this for each sweep, annealing from random runs cannot catch up with a net,
# and is left out. In fewer factors it sometimes does.
SLOW_MIXING = 100
SLOW_FACTORS = 4


def _nets(
    problem: Problem, rng: np.random.Generator, work: float, stopped: Callable[[], bool]
) -> Iterator[Floats]:
    from scipy.stats import qmc  # slow to import

    s, n = problem.u.shape
    sobol = qmc.Sobol(s, rng=rng).random_base2((n - 1).bit_length())[:n].T
    mirrored = nets.mirrored_sequences(n, rng) if s == 2 else ()
    for x in itertools.chain([sobol], nets.lattice_rules(n, s, rng, stopped), mirrored):
        yield nets.by_ranks(problem, x)


def with_constructions(plan: Plan, problem: Problem) -> Plan:
    s, n = problem.u.shape
    categories = [k for k in problem.nominal if not problem.domain.free[k]]
    if (fit := best_fit(problem, categories)) and len(fit.columns) == len(categories):
        return plan._replace(array=partial(from_array, fit), array_columns=fit.columns)
    fine = problem.domain.movable == n and level_counts(problem).min() > n / 8
    if fine and s > 1 and n >= NET_RUNS * s:
        alone = s >= SLOW_FACTORS and n > SLOW_MIXING * plan.sweeps and n >= 5 * NET_RUNS * s
        return plan._replace(net=_nets, net_alone=alone)
    return plan._replace(rivals=tuple(builders_for(problem)))
