"""The factors as a model sees them: over all that the runs have tried, not only what is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.array_types import Flags, Floats, Ints
from ...experiment.record import Experiment
from ...space.cube import numeric_values
from ...space.factor import Factor, name_order

FURTHEST = 1e3  # ranges outside, beyond which a run can tell nothing


def _with_retired_labels(factor: Factor, labels: Sequence[str]) -> Factor:
    """They come last, so that the present ones keep their places."""
    every = dict.fromkeys([*(factor.levels or ()), *labels])
    return Factor.of_levels(factor.name, every, unit=factor.unit, uncontrolled=factor.uncontrolled)


def _as_it_varied(experiment: Experiment, constant: Factor) -> Factor:
    values = experiment.rows.settings[constant.name].tolist()
    if constant.is_category:
        return _with_retired_labels(constant, values)
    before = experiment.past.ranges.get(constant.name, constant)
    if before.is_fixed or before.is_category or (before.scale == "log" and constant.low <= 0):
        return Factor.of_levels(constant.name, {*values, constant.low}, unit=constant.unit)
    return before


def _coordinates(factor: Factor, column: Floats) -> Floats:
    """Categories have no order: any two of them are 1 apart."""
    if factor.is_category:
        return np.asarray((column[:, None] == np.arange(factor.count)) / 2**0.5)
    return factor.axis.coordinate(column)[:, None]


def _span(factor: Factor, column: Floats) -> tuple[float, float]:
    """Of the range and the runs together, in coordinates."""
    if factor.is_category or factor.distribution:
        return 0.0, 1.0
    z = _coordinates(factor, column)
    z = z[np.abs(z) < FURTHEST]
    return float(z.min(initial=0)), float(z.max(initial=1))


@dataclass(frozen=True, eq=False)
class InputEncoding:
    """The region's factors, and after them any that are held now but varied before."""

    factors: tuple[Factor, ...]
    spans: tuple[tuple[float, float], ...]  # of each factor, which become 0 to 1
    held_at: Floats  # the values of the held ones from now on
    mixed: tuple[int, ...] = ()  # the places of a mixture's parts

    @classmethod
    def of(cls, experiment: Experiment) -> "InputEncoding":
        settings = experiment.rows.settings
        factors = []
        for factor in experiment.region.factors:
            labels = settings[factor.name].tolist()
            factors.append(_with_retired_labels(factor, labels) if factor.is_category else factor)
        factors += [_as_it_varied(experiment, constant) for constant in experiment.held]
        values = numeric_values(settings, factors)
        spans = tuple(_span(factor, v) for factor, v in zip(factors, values.T, strict=True))
        held_at = [0.0 if constant.is_category else constant.low for constant in experiment.held]
        mixed = max((parts for parts, _ in experiment.region.mixtures), key=len, default=[])
        return cls(tuple(factors), spans, np.array(held_at), tuple(mixed))

    @cached_property
    def order(self) -> Ints:
        """Coordinates go by the factors' names, so that their listed order changes no model."""
        return name_order(self.factors)

    @property
    def owners(self) -> Ints:
        """Each coordinate's factor, by its place in `order`. A category has one for each label."""
        widths = np.array([factor.count if factor.is_category else 1 for factor in self.factors])
        return np.repeat(np.arange(len(self.factors)), widths[self.order])

    @property
    def parts(self) -> tuple[int, ...]:
        """The coordinates of a mixture's parts."""
        return tuple(np.flatnonzero(np.isin(self.order[self.owners], self.mixed)).tolist())

    def values_in(self, table: pd.DataFrame) -> Floats:
        """Of shape (m, all inputs). A held factor that has no column is at its constant."""
        free = len(self.factors) - len(self.held_at)
        columns = [numeric_values(table, self.factors[:free])]
        for factor, constant in zip(self.factors[free:], self.held_at, strict=True):
            given = factor.name in table
            columns.append(
                numeric_values(table, [factor]) if given else np.full((len(table), 1), constant)
            )
        return np.hstack(columns)

    def at(self, values: Floats) -> Floats:
        """Coordinates, about 0 to 1, of values of the region's factors or of all inputs."""
        if values.shape[1] < len(self.factors):
            values = np.hstack([values, np.tile(self.held_at, (len(values), 1))])
        columns = [
            (_coordinates(factor, column) - low) / (high - low)
            for factor, column, (low, high) in zip(self.factors, values.T, self.spans, strict=True)
        ]
        return np.hstack([columns[k] for k in self.order])

    def can_place(self, table: pd.DataFrame) -> Flags:
        """The runs that lie near enough to the factors' scales to tell a model anything."""
        return np.asarray((np.abs(self.at(self.values_in(table))) < FURTHEST).all(axis=1))
