"""A paragraph on how the experiment was designed and analysed, for a paper to cite."""

from collections import Counter

from ..experiment.blocks import block_count
from ..experiment.record import VERSION, Batch, Experiment, Origin
from ..experiment.sheet import has_levels
from ..formatting import counted, listing
from ..search.measures import true_digits
from .uniformity import Filling, filling_of

CRITERIA = {"cd": "centered", "wd": "wrap-around", "md": "mixture"}
_DIGITS = "0123456789"
_LOWERED = str.maketrans(_DIGITS, "₀₁₂₃₄₅₆₇₈₉")
_RAISED = str.maketrans(_DIGITS, "⁰¹²³⁴⁵⁶⁷⁸⁹")
_ADDED = {
    Origin.SUGGESTED: "chosen by the model's expected improvement",
    Origin.BY_HAND: "added by hand",
    Origin.CONFIRMING: "made to confirm a prediction",
}


def notation(experiment: Experiment, filling: Filling) -> str:
    """Such as U₁₈(18³ × 3¹): the runs, and how many factors take each number of levels."""
    settings = experiment.rows.settings[filling.runs]
    counts = Counter(settings[factor.name].nunique() for factor in experiment.region.factors)
    levels = " × ".join(
        f"{q}{str(s).translate(_RAISED)}" for q, s in sorted(counts.items(), reverse=True)
    )
    return f"U{str(len(settings)).translate(_LOWERED)}({levels})"


def _search(batch: Batch) -> str:
    assert batch.search is not None
    config = batch.search.config
    if batch.origin == Origin.POLISHED:
        return f"a descent from given runs, in cdud {batch.version}"
    return (
        f"threshold accepting and descent in cdud {batch.version} (effort {config.effort}, seed "
        f"{config.seed})"
    )


def _design(experiment: Experiment, filling: Filling) -> list[str]:
    searched = [b for b in experiment.batches if b.search and b.origin != Origin.SUGGESTED]
    if searched:
        how = listing(list(dict.fromkeys(map(_search, searched))))
        sentences = [
            f"The runs follow a uniform design, {notation(experiment, filling)}, found by {how}."
        ]
    else:
        sentences = [f"The design of {counted(int(filling.runs.sum()), 'run')} was made elsewhere."]
    if searched and not all(has_levels(experiment, f) for f in experiment.region.factors):
        sentences.append(
            "Its levels are not all evenly spaced, as the descent moves them off the lattice."
        )
    digits = true_digits(experiment.region, 4)
    where = " in the constrained region" if experiment.region.is_confined else ""
    sentences.append(
        f"Its {CRITERIA[filling.criterion]} L₂ discrepancy{where} is D² = "
        f"{filling.discrepancy:.{digits}g}, "
        f"or D = {max(filling.discrepancy, 0) ** 0.5:.{digits}g}."
    )
    if any(batch.search and batch.search.outdated for batch in searched):
        sentences.append(
            "Settings, runs or ranges were changed afterwards; the figures are of the runs as "
            "they stand."
        )
    return sentences


def method_paragraph(experiment: Experiment, seed: int, modelled: bool) -> str:
    filling = filling_of(experiment)
    sentences = _design(experiment, filling) if filling else []
    if (blocks := block_count(experiment)) > 1:
        hard = [factor.name for factor in experiment.region.factors if factor.hard]
        split = f", as a split plot in which {listing(hard)} stayed the same" if hard else ""
        sentences.append(f"The runs were made in {blocks} blocks{split}.")
    origins = Counter(experiment.batches[batch - 1].origin for batch in experiment.rows.batches)
    if added := [f"{origins[origin]} {how}" for origin, how in _ADDED.items() if origins[origin]]:
        sentences.append(f"Of {len(experiment.rows)} runs in all, there were {listing(added)}.")
    if modelled:
        sentences.append(
            "The results were modelled by Kriging, averaged over linear, quadratic and smooth "
            f"kernels and their parameters (cdud {VERSION}, seed {seed}), and by least squares."
        )
    return " ".join(sentences)
