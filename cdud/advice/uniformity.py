"""How uniform an experiment's runs are, and what its user should know before making them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.array_types import Flags
from ..experiment import diagnostics
from ..experiment.blocks import block_count, blocks_of, few_blocks_warning, set_up_note
from ..experiment.record import Experiment, Origin
from ..experiment.search_config import AUTO, SearchConfig
from ..formatting import counted, listing, short
from ..search.measures import by_chance, discrepancy, is_regional, rivals, true_digits
from ..search.strata import LEAST_SPAN
from ..space import ends
from ..space.cube import unit_points
from ..space.factor import Factor
from ..space.region import Region

SPARE_RUNS = 2  # beyond an equation's terms, to test it by
MANY_FACTORS = 5
FEW_RUNS = 2.5  # for each factor
STOPPED_EARLY = "The search was stopped early: this is the best design that it had found."


def present_discrepancy(experiment: Experiment) -> float:
    """Of the runs as they now stand, by the latest search's criterion; NaN if none counts."""
    search = experiment.search
    points = experiment.counted_points()
    if search and not search.outdated:
        return search.squared_discrepancy
    if not len(points):
        return np.nan
    return discrepancy(points, experiment.region, experiment.config.criterion)


def discrepancy_by_chance(experiment: Experiment) -> float:
    """The mean for random designs of as many runs."""
    x = experiment.counted_points()
    return by_chance(x, experiment.region, experiment.config.criterion, block_count(experiment))


def _screen_note(experiment: Experiment) -> str | None:
    config = experiment.config
    if not config.ends_only or not ends.with_middles(experiment.region):
        return None
    return f"Only the ends of each range are used; later batches use the whole. {gives_up(config)}"


def gives_up(config: SearchConfig) -> str:
    if config.centre_runs:
        return "The centre runs can show that there is curvature, but not which factor has it."
    return "Such runs cannot show curvature, unless you add centre runs."


def _strata_note(experiment: Experiment) -> str | None:
    search = experiment.search
    n = len(experiment.rows)
    movable = any(not factor.axis.balanced(n) for factor in experiment.region.factors)
    if not search or search.config.keep_strata != AUTO or not movable:
        return None
    if experiment.region.is_confined or search.config.ends_only:
        return None
    if search.strata:
        return "Strata were kept: free descent would have left the ends of the ranges untested."
    if search.stopped:
        return "Free descent was used."
    return f"Free descent was used: it keeps at least {LEAST_SPAN:.0%} of a lattice's span."


def _centre_note(experiment: Experiment) -> str | None:
    batch = experiment.rows.in_batch(len(experiment.batches))
    centres = [batch[k] for k in experiment.batches[-1].centres if k < len(batch)]
    if not centres:
        return None
    settings = []
    for factor in (factor for factor in experiment.region.factors if not factor.hard):
        value = experiment.rows.settings[factor.name].iloc[centres[0]]
        settings.append(f"{factor.name} = {value if factor.is_category else short(value, 6)}")
    return f"The centre, run {counted(len(centres), 'time')}, is {listing(settings, 8)}."


def _set_up_note(experiment: Experiment) -> str | None:
    """Of the latest batch."""
    batch = experiment.rows.in_batch(len(experiment.batches))
    if not experiment.region.hard or not batch:
        return None
    blocks = blocks_of(experiment)
    return set_up_note(experiment.region, len(batch), len({blocks[i] for i in batch}))


def _piece_notes(experiment: Experiment) -> list[str]:
    """How often each optional factor is present, and each ruled category used."""
    region = experiment.region
    settings = experiment.rows.settings
    if not region.optional:
        return []
    factors = [region.factors[k] for k in region.switches]
    present = [f"{f.name} in {(settings[f.name] != 0).sum()}" for f in factors if not f.is_category]
    notes = [f"Present, of {len(settings)} runs: {', '.join(present)}."]
    for factor in (factor for factor in factors if factor.is_category):
        used = [f"{x} in {(settings[factor.name] == x).sum()}" for x in factor.levels or ()]
        notes.append(f"{factor.name}: {', '.join(used)}.")
    return notes


def design_notes(experiment: Experiment) -> list[str]:
    """Sentences on what was chosen for the user: blocks, strata, the centre, and held factors."""
    chosen = (
        _set_up_note(experiment),
        _screen_note(experiment),
        _strata_note(experiment),
        _centre_note(experiment),
    )
    notes = [note for note in chosen if note]
    advice = experiment.batches[-1].advice
    if advice and advice.outlook and not advice.converged:
        notes.append(advice.outlook)
    if advice and (names := [f.name for f in experiment.factors if f.uncontrolled]):
        notes.append(
            f"Do not set {listing(names)}: the new runs show the usual value. Correct that on the "
            "sheet to what occurs."
        )
    return notes + _piece_notes(experiment) + diagnostics.held_notes(experiment)


def _search_warnings(experiment: Experiment) -> list[str]:
    search = experiment.search
    region = experiment.region
    if search is None:
        return []
    warnings: list[str | None] = [*search.faults]
    if search.stopped:
        warnings.append(STOPPED_EARLY)
    if not is_regional(region):
        spans = diagnostics.coverage(experiment.rows.settings, region)
        warnings.append(diagnostics.shrinkage_warning(spans, search.strata))
        if search.config.criterion == "md" and not search.strata and not search.config.ends_only:
            points = experiment.counted_points()
            warnings.append(diagnostics.crowding_warning(points, region.factors))
    return [warning for warning in warnings if warning]


def design_warnings(experiment: Experiment) -> list[str]:
    """Sentences on what to check before the latest batch is run."""
    advice = experiment.batches[-1].advice
    points = experiment.counted_points()
    warnings = list(advice.notes) if advice else []
    if advice and advice.converged:
        warnings.insert(0, advice.outlook)
    warnings += _search_warnings(experiment)
    warnings += filter(None, [few_blocks_warning(experiment.region, block_count(experiment))])
    warnings += diagnostics.outside_warnings(experiment)
    if len(points):
        meant = diagnostics.meant_repeats(experiment)
        warnings += diagnostics.design_warnings(points, experiment.region, meant)
    return warnings


class Filling(NamedTuple):
    """The runs that were meant to fill space, each once, and how well they do."""

    runs: Flags
    criterion: str
    discrepancy: float
    by_chance: float  # the mean for random designs of as many runs
    rivals: str  # what those are


def filling_of(experiment: Experiment) -> Filling | None:
    """Suggested runs gather at the best on purpose, and repeats are there to measure noise."""
    rows = experiment.rows
    region = experiment.region
    spread = (Origin.GIVEN, Origin.GENERATED, Origin.EXTENDED, Origin.POLISHED)
    meant = np.array([experiment.batches[batch - 1].origin in spread for batch in rows.batches])
    runs = meant & experiment.counted()
    searches = [b.search for b in experiment.batches if b.search and b.origin in spread]
    if any(search.config.planned for search in searches):
        runs[runs] = ~rows.settings[runs].duplicated().to_numpy()
    if not runs.any():
        return None
    criterion = searches[-1].config.criterion if searches else "cd"
    x = unit_points(rows.settings[runs], experiment.factors)
    blocks = len(set(np.array(blocks_of(experiment))[runs]))
    chance = by_chance(x, region, criterion, blocks)
    return Filling(runs, criterion, discrepancy(x, region, criterion), chance, rivals(x, region))


def filling_sentence(experiment: Experiment, filling: Filling) -> str:
    digits = true_digits(experiment.region, 4)
    return (
        f"For the {counted(int(filling.runs.sum()), 'run')} that were meant to fill space, "
        f"{filling.criterion.upper()}² is {filling.discrepancy:.{digits}g}, where random "
        f"{filling.rivals} average {filling.by_chance:.{digits}g}. Lower is more uniform."
    )


def _term_counts(factors: Sequence[Factor]) -> tuple[int, int]:
    """Of the trends alone, and of a full quadratic. Both have a constant."""
    widths = [f.count - 1 if f.is_category else 1 for f in factors]
    products = (sum(widths) ** 2 - sum(width**2 for width in widths)) // 2
    linear = 1 + sum(widths)
    return linear, linear + products + sum(map(ends.has_middle, factors))


def capacity(n: int, region: Region, config: SearchConfig) -> str:
    """What so many runs can support in these factors.

    Each block takes up a run, unless a term in the hard factors alone stands for it.
    """
    free = [f for k, f in enumerate(region.factors) if k not in region.dependent]
    linear, quadratic = _term_counts(free)
    hard_linear, hard_quadratic = _term_counts([f for f in free if f.hard])
    different = n - config.repeats - max(config.centre_runs - 1, 0)
    opening = f"In {counted(len(region.factors), 'factor')}, {counted(n, 'run')}"
    if different < (least := linear + max(config.blocks - hard_linear, 0) + SPARE_RUNS):
        return f"{opening} can only hint at the strongest; all the trends take {least}."
    if config.ends_only and any(map(ends.has_middle, free)):
        return f"{opening} at the ends of the ranges can show the trends. {gives_up(config)}"
    partly = f"{opening} can show the trends and a few curves; a full quadratic takes"
    if different < (full := quadratic + max(config.blocks - hard_quadratic, 0) + SPARE_RUNS):
        return f"{partly} {full}."
    if region.hard and config.blocks <= hard_quadratic:
        return f"{partly} {hard_quadratic + 1} blocks."
    return f"{opening} can fit and test a full quadratic, which has {quadratic} terms."


def calls_for_a_screen(n: int, region: Region, config: SearchConfig) -> bool:
    """Whether the runs are few for the factors, and would tell more at the ends of the ranges."""
    middles = ends.with_middles(region)
    is_possible = not config.ends_only and not set(region.tied) & set(middles)
    return is_possible and len(middles) >= MANY_FACTORS and n < FEW_RUNS * len(region.factors)
