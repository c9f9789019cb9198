"""The one record that every page, command and file works on. Actions give a new one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple

import pandas as pd

from ..core.array_types import Flags, Floats
from ..core.recorder import Snapshot, TracePoint
from ..errors import MAX_TEXT
from ..formatting import listing
from ..space.axes import Level
from ..space.candidates import Candidates
from ..space.cube import numeric_values, unit_points
from ..space.factor import Factor
from ..space.fit import NEAR, inside, overshoot
from ..space.listed import region_with
from ..space.region import Region
from .goals import ACCEPTABLE_SHARE, Goal
from .inputs import typed_factor_names
from .outcomes import BOUNDS, Meaning
from .responses import Response
from .rows import Role, Rows
from .search_config import SearchConfig

try:
    VERSION = version("cdud")
except PackageNotFoundError:  # imported from a checkout that was never installed
    VERSION = "unknown"

FEWEST_RESULTS = 5  # for a model
FEWEST_NUMBERS = 3  # among them, beside any bounds
_NO_WISHES: dict[str, Any] = {
    "goal": None,
    "weight": 1,
    "worst": None,
    "negligible": None,
    "acceptable_share": ACCEPTABLE_SHARE,
}
UNTITLED = "Untitled experiment"
PRACTICE_NOTE = "This is a practice experiment. Its results are simulated: nobody measured them."


class Reason(StrEnum):
    """Why a run was suggested."""

    BEST = "likely best"
    FRONT = "on the trade-off"
    EXPLORING = "exploring"
    REPEAT = "deliberate repeat"
    ODD_RESULT = "repeat of an odd result"
    BATCH_CHECK = "check for a shift"
    SCATTER_CHECK = "check of the scatter"
    CONFIRMING = "confirmation"


REPEATING = (Reason.REPEAT, Reason.ODD_RESULT, Reason.BATCH_CHECK, Reason.SCATTER_CHECK)


class Origin(StrEnum):
    """Where a batch came from."""

    GIVEN = "given"
    GENERATED = "generate"
    EXTENDED = "extend"
    POLISHED = "polish"
    SUGGESTED = "suggest"
    BY_HAND = "by hand"
    CONFIRMING = "confirm"


@dataclass(frozen=True, eq=False, kw_only=True)
class Search:
    """Its values are of `config.criterion`, and of the batch together with all earlier runs."""

    config: SearchConfig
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

    responses: tuple[Response, ...]  # those that had goals, as they then stood
    seed: int
    predictions: Mapping[str, tuple[tuple[float, float, float], ...]]  # predicted, low and high
    notes: tuple[str, ...]
    reasons: tuple[Reason, ...] = ()  # of each run
    chances: tuple[float, ...] = ()  # of each run's success; none if no run had failed
    gains: Mapping[str, float] = field(default_factory=dict)  # expected of the batch, in units
    outlook: str = ""  # a sentence on those gains
    converged: bool = False  # they are too small to be worth the runs
    trade_off: bool = False
    held: Mapping[str, Level] = field(default_factory=dict)  # factors' values, in this batch alone
    # Of confirmation runs: the 95% band for the mean of one result, of two, and so on.
    bands: Mapping[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)

    def renamed(self, old: str, new: str | None) -> "Advice":
        """What it says of a response follows that; with no new name, it goes."""

        def following(entries: Mapping[str, Any]) -> dict[str, Any]:
            pairs = ((new if name == old else name, entry) for name, entry in entries.items())
            return {name: entry for name, entry in pairs if name}

        responses = following({response.name: response for response in self.responses})
        return replace(
            self,
            responses=tuple(replace(response, name=name) for name, response in responses.items()),
            predictions=following(self.predictions),
            gains=following(self.gains),
            bands=following(self.bands),
        )

    def only(self, places: Sequence[int]) -> "Advice":
        """For the runs at these places in its batch."""

        def picked(entries: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(entries[k] for k in places if k < len(entries))

        predictions = {name: picked(rows) for name, rows in self.predictions.items()}
        reasons = picked(self.reasons)
        chances = picked(self.chances)
        return replace(self, predictions=predictions, reasons=reasons, chances=chances)


@dataclass(frozen=True, eq=False)
class Batch:
    origin: Origin = Origin.GIVEN
    search: Search | None = None  # if it was made to fill the space
    version: str = VERSION
    advice: Advice | None = None
    centres: tuple[int, ...] = ()  # the places of its centre runs, from 0
    turn: tuple[int, int] | None = None  # if `optimise` made it: which of how many batches
    exhausted: bool = False  # `optimise` stopped after it, as nothing more was expected

    @property
    def is_ours(self) -> bool:
        """Whether cdud chose its runs, and so may choose their order."""
        return self.origin not in (Origin.GIVEN, Origin.BY_HAND, Origin.CONFIRMING)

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
class Past:
    """What an experiment must remember of the changes in its course."""

    removed_runs: tuple[str, ...] = ()  # their numbers are never given again
    ranges: Mapping[str, Factor] = field(
        default_factory=dict
    )  # of constants, before they were held
    headings: Mapping[str, str] = field(default_factory=dict)  # on older sheets: the name now


class Practice(NamedTuple):
    """Marks an experiment whose results are simulated."""

    laboratory: str  # the name of a built-in one
    seed: int


def is_simulated(response: str) -> bool:
    """In a practice experiment its own name says so, which marks every sheet and chart."""
    return "simulated" in response.casefold()


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment:
    name: str = UNTITLED
    factors: tuple[Factor, ...] = ()  # none until there are runs
    constraints: tuple[str, ...] = ()
    candidates: Candidates | None = None  # the list that new runs are chosen from
    rows: Rows = field(default_factory=Rows)
    batches: tuple[Batch, ...] = ()
    inputs: Mapping[str, Any] = field(default_factory=dict)  # the dashboard's controls, as typed
    stated: Mapping[str, Response] = field(default_factory=dict)  # see `responses`
    past: Past = field(default_factory=Past)
    practice: Practice | None = None

    def __post_init__(self) -> None:
        """What a cell means depends on whether it has been checked, so the rows are told."""
        checked = {name: one.checked for name, one in self.stated.items() if one.checked}
        if checked != self.rows.checked:
            object.__setattr__(self, "rows", replace(self.rows, checked=checked))

    @property
    def title(self) -> str:
        """Its name; or until it has one, its factors' names."""
        names = [factor.name for factor in self.factors] or typed_factor_names(self.inputs)
        if self.name != UNTITLED or not names:
            return self.name
        return listing(names, 4)[:MAX_TEXT]

    @property
    def responses(self) -> dict[str, Response]:
        """One for each column of results, whether or not anything has been stated of it."""
        names = (column.name for column in self.rows.with_role(Role.RESULT))
        return {name: self.stated.get(name) or Response(name) for name in names}

    @property
    def goals(self) -> dict[str, Goal]:
        """Those stated; or while none is, those that runs were last planned for."""
        responses = self.responses
        if all(response.goal is None for response in responses.values()):
            advised = (batch.advice.responses for batch in self.batches[::-1] if batch.advice)
            asked = next((then for then in advised if any(one.wanted for one in then)), ())
            responses = {
                then.name: replace(responses[then.name], goal=then.goal)
                for then in asked
                if then.name in responses
            }
        return {name: goal for name, one in responses.items() if (goal := one.wanted)}

    @property
    def held(self) -> tuple[Factor, ...]:
        """The constants that were not always so: some runs have another value."""
        constants = []
        for factor in self.region.constants:
            stray = 0 if factor.name in self.past.ranges else NEAR
            if (overshoot(self.rows.settings, [factor]) > stray).any():
                constants.append(factor)
        return tuple(constants)

    @property
    def search(self) -> Search | None:
        """The one that made the latest batch."""
        return self.batches[-1].search if self.batches else None

    @property
    def config(self) -> SearchConfig:
        """The options that the latest batch was made with."""
        if self.search:
            return self.search.config
        advice = self.batches[-1].advice if self.batches else None
        return SearchConfig(seed=advice.seed if advice else 0)

    @property
    def fixed_runs(self) -> int:
        """The runs that were there before the latest batch, if cdud made that."""
        ours = self.batches and self.batches[-1].origin != Origin.GIVEN
        return len(self.rows) - len(self.rows.in_batch(len(self.batches))) if ours else 0

    @property
    def region(self) -> Region:
        return region_with(self.factors, self.constraints, self.candidates)

    def with_names(self, settings: pd.DataFrame) -> pd.DataFrame:
        """These runs, with what the list calls them."""
        return self.candidates.with_names(settings) if self.candidates else settings

    def counted(self) -> Flags:
        """The runs that lie in the region as it now is, or only a little outside.

        A run from before a factor was held still covers its place among the other factors.
        """
        settings = self.rows.settings
        within = inside(settings, self.region.factors)
        if self.constraints:
            within &= (self.region.breaches(numeric_values(settings, self.factors)) <= NEAR).all(
                axis=0
            )
        return within

    def counted_points(self) -> Floats:
        return unit_points(self.rows.settings[self.counted()], self.factors)

    @property
    def finished_runs(self) -> int:
        return int((~self.rows.planned).sum())

    def modelled_results(self) -> list[str]:
        """The results that have enough numbers for a model."""
        rows = self.rows
        return [
            name
            for name in rows.outcomes
            if rows.meaning(name, Meaning.NUMBER, *BOUNDS).sum() >= FEWEST_RESULTS
            and rows.meaning(name, Meaning.NUMBER).sum() >= FEWEST_NUMBERS
        ]

    def basis(self, names: Sequence[str]) -> object:
        """All that models of these results depend on, so that a remark does not fit them again."""
        rows = self.rows
        return (
            (self.factors, self.constraints, self.past.ranges, rows.settings.to_numpy().tolist()),
            self.candidates,
            [self.inputs.get(key) for key in ("sheet.order", "sheet.seed", "sheet.factor")],
            (rows.numbers, rows.blocks, rows.batches, rows.left_out),
            rows.failed(list(rows.outcomes)).tolist(),
            [column for column in rows.columns if column.name in names],
            [replace(self.responses[name], **_NO_WISHES) for name in names],
        )

    @property
    def standing(self) -> str:
        if not self.rows:
            return "no runs yet"
        return f"{self.finished_runs} of {len(self.rows)} results"
