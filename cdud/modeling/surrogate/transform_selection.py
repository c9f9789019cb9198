"""Choosing the scale of a response, and finding out whether another would serve it better."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.progress import Watcher
from ...errors import InputError
from ...space.factor import Factor
from ..gp.hyperparameters import Peak
from ..gp.model_average import evidence_of, peaks_of
from ..gp.training_data import Data
from .observations import Observations
from .output_transform import Scale, Warp, warps_for

CLEAR_GAIN, CLEAR_GAIN_EACH = 5.0, 0.2  # in log evidence: at least, and for each run
LEAST_RATIO = 1.5  # of the highest result to the lowest, for a logarithm to make any difference
WIDE_RATIO = 30  # of a factor's high to its low, for the same
ENOUGH_RUNS = 250  # to compare two scales by
MOST_WIDE = 3  # such factors that are tried one by one


class Scaled(NamedTuple):
    """The results on one scale, with each kernel's peak."""

    scale: Scale
    data: Data
    peaks: list[Peak]
    evidence: float  # of the results in their own unit, so that scales can be compared

    @classmethod
    def of(cls, seen: Observations, warp: Warp, watcher: Watcher) -> "Scaled":
        scale = Scale.of(seen.response, seen.results, warp)
        data = seen.data(scale)
        if not (peaks := peaks_of(data, watcher)):
            raise InputError(
                f"No model fits “{seen.response.name}”: runs at almost the same settings differ. "
                "Allow for noise, or leave some of them out."
            )
        stretch = scale.log_stretch(seen.row_results, data.exact)
        return cls(scale, data, peaks, evidence_of(peaks) + stretch)


def best_scaled(seen: Observations, watcher: Watcher) -> Scaled:
    warps = warps_for(seen.response, seen.results)
    parts = (watcher.part(k / len(warps), (k + 1) / len(warps)) for k in range(len(warps)))
    found = (Scaled.of(seen, warp, part) for warp, part in zip(warps, parts, strict=True))
    return max(found, key=lambda scaled: scaled.evidence)


def _is_clearly_better(
    other: Observations, seen: Observations, evidence: float, watcher: Watcher
) -> bool:
    """Whether the same runs, seen otherwise, beat `evidence`."""
    if len(seen.runs) > ENOUGH_RUNS:
        exact_first = np.argsort(seen.sides != 0, kind="stable")
        some = np.union1d(
            np.linspace(0, len(seen.runs) - 1, ENOUGH_RUNS, dtype=int), exact_first[:5]
        )
        other, seen = other.only(some), seen.only(some)
        if np.ptp(seen.results) == 0:
            return False
        evidence = best_scaled(seen, watcher.part(0, 0)).evidence
    gain = best_scaled(other, watcher.part(0, 0)).evidence - evidence
    return gain > max(CLEAR_GAIN, CLEAR_GAIN_EACH * len(other.firsts))


def other_scale_is_better(seen: Observations, evidence: float, watcher: Watcher) -> bool:
    """Whether to take the response's logarithm; or if that is taken, not to."""
    lowest, highest = seen.results.min(), seen.results.max()
    if lowest <= 0 or highest < LEAST_RATIO * lowest:
        return False
    other = replace(seen, response=replace(seen.response, log=not seen.response.log))
    return _is_clearly_better(other, seen, evidence, watcher)


def factors_for_log_scale(seen: Observations, evidence: float, watcher: Watcher) -> list[str]:
    """Those that span decades, if a log scale for them predicts clearly better."""
    lows, highs = seen.values.min(axis=0), seen.values.max(axis=0)
    wide = [
        k
        for k, factor in enumerate(seen.inputs.factors)
        if not (factor.levels or factor.distribution or factor.scale == "log")
        and min(factor.low, lows[k]) > 0
        and highs[k] >= WIDE_RATIO * lows[k]
    ]
    trials = [[k] for k in wide[:MOST_WIDE]]
    if len(wide) > 1:
        trials.insert(0, wide)
    for chosen in trials:
        factors, spans = list(seen.inputs.factors), list(seen.inputs.spans)
        for k in chosen:
            factors[k], spans[k] = Factor(factors[k].name, lows[k], highs[k], scale="log"), (0, 1)
        inputs = replace(seen.inputs, factors=tuple(factors), spans=tuple(spans))
        if _is_clearly_better(replace(seen, inputs=inputs), seen, evidence, watcher):
            return [factors[k].name for k in chosen]
    return []
