"""Which runs share a block, and how many blocks new runs should come in."""

import math
from collections import Counter
from collections.abc import Collection
from statistics import median

import numpy as np

from ..formatting import counted, listing
from ..space.cube import unit_points
from ..space.region import Region
from .order import chosen_order
from .record import Experiment
from .rows import Role

MOST_BLOCKS = 0.75  # for each run: with more, their shifts could not be told from noise
SPARE_BLOCKS = 4  # beyond the hard factors' terms: fewer leave a test of those next to no power
STRAYING = 0.05  # of a range: a setting that differs by less in a named block was only measured


def blocks_of(experiment: Experiment) -> tuple[str, ...]:
    """Each run's block. A new one also begins wherever a hard factor is set to another value."""
    rows = experiment.rows
    hard = [experiment.region.factors[k] for k in experiment.region.hard]
    if not hard or not len(rows):
        return rows.blocks
    is_named = bool(rows.with_role(Role.BLOCK))
    labels = rows.blocks if is_named else [str(batch) for batch in rows.batches]
    positions = unit_points(rows.settings, hard)
    allowed = [STRAYING if is_named and not factor.is_category else 0 for factor in hard]
    leaders: dict[str, int] = {}  # by label, the first run of its latest block
    own = [0] * len(rows)
    for i in chosen_order(experiment):
        leader = leaders.setdefault(labels[i], i)
        if (np.abs(positions[i] - positions[leader]) > allowed).any():
            leaders[labels[i]] = i
        own[i] = leaders[labels[i]]
    numbers = {leader: str(k) for k, leader in enumerate(dict.fromkeys(own), start=1)}
    if is_named and len(numbers) == len(leaders):
        return rows.blocks
    return tuple(numbers[leader] for leader in own)


def block_count(experiment: Experiment) -> int:
    return len(set(blocks_of(experiment)))


def blocks_needed(region: Region) -> int:
    """To judge the slopes of the factors that are hard to change."""
    hard = (region.factors[k] for k in region.hard)
    return 1 + sum(f.count - 1 if f.is_category else 1 for f in hard) + SPARE_BLOCKS


def first_blocks(n: int, region: Region) -> int:
    """For a new design: about twice as many as each has runs, and of equal size if that is near."""
    if not region.hard:
        return 1
    if len(region.hard) == len(region.factors):  # a block would hold nothing but repeats
        return n
    wanted = max(blocks_needed(region), math.sqrt(2 * n))
    counts = range(min(blocks_needed(region), n // 2) or 1, n // 2 + 1)
    even = [count for count in counts if n % count == 0 and count <= 1.5 * wanted]
    near = [count for count in even if count >= wanted / 1.5] or counts
    return min(near, key=lambda count: abs(count - wanted), default=1)


def further_blocks(experiment: Experiment, n: int) -> int:
    """For n more runs: blocks of about the size that it began with."""
    if not experiment.region.hard:
        return 1
    blocks = blocks_of(experiment)
    first = experiment.rows.in_batch(min(experiment.rows.batches))
    return max(round(n / median(Counter(blocks[i] for i in first).values())), 1)


def blocks_for(experiment: Experiment, n: int, held: Collection[str] = ()) -> list[int]:
    """The block of each of n more runs, from 0. The first blocks take any odd runs."""
    factors = experiment.region.factors
    if all(factor.hard or factor.name in held for factor in factors):  # nothing varies in a block
        return list(range(n))
    count = further_blocks(experiment, n)
    return sorted(i % count for i in range(n))


def _hard_names(region: Region) -> str:
    return listing([region.factors[k].name for k in region.hard])


def set_up_note(region: Region, n: int, blocks: int) -> str:
    verb = "is" if len(region.hard) == 1 else "are"
    size = counted(n // blocks, "run") if n % blocks == 0 else f"about {n / blocks:.0f} runs"
    return (
        f"{_hard_names(region)} {verb} set anew for each block, even to the same value: there "
        f"{'is' if blocks == 1 else 'are'} {counted(blocks, 'block')} of {size}."
    )


def few_blocks_warning(region: Region, blocks: int) -> str | None:
    if not region.hard or blocks >= (needed := blocks_needed(region)):
        return None
    return (
        f"With {counted(blocks, 'block')}, the effect of {_hard_names(region)} can hardly be told "
        f"from the differences between set-ups. {needed} blocks would do."
    )
