"""Each kernel's weight in the average, and leave-one-out predictions by importance sampling."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ....core.array_types import Floats, Ints
from ..exact_gp import ExactGP
from ..training_data import TrainingData

# A kernel's weight is evidence^EVIDENCE_POWER / E^ERROR_POWER, where E sums its squared
# leave-one-out misses. Evidence alone is too sure of one kernel, as none of them is the truth.
EVIDENCE_POWER = 0.2
ERROR_POWER = 2.0
CENTRE_REPEATS = 3  # a setting run so often, and more than any other, is the centre of a sheet


def groups_of(data: TrainingData) -> list[Ints]:
    """Runs that must be left out together, as each would give the others' answer away.

    In a split plot those are the blocks, since a new setting takes a new one. Otherwise they are
    repeats; but not centre runs, nor those of a factorial: nobody will ask what happens without
    those.
    """
    if data.blocks is not None and data.is_split_plot:
        return [np.flatnonzero(members) for members in data.blocks.T if members.sum() > 1]
    same, counts = np.unique(data.z, axis=0, return_inverse=True, return_counts=True)[1:]
    grid = math.prod(len(np.unique(data.z[:, own], axis=0)) for own in data.points.columns)
    if 2 * len(counts) >= grid:
        return []
    groups = sorted(
        (np.flatnonzero(same.ravel() == k) for k in np.flatnonzero(counts > 1)), key=len
    )
    others = len(groups[-2]) if len(groups) > 1 else 1
    if groups and len(groups[-1]) >= CENTRE_REPEATS and len(groups[-1]) > others:
        groups.pop()
    return groups


class LeaveOneOut(NamedTuple):
    """For each run, its prediction from the others."""

    mean: Floats
    variance: Floats
    log_density: Floats  # of its result
    squared_miss: Floats  # of a single draw, on average
    wildness: Floats  # the share of the draws in which it is wild

    @classmethod
    def of(
        cls, data: TrainingData, draws: Sequence[ExactGP], together: Sequence[Ints]
    ) -> "LeaveOneOut":
        """The draws were chosen with every run known, so each counts less where it fits well."""
        means, variances = np.array([draw.leave_one_out(together) for draw in draws]).transpose(
            1, 0, 2
        )
        ones = np.ones(len(data.y))
        inflations = np.array(
            [ones if d.data.inflation is None else d.data.inflation for d in draws]
        )
        noises = np.array([draw.noise_variances for draw in draws])
        spreads = variances + noises * (inflations - 1)  # of each result, as the draw sees it
        scores = (data.y - means) / np.sqrt(spreads)
        freedom = max(len(data.y) - 2, 3)
        densities = -(freedom + 1) / 2 * np.log1p(scores**2 / freedom) - np.log(spreads) / 2
        if data.sides is not None:
            densities = np.where(data.exact, densities, special.log_ndtr(-data.sides * scores))
        weights = special.softmax(-densities, axis=0)
        weights = np.minimum(weights, len(draws) ** -0.5)  # after Ionides (2008)
        mean, variance = mixed(weights / weights.sum(axis=0), means, variances)
        density = np.log(len(draws)) - special.logsumexp(-densities, axis=0)
        return cls(
            mean,
            variance,
            density,
            (data.misses(means) ** 2).mean(axis=0),
            (inflations > 1).mean(axis=0),
        )


def mixed(weights: Floats, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of a mixture along the first axis."""
    mean = (weights * means).sum(axis=0)
    return mean, (weights * (variances + (means - mean) ** 2)).sum(axis=0)


def kernel_weights(evidence: Floats, errors: Floats) -> Floats:
    """Along the first axis, from each one's evidence and its squared misses of runs left out."""
    logits = EVIDENCE_POWER * evidence - ERROR_POWER * np.log(errors + 1e-30)
    return np.asarray(special.softmax(logits, axis=0))


class Weighed(NamedTuple):
    weights: Floats  # of the kernels
    means: Floats  # of each run, given the others
    variances: Floats
    wildness: Floats  # each run's chance of being wild

    @classmethod
    def of(cls, evidence: Floats, each: Sequence[LeaveOneOut]) -> "Weighed":
        """A run is predicted with the kernels weighted as they would be without it."""
        means, variances, densities, squares, wildness = np.array(each).transpose(1, 0, 2)
        weights = kernel_weights(evidence, squares.sum(axis=1))
        squares = squares * (1 - weights @ wildness)  # to miss a wild result is no fault
        weights = kernel_weights(evidence, squares.sum(axis=1))
        others = np.maximum(squares.sum(axis=1, keepdims=True) - squares, 0)
        without = kernel_weights(evidence[:, None] - densities, others)
        return cls(weights, *mixed(without, means, variances), np.minimum(weights @ wildness, 1))
