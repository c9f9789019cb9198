"""Which factors the rules allow to be absent, that is, exactly 0."""

from collections.abc import Sequence

from ..factor import Factor
from .tree import COUNT, FACTOR, Node, linear_form


def can_be_absent(factor: Factor) -> bool:
    if factor.is_category or factor.distribution or not factor.low <= 0 <= factor.high:
        return False
    return bool(factor.from_unit(factor.to_unit([0.0]))[0] == 0)


def counted_in(node: Node) -> set[int]:
    return {k for part in node.walk() if part.op == COUNT for k in part.factors}


def only_counts(node: Node) -> bool:
    """Whether its factors enter by counts alone."""
    return node.op == COUNT or (node.op != FACTOR and all(map(only_counts, node.children)))


def tested_for_zero(node: Node, factors: Sequence[Factor]) -> set[int]:
    """The factors that this comparison says are 0, or are not: A = 0, A <= 0, or A + B = 0."""
    if node.op not in ("=", "!=", "<="):
        return set()
    form = {key: c for key, c in (linear_form(node.args[0]) or {}).items() if c}
    places = {k for k in form if k is not None}
    if None in form or not all(can_be_absent(factors[k]) for k in places):
        return set()
    if len(places) == 1 and node.op != "<=":
        return places
    signs = {c > 0 for c in form.values()}
    one_way = signs == {True} or (signs == {False} and node.op != "<=")
    return places if one_way and all(factors[k].low == 0 for k in places) else set()


def optional_in(condition: Node, factors: Sequence[Factor]) -> set[int]:
    """Those that it counts, or whose absence is one of its alternatives."""
    optional = {k for k in counted_in(condition) if can_be_absent(factors[k])}
    for node in condition.walk() if condition.op == "or" else ():
        if node.op != "!=":
            optional |= tested_for_zero(node, factors)
    return optional
