"""The answer in a few sentences: what to set, what matters, how sure it is, and what to do next."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.progress import Watcher
from ..experiment.record import Experiment
from ..formatting import counted, listing, named, plural
from ..modeling.surrogate.response_model import ResponseModel
from ..space.cube import numeric_values, table_of
from .confirming import Confirmation, confirmation, usual_count
from .findings import Analysis, Best, analyses, bands, idle_factors, setting_texts
from .fits import Fits
from .windows import Window, is_about_as_good, window

GRADES = ("good", "rough", "poor")
MOST_NAMED = 8  # factors in a sentence
MATTERING = 0.05  # the least share that is named


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """`paragraphs` say it all, and `str` joins them. `setting` and `windows` are its tables."""

    experiment: Experiment
    analysed: Mapping[str, Analysis]  # of the responses that have goals, and of any others
    best: Best | None  # if there are goals

    @classmethod
    def of(cls, fits: Fits, analysed: Mapping[str, Analysis]) -> "Answer":
        experiment = fits.experiment
        models = {name: analysis.model for name, analysis in analysed.items()}
        goals = {name: goal for name, goal in experiment.goals.items() if name in analysed}

        def make() -> Answer:
            best = Best.of(fits.objective(models, goals)) if goals else None
            return cls(experiment, analysed, best)

        return fits.memory.recall(cls.basis(experiment, analysed), make)

    @staticmethod
    def basis(experiment: Experiment, analysed: Mapping[str, Analysis]) -> object:
        """All that an answer depends on."""
        models = [analysis.model for analysis in analysed.values()]
        cautions = [analysis.open_cautions(experiment) for analysis in analysed.values()]
        progress = experiment.batches, experiment.rows.planned.tolist()
        return "answer", models, cautions, experiment.goals, progress

    @classmethod
    def fit(cls, fits: Fits, watcher: Watcher) -> "Answer":
        names = list(fits.goals) or fits.experiment.modelled_results()
        return cls.of(fits, analyses(fits, names, watcher))

    @property
    def _leading(self) -> dict[str, Analysis]:
        """Those that the answer rests on."""
        return {
            name: self.analysed[name]
            for name in (self.best.objective.goals if self.best else self.analysed)
        }

    @property
    def models(self) -> dict[str, ResponseModel]:
        return {name: one.model for name, one in self._leading.items()}

    @property
    def grade(self) -> str:
        """That of its weakest model."""
        return max((model.verdict.grade for model in self.models.values()), key=GRADES.index)

    @cached_property
    def factor_windows(self) -> list[Window]:
        if self.best is None:
            return []
        trusted = self.grade != "poor"
        idle = set.intersection(*(set(idle_factors(one.shares)) for one in self._leading.values()))
        places = range(len(self.best.values))
        return [
            window(self.best.objective, self.best.values, k, idle if trusted else ())
            for k in places
        ]

    @property
    def rising(self) -> list[Window]:
        return [one for one in self.factor_windows if one.rising and self.grade != "poor"]

    @cached_property
    def confirmation(self) -> Confirmation | None:
        return confirmation(self.experiment)

    @property
    def setting(self) -> pd.DataFrame:
        """One row, in real units; none without a goal."""
        values = (
            self.best.values[None]
            if self.best
            else np.empty((0, len(self.experiment.region.factors)))
        )
        return table_of(values, self.experiment.factors)

    @property
    def windows(self) -> pd.DataFrame:
        """For people: each factor, its best setting, and where the result is about as good."""
        texts = setting_texts(self.best.objective.first, self.best.values) if self.best else {}
        rows = [
            (one.factor.label, texts[one.factor.label], one.text) for one in self.factor_windows
        ]
        return pd.DataFrame(rows, columns=["Factor", "Setting", "About as good"])

    def _setting_sentence(self, best: Best) -> str:
        texts = setting_texts(best.objective.first, best.values)
        settings = []
        free = []
        for one in self.factor_windows:
            if one.text == "any":
                free.append(f"any {one.factor.name}")
            else:
                settings.append(
                    f"{one.factor.name} {texts[one.factor.label]} {one.factor.unit}".strip()
                )
        where = listing([*settings, *free], MOST_NAMED)
        goals = listing([goal.described(name) for name, goal in best.objective.goals.items()])
        predictions = [
            f"{name} {bands(model, best.values[None])[0]} {model.response.unit}".strip()
            for name, model in self.models.items()
        ]
        verb = "the best guess is" if self.grade == "poor" else "use"
        return f"For {goals}, {verb} {where}. The prediction there is {listing(predictions)}."

    def _mattering(self, name: str, one: Analysis) -> list[str]:
        if one.model.verdict.grade == "poor":
            return []
        shares = one.shares.table["share"].sort_values(ascending=False)
        leading = [
            f"{factor} ({share:.0%})" for factor, share in shares.items() if share >= MATTERING
        ]
        sentences = [
            f"{name} depends on {listing(leading or ['many factors, each a little'], MOST_NAMED)}."
        ]
        # A part of a mixture may owe a small share only to the others' standing in for it.
        tied = [one.model.factors[k].name for k in one.model.survey.region.tied]
        highest = one.shares.table["share_high"].drop([*{*idle_factors(one.shares), *tied}])
        if leading and (slight := highest.index[highest < MATTERING].tolist()):
            sentences.append(f"It depends little on {listing(slight, MOST_NAMED)}.")
        return [*sentences, *one.effects]

    def _trust(self) -> list[str]:
        if len(self.models) == 1:
            return [model.verdict.sentence for model in self.models.values()]
        if self.grade == "good":
            lowest = min(min(model.verdict.q2 for model in self.models.values()), 0.99)
            return [
                f"Each model predicts well: at least {lowest:.0%} of the variation in runs that it "
                "was not shown."
            ]
        doubtful = {name: m.verdict for name, m in self.models.items() if m.verdict.grade != "good"}
        return [f"{name}: {verdict.sentence}" for name, verdict in doubtful.items()]

    def _confirms_the_best(self, best: Best, tested: Confirmation) -> bool:
        """Whether the setting that was tested is still about as good as the best."""
        rows = self.experiment.rows
        objective = best.objective
        run = rows.settings.iloc[[rows.numbers.index(tested.runs[0])]]
        values = objective.space.nearest(numeric_values(run, self.experiment.factors))
        return bool(len(values) and is_about_as_good(objective, values, best.values)[0])

    @cached_property
    def _other_step(self) -> str | None:
        """What is to be done next, unless that is to confirm the best setting."""
        rows = self.experiment.rows
        best = self.best
        tested = self.confirmation
        if planned := rows.numbers_of(rows.planned):
            return f"Next, make {named('run', planned)}, and enter the results."
        if best is None:
            return "Next, give a response a goal, to get its best setting."
        if best.conflict:
            return "Next, loosen a limit, or widen the ranges."
        if tested and tested.confirmed and self._confirms_the_best(best, tested):
            return (
                f"Nothing more is needed: the setting of run {tested.runs[0]} is confirmed, and "
                "about as good as any."
            )
        if self.grade == "poor":
            return "Next, mend that before you rely on any setting."
        if widenable := [one for one in self.rising if one.wider]:
            return (
                f"Next, widen the range of {widenable[0].factor.name} if you can, and add a batch; "
                "or else confirm this setting."
            )
        if self.grade == "rough" or (
            tested and tested.confirmed is False and tested.runs[-1] == rows.numbers[-1]
        ):
            return (
                "Next, add a batch of suggested runs, which will sharpen the model near the best."
            )
        return None

    @property
    def is_ready_to_confirm(self) -> bool:
        return self._other_step is None

    @property
    def next_step(self) -> str:
        count = counted(usual_count(self.models), "run")
        return self._other_step or f"Next, confirm it with {count} at this setting."

    @cached_property
    def paragraphs(self) -> list[str]:
        """The setting; what matters; how far to trust it; and what to do next."""
        setting = []
        if best := self.best:
            setting = [*filter(None, [best.conflict]), self._setting_sentence(best), *best.remarks]
            for end, direction in (("top", 1), ("bottom", -1)):
                names = [one.factor.name for one in self.rising if one.rising * direction > 0]
                if names:
                    ranges = f"{plural('range', len(names))} of {listing(names, MOST_NAMED)}"
                    setting.append(f"It is still improving at the {end} of the {ranges}.")
        mattering = [
            text for name, one in self._leading.items() for text in self._mattering(name, one)
        ]
        trust = self._trust()
        if self.confirmation and self.confirmation.confirmed is not None:
            trust.append(self.confirmation.sentence)
        return [" ".join(part) for part in (setting, mattering, trust, [self.next_step]) if part]

    @property
    def cautions(self) -> list[str]:
        """What speaks against the models or their data."""
        every = [one for a in self._leading.values() for one in a.open_cautions(self.experiment)]
        return list(dict.fromkeys(one.sentence for one in every if one.is_pressing))

    def __str__(self) -> str:
        return "\n".join([*self.paragraphs, *self.cautions])

    __repr__ = __str__
