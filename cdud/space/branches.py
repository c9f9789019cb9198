"""A sample that reaches every branch of the rules' “or”, however small its piece of the region."""

from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from ..core.array_types import Floats
from . import proofs
from .region import Region
from .rules.absence import only_counts
from .rules.intervals import may_hold
from .rules.tree import COMPARISONS, Node, excess, joined, linear_form
from .sampling import Sample, sample

MOST_BRANCHES = 100  # that are sought one by one
MISSED = 1 / 1024  # of a sample: with less, a branch may not be among a search's candidates
LEAST_SHARE = 1 / 256  # that it is then given
TRIAL_POINTS = 512  # to see whether some of the rules leave anything


class Reach(NamedTuple):
    sample: Sample
    is_whole: bool  # False if the region may have pieces that it lacks


def branches_of(node: Node) -> list[Node]:
    """The ways to meet it, each without an “or”; or itself, if they are too many."""
    if node.op not in ("and", "or"):
        return [node]
    ways = [branches_of(child) for child in node.args]
    if node.op == "or":
        return [branch for own in ways for branch in own]
    if prod(map(len, ways)) > MOST_BRANCHES:
        return [node]
    return [joined("and", list(parts)) for parts in product(*ways)]


def _is_one_piece(branch: Node) -> bool:
    """Linear rules leave a convex set. Counts of factors are dealt with by `pieces`."""
    return all(
        part.op in COMPARISONS and (only_counts(part) or linear_form(part.args[0]) is not None)
        for part in branch.parts("and")
    )


def _possible_branches(region: Region) -> list[tuple[Node, Node]]:
    """Each after its condition."""
    box = region.lows[None], region.highs[None]
    pairs = ((node, branch) for _, node in region.conditions for branch in branches_of(node))
    return [(node, branch) for node, branch in pairs if may_hold(branch, *box)[0]]


def _joined(parts: list[Floats], shares: Floats, count: int) -> Floats:
    shares = np.maximum(shares / shares.sum(), LEAST_SHARE)
    sizes = np.ceil(count * shares / shares.sum()).astype(int)
    z = np.vstack(
        [part[np.arange(size) % len(part)] for part, size in zip(parts, sizes, strict=True)]
    )
    return np.random.default_rng(0).permutation(z)[:count]


def sample_of_all_branches(region: Region, count: int) -> Reach:
    first = sample(region, count)
    pairs = _possible_branches(region)
    values = region.settled(region.values(first.z))[0]
    missed = [
        (node, branch)
        for node, branch in pairs
        if branch != node and (excess(branch, values) == 0).sum() <= MISSED * len(values)
    ]
    is_whole = not first.is_walked or all(_is_one_piece(branch) for _, branch in pairs)
    if not missed:
        return Reach(first, is_whole)
    # Walks that lost a branch have also crowded into the others, so then all are sampled anew.
    conditions = {node for node, _ in missed}
    sought = [pair for pair in pairs if pair[0] in conditions] if first.is_walked else missed
    is_whole = is_whole and len(sought) <= MOST_BRANCHES
    each = max(count // len(sought), TRIAL_POINTS) if first.is_walked else TRIAL_POINTS
    found = {}
    for pair in sought[:MOST_BRANCHES]:
        narrower = region.along_branch(*pair)
        if len((own := sample(narrower, each)).z):
            found[pair] = own
        else:
            is_whole = is_whole and proofs.is_empty(narrower)
    if not found.keys() & set(missed):
        return Reach(first, is_whole)
    parts = [*found.values(), *([] if first.is_walked else [first])]
    shares = np.array([part.share for part in parts])
    z = _joined([part.z for part in parts], np.nan_to_num(shares, nan=1.0), count)
    return Reach(Sample(z, min(float(shares.sum()), 1.0)), is_whole)
