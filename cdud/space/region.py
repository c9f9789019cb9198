"""Factors and their rules, as a map from the unit cube to runs that may or may not be feasible.

`values` are runs in real units, of shape (m, s), in which a category is its place in the list.
`z` are positions in the unit cube. Each equality makes one factor dependent: its column of z is
ignored, and its value is what the equality leaves. Where factors are `optional`, which of them are
dependent differs from run to run.
"""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..core.array_types import Flags, Floats, Ints
from ..errors import UNPRINTABLE, InputError
from .axes import RANGE_DIGITS, Linear
from .candidates import Candidates
from .completion import Completion, rounded
from .cube import positions_of
from .factor import Factor, name_order, varied
from .rules import absence, equalities
from .rules.parser import parse
from .rules.tokens import refuse
from .rules.tree import COMPARISONS, Node, excess, linear_form

MAX_RULES = 50
MAX_RULED_FACTORS = 30
MAX_RULED_RUNS = 1000
UNLIKE = 1e3  # equalities whose terms differ more in size are scaled before they are solved
MET = 1e-9  # of an equality's terms: a run that was made meets it if it is this close


def checked_rules(rules: Any) -> tuple[str, ...]:
    listed: list[Any] = (
        [rules]
        if isinstance(rules, str)
        else list(rules)
        if isinstance(rules, Iterable)
        else [None]
    )
    if not all(isinstance(rule, str) for rule in listed):
        raise InputError('constraints must be a list of rules as text, such as ["A + B <= 10"].')
    tidy = tuple(filter(None, (" ".join(UNPRINTABLE.sub(" ", rule).split()) for rule in listed)))
    if len(tidy) > MAX_RULES:
        raise InputError(f"There are {len(tidy)} rules, but the limit is {MAX_RULES}.")
    return tidy


class Region:
    candidates: Candidates | None = None  # see `listed.py`

    def __init__(self, factors: Sequence[Factor], rules: Sequence[str] = ()) -> None:
        self.stated = tuple(factors)
        self.rules = tuple(rules)
        self.factors = factors = varied(factors)  # the columns of every array here
        self.constants = tuple(factor for factor in self.stated if factor.is_fixed)
        self.hard = [k for k, factor in enumerate(factors) if factor.hard]
        self.listed: list[int] = []  # the places of the factors that a list gives
        self.trees = [parse(rule, factors, self.constants) for rule in rules]
        self.ruled = sorted({k for tree in self.trees for k in tree.factors})
        if len(self.ruled) > MAX_RULED_FACTORS:
            raise InputError(
                f"The rules name {len(self.ruled)} factors, but the limit is {MAX_RULED_FACTORS}."
            )
        self.conditions: list[tuple[int, Node]] = []  # each with the place of its rule
        self.equalities: list[tuple[int, equalities.Form]] = []
        for place, tree in enumerate(self.trees):
            for part in tree.parts("and"):
                self._sort(place, part)
        self.completion = Completion([form for _, form in self.equalities], factors)
        self.solved = self.completion.solved
        self.tied = self.completion.tied
        self.dependent = list(self.solved.dependents)
        self.optional = sorted(
            {k for _, node in self.conditions for k in absence.optional_in(node, factors)}
        )
        self.counted = {k for _, node in self.conditions for k in absence.counted_in(node)}
        self._worked_out = self.tied if self.optional else self.dependent
        self.lows = np.array([0 if f.is_category else f.low for f in factors], dtype=float)
        self.highs = np.array(
            [f.count - 1 if f.is_category else f.high for f in factors], dtype=float
        )

    def _sort(self, place: int, part: Node) -> None:
        labelled = any(self.factors[k].is_category for k in part.factors)
        form = linear_form(part.args[0]) if part.op in COMPARISONS and not labelled else None
        opposite = form and {key: -c for key, c in form.items()}
        others = (linear_form(other.args[0]) for _, other in self.conditions if other.op == "<=")
        if form is not None and (part.op == "=" or (part.op == "<=" and opposite in others)):
            self.equalities.append((place, form))
            return
        for node in part.walk():
            if absence.only_counts(node) or absence.tested_for_zero(node, self.factors):
                continue
            if node.op == "=" and node is part and not labelled:
                refuse(
                    self.rules[place],
                    node.at,
                    "an equality must be linear. Allow a band instead, as in 9.9 <= A*B <= 10.1, "
                    "or drop one factor and work it out from the others",
                )
            if node.op == "=" and not all(self.factors[k].count for k in node.factors):
                refuse(
                    self.rules[place],
                    node.at,
                    "under “if”, “or” or “not”, an equality needs factors with a minimum unit or "
                    "levels, unless it is A = 0 and the range of A includes 0. Change the factor, "
                    "or allow a band, as in 4.9 <= A <= 5.1",
                )
        self.conditions.append((place, part))

    @property
    def is_confined(self) -> bool:
        return bool(self.rules or self.listed)

    @property
    def unlisted(self) -> "Region":
        """What the ranges and the rules alone allow."""
        return self

    def rows_at(self, positions: Floats) -> Ints:
        """Each run's row among those on offer, or −1."""
        return np.full(len(positions), -1)

    def is_offered(self, values: Floats) -> Flags:
        """Whether each run has the values of a row on offer, if there is a list."""
        return np.ones(len(values), dtype=bool)

    def with_factors(self, factors: tuple[Factor, ...]) -> "Region":
        return region_of(factors, self.rules)

    @cached_property
    def name_order(self) -> Ints:
        """The factors' places, by their names. Searches go by it, however they are listed."""
        return name_order(self.factors)

    def dealt(self, draws: np.ndarray) -> np.ndarray:
        """Random numbers with a last axis for the factors, which get theirs in `name_order`."""
        return np.asarray(draws[..., np.argsort(self.name_order)])

    def distinct(self, values: Floats) -> Floats:
        """Each of these runs once, sorted."""
        return self.dealt(np.unique(values[:, self.name_order], axis=0))

    def settings_at(self, k: int, x: Floats) -> Floats:
        """Factor k's values at positions in [0, 1], to the digits that the sheet will have."""
        factor = self.factors[k]
        if factor.is_category:
            return factor.axis.grid.nearest_index(x)
        if factor.count or (factor.scale == "linear" and k not in self.tied):
            return factor.from_unit(x).astype(np.float64)
        if factor.scale == "log":
            raw = factor.low * np.exp(x * math.log(factor.high / factor.low))
            decimals: Any = RANGE_DIGITS - 1 - np.floor(np.log10(raw))
        else:
            raw = factor.from_unit(x)
            decimals = 0
        return np.clip(
            rounded(raw, self.completion.decimals.get(k, decimals)), factor.low, factor.high
        )

    def values(self, z: Floats) -> Floats:
        """Dependent factors may be out of range, or between their settings."""
        values = np.zeros(z.shape, order="F")
        for k in range(len(self.factors)):
            if self.optional or k not in self.solved.dependents:
                values[:, k] = self.settings_at(k, z[:, k])
        return self.completed(values)

    def absent(self, values: Floats) -> Flags:
        return (values == 0) & np.isin(np.arange(len(self.factors)), self.optional)

    @cached_property
    def switches(self) -> list[int]:
        """The ruled categories and the optional factors: what tells pieces of the region apart."""
        return [k for k in self.ruled if self.factors[k].is_category] + self.optional

    def pieces(self, values: Floats) -> Ints:
        """Of shape (m, switches): each category's level, and 1 for each optional factor present."""
        own = values[:, self.switches]
        return np.where(np.isin(self.switches, self.optional), own != 0, own).astype(np.int64)

    def completed(self, values: Floats) -> Floats:
        """In place, with the dependent factors worked out from the others."""
        return self.completion.complete(values, self.absent(values) if self.optional else None)

    def positions(self, values: Floats) -> Floats:
        return positions_of(values, self.factors)

    def excess(self, values: Floats) -> Floats:
        """For runs that meet the equalities: 0 if feasible but for the dependents' steps."""
        total = np.zeros(len(values))
        for _, node in self.conditions:
            total += excess(node, values)
        for k in self._worked_out:
            share = Linear(self.lows[k], self.highs[k]).share(values[:, k])
            total += np.maximum(np.maximum(-share, share - 1), 0)
        return total

    def settled(self, values: Floats) -> tuple[Floats, Flags]:
        """With each dependent on its nearest setting, and whether each run is feasible."""
        reached = np.ones(len(values), dtype=bool)
        for k in self._worked_out:
            if (factor := self.factors[k]).count:
                nearest = factor.from_unit(factor.to_unit(values[:, k]))
                reached &= (
                    np.abs(nearest - values[:, k]) < 0.6 * 10.0 ** -self.completion.decimals[k]
                )
                values[:, k] = nearest
        return values, reached & (self.excess(values) == 0)

    def holding(self, values: Floats, held: Mapping[int, Floats | float]) -> tuple[Floats, Flags]:
        """As `settled`, for these runs with some factors put at the values `held`."""
        if not held:
            return self.settled(values)
        columns = {k: np.broadcast_to(value, len(values)) for k, value in held.items()}
        if held.keys() & set(self.tied):  # the other parts must make room
            values = self.values(self.positions(self.varied(values, columns)[0]))
        for k, column in columns.items():
            values[:, k] = column
        values, feasible = self.settled(values)
        return values, feasible & (self.breaches(values) == 0).all(axis=0)

    def breaches(self, values: Floats) -> Floats:
        """Of shape (rules, m): how far runs that were made break each rule. 0 if they do not."""
        amounts = np.zeros((len(self.rules), len(values)))
        for place, tree in enumerate(self.trees):
            for part in tree.parts("and"):
                off = excess(part, values)
                allowed = MET if part.op == "=" else 0
                amounts[place] += np.where(off > allowed, off, 0)
        return amounts

    def check(self, values: Floats) -> None:
        """No new run is handed out that breaks a rule."""
        for rule, off in zip(self.rules, self.breaches(values), strict=True):
            if off.any():
                raise InputError(
                    f"The rule “{rule}” cannot be met to the digits of a run sheet. Change the "
                    "units, so that its terms are of more equal size."
                )

    @cached_property
    def _coefficients(self) -> tuple[Floats, Floats]:
        """A and b, where A·values = b."""
        forms = [form for _, form in self.equalities]
        rows = [
            [float(form.get(k, Fraction())) for k in [*range(len(self.factors)), None]]
            for form in forms
        ]
        matrix = np.array(rows).reshape(len(forms), len(self.factors) + 1)
        sizes = np.abs(matrix[:, :-1]) @ (self.highs - self.lows)
        if sizes.max() > UNLIKE * sizes.min():
            matrix /= np.where(sizes > 0, sizes, 1)[:, None]
        return matrix[:, :-1], -matrix[:, -1]

    def balanced(self, values: Floats, give: Floats) -> Floats:
        """The nearest runs that meet the equalities; each value moves by its share of `give`."""
        if not self.equalities:
            return values
        a, b = self._coefficients
        weighted = a * give[:, None, :]
        pulls = (
            np.linalg.pinv(weighted @ a.T, 1e-12, hermitian=True) @ (b - values @ a.T)[..., None]
        )
        return np.asarray(values + (pulls * weighted).sum(axis=1))

    def varied(self, base: Floats, settings: dict[int, Floats]) -> tuple[Floats, Flags]:
        """`base` with some factors at `settings`, and whether each run is then inside the region.

        Parts that cannot vary alone make room in proportion to what they have above their lows.
        """
        values = np.array(base, order="F")
        kept = np.zeros(base.shape, dtype=bool)
        for k, column in settings.items():
            values[:, k] = column
            kept[:, k] = True
        return self.around(values, kept)

    def around(self, values: Floats, kept: Flags) -> tuple[Floats, Flags]:
        """As `varied`, for runs of which some values are `kept`, and the others make room.

        If that is not enough, an optional part goes: the smallest that will do, or else several.
        """
        moved, inside = self._made_room(values, kept)
        if not self.optional:
            return moved, inside
        spare = np.isin(np.arange(len(self.factors)), self.optional) & ~kept & (values != 0)
        sizes = np.where(spare, np.abs(values) / (self.highs - self.lows), np.inf)
        ranks = sizes.argsort(axis=1).argsort(axis=1)
        most = int(spare.sum(axis=1).max(initial=0))
        trials = [ranks == rank for rank in range(most)] + [ranks <= k for k in range(1, most)]
        for gone in (trial & spare for trial in trials):
            if len(rows := np.flatnonzero(~inside & gone.any(axis=1))):
                tried, fits = self._made_room(np.where(gone, 0, values)[rows], kept[rows])
                moved[rows[fits]] = tried[fits]
                inside[rows[fits]] = True
        return moved, inside

    def _made_room(self, values: Floats, kept: Flags) -> tuple[Floats, Flags]:
        widths = self.highs - self.lows
        kept = kept | self.absent(values)
        give = np.where(kept, 0, np.maximum(values - self.lows, 0) + 1e-9 * widths)
        values = self.balanced(values.copy(order="F"), give)
        slack = 1e-7 * widths
        tied = values[:, self.tied]
        held = np.clip(tied, self.lows[self.tied], self.highs[self.tied])
        within = (np.abs(held - tied) <= slack[self.tied]).all(axis=1)
        return values, within & (self.breaches(values) == 0).all(axis=0)

    @cached_property
    def mixtures(self) -> list[tuple[list[int], float]]:
        """The parts and the total of each equality that is a plain sum of amounts."""
        sums = []
        for _, form in self.equalities:
            parts = {k: size for k, size in form.items() if k is not None}
            if (
                len(parts) > 1
                and len(sizes := set(parts.values())) == 1
                and self.lows[list(parts)].min() >= 0
            ):
                sums.append((list(parts), float(-form.get(None, 0) / sizes.pop())))
        return sums

    def without_conditions(self) -> "Region":
        """What the equalities alone leave."""
        bare = copy.copy(self)
        bare.conditions = []
        return bare

    def along_branch(self, condition: Node, branch: Node) -> "Region":
        """The part of it in which one of its conditions is met in just this way."""
        narrower = copy.copy(self)
        narrower.trees = [*self.trees, branch]
        narrower.conditions = [
            (place, node) for place, node in self.conditions if node != condition
        ]
        place = next(place for place, node in self.conditions if node == condition)
        narrower.conditions += [(place, part) for part in branch.parts("and")]
        return narrower

    @cached_property
    def part(self) -> "Region":
        """Of the ruled factors alone."""
        if len(self.ruled) == len(self.factors):
            return self
        return self.with_factors((*(self.factors[k] for k in self.ruled), *self.constants))


@lru_cache(maxsize=32)
def region_of(factors: tuple[Factor, ...], rules: tuple[str, ...]) -> Region:
    return Region(factors, rules)
