"""The one record that every page, command and file works on. Actions give a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ..core.recorder import Snapshot, TracePoint
from ..space.factor import Factor
from .rows import RESULT, Rows
from .settings import Settings

try:
    VERSION = version("cdud")
except PackageNotFoundError:  # imported from a checkout that was never installed
    VERSION = "unknown"

GIVEN, GENERATED, EXTENDED, POLISHED = "given", "generate", "extend", "polish"
ORIGINS = (GIVEN, GENERATED, EXTENDED, POLISHED)
FEWEST_RESULTS = 5  # for a model
UNTITLED = "Untitled experiment"


@dataclass(frozen=True, eq=False, kw_only=True)
class Search:
    """Its values are of `settings.criterion`, and of the batch together with all earlier runs."""

    settings: Settings
    squared_discrepancy: float
    start_discrepancy: float  # where the descent began: after TA, or the design given to `polish`
    trace: tuple[TracePoint, ...]
    snapshots: tuple[Snapshot, ...] = ()
    stopped: bool = False
    outdated: bool = False  # a setting or a range has been changed since


@dataclass(frozen=True, eq=False)
class Batch:
    origin: str = GIVEN
    search: Search | None = None  # None for runs made elsewhere
    version: str = VERSION


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment:
    name: str = UNTITLED
    factors: tuple[Factor, ...] = ()  # none until there are runs
    rows: Rows = field(default_factory=Rows)
    batches: tuple[Batch, ...] = ()
    inputs: Mapping[str, Any] = field(default_factory=dict)  # the dashboard's controls, as typed

    @property
    def search(self) -> Search | None:
        """The one that made the latest batch."""
        return self.batches[-1].search if self.batches else None

    @property
    def fixed_runs(self) -> int:
        """The runs that were there before that search."""
        return len(self.rows) - len(self.rows.in_batch(len(self.batches))) if self.search else 0

    @property
    def finished_runs(self) -> int:
        return sum(self.rows.filled(RESULT))

    def modelled_results(self) -> list[str]:
        """The results that have enough numbers for a model."""
        counts = self.rows.results[[not flag for flag in self.rows.left_out]].count()
        return [str(name) for name, count in counts.items() if count >= FEWEST_RESULTS]

    @property
    def standing(self) -> str:
        if not self.rows:
            return "no runs yet"
        return f"{self.finished_runs} of {len(self.rows)} results"
