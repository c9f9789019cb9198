"""The methods of a Design that work from its results."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from ..core.progress import UNWATCHED
from ..errors import whole_number
from ..experiment import actions
from ..experiment.record import Advice, Experiment
from ..experiment.responses import Response
from ..files.disk import write_whole
from ..search.restarts import Cancel
from . import growing
from .recorded import Recorded

if TYPE_CHECKING:
    from ..advice.answer import Answer
    from ..advice.confirming import Confirmation
    from .equation import Equation
    from .model import Model


class Advised(Recorded):
    fixed_runs: int
    _source: Experiment | None

    def fit(
        self,
        response: str | Response | None = None,
        *,
        noisy: bool | None = None,
        log: bool | None = None,
        seed: int = 0,
        progress: Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> "Model":
        """As `cdud.fit_model`, with this design's factors, rules and responses."""
        from .model import fitted_model  # SciPy would slow every start-up

        watcher = growing.watcher_of(progress, cancel)
        return fitted_model(self.experiment, response, noisy, log, seed, watcher)

    def equation(
        self,
        response: str | Response | None = None,
        *,
        terms: Any = "auto",
        log: bool | None = None,
    ) -> "Equation":
        """As `cdud.fit_equation`, with this design's factors, rules and responses."""
        from .equation import fitted_equation  # SciPy would slow every start-up

        return fitted_equation(self.experiment, response, terms, log)

    def answer(self, *, goals: Any = None, seed: int = 0) -> "Answer":
        """The best setting, what matters, how far to trust it and what to do next. Print it."""
        from ..advice.answer import Answer

        return Answer.fit(self._asked(goals), whole_number("seed", seed, 0), UNWATCHED)

    def suggest(
        self,
        n_new: int,
        *,
        goals: Any = None,
        noisy: bool | None = None,
        log: Iterable[str | Response] | None = None,
        hold: Mapping[str, Any] | None = None,
        trade_off: bool = False,
        seed: int = 0,
        progress: Callable[[float], object] | None = None,
        cancel: Cancel | None = None,
    ) -> Self:
        """As `cdud.suggest`, with this design's factors, rules and responses."""
        watcher = growing.watcher_of(progress, cancel)
        return self.of(
            growing.suggested(
                self.experiment,
                goals,
                noisy,
                log,
                watcher,
                count=n_new,
                seed=seed,
                hold=hold,
                trade_off=trade_off,
            )
        )

    @property
    def predictions(self) -> pd.DataFrame:
        """After `suggest`: for each new run and response, what was predicted, and its 95% band."""
        advice = self._advice
        columns = {
            (name, what): [row[k] for row in rows]
            for name, rows in (advice.predictions if advice else {}).items()
            for k, what in enumerate(("predicted", "low", "high"))
        }
        table = pd.DataFrame(columns)
        return table.set_axis(table.index + self.fixed_runs)

    @property
    def reasons(self) -> pd.DataFrame:
        """After `suggest`: each new run's `reason`; and once runs have failed, its `success`."""
        advice = self._advice
        table = pd.DataFrame(
            {"reason": [str(reason) for reason in advice.reasons] if advice else []}
        )
        if advice and advice.chances:
            table["success"] = pd.Series(advice.chances)
        return table.set_axis(table.index + self.fixed_runs)

    @property
    def expected_gain(self) -> dict[str, float]:
        """After `suggest`: how much the batch may improve each response, in its own unit."""
        return dict(self._advice.gains) if self._advice else {}

    @property
    def converged(self) -> bool:
        """Whether that gain is too small to be worth the runs; or `optimise` stopped early."""
        is_exhausted = self._source and self._source.batches[-1].exhausted
        return bool(is_exhausted or (self._advice and self._advice.converged))

    def front(self, *, goals: Any = None, seed: int = 0) -> pd.DataFrame:
        """The predicted trade-off of two to four goals: settings that no other beats in all."""
        from ..advice.trade_off import front_of, front_table  # SciPy would slow every start-up

        return front_table(front_of(self._asked(goals), whole_number("seed", seed, 0), UNWATCHED))

    def confirm(self, n: int | None = None, *, at: Any = None, seed: int = 0) -> Self:
        """With n runs at the best setting, or `at` another, and what is predicted of them now."""
        return self.of(growing.with_confirmation(self.experiment, n, at, seed))

    @property
    def confirmation(self) -> "Confirmation | None":
        """Whether the latest such runs bore the prediction out: `confirmed`, and a `sentence`."""
        from ..advice.confirming import confirmation

        return confirmation(self.experiment)

    def report(
        self, path: str | PathLike[str] | None = None, *, goals: Any = None, seed: int = 0
    ) -> str:
        """Return the whole experiment as one HTML page, and write it if a path is given."""
        from ..figures.report import report_html  # Plotly is slow to import

        page = report_html(self._asked(goals), UNWATCHED, whole_number("seed", seed, 0))
        if path is not None:
            write_whole(path, page.encode())
        return page

    @property
    def _advice(self) -> Advice | None:
        return self._source.batches[-1].advice if self._source else None

    def _asked(self, goals: Any) -> Experiment:
        return actions.overridden(actions.with_named(self.experiment, goals), goals)
