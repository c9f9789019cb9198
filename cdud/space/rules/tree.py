"""A parsed rule, and what it comes to for many runs at once."""

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ...core.array_types import Floats

# Numbers: CONSTANT (a Fraction), FACTOR (its index), SUM, "*", "/", "^" and the functions.
# Truths: "<", "<=", "=" and "!=" of one number with zero; "and"; "or". There is no "not".
CONSTANT = "constant"
FACTOR = "factor"
SUM = "sum"
COUNT = "count"
COMPARISONS = ("<", "<=", "=", "!=")
TRUTHS = (*COMPARISONS, "and", "or")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "abs": np.abs,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    COUNT: lambda *values: sum(1.0 * (value != 0) for value in values),
}
OPERATIONS: dict[str, Callable[..., Any]] = FUNCTIONS | {
    SUM: lambda *terms: reduce(operator.add, terms),
    "*": operator.mul,
    "/": operator.truediv,
    "^": np.power,
}
_POLES = {"/": 1, "^": 0, "log": 0, "ln": 0, "log10": 0}  # the operand at whose 0 there is one
TIE = 2e-15  # of the terms' size, for each term: 0.1 + 0.2 is 0.3, as it is on the sheet
TINY = 1e-9  # the excess of a tie that a strict rule forbids


class Node(NamedTuple):
    op: str
    args: tuple[Any, ...]
    at: int = 0  # in the rule's text
    denies: bool = False  # a comparison that stands for “not” another holds where that has no value

    @property
    def children(self) -> tuple["Node", ...]:
        return () if self.op in (CONSTANT, FACTOR) else self.args

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    @property
    def factors(self) -> set[int]:
        return {node.args[0] for node in self.walk() if node.op == FACTOR}

    def parts(self, op: str) -> tuple["Node", ...]:
        """Its terms or conjuncts; or itself, if it is not an `op`."""
        return self.args if self.op == op else (self,)


def constant(value: Fraction | int, at: int = 0) -> Node:
    return Node(CONSTANT, (Fraction(value),), at)


def joined(op: str, nodes: list[Node]) -> Node:
    parts = tuple(part for node in nodes for part in node.parts(op))
    return parts[0] if len(parts) == 1 else Node(op, parts, nodes[0].at)


def minus(node: Node) -> Node:
    if node.op == CONSTANT:
        return constant(-node.args[0], node.at)
    if node.op == SUM:
        return Node(SUM, tuple(map(minus, node.args)), node.at)
    if node.op == "*" and node.args[0].op == CONSTANT:
        return Node("*", (minus(node.args[0]), node.args[1]), node.at)
    return Node("*", (constant(-1), node), node.at)


def negated(node: Node) -> Node:
    if node.op in ("and", "or"):
        return joined("or" if node.op == "and" else "and", [*map(negated, node.args)])
    opposite = {"<": "<=", "<=": "<", "=": "!=", "!=": "="}[node.op]
    args = (minus(node.args[0]),) if "<" in opposite else node.args
    return Node(opposite, args, node.at, not node.denies)


def linear_form(node: Node) -> dict[int | None, Fraction] | None:
    """Each factor's coefficient, and under None the constant; or None if it is not linear."""
    if node.op in (CONSTANT, FACTOR):
        return {None: node.args[0]} if node.op == CONSTANT else {node.args[0]: Fraction(1)}
    forms = [form for child in node.args if (form := linear_form(child)) is not None]
    if len(forms) < len(node.args):
        return None
    if node.op == SUM:
        return {
            key: sum((f.get(key, Fraction()) for f in forms), Fraction())
            for form in forms
            for key in form
        }
    if node.op == "*" and set(forms[0]) == {None}:
        forms.reverse()
    if (
        node.op not in ("*", "/")
        or set(forms[1]) != {None}
        or (node.op == "/" and not forms[1][None])
    ):
        return None
    return {key: OPERATIONS[node.op](value, forms[1][None]) for key, value in forms[0].items()}


def _value(node: Node, values: Floats) -> Any:
    if node.op == CONSTANT:
        return np.float64(node.args[0])
    if node.op == FACTOR:
        return values[:, node.args[0]]
    operands = [_value(child, values) for child in node.args]
    value = OPERATIONS[node.op](*operands)
    if node.op in _POLES:  # so that infinity only ever stands for a number too large
        return np.where(np.isinf(value) & (operands[_POLES[node.op]] == 0), np.nan, value)
    return value


def _excess(node: Node, values: Floats) -> Any:
    if node.op in ("and", "or"):
        parts = (_excess(child, values) for child in node.args)
        return reduce(operator.add if node.op == "and" else np.minimum, parts)
    terms = [_value(term, values) for term in node.args[0].parts(SUM)]
    total = sum(terms)
    size = sum(np.abs(term) for term in terms)
    tie = TIE * len(terms)
    gap = np.where(np.isinf(total), np.sign(total), np.where(size == 0, 0.0, total / size))
    if node.op == "!=":
        met = np.abs(gap) > tie
        off = np.ones_like(gap)
    elif node.op == "<":
        met = gap < -tie
        off = np.fmin(np.abs(gap) + TINY, 1.0)
    else:
        met = (np.abs(gap) if node.op == "=" else gap) <= tie
        off = np.fmin(np.abs(gap), 1.0)
    return np.where(met | np.isnan(gap) if node.denies else met, 0.0, off)


def excess(node: Node, values: Floats) -> Floats:
    """For `values`, (m, s): 0 where the rule holds, or how far off, as a share of its terms.

    What has no value, such as the root of a negative number, meets no comparison.
    """
    with np.errstate(all="ignore"):
        return np.broadcast_to(_excess(node, values), len(values))
