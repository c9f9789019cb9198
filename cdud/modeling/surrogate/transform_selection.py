"""Choosing the scale of a response, and finding out whether another would serve it better."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.progress import Watcher
from ...errors import InputError
from ...space.factor import Factor
from ..gp.exact_gp import ExactGP
from ..gp.inference.hyperparameters import LaplaceFit
from ..gp.inference.scatter import Scatter, scatter_in
from ..gp.model_average import evidence_of, laplace_fits
from ..gp.training_data import TrainingData
from .observations import Observations
from .output_transform import CHANCE, OutputTransform, Probit, Warp, warps_for

CLEAR_GAIN = 5.0  # in log evidence
CLEAR_GAIN_EACH = 0.2  # the same, for each run
LEAST_RATIO = 1.5  # of the highest result to the lowest, for a logarithm to make any difference
WIDE_RATIO = 30  # of a factor's high to its low, for the same
ENOUGH_RUNS = 250  # to compare two scales by
MOST_WIDE = 3  # such factors that are tried one by one


class TransformedFit(NamedTuple):
    """The results on one scale, with each kernel's Laplace fit."""

    observations: Observations
    transform: OutputTransform
    data: TrainingData
    laplaces: list[LaplaceFit]
    evidence: float  # the log density of the results in their own unit, so that fits compare
    scatter: Scatter | None = None  # once it has been looked for; `evidence` is without it

    @classmethod
    def of(
        cls, observations: Observations, warp: Warp | Probit, watcher: Watcher
    ) -> "TransformedFit":
        if isinstance(warp, Probit):
            transform = CHANCE
        else:
            transform = OutputTransform.of(observations.response, observations.results, warp)
        data = observations.data(transform)
        if not (laplaces := laplace_fits(data, watcher)):
            raise InputError(
                f"No model fits “{observations.response.name}”: runs at almost the same "
                "settings differ. Allow for noise, or leave some of them out."
            )
        evidence = evidence_of(laplaces)
        if not data.binary:
            half = (data.exact.sum() - 1) / 2
            evidence += math.lgamma(half) - half * math.log(math.pi)  # the likelihood's constant
            evidence += transform.log_stretch(observations.row_results, data.exact)
        return cls(observations, transform, data, laplaces, evidence)

    @property
    def likeliest(self) -> ExactGP:
        return max(self.laplaces, key=lambda laplace: laplace.evidence).mode.gp

    def with_scatter(self, watcher: Watcher) -> "TransformedFit":
        """With a noise that differs from run to run, if the runs show that."""
        if self.scatter or not self.data.noisy or self.data.binary:
            return self
        scatter = scatter_in(max(self.laplaces, key=lambda one: one.evidence), watcher.check)
        laplaces = laplace_fits(scatter.data, watcher) if scatter.log_odds else []
        if not laplaces:
            return self._replace(scatter=scatter._replace(log_odds=0.0))
        return self._replace(data=scatter.data, laplaces=laplaces, scatter=scatter)


def best_transformed(observations: Observations, watcher: Watcher) -> TransformedFit:
    if observations.is_pass_fail:
        return TransformedFit.of(observations, CHANCE.warp, watcher)
    warps = warps_for(observations.response, observations.results)
    fits = (TransformedFit.of(observations, warp, part) for warp, part in watcher.parts(warps))
    return max(fits, key=lambda fit: fit.evidence)


def _is_clearly_better(
    other: Observations, observations: Observations, evidence: float, watcher: Watcher
) -> bool:
    """Whether the same runs, seen otherwise, beat `evidence`."""
    if len(observations.runs) > ENOUGH_RUNS:
        exact_first = np.argsort(observations.sides != 0, kind="stable")
        some = np.union1d(
            np.linspace(0, len(observations.runs) - 1, ENOUGH_RUNS, dtype=int), exact_first[:5]
        )
        other = other.only(some)
        observations = observations.only(some)
        if np.ptp(observations.results) == 0:
            return False
        evidence = best_transformed(observations, watcher.part(0, 0)).evidence
    gain = best_transformed(other, watcher.part(0, 0)).evidence - evidence
    return gain > max(CLEAR_GAIN, CLEAR_GAIN_EACH * len(other.firsts))


def other_scale_is_better(observations: Observations, evidence: float, watcher: Watcher) -> bool:
    """Whether to take the response's logarithm; or if that is taken, not to."""
    lowest = observations.results.min()
    highest = observations.results.max()
    if lowest <= 0 or highest < LEAST_RATIO * lowest:
        return False
    other = replace(
        observations, response=replace(observations.response, log=not observations.response.log)
    )
    return _is_clearly_better(other, observations, evidence, watcher)


def factors_for_log_scale(
    observations: Observations, evidence: float, watcher: Watcher
) -> list[str]:
    """Those that span decades, if a log scale for them predicts clearly better."""
    lows = observations.values.min(axis=0)
    highs = observations.values.max(axis=0)
    wide = [
        k
        for k, factor in enumerate(observations.encoding.factors)
        if not (factor.levels or factor.distribution or factor.scale == "log")
        and min(factor.low, lows[k]) > 0
        and highs[k] >= WIDE_RATIO * lows[k]
    ]
    trials = [[k] for k in wide[:MOST_WIDE]]
    if len(wide) > 1:
        trials.insert(0, wide)
    for chosen in trials:
        factors = list(observations.encoding.factors)
        spans = list(observations.encoding.spans)
        for k in chosen:
            factors[k] = Factor(factors[k].name, lows[k], highs[k], scale="log")
            spans[k] = (0, 1)
        encoding = replace(observations.encoding, factors=tuple(factors), spans=tuple(spans))
        if _is_clearly_better(
            replace(observations, encoding=encoding), observations, evidence, watcher
        ):
            return [factors[k].name for k in chosen]
    return []
