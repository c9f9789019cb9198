"""Starting designs that repeat no run needlessly. `repeats` then keeps them so."""

import math

import numpy as np

from ..array_types import Floats, Ints

POOL = 20_000  # combinations to choose from; several times the most runs that a design can have


def has_repeats(u: Floats, movable: int) -> bool:
    """Whether a movable run equals any other."""
    runs = [run.tobytes() for run in u.T]
    return len(set(runs)) < len(set(runs[movable:])) + movable


def separate_runs(u: Floats, balanced: Ints, rng: np.random.Generator) -> None:
    """Rearrange balanced columns so that no combination comes twice before all have come once.

    Each column counts through its settings in turn, and skips one whenever it and the columns
    before it would start to repeat together.
    """
    n = u.shape[1]
    runs, period = np.arange(n), 1
    for k in rng.permutation(balanced):
        values = np.sort(u[k])
        settings, counts = np.unique(values, return_counts=True)
        q = len(settings)
        symbols = (runs + runs // math.lcm(period, q) % math.gcd(period, q)) % q
        by_use = np.argsort(np.bincount(symbols, minlength=q), kind="stable")
        setting_of = np.empty(q)
        setting_of[by_use] = settings[np.lexsort((rng.random(q), counts))]
        u[k] = setting_of[symbols]
        period *= q
        if period >= n:
            return


def fill_unused(
    u: Floats, movable: int, balanced: Ints, sizes: Floats, rng: np.random.Generator
) -> None:
    """Give each new run the least used combination; of those, the one whose settings are rarest."""
    counts = [int(size) for size in sizes]
    if math.prod(counts) <= POOL:
        pool = rng.permutation(np.array(list(np.ndindex(*counts))))
    else:
        pool = rng.permutation(np.unique(rng.integers(counts, size=(POOL, len(counts))), axis=0))
    columns, crowding = np.ascontiguousarray(pool.T), np.zeros(len(pool))

    def use(combination: Ints) -> None:
        shared = (columns == combination[:, None]).sum(axis=0)
        crowding[:] += shared + 1e7 * (shared == len(counts))

    for run in u[balanced, movable:].T:
        use(np.floor((run + 0.5) * sizes).astype(np.int64))
    for i in range(movable):
        choice = pool[crowding.argmin()]
        u[balanced, i] = (choice + 0.5) / sizes - 0.5
        use(choice)
