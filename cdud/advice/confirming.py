"""Whether confirmation runs bore their prediction out, in words."""

from typing import NamedTuple

import numpy as np

from ..decisions.confirming import Check, ConfirmationRuns, MissedLimit, PassCheck
from ..formatting import chance_text, counted, listing, named, rounded, short, with_band


class Confirmation(NamedTuple):
    confirmed: bool | None  # None while its results are to come
    sentence: str
    runs: tuple[str, ...]


def _finding(name: str, check: Check) -> str:
    if isinstance(check, MissedLimit):
        wanted = check.demand.described(name)
        return f"{name} averaged {short(check.mean)}, where {wanted} was asked for"
    if isinstance(check, PassCheck):
        outcome = (
            f"failed in {named('run', check.failing)}" if check.failing else "passed each time"
        )
        chance = chance_text(check.chance)
        return f"{name} {outcome}, where a chance of {chance} to pass was predicted"
    expected = with_band(*check.band)
    if not check.numbers:
        return f"{name} was beyond its bound, where {expected} was predicted"
    mean = float(np.mean(check.numbers))
    _, low, high = check.band
    shown = rounded(mean, min((high - low) / 4, abs(mean) / 100) or abs(mean) / 1e4)
    verb = "averaged" if len(check.numbers) > 1 else "was"
    return f"{name} {verb} {shown}, where {expected} was predicted"


def confirmation_by(made: ConfirmationRuns | None) -> Confirmation | None:
    """Against the prediction that was stored with the runs."""
    if made is None:
        return None
    runs = made.runs
    if made.failures:
        sentence = (
            f"Not confirmed: {made.failures} of {counted(len(runs), 'confirmation run')} failed."
        )
        return Confirmation(False, sentence, runs)
    if made.awaited:
        is_partly_made = not made.experiment.rows.planned[made.places].all()
        what = listing(list(made.awaited)) if is_partly_made else "the results"
        return Confirmation(None, f"The confirmation awaits {what} of {named('run', runs)}.", runs)
    if not made.checks:
        return None
    opening = "Confirmed" if made.have_held else "Not confirmed"
    findings = "; ".join(_finding(name, check) for name, check in made.checks.items())
    sentence = f"{opening} by {named('run', runs)}: {findings} beforehand."
    if made.experiment.region.hard:
        sentence += " That allows for the shift of a new set-up."
    return Confirmation(made.have_held, sentence, runs)
