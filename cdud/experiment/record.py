"""The one record that every page, command and file works on. Actions give a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ..core.jit import Flags, Floats
from ..core.recorder import Snapshot, TracePoint
from ..space.cube import numeric_values, unit_points
from ..space.factor import Factor
from ..space.fit import NEAR, inside
from ..space.region import Region, region_of
from .goals import Goal
from .rows import Role, Rows
from .settings import Settings

try:
    VERSION = version("cdud")
except PackageNotFoundError:  # imported from a checkout that was never installed
    VERSION = "unknown"

FEWEST_RESULTS = 5  # for a model
UNTITLED = "Untitled experiment"


class Origin(StrEnum):
    """Where a batch came from."""

    GIVEN = "given"
    GENERATED = "generate"
    EXTENDED = "extend"
    POLISHED = "polish"
    SUGGESTED = "suggest"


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
    strata: bool = False  # whether they were kept
    faults: tuple[str, ...] = ()  # sentences on restarts that failed


@dataclass(frozen=True, eq=False, kw_only=True)
class Advice:
    """What a suggested batch was asked for, and what the models then expected of its runs."""

    goals: Mapping[str, Goal]
    noisy: bool
    logs: tuple[str, ...]  # the responses that were modelled by their logarithms
    seed: int
    predictions: Mapping[str, tuple[tuple[float, float, float], ...]]  # predicted, low and high
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Batch:
    origin: Origin = Origin.GIVEN
    search: Search | None = None  # if it was made to fill the space
    version: str = VERSION
    advice: Advice | None = None
    centres: tuple[int, ...] = ()  # the places of its centre runs, from 0

    def outdated(self) -> "Batch":
        """Its search's values no longer describe the runs."""
        if self.search is None:
            return self
        return replace(self, search=replace(self.search, outdated=True))

    def without_snapshots(self) -> "Batch":
        if self.search is None:
            return self
        return replace(self, search=replace(self.search, snapshots=()))


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment:
    name: str = UNTITLED
    factors: tuple[Factor, ...] = ()  # none until there are runs
    constraints: tuple[str, ...] = ()
    rows: Rows = field(default_factory=Rows)
    batches: tuple[Batch, ...] = ()
    inputs: Mapping[str, Any] = field(default_factory=dict)  # the dashboard's controls, as typed

    @property
    def search(self) -> Search | None:
        """The one that made the latest batch."""
        return self.batches[-1].search if self.batches else None

    @property
    def settings(self) -> Settings:
        """The options that the latest batch was made with."""
        if self.search:
            return self.search.settings
        advice = self.batches[-1].advice if self.batches else None
        return Settings(seed=advice.seed if advice else 0)

    @property
    def fixed_runs(self) -> int:
        """The runs that were there before the latest batch, if cdud made that."""
        ours = self.batches and self.batches[-1].origin != Origin.GIVEN
        return len(self.rows) - len(self.rows.in_batch(len(self.batches))) if ours else 0

    @property
    def region(self) -> Region:
        return region_of(self.factors, self.constraints)

    def counted(self) -> Flags:
        """The runs that lie in the region as it now is, or only a little outside."""
        settings = self.rows.settings
        within = inside(settings, self.factors)
        if self.constraints:
            within &= (self.region.breaches(numeric_values(settings, self.factors)) <= NEAR).all(
                axis=0
            )
        return within

    def counted_points(self) -> Floats:
        return unit_points(self.rows.settings[self.counted()], self.factors)

    @property
    def finished_runs(self) -> int:
        return sum(self.rows.filled(Role.RESULT))

    def modelled_results(self) -> list[str]:
        """The results that have enough numbers for a model."""
        counts = self.rows.results[[not flag for flag in self.rows.left_out]].count()
        return [str(name) for name, count in counts.items() if count >= FEWEST_RESULTS]

    @property
    def standing(self) -> str:
        if not self.rows:
            return "no runs yet"
        return f"{self.finished_runs} of {len(self.rows)} results"
