"""What a design covers, and the sentences that warn of its limits."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.array_types import Flags, Floats
from ..formatting import counted, named, plain, with_unit
from ..space.cube import column_of, even_lattice, numeric_values, settings_of
from ..space.factor import Factor
from ..space.fit import NEAR, overshoot
from ..space.region import Region
from ..space.rules.tokens import names_in
from ..space.survey import survey_of
from .outcomes import Meaning
from .record import REPEATING, Experiment, Origin
from .rows import Role, Rows

LEAST_SPAN = 0.85  # of the lattice's
MOST_SPREAD = 1.15  # times an even design's mean distance from the centre


def coverage(table: pd.DataFrame, region: Region) -> pd.DataFrame:
    """For each factor, the share of its range that the runs span, and that a lattice would.

    For a ruled factor that is of the extent that the region allows, and of even quantiles in it.
    """
    factors = region.factors
    n = len(table)
    set_ups = len(table[[factors[k].name for k in region.hard]].drop_duplicates())
    lattice = even_lattice(n, factors, set_ups) + 0.5
    rows = [
        (_span(factor, table[factor.name].to_numpy()), _span(factor, factor.from_unit(x[[0, -1]])))
        for factor, x in zip(factors, lattice, strict=True)
    ]
    for place, k in enumerate(region.ruled):
        margin = 0.5 / (set_ups if k in region.hard else n)
        ends = np.quantile(
            survey_of(region).values[:, place], [0, 1, margin, 1 - margin], method="nearest"
        )
        extent, even = (
            _span(factors[k], settings_of(pair, factors[k])) for pair in (ends[:2], ends[2:])
        )
        rows[k] = (min(rows[k][0] / extent, 1), even / extent) if extent else (1, 1)
    return pd.DataFrame(rows, index=[f.name for f in factors], columns=["span", "lattice"])


def _span(factor: Factor, values: np.ndarray) -> float:
    return float(np.ptp(np.clip(factor.axis.share(values), 0, 1)))


def narrow_factors(spans: pd.DataFrame) -> pd.DataFrame:
    return spans[spans["span"] < LEAST_SPAN * spans["lattice"]]


def shrinkage_warning(spans: pd.DataFrame, keep_strata: bool) -> str | None:
    narrow = narrow_factors(spans)
    if narrow.empty:
        return None
    which = f"“{narrow.index[0]}”" if len(narrow) == 1 else f"{len(narrow)} factors"
    remedy = (
        "More runs would reach further."
        if keep_strata
        else "The best remedy is to keep each value in its own stratum, which wins the ends back "
        'and still lowers CD²: keep_strata="auto" (--keep-strata auto) does so where needed. '
        "Optimising WD is the next choice."
    )
    return (
        f"The runs span only {narrow['span'].mean():.0%} of the range of {which}, where a lattice "
        f"spans {narrow['lattice'].mean():.0%}: the ends go untested. {remedy}"
    )


def crowding_warning(points: Floats, factors: Sequence[Factor]) -> str | None:
    """MD has the opposite fault to CD: in many factors it drives values out to the ends."""
    free = [not column_of(factor, len(points)).balanced for factor in factors]
    if not any(free) or np.abs(points[:, free] - 0.5).mean() < MOST_SPREAD * 0.25:
        return None
    return (
        "The values crowd towards the ends of their ranges and leave the middle thin. Keep each "
        "value in its own stratum (keep_strata), or optimise WD."
    )


def meant_repeats(experiment: Experiment) -> int:
    """How many runs were planned as copies of others, or came to be so by the user's choice."""
    plans = [batch.search.config for batch in experiment.batches if batch.search]
    meant = sum(plan.repeats for plan in plans) + max(sum(p.centre_runs for p in plans) - 1, 0)
    rows = experiment.rows
    by_hand = [
        experiment.batches[batch - 1].origin in (Origin.BY_HAND, Origin.CONFIRMING)
        for batch in rows.batches
    ]
    copies = rows.settings.duplicated()
    varying = [factor.name for factor in experiment.region.factors]
    only_held_differ = rows.settings[varying].duplicated() & ~copies
    advised = [
        reason for batch in experiment.batches if batch.advice for reason in batch.advice.reasons
    ]
    return (
        meant
        + sum(reason in REPEATING for reason in advised)
        + int(((copies & np.array(by_hand)) | only_held_differ).sum())
    )


def design_warnings(points: Floats, region: Region, meant: int = 0) -> list[str]:
    (n, s) = points.shape
    factors = region.factors
    warnings = list(survey_of(region).notes) if region.is_confined else []
    for factor in (factor for k, factor in enumerate(factors) if k not in region.listed):
        if (
            factor.step is not None
            and not factor.distribution
            and (top := factor.from_unit([1.0])[0]) < factor.high
        ):
            warnings.append(
                f"“{factor.name}”: {plain(factor.high)} cannot be reached from {plain(factor.low)} "
                f"in steps of {plain(factor.step)}; the highest setting is {plain(top)}."
            )
        if factor.levels is not None and factor.count > n:
            warnings.append(f"“{factor.name}” has {factor.count} levels, so {n} runs miss some.")
    distinct = len({row.tobytes() for row in np.ascontiguousarray(points)})
    if distinct < n - meant:
        combinations = (
            survey_of(region).run_count
            if region.is_confined
            else math.prod(f.count for f in factors)
        )
        limits = "settings and rules" if region.rules else "settings"
        limits += " and the list" if region.listed else ""
        cause = (
            f"the factors' {limits} allow only {combinations} combinations"
            if 0 < combinations < n
            else "some runs are repeats"
        )
        warnings.append(f"Only {distinct} of the {n} runs differ: {cause}.")
    terms = 1 + sum(factor.count - 1 if factor.is_category else 1 for factor in factors)
    terms -= len(region.dependent)
    if (n := max(n - meant, 1)) < terms:
        runs = counted(n, "different run" if meant else "run")
        warnings.append(
            f"With {runs}, this design cannot fit a linear model in {counted(s, 'factor')}: that "
            f"takes at least {terms} runs."
        )
    return warnings


def outside_warnings(experiment: Experiment) -> list[str]:
    rows = experiment.rows
    factors = experiment.factors
    held = experiment.held
    numbers = np.array(rows.numbers)
    beyond = overshoot(rows.settings, [factor for factor in factors if factor not in held])
    warnings = []
    if near := numbers[(beyond > 0) & (beyond <= NEAR)].tolist():
        warnings.append(
            f"A little outside the ranges, and kept as measured: {named('run', near)}. New runs "
            "stay in range."
        )
    if far := numbers[beyond > NEAR].tolist():
        warnings.append(
            f"Outside the present ranges: {named('run', far)}. They are kept, but do not count "
            "towards uniformity; new runs fill the present ranges."
        )
    breaches = experiment.region.breaches(numeric_values(rows.settings, factors))
    for rule, off in zip(experiment.constraints, breaches, strict=True):
        for factor in held:  # the rule takes it to be at its constant
            if factor.name in names_in(rule):
                off = np.where(overshoot(rows.settings, [factor]) > 0, 0, off)
        if broken := numbers[off > 0].tolist():
            warnings.append(
                f"The rule “{rule}” is broken by {named('run', broken)}, kept as given. New "
                "runs obey it."
            )
    return warnings + _unlisted_warnings(experiment)


def _unlisted_warnings(experiment: Experiment) -> list[str]:
    """Of runs that are still to be made. Those that were made teach the model all the same."""
    rows = experiment.rows
    is_offered = experiment.region.is_offered(numeric_values(rows.settings, experiment.factors))
    if runs := rows.numbers_of(rows.planned & ~is_offered):
        return [f"Planned, but not on the list as it now is: {named('run', runs)}."]
    return []


def held_notes(experiment: Experiment) -> list[str]:
    notes = []
    for factor in experiment.held:
        value = (factor.levels or ())[0]
        shown = value if isinstance(value, str) else with_unit(plain(value), factor.unit)
        notes.append(
            f"“{factor.name}” is held at {shown} from now on. Models still learn from the runs "
            "in which it was otherwise."
        )
    return notes


def _shown(rows: Rows, name: str, runs: Flags) -> str:
    cells = next(column.cells for column in rows.with_role(Role.RESULT) if column.name == name)
    return named("run", [f"{rows.numbers[i]} (“{cells[i][:30]}”)" for i in np.flatnonzero(runs)])


def result_warnings(experiment: Experiment, name: str) -> list[str]:
    """On this result's cells that are not plain numbers, or not possible ones."""
    rows = experiment.rows
    sentences = []
    if (odd := rows.meaning(name, Meaning.UNREAD)).any():
        sentences.append(
            f"“{name}” is not a plain number in {_shown(rows, name, odd)}: kept as written, and "
            "left out of a model. A bound such as <0.05, or “failed”, would be understood."
        )
    if rows.has_no_pass(name) and not rows.planned.any():
        sentences.append(f"In “{name}”, no run has passed. Add runs, or change the ranges.")
    values = rows.results[name].to_numpy()
    (low, high) = experiment.responses[name].possible
    impossible = rows.meaning(name, Meaning.NUMBER) & ((values < low) | (values > high))
    if (penalties := rows.penalties(name)).any():
        sentences.append(
            f"“{name}” has what is plainly a mark of failure in {_shown(rows, name, penalties)}. "
            "Such a run counts as failed, and its cell is kept as written. If it is a true result, "
            "say so on the Results page, by with_checked, or by --checked."
        )
    if impossible.any():
        sentences.append(
            f"“{name}” is beyond its possible range in {_shown(rows, name, impossible)}. Check "
            "the result, or the range."
        )
    return sentences


def all_result_warnings(experiment: Experiment) -> list[str]:
    return [one for name in experiment.responses for one in result_warnings(experiment, name)]
