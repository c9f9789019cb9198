"""How uniform an experiment's runs are, and what its user should know before making them."""

import numpy as np

from ..errors import counted, listing
from ..experiment import diagnostics
from ..experiment.record import Experiment
from ..experiment.settings import AUTO
from ..search.measures import discrepancy, is_regional, random_discrepancy
from ..search.strata import LEAST_SPAN

STOPPED_EARLY = "The search was stopped early: this is the best design that it had found."


def present_discrepancy(experiment: Experiment) -> float:
    """Of the runs as they now stand, by the latest search's criterion; NaN if none counts."""
    search, points = experiment.search, experiment.counted_points()
    if search and not search.outdated:
        return search.squared_discrepancy
    if not len(points):
        return np.nan
    return discrepancy(points, experiment.region, experiment.settings.criterion)


def discrepancy_by_chance(experiment: Experiment) -> float:
    """The mean for random designs of as many runs."""
    count = int(experiment.counted().sum()) or 1
    return random_discrepancy(count, experiment.region, experiment.settings.criterion)


def _strata_note(experiment: Experiment) -> str | None:
    search, n = experiment.search, len(experiment.rows)
    movable = any(not factor.axis.balanced(n) for factor in experiment.region.factors)
    if not search or search.settings.keep_strata != AUTO or not movable or experiment.constraints:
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
    for factor in experiment.region.factors:
        value = experiment.rows.settings[factor.name].iloc[centres[0]]
        settings.append(f"{factor.name} = {value if factor.is_category else f'{value:.6g}'}")
    return f"The centre, run {counted(len(centres), 'time')}, is {listing(settings, 8)}."


def design_notes(experiment: Experiment) -> list[str]:
    """Sentences on what was chosen for the user: strata, the centre, and held factors."""
    notes = [note for note in (_strata_note(experiment), _centre_note(experiment)) if note]
    advice = experiment.batches[-1].advice
    if advice and advice.outlook and not advice.converged:
        notes.append(advice.outlook)
    return notes + diagnostics.held_notes(experiment)


def _search_warnings(experiment: Experiment) -> list[str]:
    search, region = experiment.search, experiment.region
    if search is None:
        return []
    warnings: list[str | None] = [*search.faults]
    if search.stopped:
        warnings.append(STOPPED_EARLY)
    if not is_regional(region):
        spans = diagnostics.coverage(experiment.rows.settings, region)
        warnings.append(diagnostics.shrinkage_warning(spans, search.strata))
        if search.settings.criterion == "md" and not search.strata:
            points = experiment.counted_points()
            warnings.append(diagnostics.crowding_warning(points, region.factors))
    return [warning for warning in warnings if warning]


def design_warnings(experiment: Experiment) -> list[str]:
    """Sentences on what to check before the latest batch is run."""
    advice, points = experiment.batches[-1].advice, experiment.counted_points()
    warnings = list(advice.notes) if advice else []
    if advice and advice.converged:
        warnings.insert(0, advice.outlook)
    warnings += _search_warnings(experiment)
    warnings += diagnostics.outside_warnings(experiment)
    if len(points):
        meant = diagnostics.meant_repeats(experiment)
        warnings += diagnostics.design_warnings(points, experiment.region, meant)
    return warnings
