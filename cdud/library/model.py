"""A model of one response, as programs see it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..advice import diagnostics
from ..advice.cautions import ModelCaution, Topic, cautions_of, still_open
from ..advice.findings import prediction_table
from ..advice.mattering import effect_sentences
from ..advice.scatter import scatter_sentences
from ..advice.setting_words import setting_phrase
from ..advice.variation import Variation, variation_at
from ..advice.verdict import Verdict, verdict_of
from ..core.array_types import Floats
from ..core.progress import Watcher
from ..decisions.best import Best
from ..decisions.fits import Fits
from ..decisions.mattering import Mattering
from ..decisions.scatter import scatter_causes
from ..errors import InputError, flag
from ..experiment import actions
from ..experiment.goals import Goal, Limits, StatedGoal
from ..figures import findings, responses
from ..figures.labels import plotly_safe
from ..formatting import quoted
from ..modeling.analysis.profiles import Profiles, surface_of
from ..modeling.analysis.sensitivity import Sensitivity
from ..modeling.surrogate.response_model import ResponseModel
from ..modeling.surrogate.success import SuccessModel
from ..space.cube import settings_of, table_of
from . import summaries
from .arguments import SettingsLike
from .frames import settings_in
from .plots import places_of

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Model:
    """What `fit_model` gives: a Kriging model, averaged over its length scales and kernels.

    Read `verdict` and `warnings` first; then use `predict`, `best` and `sensitivity`.

    Attributes
    ----------
    response : str
        The response's name.
    factors : tuple of Factor
        The experiment's factors.

    Examples
    --------
    >>> import cdud
    >>> runs = cdud.generate(12, 2, effort="quick").table.eval("y = 3 * x1 + x2")
    >>> model = cdud.fit_model(runs, 2)
    >>> model.sensitivity["main"].round(1).tolist()
    [0.9, 0.1]
    """

    def __init__(self, fits: Fits, fitted: ResponseModel) -> None:
        self._fits = fits
        self._fitted = fitted
        self.response = fitted.name
        self.factors = fitted.experiment.factors

    def __repr__(self) -> str:
        count = len(self._fitted.observed)
        verdict = self.verdict
        return (
            f"<Model of {self.response!r} from {count} runs: {verdict.grade}, Q² {verdict.q2:.2f}>"
        )

    def _repr_html_(self) -> str:
        title = f"Model of {self._fitted.response.label}, from {len(self._fitted.observed)} runs"
        return summaries.for_notebook(
            [title, self.verdict.sentence, *diagnostics.notes(self._fitted)]
        )

    @property
    def verdict(self) -> Verdict:
        """`grade` is "good", "rough" or "poor"; `q2` is the share of variation that it predicts.

        Unless it is good, `cause` is "too few runs", "mostly noise" or "the wrong scale".
        """
        return verdict_of(self._fitted)

    @property
    def noise_sd(self) -> float:
        """Of one measurement; with log=True, as a share of its value."""
        return self._fitted.noise_sd

    @property
    def scatter(self) -> pd.DataFrame:
        """A row for each factor that sets the noise; none if that is equal everywhere.

        Its `quiet` and `noisy` settings have the standard deviations `quiet_sd` and `noisy_sd`. If
        the noise depends on the result's own level, the response has a row too.
        """
        rows = {}
        for cause in scatter_causes(self._fitted):
            name, quiet, noisy = self.response, cause.quiet, cause.noisy
            if cause.place is not None:
                factor = self._fitted.observations.encoding.factors[cause.place]
                name = factor.name
                quiet, noisy = settings_of(np.array([quiet, noisy]), factor).tolist()
            rows[name] = quiet, cause.quiet_sd, noisy, cause.noisy_sd
        columns = ["quiet", "quiet_sd", "noisy", "noisy_sd"]
        return pd.DataFrame(list(rows.values()), list(rows), columns)

    @property
    def block_shifts(self) -> pd.Series:
        """How far each block lies from their mean, which predictions are for; empty if none."""
        return self._fitted.block_shifts

    def predict(self, settings: SettingsLike, *, measured: bool = False) -> pd.DataFrame:
        """Predict the response, with its 95% band.

        Parameters
        ----------
        settings : DataFrame, dict, Design or array
            Where to predict, in real units: by the factors' names, or as rows in their order.
        measured : bool
            Whether the band is that of a new measurement, and not of the true response.

        Returns
        -------
        DataFrame
            predicted, sd, low and high. Once a run has failed, also success: the chance of a
            result.
        """
        encoding = self._fitted.observations.encoding
        values = encoding.values_in(
            settings_in(settings, self._fitted.experiment, encoding.factors)
        )
        predictions = self._predicted(values, flag("measured", measured))
        return (
            predictions.set_axis(settings.index)
            if isinstance(settings, pd.DataFrame)
            else predictions
        )

    @property
    def _shares(self) -> Sensitivity:
        return self._fits.sensitivity(self._fitted)

    @property
    def sensitivity(self) -> pd.DataFrame:
        """For each factor, its `share` of the variance, within `share_low` and `share_high`.

        The shares sum to 1. `main` is what a factor gives alone, and `total` with interactions.
        """
        return self._shares.table.copy()

    @property
    def effects(self) -> list[str]:
        """Sentences on strong interactions, and on factors that do nothing or set the scatter."""
        mattering = Mattering.of(self._fitted, self._shares)
        return effect_sentences(mattering) + scatter_sentences(self._fitted)

    def best(self, goal: StatedGoal | None = None) -> pd.DataFrame:
        """The feasible setting that is best for this response. With one goal, it is the answer's.

        Parameters
        ----------
        goal : "max", "min", float or pair
            A direction, a target or limits. By default the response's own goal, or else "max".

        Returns
        -------
        DataFrame
            One row: the setting, and the columns of `predict`.
        """
        own = self._fits.experiment.goals.get(self.response, Goal.of(self.response, "max"))
        wanted = own if goal is None else Goal.of(self.response, goal)
        values = Best.of(self._fits, {self.response: self._fitted}, {self.response: wanted}).values[
            None
        ]
        setting = self._fitted.experiment.with_names(table_of(values, self.factors))
        return pd.concat([setting, self._predicted(values)], axis=1)

    def variation(
        self,
        setting: SettingsLike | None = None,
        *,
        tolerance: Mapping[str, float] | None = None,
        limits: Limits | None = None,
    ) -> Variation:
        """How much the true result varies in service, as factors do not keep to their settings.

        Parameters
        ----------
        setting : DataFrame, dict or array
            One setting. By default the answer's, which is the best for all goals together.
        tolerance : dict
            Each factor's ±, which counts as three standard deviations of a normal law. Factors with
            distributions follow those.
        limits : pair of float or None
            What is acceptable. By default, the response's own limits.

        Returns
        -------
        Variation
            mean, sd, sd_range, outside, outside_range, results and a sentence.
        """
        values = self._one_setting(setting, "variation")
        own = self._fits.experiment.goals.get(self.response)
        demand = (own and own.demand) if limits is None else Goal.of(self.response, limits).demand
        if limits is not None and demand is None:
            raise InputError("limits must be a pair, such as (6.5, 7.5) or (None, 5).")
        spread = variation_at(self._fitted, values, tolerance or {}, demand)
        if setting is not None:
            return spread
        where = setting_phrase(self._fitted, values[: len(self._fitted.factors)])
        return spread._replace(sentence=f"At the answer's setting, {where}: {spread.sentence}")

    def _answers_setting(self) -> pd.DataFrame:
        """Without any goal, this response's best."""
        if not (goals := self._fits.goals):
            return self.best()
        best = Best.of(self._fits, self._fits.models(list(goals)), goals)
        return table_of(best.values[None], self.factors)

    def _one_setting(self, setting: Any, purpose: str) -> Floats:
        encoding = self._fitted.observations.encoding
        given = self._answers_setting() if setting is None else setting
        table = settings_in(given, self._fitted.experiment, encoding.factors)
        if len(table) != 1:
            raise InputError(f"{purpose} takes one setting, not {len(table)}.")
        return np.asarray(encoding.values_in(table)[0])

    def plot_parity(self) -> "Figure":
        """Each result against its prediction from the other runs.

        Returns
        -------
        plotly.graph_objects.Figure
            Its `show` draws it.
        """
        return findings.parity(self._fitted)

    def plot_shares(self) -> "Figure":
        """Each factor's share of the variation, with its 95% range.

        Returns
        -------
        plotly.graph_objects.Figure
            Its `show` draws it.
        """
        return responses.shares(self._shares.table)

    def plot_profiles(
        self, factors: Iterable[str] | None = None, *, at: SettingsLike | None = None
    ) -> "Figure":
        """The prediction and its 95% band along each factor.

        Parameters
        ----------
        factors : list of str
            Their names. By default, the 12 strongest.
        at : DataFrame, dict or array
            One setting, through which the slices pass. By default, the answer's.

        Returns
        -------
        plotly.graph_objects.Figure
            Its `show` draws it.
        """
        places = sorted(self._shares.strongest[: findings.MOST_PROFILES])
        if factors is not None:
            places = places_of(factors, self._fitted.factors)
        profiles = Profiles.of(self._fitted, places, self._slice_at(at), self._success)
        return findings.all_profiles(self._fitted, profiles)

    def plot_contours(
        self, across: str | None = None, up: str | None = None, *, at: SettingsLike | None = None
    ) -> "Figure":
        """The prediction over two factors.

        Parameters
        ----------
        across : str
            The factor on the horizontal axis. By default, the strongest.
        up : str
            The one on the vertical axis. By default, the next strongest.
        at : DataFrame, dict or array
            One setting, through which the slices pass. By default, the answer's.

        Returns
        -------
        plotly.graph_objects.Figure
            Its `show` draws it.
        """
        model = self._fitted
        if len(model.factors) < 2:
            raise InputError("Contours need two factors that vary: use plot_profiles.")
        given = [name for name in (across, up) if name is not None]
        chosen = places_of(given, model.factors) if given else []
        others = (k for k in self._shares.strongest if k not in chosen)
        first, second = (
            next(others) if name is None else chosen[given.index(name)] for name in (across, up)
        )
        pair = [model.factors[first], model.factors[second]]
        grid = surface_of(model, first, second, self._slice_at(at))
        figure = findings.two_factors(model, self._success, grid, pair)[0]
        title = {"text": plotly_safe(f"Predicted {model.response.label}"), "side": "right"}
        figure.data[0].colorbar.title = title
        return figure

    def _slice_at(self, at: Any) -> Floats:
        values = self._one_setting(at, "at")[: len(self._fitted.factors)]
        if self._fitted.survey.region.breaches(values[None]).any():
            raise InputError("at must be a setting that the rules allow.")
        return values

    @property
    def _success(self) -> SuccessModel | None:
        return self._fits.success([self.response])

    def _predicted(self, values: Floats, measured: bool = False) -> pd.DataFrame:
        return prediction_table(self._fitted, self._success, values, measured)

    @property
    def _cautions(self) -> list[ModelCaution]:
        every = cautions_of(self._fits, self._fitted)
        return still_open(every, self._fits.experiment)

    @property
    def suspects(self) -> list[str]:
        """The numbers of runs that the others contradict."""
        return [run for one in self._cautions if one.topic != Topic.COPIES for run in one.runs]

    @property
    def log_is_better(self) -> bool:
        """Whether a model of the logarithm, by log=True, would predict clearly better."""
        return any(caution.topic == Topic.LOGARITHM for caution in self._cautions)

    @property
    def warnings(self) -> list[str]:
        """Sentences for the user: on a poor model, suspect runs, its scale, and runs not used."""
        warnings = [] if self.verdict.grade == "good" else [self.verdict.sentence]
        pressing = [caution for caution in self._cautions if caution.is_pressing]
        return warnings + [_with_argument(caution, self.response) for caution in pressing]


def _with_argument(caution: ModelCaution, name: str) -> str:
    """Its sentence, and the argument that follows it."""
    if caution.topic in (Topic.SUSPECT, Topic.COPIES):
        runs = list(caution.runs)
        return f"{caution.sentence} If that is what was measured, say so by with_checked({runs})."
    if caution.topic == Topic.RULE:
        return f"{caution.sentence} Use constraints={[caution.rule]}."
    if caution.topic == Topic.RANGE:
        high = "" if caution.high is None else f", high={caution.high:g}"
        return f"{caution.sentence} Use cdud.Response({name!r}, low=0{high})."
    return caution.sentence + (
        " Use log=True, or --log." if caution.topic == Topic.LOGARITHM else ""
    )


def asked_response(fits: Fits, response: Any, noisy: Any, log: Any) -> tuple[Fits, str]:
    """From a program's arguments. `noisy` and `log` override the response's own, unless None."""
    names = list(fits.experiment.responses)
    experiment = actions.with_named(fits.experiment, response)
    if response is None and len(names) > 1:  # a column that is still empty need not be told apart
        names = experiment.modelled_results() or names
    if response is None and len(names) > 1:  # nor need a column of passes, beside one of numbers
        names = [name for name in names if not experiment.rows.is_pass_fail(name)] or names
    if response is None and len(names) > 1:  # nor need one without a goal
        names = [name for name in names if name in experiment.goals] or names
    if response is None and len(names) > 1:
        raise InputError(f"Name the response that is meant: the runs have {quoted(names, 10)}.")
    if response is None and names:
        response = names[0]
    if (name := actions.column_of(experiment, response)) is None:
        known = quoted(list(experiment.responses), 10) or "none"
        raise InputError(f"The runs have no response named {response!r}. They have {known}.")
    given = {key: value for key, value in (("noisy", noisy), ("log", log)) if value is not None}
    return replace(fits, experiment=actions.changed_response(experiment, name, **given)), name


def fitted_model(fits: Fits, response: Any, noisy: Any, log: Any, watcher: Watcher) -> Model:
    asked, name = asked_response(fits, response, noisy, log)
    return Model(asked, asked.model(name, watcher))
