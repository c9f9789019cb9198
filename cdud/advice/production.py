"""What production will see at the best setting, in sentences."""

from collections.abc import Sequence

from ..decisions.best import Best
from ..decisions.production import Cause, Production
from ..decisions.ranges import MOST_FACTORS, Range
from ..formatting import listing, plain, two_digits, with_share_range, with_unit
from ..modeling.optimisation.out_of_spec import RESOLUTION
from ..space.factor import Factor
from .claims import subject
from .setting_words import factors_beside, row_phrase
from .windows import labels_text


def source_text(production: Production) -> str:
    """What contributes most to the share outside the limits."""
    response, cause, place, _ = production.source
    if place is None:
        return f"the scatter of {response}" if cause else "the model's own doubt"
    name = production.objective.first.factors[place].name
    return f"the drift of {name}" if cause == Cause.DRIFT else f"{name}, which is beyond control"


def tolerances_text(factors: Sequence[Factor]) -> str:
    return listing([f"{f.name} to ± {with_unit(plain(f.tolerance or 0), f.unit)}" for f in factors])


def _cost_sentences(production: Production) -> list[str]:
    objective = production.objective
    costs = [
        with_unit(two_digits(cost), objective.models[name].response.unit)
        + f" of {subject(objective.models[name])}"
        for name, cost in production.costs.items()
        if cost > objective.negligible(name) / 10
    ]
    if not production.costs:
        return []
    return [f"That margin costs {listing(costs) or 'next to nothing'}."]


def _lacking_sentences(production: Production) -> list[str]:
    sentences = ["That is more than is acceptable, and the least that any setting gives."]
    if production.tightened:
        return [*sentences, f"Holding {tolerances_text(production.tightened)} would be enough."]
    if production.objective.service.drifting:
        sentences.append("Tighter tolerances alone would not be enough.")
    return sentences


def production_sentences(production: Production) -> list[str]:
    objective = production.objective
    total = production.shares.total
    misses = f"{with_share_range(*total)} of single results would miss a limit"
    if production.best.conflict:
        return [f"There, {misses}."]
    if total.value > RESOLUTION:
        misses += f", mostly from {source_text(production)}"
    if not objective.tolerances:
        is_many = not production.shares.is_acceptable
        return [
            f"The limits are met on average{', but' if is_many else ', and'} {misses}.",
            "That assumes that settings are held exactly: give the factors tolerances to get a "
            "setting with a margin.",
        ]
    sentences = [f"In production, {misses}."]
    if production.shares.is_acceptable:
        return sentences + _cost_sentences(production)
    sentences += _lacking_sentences(production)
    if production.source.is_mostly_doubt and production.source.cause:
        sentences.append("Much of it is the model's own doubt, which more runs would lessen.")
    return sentences


def range_text(one: Range) -> str:
    """Such as "55 to 64 °C"."""
    if one.factor.is_category:
        return labels_text(one.factor, one.values)
    ends = " to ".join(map(plain, dict.fromkeys(one.values)))
    return with_unit(ends, one.factor.unit) + (", as the balance" if one.is_balance else "")


def ranges_sentences(best: Best, ranges: Sequence[Range]) -> list[str]:
    if not best.is_trusted or best.conflict:
        return []
    if not any(goal.demand for goal in best.objective.goals.values()):
        return []
    if len(best.values) > MOST_FACTORS:
        return [f"Ranges for production are found for at most {MOST_FACTORS} factors."]
    if not ranges:
        return ["No ranges can be given yet in which all limits are likely to hold together."]
    model = best.objective.first
    row = row_phrase(model, best.values)
    named = {factor.name for factor in factors_beside(model, row)}
    parts = [f"{one.factor.name} {range_text(one)}" for one in ranges if one.factor.name in named]
    where = [f"with {row}"] if row else []
    if parts:
        where.append(f"anywhere within {'; '.join(parts)}")
    return [f"Nine times in ten, the average results keep all limits together {' '.join(where)}."]
