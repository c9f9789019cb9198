"""Factors and runs from files, for programs."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ..core.array_types import Floats
from ..errors import InputWarning
from ..experiment import actions
from ..experiment.record import Experiment
from ..experiment.responses import Response
from ..files.disk import Source, read_bytes
from ..files.formats.cells import Caution
from ..files.formats.lines import Reading, read_lines
from ..files.tables.factor_table import understand_factors
from ..files.tables.run_table import understand_runs
from ..space.cube import unit_points
from ..space.factor import Factor, checked_factors
from .frames import reconciled


@dataclass(frozen=True, eq=False)
class Runs:
    """What `read_runs` found. `extend` and the like take it whole, with every other column.

    Attributes
    ----------
    factors : tuple of Factor
        Those that were given, or x1, x2… in the unit cube.
    table : DataFrame
        The runs in real units, with a column for each factor.
    responses : DataFrame
        The results; NaN where a cell holds no number.
    notes : list of str
        How the file was understood.
    roles : dict
        What each column was taken for, as `roles=` takes it.
    """

    factors: tuple[Factor, ...]
    table: pd.DataFrame = field(repr=False)  # real units, one column a factor
    responses: pd.DataFrame = field(repr=False)  # NaN where a cell holds no number
    notes: list[str]  # how the file was understood
    roles: dict[str, str] = field(default_factory=dict)  # of each column, as `roles=` takes them
    _source: Experiment | None = field(default=None, repr=False)

    @property
    def points(self) -> Floats:
        """The runs in the unit cube, of shape (n, s)."""
        return unit_points(self.table, self.factors)

    @property
    def constraints(self) -> tuple[str, ...]:
        """The rules that a workbook of ours carries."""
        return self._source.constraints if self._source else ()

    def response(self, name: str | Response) -> Response:
        """What the workbook states of this response.

        Parameters
        ----------
        name : str or Response
            The response.

        Returns
        -------
        Response
            With its unit, range and goal.
        """
        experiment = self.experiment
        return experiment.responses[actions.response_name(experiment, name)]

    @property
    def experiment(self) -> Experiment:
        """The record behind these runs. It is for cdud's own use, and may change."""
        return reconciled(self._source, self.factors, self.table, self.responses)


def as_csv(frame: pd.DataFrame) -> bytes:
    """So that a DataFrame is understood just as a file is."""
    has_own_index = any(name is not None for name in frame.index.names)
    return frame.to_csv(index=has_own_index).encode("utf-8", "replace")


def warn_of(notes: Iterable[str]) -> None:
    for note in notes:
        if isinstance(note, Caution):
            warnings.warn(note, InputWarning, stacklevel=3)


def read_factors(
    source: Source,
    *,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    roles: Mapping[str, str] | None = None,
) -> list[Factor]:
    """Factors from a table with name, low, high, and optionally step, unit, scale and levels.

    A guess or an ignored column gives an InputWarning.

    Parameters
    ----------
    source : path, open file, bytes or str
        A CSV, TSV, XLSX, XLS or ODS file, or its content.
    decimal : {".", ","}
        The decimal mark. By default it is worked out from the file.
    encoding : str
        Of a text file, such as "cp1252". By default it is worked out from the file.
    sheet : str or int
        A sheet's name, or its number from 1.
    roles : dict
        What columns hold, as in {"Untergrenze": "low", "Owner": "other"}.

    Returns
    -------
    list of Factor
        In the table's order.

    Examples
    --------
    >>> import cdud
    >>> [f.label for f in cdud.read_factors("name,low,high,unit\\nT,20,80,°C\\npH,4,9,")]
    ['T (°C)', 'pH']
    """
    read = understand_factors(read_bytes(source), Reading(decimal, encoding, sheet), roles)
    warn_of(read.notes)
    if read.rules:
        warn_of([Caution("The workbook has constraints too: get them from cdud.read_constraints.")])
    return list(read.factors)


def read_constraints(source: Source) -> list[str]:
    """The rules in a workbook that `Design.to_xlsx` wrote; none in any other table.

    Parameters
    ----------
    source : path, open file, bytes or str
        A CSV, TSV, XLSX, XLS or ODS file, or its content.

    Returns
    -------
    list of str
        The rules, as `constraints=` takes them.

    Examples
    --------
    >>> import cdud
    >>> design = cdud.generate(4, 2, constraints=["x1 < x2"], effort="quick")
    >>> cdud.read_constraints(design.to_xlsx())
    ['x1 < x2']
    """
    return list(read_lines(read_bytes(source), lambda cell: False, Reading()).rules)


def read_runs(
    source: Source,
    factors: Iterable[Factor] | None = None,
    *,
    coding: Literal["real", "unit", "levels", "coded"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    roles: Mapping[str, str] | None = None,
    ranges_changed: bool = False,
) -> Runs:
    """Runs and their results from a table.

    Notes that call for a check also come as an InputWarning.

    Parameters
    ----------
    source : path, open file, bytes or str
        A CSV, TSV, XLSX, XLS or ODS file, or its content.
    factors : list of Factor
        The factors that the columns hold. Without them, the table must be coded.
    coding : {"real", "unit", "levels", "coded"}
        Real units, the unit cube, levels 1…q, or −1 to +1. By default "real" with factors, and
        "unit" without.
    decimal : {".", ","}
        The decimal mark. By default it is worked out from the file.
    encoding : str
        Of a text file, such as "cp1252". By default it is worked out from the file.
    sheet : str or int
        A sheet's name, or its number from 1.
    roles : dict
        Maps a heading to a factor's name, or to "result", "run", "batch", "block", "left out",
        "bookkeeping" or "other".
    ranges_changed : bool
        Whether to keep runs that lie outside the present ranges, and not refuse them.

    Returns
    -------
    Runs
        table, points, responses, factors, constraints, roles and notes. It may stand for `runs`.

    Examples
    --------
    >>> import cdud
    >>> runs = cdud.read_runs("Run;T;Yield\\n1;20,5;61\\n2;70;85", [cdud.Factor("T", 20, 80)])
    >>> runs.table["T"].tolist(), runs.responses["Yield"].tolist()
    ([20.5, 70.0], [61.0, 85.0])
    """
    chosen = None if factors is None else checked_factors(factors)
    read = understand_runs(
        read_bytes(source), chosen, Reading(decimal, encoding, sheet), roles, coding, ranges_changed
    )
    warn_of(read.notes)
    made = read.experiment
    rows = read.experiment.rows
    return Runs(made.factors, rows.settings.copy(), rows.results, read.notes, read.roles, made)
