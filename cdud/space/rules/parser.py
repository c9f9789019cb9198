"""From a rule's text to its tree, by recursive descent."""

import difflib
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NoReturn

import numpy as np

from ...formatting import all_of, listing
from ..axes import as_written
from ..factor import Factor
from .tokens import END, LABEL, NAME, NUMBER, SIGN, Token, refuse, tokens, written_name
from .tree import (
    CONSTANT,
    COUNT,
    FACTOR,
    FUNCTIONS,
    OPERATIONS,
    SUM,
    TRUTHS,
    Node,
    constant,
    joined,
    linear_form,
    minus,
    negated,
)

MAX_DEPTH = 30
LARGEST = 1e100
_RELATIONS = ("<", "<=", "=", "!=", ">=", ">")


def parse(text: str, factors: Sequence[Factor], constants: Sequence[Factor] = ()) -> Node:
    return _Parser(text, factors, constants).rule()


class _Parser:
    """Each method reads one level of precedence, from the loosest to the tightest."""

    def __init__(self, text: str, factors: Sequence[Factor], constants: Sequence[Factor]) -> None:
        self.text = text
        self.factors = factors
        self.constants = {factor.name: factor for factor in constants}
        self.tokens = tokens(text)
        self.next = 0
        self.depth = 0

    def refuse(self, at: int, fault: str) -> NoReturn:
        refuse(self.text, at, fault)

    @property
    def token(self) -> Token:
        return self.tokens[self.next]

    def take(self, *signs: str) -> Token | None:
        if (token := self.token).kind != SIGN or token.text not in signs:
            return None
        self.next += 1
        return token

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            self.unexpected(f"“{sign}” is missing")

    def unexpected(self, otherwise: str) -> NoReturn:
        token = self.token
        before = self.tokens[max(self.next - 1, 0)]
        if token.text == "," and before.kind == NUMBER:
            self.refuse(token.at, "write numbers with a decimal point, and no thousands mark")
        operand = token.kind in (NAME, NUMBER) or token.text == "("
        self.refuse(token.at, "a sign such as * or <= is missing" if operand else otherwise)

    def nested(self, read: Callable[[], Node]) -> Node:
        self.deeper()
        node = read()
        self.depth -= 1
        return node

    def deeper(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.refuse(self.token.at, f"it is nested past the limit of {MAX_DEPTH} levels")

    def rule(self) -> Node:
        node = self.implication()
        if self.token.kind != END:
            self.unexpected(f"“{self.token.text}” does not belong here")
        return self.truth(node)

    def truth(self, node: Node) -> Node:
        if node.op not in TRUTHS:
            self.refuse(node.at, "this needs a comparison, as in A + B <= 10")
        return node

    def number(self, node: Node) -> Node:
        if node.op in TRUTHS:
            self.refuse(node.at, "a comparison is not a number: join rules by “and” or “or”")
        if node.op == LABEL or self.category(node):
            self.refuse(node.at, "a category is only compared with a label, as in Alloy = 'A'")
        return node

    def category(self, node: Node) -> Factor | None:
        factor = self.factors[node.args[0]] if node.op == FACTOR else None
        return factor if factor and factor.is_category else None

    def implication(self) -> Node:
        if not self.take("if"):
            return self.either()
        condition = self.truth(self.either())
        self.expect("then")
        parts = [joined("or", [negated(condition), self.truth(self.nested(self.implication))])]
        if self.take("else"):
            if sum(token.text == "else" for token in self.tokens) > 4:  # each doubles its condition
                self.refuse(self.token.at, "a rule can have at most 4 of “else”: split it")
            parts.append(joined("or", [condition, self.truth(self.nested(self.implication))]))
        return joined("and", parts)

    def series(self, word: str, read: Callable[[], Node]) -> Node:
        nodes = [read()]
        while self.take(word):
            nodes.append(read())
        return joined(word, [*map(self.truth, nodes)]) if nodes[1:] else nodes[0]

    def either(self) -> Node:
        return self.series("or", lambda: self.series("and", self.denial))

    def denial(self) -> Node:
        return negated(self.truth(self.nested(self.denial))) if self.take("not") else self.chain()

    def chain(self) -> Node:
        left = self.sum()
        links = []
        while relation := self.take(*_RELATIONS):
            links.append(self.comparison(left, relation, left := self.sum()))
        return joined("and", links) if links else left

    def comparison(self, left: Node, relation: Token, right: Node) -> Node:
        sign = relation.text
        if sign.startswith(">") or self.category(right):
            left, right, sign = right, left, sign.replace(">", "<")
        if (factor := self.category(left)) and "<" not in sign:
            # Between indices, and from 1 so that the excess of a mismatch has a size.
            terms = [left, constant(1), constant(-1 - self.level(factor, right))]
        else:
            terms = [self.number(left), minus(self.number(right))]
        return Node(sign, (joined(SUM, terms),), relation.at)

    def level(self, factor: Factor, node: Node) -> int:
        levels = [str(level) for level in factor.levels or ()]
        if node.op not in (LABEL, CONSTANT):
            self.refuse(node.at, f"compare {factor.name} with a label, as in '{levels[0]}'")
        label = node.args[0] if node.op == LABEL else f"{float(node.args[0]):.15g}"
        if label not in levels:
            self.refuse(
                node.at, f"“{factor.name}” has no level “{label}”; it has {listing(levels, 8)}"
            )
        return levels.index(label)

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.number(self.product())
            terms.append(term if sign.text == "+" else minus(term))
        return self.applied(SUM, terms[0].at, *terms) if terms[1:] else terms[0]

    def product(self) -> Node:
        node = self.signed()
        depth = self.depth
        while sign := self.take("*", "/"):
            self.deeper()
            node = self.applied(sign.text, sign.at, node, self.signed())
        self.depth = depth
        return node

    def signed(self) -> Node:
        if sign := self.take("+", "-"):
            node = self.number(self.nested(self.signed))
            return node if sign.text == "+" else minus(node)
        base = self.atom()
        if power := self.take("^"):
            return self.applied("^", power.at, base, self.nested(self.signed))
        return base

    def applied(self, op: str, at: int, *operands: Node) -> Node:
        """Constants are worked out now, in floats first, so that nothing can grow without bound."""
        operands = tuple(map(self.number, operands))
        if op == "/" and operands[1] == constant(0, operands[1].at):
            self.refuse(at, "this divides by zero")
        if any(node.op != CONSTANT for node in operands):
            return joined(SUM, [*operands]) if op == SUM else Node(op, operands, at)
        exact = [node.args[0] for node in operands]
        with np.errstate(all="ignore"):
            rough = float(OPERATIONS[op](*map(np.float64, exact)))
        self.check_size(rough, at)
        if op in (SUM, "*", "/"):
            return constant(OPERATIONS[op](*exact), at)
        return constant(Fraction(f"{rough:.15g}"), at)

    def check_size(self, value: float, at: int) -> None:
        if np.isnan(value):
            self.refuse(at, "this has no value as a real number")
        if value and not 1 / LARGEST <= abs(value) <= LARGEST:
            self.refuse(at, "a number must lie between 1e-100 and 1e100 in size")

    def atom(self) -> Node:
        if self.take("("):
            node = self.nested(self.implication)
            self.expect(")")
            return node
        token = self.token
        if token.kind in (SIGN, END):
            self.refuse(token.at, "a number or a factor's name is missing")
        self.next += 1
        if token.kind == LABEL:
            return Node(LABEL, (token.text,), token.at)
        if token.kind == NUMBER:
            self.check_size(value := float(token.text), token.at)
            return constant(Fraction(repr(value)), token.at)
        if token.text.lower() in FUNCTIONS and self.take("("):
            return self.call(token.text.lower(), token.at)
        if held := self.constants.get(token.text):
            if held.is_category:
                self.refuse(
                    token.at, f"“{held.name}” is held constant, so leave it out of the rule"
                )
            return constant(as_written(held.low), token.at)
        names = [factor.name for factor in self.factors]
        if token.text not in names:
            self.refuse(token.at, self.unknown(token, names))
        return Node(FACTOR, (names.index(token.text),), token.at)

    def call(self, name: str, at: int) -> Node:
        arguments = [self.nested(self.sum)]
        while self.take(","):
            arguments.append(self.nested(self.sum))
        self.expect(")")
        if name == COUNT:
            if any(node.op not in (FACTOR, CONSTANT) for node in arguments):
                self.refuse(at, "count takes factors' names, as in count(A, B, C) <= 2")
        elif (len(arguments) > 1) != (name in ("min", "max")):
            self.refuse(
                at, f"{name} takes {'one number' if arguments[1:] else 'two numbers or more'}"
            )
        node = self.applied(name, at, *arguments)
        return self.as_count(node) if node.op == "min" and len(arguments) == 2 else node

    def as_count(self, node: Node) -> Node:
        """min(A, 1) is count(A), if A goes from 0 in steps of 1."""
        cap, other = sorted(node.args, key=lambda argument: argument.op != CONSTANT)
        form = {key: c for key, c in (linear_form(other) or {}).items() if c}
        if cap.op != CONSTANT or len(form) != 1 or (k := next(iter(form))) is None:
            return node
        factor = self.factors[k]
        least = factor.levels[1] if factor.levels else factor.step
        if factor.low == 0 and least and 0 < cap.args[0] <= form[k] * as_written(float(least)):
            return Node("*", (cap, Node(COUNT, (Node(FACTOR, (k,)),), node.at)), node.at)
        return node

    def unknown(self, token: Token, names: list[str]) -> str:
        rest = self.text[token.at :].casefold()
        fault = f"no factor is named “{token.text[:60]}”"
        if any(token.text in (factor.levels or ()) for factor in self.factors):
            return f"{fault}. A label goes in quotation marks: '{token.text}'"
        by_folded = {name.casefold(): name for name in names}
        near = sorted((name for name in by_folded if rest.startswith(name)), key=len, reverse=True)
        if self.token.text == "(" and not (near and len(near[0]) >= len(token.text)):
            return f"“{token.text[:60]}” is not a function; there are {all_of([*FUNCTIONS])}"
        if not near or len(near[0]) < len(token.text):
            near = difflib.get_close_matches(token.text.casefold(), by_folded, 1, 0.5)
        if near:
            return f"{fault}. Did you mean {written_name(by_folded[near[0]])}?"
        return f"{fault}. There are {listing([*map(written_name, names)], 8)}"
