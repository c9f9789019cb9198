"""The forms that the library's arguments may take."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd

from ..experiment.goals import StatedGoal
from ..experiment.record import Experiment
from ..experiment.responses import Response
from ..files.disk import Source
from ..space.axes import Level
from ..space.candidates import Candidates


class HasRuns(Protocol):
    """A `Design`, or what `read_runs` gives."""

    @property
    def table(self) -> pd.DataFrame: ...

    @property
    def experiment(self) -> Experiment: ...


FilePath = str | PathLike[str]
RunsLike = HasRuns | pd.DataFrame | np.ndarray | Sequence[Sequence[Level]]
_Columns = Mapping[str, Level | Iterable[Level]]
SettingsLike = RunsLike | _Columns | pd.Series | Sequence[Level] | Sequence[Mapping[str, Level]]
Goals = (
    Mapping[Any, StatedGoal]  # by name, or by Response
    | Sequence[str | Response]
    | Iterator[str | Response]
    | Response
)
TermChoice = Literal["auto", "linear", "quadratic"] | list[str] | tuple[str, ...]
Results = HasRuns | pd.DataFrame | Mapping[Any, Any]
ListLike = Candidates | pd.DataFrame | Source | _Columns | Sequence[Mapping[str, Level]]
