"""An experiment's models, each fitted once however many questions are put to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.progress import UNWATCHED, Watcher
from ..errors import whole_number
from ..experiment.goals import Goal
from ..experiment.outcomes import MEASURED
from ..experiment.record import Experiment
from ..modeling.analysis.sensitivity import Sensitivity, sensitivity_of
from ..modeling.optimisation.objective import Objective
from ..modeling.optimisation.reliability import objective_of
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.success import SuccessModel
from .memory import Memory


@dataclass(frozen=True, eq=False)
class Fits:
    """A remembered model may come from a record with other goals: take those from `experiment`."""

    experiment: Experiment
    seed: int = 0
    memory: Memory = field(default_factory=Memory)

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0))

    def model(self, name: str, watcher: Watcher = UNWATCHED) -> ResponseModel:
        watcher.check()
        request = "model", self.experiment.basis([name]), self.seed
        return self.memory.recall(
            request, lambda: ResponseModel.fit(self.experiment, name, self.seed, watcher)
        )

    def models(
        self, names: Sequence[str], watcher: Watcher = UNWATCHED
    ) -> dict[str, ResponseModel]:
        return {name: self.model(name, part) for name, part in watcher.parts(names)}

    def success(self, names: list[str], watcher: Watcher = UNWATCHED) -> SuccessModel | None:
        request = "success", self.experiment.basis(names), self.seed
        return self.memory.recall(
            request, lambda: SuccessModel.fit(self.experiment, names, self.seed, watcher)
        )

    def sensitivity(self, model: ResponseModel, watcher: Watcher = UNWATCHED) -> Sensitivity:
        return self.memory.recall(("sensitivity", model), lambda: sensitivity_of(model, watcher))

    def objective(
        self, models: Mapping[str, ResponseModel], goals: Mapping[str, Goal]
    ) -> Objective:
        """For the responses in `goals`. It keeps its best setting, once that is found."""
        aimed = {name: models[name] for name in goals}
        return self.memory.recall(
            ("objective", list(aimed.items()), goals),
            lambda: objective_of(aimed, goals, self.success(list(goals)), {}),
        )

    @property
    def goals(self) -> dict[str, Goal]:
        """Of the responses that have results to model."""
        experiment = self.experiment
        ready = experiment.modelled_results()
        goals = experiment.goals.items()
        return {name: goal for name, goal in goals if name in ready and _differ(experiment, name)}


def _differ(experiment: Experiment, name: str) -> bool:
    rows = experiment.rows
    values = np.array([outcome.value for outcome in rows.outcomes[name]])
    values = values[rows.meaning(name, *MEASURED)]
    within = np.clip(values, *experiment.responses[name].possible)
    return bool(np.ptp(within) > 0)
