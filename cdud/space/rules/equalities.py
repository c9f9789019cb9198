"""Linear equalities, solved exactly for some of their factors in terms of the others."""

from collections.abc import Container, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..factor import Factor

Form = dict[int | None, Fraction]  # each factor's coefficient, and under None the constant


class Solved(NamedTuple):
    dependents: dict[int, Form]  # each as a form in factors that are not dependent
    redundant: list[int]  # the places of forms that the earlier ones imply
    contradicted: bool


def _with(form: Form, k: int, value: Form) -> Form:
    """`form`, with `value` in the place of factor k."""
    weight = form.get(k, Fraction())
    keys = dict.fromkeys([*form, *value])
    result = {key: form.get(key, 0) + weight * value.get(key, 0) for key in keys if key != k}
    return {key: coefficient for key, coefficient in result.items() if coefficient}


def _fitness(factor: Factor, coefficient: Fraction) -> tuple[bool, bool, float, float]:
    """The best factor to take up the rest can be set most finely, and has the most room."""
    width = (factor.high - factor.low) * abs(float(coefficient))
    grain = width if factor.count else 0.0
    if factor.step:
        grain = abs(float(coefficient)) * factor.step
    return (
        bool(factor.count),
        (factor.scale == "log" or bool(factor.distribution)) and not factor.count,
        grain,
        -width,
    )


def solve(forms: Sequence[Form], factors: Sequence[Factor], absent: Container[int] = ()) -> Solved:
    """Each form is to equal zero. Factors that are `absent` are the last to be made dependent."""
    dependents: dict[int, Form] = {}
    redundant: list[int] = []
    for place, form in enumerate(forms):
        form = {key: coefficient for key, coefficient in form.items() if coefficient}
        for k, value in dependents.items():
            form = _with(form, k, value)
        fitness = {
            k: (k in absent, _fitness(factors[k], c)) for k, c in form.items() if k is not None
        }
        if not fitness:
            if form:
                return Solved(dependents, redundant, True)
            redundant.append(place)
            continue
        pivot = min(fitness, key=fitness.__getitem__)
        value = {key: -c / form[pivot] for key, c in form.items() if key != pivot}
        dependents = {k: _with(old, pivot, value) for k, old in dependents.items()} | {pivot: value}
    return Solved(dependents, redundant, False)
