"""The answer's sentences on its setting, and on how sure that is."""

from collections.abc import Collection, Sequence

from ..core.array_types import Floats
from ..decisions.best import Alternative, Best
from ..decisions.limits import Conflict
from ..decisions.windows import Window
from ..experiment.goals import Aim, Goal
from ..formatting import (
    all_of,
    chance_text,
    listing,
    plural,
    rounded,
    rounded_up,
    two_digits,
    with_band,
    with_unit,
)
from ..modeling.gp.model_average import BAND
from ..modeling.optimisation.repeats import odd_results
from ..modeling.surrogate.response_model import ResponseModel
from .findings import bands
from .setting_words import setting_phrase, setting_texts
from .verdict import verdict_of

MOST_FREE = 8  # factors that are named as free
_BETTER = {Aim.MAX: "higher", Aim.MIN: "lower", Aim.TARGET: "nearer its target"}


def subject(model: ResponseModel) -> str:
    return f"the chance of {model.name}" if model.is_pass_fail else model.name


def _amount(model: ResponseModel, size: float) -> str:
    return with_unit(two_digits(size), model.response.unit)


def what_to_set(
    best: Best, values: Floats, free: Collection[str] = (), more: Sequence[str] = ()
) -> str:
    """The setting, without the factors that are free or beyond control."""
    model = best.objective.first
    uncontrolled = [model.factors[k].name for k in best.objective.uncontrolled]
    return setting_phrase(model, values, [*free, *uncontrolled], more)


def prediction_text(best: Best, values: Floats) -> str:
    parts = []
    for model in best.objective.models.values():
        band = bands(model, values[None], unit=model.response.unit)[0]
        is_chance = model.is_pass_fail
        parts.append(
            f"a chance of {band} that {model.name} passes" if is_chance else f"{model.name} {band}"
        )
    return listing(parts)


def conflict_sentence(conflict: Conflict) -> str:
    reached = f"the nearest that {conflict.response} comes is {with_band(*conflict.nearest)}"
    wanted = listing([demand.described(name) for name, demand in conflict.demands.items()])
    if others := [name for name in conflict.demands if name != conflict.response]:
        return (
            f"No setting is predicted to meet {wanted} together. These conflict: with "
            f"{listing(others)} kept, {reached}."
        )
    return f"No setting is predicted to give {wanted}: {reached}."


def setting_sentences(best: Best, windows: Sequence[Window]) -> list[str]:
    objective = best.objective
    free = [window.factor.name for window in windows if window.is_free]
    anything = [f"any {name}" for name in free]
    if len(free) > MOST_FREE:
        anything = [f"any values of the other {len(free)} factors"]
    goals = [
        goal.described(subject(objective.models[name])) for name, goal in objective.goals.items()
    ]
    verb = "use" if best.is_trusted and not best.is_far_out else "the best guess is"
    wanted = f"For {listing(goals)}, {verb}"
    sentences = []
    if best.conflict:
        sentences.append(conflict_sentence(best.conflict))
        wanted = "The nearest to that is"
    where = what_to_set(best, best.values, free, anything)
    sentences += [
        f"{wanted} {where}." if where else "Every factor is beyond control, so none is to be set.",
        f"The prediction there is {prediction_text(best, best.values)}.",
    ]
    if coarse := [objective.first.factors[k].name for k in best.coarse_factors]:
        sentences.append(
            f"Most of that doubt is because the runs have only a few values of {all_of(coarse)}, "
            "and this setting lies between them."
        )
    if objective.success:
        chance = chance_text(objective.chance(best.values[None])[0])
        sentences.append(f"Going by the runs that failed, its chance of working is {chance}.")
    return sentences + _in_service_sentences(best)


def _in_service_sentences(best: Best) -> list[str]:
    objective = best.objective
    factors = objective.first.factors
    texts = setting_texts(objective.first, best.values)
    sentences = []
    for k in objective.uncontrolled:
        factor = factors[k]
        over = f"the distribution of “{factor.name}”"
        if not factor.distribution:
            over = f"“{factor.name}” as it occurred, which is beyond control"
        usual = with_unit(texts[factor.label], factor.unit)
        sentences.append(f"It is the best on average over {over}; the prediction is for {usual}.")
    if objective.service.drifting:
        averages = objective.predicted(best.values[None], exactly=True)
        moved = [
            f"{subject(model)} averages {_average(model, best, averages[name])}"
            for name, model in objective.models.items()
            if objective.goals[name].kind != Aim.LIMITS
        ]
        sentences += [f"As the settings drift, {listing(moved)}."] if moved else []
    return sentences


def _average(model: ResponseModel, best: Best, in_service: Floats) -> str:
    doubt = BAND * model.predict(best.values[None])["sd"].iloc[0]
    mean = with_unit(rounded(in_service.mean(), doubt), model.response.unit)
    return f"{mean} and varies by {two_digits(in_service.std())} (one standard deviation)"


def alternative_sentence(best: Best, alternative: Alternative, windows: Sequence[Window]) -> str:
    free = [window.factor.name for window in windows if window.is_free]
    values, chance = alternative
    return (
        f"Another setting may be about as good (a chance of {chance_text(chance)}): "
        f"{what_to_set(best, values, free)}, with {prediction_text(best, values)}."
    )


def rising_sentences(windows: Sequence[Window]) -> list[str]:
    sentences = []
    for end, side in (("top", 1), ("bottom", -1)):
        if names := [window.factor.name for window in windows if window.rising == side]:
            ranges = f"{plural('range', len(names))} of {all_of(names)}"
            sentences.append(f"It is still improving at the {end} of the {ranges}.")
    return sentences


def blind_spot_sentences(best: Best) -> list[str]:
    factors = best.objective.first.factors
    sentences = []
    if names := [factors[k].name for k in best.never_varied]:
        sentences.append(f"{all_of(names)} never varied, so no other value can be recommended.")
    levels = [(factors[k], int(level)) for k, level in best.untried_levels]
    if untried := [f"{factor.name} {(factor.levels or ())[level]}" for factor, level in levels]:
        sentences.append(f"No run has tried {listing(untried)}.")
    if names := [factors[k].name for k in best.missed_ranges]:
        sentences.append(
            f"No run lies in the present {plural('range', len(names))} of {all_of(names)}."
        )
    elif best.is_far_out:
        sentences.append("That setting lies far outside the runs, where the model can only guess.")
        if (near := best.near_the_runs) is not None:
            where = what_to_set(best, near)
            sentences.append(
                f"Near the runs, the best is {where}, with {prediction_text(best, near)}."
            )
    return sentences


def survey_sentences(best: Best) -> list[str]:
    if best.objective.first.survey.is_whole:
        return []
    return [
        "The rules leave so little room that separate parts of it may have been missed, and "
        "nothing is claimed of those. If you know of a setting that is unlike all the runs, add it "
        "to the rules with “or”."
    ]


def _may_gain(model: ResponseModel, goal: Goal, size: float, negligible: float) -> str:
    # Less than this is below what the search for rivals can resolve.
    bound = rounded_up(max(size, negligible / 100))
    shown = _amount(model, min(bound, negligible) if size <= negligible else bound)
    return f"{subject(model)} {_BETTER[goal.kind]} by more than {shown}"


def shortfall_sentences(best: Best) -> list[str]:
    """How much may be left to gain, and whether that matters."""
    objective = best.objective
    shortfalls = best.regret.shortfalls
    aims = [name for name, goal in objective.goals.items() if goal.kind != Aim.LIMITS]
    sentences = []
    if aims:
        gains = [
            _may_gain(
                objective.models[name],
                objective.goals[name],
                shortfalls[name],
                objective.negligible(name),
            )
            for name in aims
        ]
        cost = " at no cost to another goal" if len(objective.goals) > 1 else ""
        sizes = listing(
            [_amount(objective.models[name], objective.negligible(name)) for name in aims]
        )
        is_small = all(shortfalls[name] <= objective.negligible(name) for name in aims)
        verdict = (
            f"That is negligible (up to {sizes})."
            if is_small
            else f"Only {sizes} would be negligible."
        )
        where = "in the ranges" if objective.first.survey.is_whole else "that was found"
        if objective.space.region.listed and objective.first.survey.is_whole:
            where = "from the list"
        if objective.needs_margin:
            where += " that has enough margin"
            cost = cost if len(aims) > 1 else ""
        sentences += [
            f"Nine times in ten, no setting {where} has {', or '.join(gains)}{cost}.",
            verdict,
        ]
    for name in (name for name in objective.goals if name not in aims):
        model = objective.models[name]
        if shortfalls[name]:
            amount = _amount(model, rounded_up(shortfalls[name]))
            sentences.append(f"{model.name} may lie outside its limits, by up to {amount}.")
        elif name not in objective.limits:  # of the others, the share outside is given
            sentences.append(f"{model.name} keeps its limits at least nine times in ten.")
    if len(odd_results(objective, promising=True)):
        sentences.append(
            "That leaves out an odd result that beats all others, until it is repeated."
        )
    return sentences


def verdict_sentences(models: Sequence[ResponseModel]) -> list[str]:
    if len(models) == 1:
        return [verdict_of(models[0]).sentence]
    doubtful = [model for model in models if model.grading.grade != "good"]
    return [f"{model.name}: {verdict_of(model).sentence}" for model in doubtful] or [
        "Each model predicts well."
    ]
