"""The answer in a few sentences: what to set, what matters, how sure it is, and what to do next."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ..core.array_types import Floats
from ..core.progress import Watcher
from ..decisions.best import Alternative, Best
from ..decisions.confirming import ConfirmationRuns
from ..decisions.fits import Fits
from ..decisions.production import Production
from ..decisions.ranges import Range, ranges_of
from ..decisions.ranking import Ranked, ranking_of
from ..decisions.steps import NextStep, Step, next_step
from ..decisions.windows import Extent, Window, windows_of
from ..experiment.goals import Aim
from ..experiment.record import Experiment
from ..experiment.rows import Role
from ..formatting import listing, named
from ..modeling.surrogate.response_model import ResponseModel
from ..space.cube import table_of
from . import claims
from .cautions import ModelCaution, Topic, still_open
from .confirming import Confirmation, confirmation_by
from .findings import Analysis, analyses
from .glance import Glance
from .markup import tag
from .mattering import mattering_paragraph
from .production import production_sentences, ranges_sentences, source_text
from .ranking import as_good_text, ranking_sentences, ranking_table
from .scatter import scatter_sentences
from .setting_words import row_name, setting_texts
from .steps import step_sentence
from .windows import UNKNOWN, window_text

GRADES = ("good", "rough", "poor")


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """What `Design.answer` gives. Printed, it is its paragraphs, what matters, and its cautions.

    A notebook shows it as tables.

    Examples
    --------
    >>> import cdud
    >>> design = cdud.generate(12, [cdud.Factor("Temp", 40, 90, step=5)], effort="quick")
    >>> results = design.table.eval("90 - (Temp - 70)**2 / 40")
    >>> answer = design.with_results({"Yield": results}).answer(goals={"Yield": "max"})
    >>> answer.setting["Temp"].tolist(), answer.step
    ([70], 'confirm')
    """

    experiment: Experiment
    analysed: Mapping[str, Analysis]  # of the responses that have goals, and of any others
    best: Best | None  # if there are goals

    @classmethod
    def of(cls, fits: Fits, analysed: Mapping[str, Analysis]) -> "Answer":
        experiment = fits.experiment
        models = {name: analysis.model for name, analysis in analysed.items()}
        goals = {name: goal for name, goal in experiment.goals.items() if name in analysed}

        def make() -> Answer:
            return cls(experiment, analysed, Best.of(fits, models, goals) if goals else None)

        return fits.memory.recall(cls.basis(experiment, analysed), make)

    @staticmethod
    def basis(experiment: Experiment, analysed: Mapping[str, Analysis]) -> object:
        """All that an answer depends on."""
        models = [analysis.model for analysis in analysed.values()]
        rows = experiment.rows
        progress = experiment.batches, rows.planned.tolist(), rows.with_role(Role.RESULT)
        return "answer", models, _open_cautions(experiment, analysed), experiment.goals, progress

    @classmethod
    def fit(cls, fits: Fits, watcher: Watcher) -> "Answer":
        names = list(fits.goals) or fits.experiment.modelled_results()
        return cls.of(fits, analyses(fits, names, watcher))

    @property
    def models(self) -> dict[str, ResponseModel]:
        """Those that the answer rests on."""
        names = self.best.objective.goals if self.best else self.analysed
        return {name: self.analysed[name].model for name in names}

    @property
    def grade(self) -> Literal["good", "rough", "poor"]:
        """That of its weakest model."""
        return max((model.grading.grade for model in self.models.values()), key=GRADES.index)

    @cached_property
    def factor_windows(self) -> list[Window]:
        if self.best is None:
            return []
        each = [self.analysed[name].mattering for name in self.models]
        mattering = {name for one in each for name in (*one.leading, *one.unsettled)}
        for name, model in self.models.items():
            is_directed = self.best.objective.goals[name].kind in (Aim.MAX, Aim.MIN)
            places = [*model.scattering, *([] if is_directed else model.perhaps_scattering)]
            mattering |= {model.factors[k].name for k in places}
        aimed = [one for one in each if self.best.objective.goals[one.name].kind != Aim.LIMITS]
        idle = set.intersection(*({*one.idle, *one.unsettled} for one in aimed or each))
        return windows_of(self.best, mattering, idle)

    @property
    def rising(self) -> list[Window]:
        return [window for window in self.factor_windows if window.rising]

    @cached_property
    def _confirmation_runs(self) -> ConfirmationRuns | None:
        return ConfirmationRuns.of(self.experiment)

    @property
    def confirmation(self) -> Confirmation | None:
        """Only if its runs were made for the present goals."""
        runs = self._confirmation_runs
        return None if runs and runs.changed_goals(self.experiment.goals) else confirmation_by(runs)

    @property
    def setting(self) -> pd.DataFrame:
        """One row, in real units; none without a goal."""
        none = np.empty((0, len(self.experiment.region.factors)))
        return self._table_of(self.best.values[None] if self.best else none)

    def _table_of(self, values: Floats) -> pd.DataFrame:
        return self.experiment.with_names(table_of(values, self.experiment.factors))

    @cached_property
    def _ranking(self) -> list[Ranked]:
        return ranking_of(self.best) if self.best else []

    @property
    def ranking(self) -> pd.DataFrame:
        """The best few rows of a list, each at its best, with predictions and whether `tried`."""
        if self.best is None or not self._ranking:
            return self.setting[:0]
        return ranking_table(self.best, self._ranking)

    @property
    def windows(self) -> pd.DataFrame:
        """For people: each factor, its best setting, and where it alone is about as good."""
        texts = setting_texts(self.best.objective.first, self.best.values) if self.best else {}
        rows = [
            (
                one.factor.label,
                "as it comes" if one.extent == Extent.UNCONTROLLED else texts[one.factor.label],
                window_text(one),
            )
            for one in self.factor_windows
        ]
        best = self.best
        candidates = self.experiment.candidates
        if best and candidates and self._ranking and candidates.heading:
            name = row_name(best.objective.first, best.values)
            as_good = as_good_text(best, self._ranking) if best.is_trusted else UNKNOWN
            rows.insert(0, (candidates.heading, name, as_good))
        return pd.DataFrame(rows, columns=["Factor", "Setting", "About as good"])

    @cached_property
    def factor_ranges(self) -> list[Range]:
        return ranges_of(self.best) if self.best else []

    @property
    def ranges(self) -> pd.DataFrame:
        """A box in which all limits hold together. A category has a row for each of its labels."""
        rows: list[tuple[object, ...]] = []
        for factor, values, _ in self.factor_ranges:
            if factor.is_category:
                labels = [(factor.levels or ())[int(place)] for place in values]
                rows += [(factor.name, label, label) for label in labels]
            else:
                rows.append((factor.name, *values))
        return pd.DataFrame(rows, columns=["Factor", "low", "high"])

    @cached_property
    def production(self) -> Production | None:
        return Production.of(self.best)

    @property
    def out_of_spec(self) -> float | None:
        """The share of single results that break any limit at the setting; None without limits."""
        return self.production.shares.total.value if self.production else None

    @property
    def out_of_spec_range(self) -> tuple[float, float] | None:
        """What the model's own doubt allows that share to be, at 95%."""
        return self.production.shares.total[1:] if self.production else None

    @property
    def out_of_spec_by_response(self) -> pd.DataFrame:
        """Each response's `share`, from `low` to `high`."""
        shares = self.production.shares.by_response if self.production else {}
        return pd.DataFrame([*shares.values()], [*shares], ["share", "low", "high"], dtype=float)

    @property
    def out_of_spec_source(self) -> str | None:
        """What contributes most to it, in words."""
        return source_text(self.production) if self.production else None

    @property
    def shortfall(self) -> dict[str, float]:
        """By response: how much better the true best may be than the setting, nine times in ten."""
        return dict(self.best.regret.shortfalls) if self.best else {}

    @cached_property
    def alternative(self) -> pd.DataFrame:
        """One row: a distant setting that may well be about as good. Usually there is none."""
        if self._alternative is None:
            return self.setting[:0]
        return self._table_of(self._alternative.values[None])

    @cached_property
    def _alternative(self) -> Alternative | None:
        best = self.best
        if best is None or not best.is_trusted or best.conflict or best.is_far_out:
            return None
        leading = {name for one in self.models for name in self.analysed[one].mattering.leading}
        windows = enumerate(self.factor_windows)
        leading -= {w.factor.name for w in self.factor_windows if w.extent == Extent.LISTED}
        return best.alternative(
            [k for k, w in windows if w.factor.name in leading and not w.is_free]
        )

    @cached_property
    def model_cautions(self) -> list[ModelCaution]:
        return _open_cautions(self.experiment, self.analysed)

    @property
    def cautions(self) -> list[str]:
        """What speaks against the models or their data, and how the runs were used."""
        return [caution.sentence for caution in self.model_cautions]

    @cached_property
    def to_do(self) -> NextStep:
        suspected = [
            run
            for caution in self.model_cautions
            if caution.topic in (Topic.SUSPECT, Topic.IMPOSSIBLE)
            and caution.names[0] in self.models
            for run in caution.runs
        ]
        return next_step(self.experiment, self.best, self.production, self.rising, suspected)

    @property
    def step(self) -> Step:
        """What to do next, as one word for a program to act on."""
        return self.to_do.kind

    @property
    def next_step(self) -> str:
        """The same as a sentence."""
        return step_sentence(self.to_do, self.best)

    def _setting_sentences(self, best: Best) -> list[str]:
        sentences = claims.setting_sentences(best, self.factor_windows)
        if self._alternative is not None:
            sentences.append(
                claims.alternative_sentence(best, self._alternative, self.factor_windows)
            )
        return sentences + self._ranking_sentences(best)

    def _ranking_sentences(self, best: Best) -> list[str]:
        free = [window.factor.name for window in self.factor_windows if window.is_free]
        return ranking_sentences(best, self._ranking, free)

    def _sureness(self) -> list[str]:
        best = self.best
        sentences = []
        if best:
            sentences += claims.blind_spot_sentences(best)
            if best.is_trusted and not best.has_blind_spots and not best.conflict:
                sentences += claims.shortfall_sentences(best)
            sentences += claims.survey_sentences(best)
            sentences += claims.rising_sentences(self.rising)
        # Leave-one-out figures say nothing of where no run has been.
        if not (best and best.has_blind_spots and self.grade == "good"):
            sentences += claims.verdict_sentences(list(self.models.values()))
        return sentences + self._confirmation_sentences()

    def _confirmation_sentences(self) -> list[str]:
        runs = self._confirmation_runs
        if runs is None or (tested := confirmation_by(runs)) is None:
            return []
        if self.step == "done":
            return [tested.sentence]
        if not runs.are_the_latest_runs or self.experiment.rows.planned.any():
            return []
        if changed := runs.changed_goals(self.experiment.goals):
            return [
                f"What is wanted of {listing(changed)} has changed since the confirmation runs, so "
                "no setting is confirmed for the present goals."
            ]
        if not tested.confirmed:
            return [tested.sentence]
        if self.step not in ("suggest", "confirm"):
            return []
        unsettled = "that setting is not yet shown to be about as good as any."
        if runs.has_failed_to_pass:
            return [f"{tested.sentence} But {unsettled}"]
        return [f"The prediction held in {named('run', tested.runs)}, but {unsettled}"]

    @cached_property
    def _production_sentences(self) -> list[str]:
        return production_sentences(self.production) if self.production else []

    @cached_property
    def paragraphs(self) -> list[str]:
        """The setting and its prediction; how sure that is; and what to do next."""
        setting = self._setting_sentences(self.best) if self.best else []
        setting += [text for model in self.models.values() for text in scatter_sentences(model)]
        sureness = [*self._sureness(), *self._production_sentences]
        sureness += ranges_sentences(self.best, self.factor_ranges) if self.best else []
        return [" ".join(part) for part in (setting, sureness, [self.next_step]) if part]

    @property
    def main_reasons(self) -> list[str]:
        """What the tables do not show, the most pressing first."""
        best = self.best
        verdicts = claims.verdict_sentences(list(self.models.values()))
        if best is None:
            return verdicts
        reasons = [claims.conflict_sentence(best.conflict)] if best.conflict else []
        reasons += claims.blind_spot_sentences(best)
        reasons += verdicts if self.grade == "poor" else []
        reasons += self._confirmation_sentences() if self.step != "done" else []
        reasons += self._ranking_sentences(best)
        reasons += claims.rising_sentences(self.rising)
        reasons += self._production_sentences
        reasons += [text for model in self.models.values() for text in scatter_sentences(model)]
        return list(dict.fromkeys([*reasons, *self._sureness()]))

    @cached_property
    def glance(self) -> Glance:
        return Glance.of(self)

    def matters_for(self, name: str) -> str:
        rising = [one.factor.name for one in self.rising]
        return mattering_paragraph(self.analysed[name].mattering, rising)

    @property
    def matters(self) -> list[str]:
        """For each response, a paragraph on which factors matter."""
        return [text for name in self.models if (text := self.matters_for(name))]

    def __str__(self) -> str:
        return "\n".join([*self.paragraphs, *self.matters, *self.cautions])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        cautions = [tag("p", sentence) for sentence in self.cautions]
        rest = "".join(tag("p", text) for text in (*self.paragraphs, *self.matters))
        fold = f"<details><summary>The answer in full</summary>{rest}</details>"
        return "".join([self.glance.html, *cautions, fold])


def _open_cautions(experiment: Experiment, analysed: Mapping[str, Analysis]) -> list[ModelCaution]:
    return still_open(
        [one for analysis in analysed.values() for one in analysis.cautions], experiment
    )
