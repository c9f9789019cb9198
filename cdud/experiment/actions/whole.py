"""Actions on an experiment as a whole."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...errors import (
    checked_name,
)
from ...space.factor import Factor
from ...space.region import region_of
from ..inputs import HELD_FACTORS, without
from ..record import Batch, Experiment
from ..rows import (
    Rows,
)


def given(factors: Sequence[Factor], rows: Rows, constraints: tuple[str, ...] = ()) -> Experiment:
    """An experiment of runs that were made elsewhere."""
    region_of(tuple(factors), constraints)  # refuses rules that cannot be read
    return Experiment(
        factors=tuple(factors),
        constraints=constraints,
        rows=rows,
        batches=(Batch(),) * max(rows.batches),
    )


def renamed(experiment: Experiment, name: str) -> Experiment:
    return replace(experiment, name=checked_name("An experiment", name))


def with_inputs(experiment: Experiment, typed: Mapping[str, Any]) -> Experiment:
    return replace(experiment, inputs={**experiment.inputs, **typed})


def without_hold(experiment: Experiment) -> Experiment:
    """No factor is held for the next batch. The typed values stay, for another time."""
    return replace(experiment, inputs=without(experiment.inputs, HELD_FACTORS))
