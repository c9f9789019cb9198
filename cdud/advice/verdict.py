"""A model's grade in words, with its reason and its mend."""

from typing import NamedTuple

import numpy as np

from ..formatting import quoted
from ..modeling.surrogate.grading import GOOD, POOR, Cause, Grade
from ..modeling.surrogate.response_model import ResponseModel

TOO_POOR = "This model is too poor to trust."


class Verdict(NamedTuple):
    grade: Grade
    sentence: str
    q2: float
    cause: Cause | None = None  # if it is not good


def _mend(model: ResponseModel) -> str:
    grading = model.grading
    if grading.other_scale is not None:
        change = f"model the logarithm of “{model.name}”"
        if factors := grading.other_scale.factors:
            change = f"give {quoted(factors)} a log scale"
        elif model.response.log:
            change = f"model “{model.name}” itself"
        return f"It is on the wrong scale: {change}."
    if grading.cause == Cause.NOISE and grading.is_shifting:
        return (
            "What it misses is mostly the shift from one set-up to the next. Add blocks, or look "
            "for what differs between them."
        )
    if grading.cause == Cause.NOISE:
        finding = "there are runs enough to show a pattern"
        if grading.repeats_show_noise:
            finding = "repeats differ about as much"
        return (
            f"What it misses is mostly noise: {finding}. Measure more precisely, widen the ranges, "
            "or look for a factor that is not under control."
        )
    mend = "There are too few runs for so varied a response: add runs, or narrow the ranges."
    if grading.q2 >= GOOD:
        mend = "A few more runs would show whether it holds."
    if model.response.noisy and len(np.unique(model.data.z, axis=0)) == len(model.data.z):
        mend += " A few repeats would show how much of it is noise."
    return mend


def _unseen(model: ResponseModel) -> str:
    """What was left out in turn."""
    return "whole blocks" if model.data.is_split_plot else "runs"


def _of_numbers(model: ResponseModel) -> str:
    grade = model.grading.grade
    q2 = model.grading.q2
    share = "none" if q2 < 0.005 else "over 99%" if q2 > 0.995 else f"{min(q2, 0.99):.0%}"
    finding = f"It predicts {share} of the variation in {_unseen(model)} that it was not shown"
    runs = len(model.data.y)
    if grade == "good":
        return f"The model predicts well. {finding}."
    if grade == "rough":
        luck = f", but with {runs} runs part of that could be chance" if q2 >= GOOD else ""
        advice = "trust its trends, not its figures"
        return f"The model is rough. {finding}{luck}: {advice}. {_mend(model)}"
    luck = f", which with {runs} runs could be chance" if q2 >= POOR else ""
    return f"{TOO_POOR} {finding}{luck}. {_mend(model)}"


def _of_passes(model: ResponseModel) -> str:
    rate = float(model.observed.mean())
    where = " in blocks" if model.data.is_split_plot else ""
    finding = (
        f"It foretells {model.grading.foretold:.0%} of the runs{where} that it was not shown, "
        f"where always guessing the commoner result gives {max(rate, 1 - rate):.0%}."
    )
    if model.grading.grade == "good":
        return f"The model knows the chances well. {finding}"
    opening = "The model is rough." if model.grading.grade == "rough" else TOO_POOR
    mend = "A pass or a failure says little, so add runs, or measure a number instead."
    return f"{opening} {finding} {mend}"


def verdict_of(model: ResponseModel) -> Verdict:
    grading = model.grading
    sentence = _of_passes(model) if model.is_pass_fail else _of_numbers(model)
    return Verdict(grading.grade, sentence, grading.q2, grading.cause)
