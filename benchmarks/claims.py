"""How often each kind of sentence in the answer is true, for a user who does what it says."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cdud.advice.answer import Answer

from . import stated_limits, steadiness
from .laboratories import HIGHEST, MEASURING, Laboratory
from .timing import print_head, print_row

ROUNDS = 8  # batches after the first design
SIZE = 4
STEADINESS = "steadiness"
LIMITS = "limits"
PARTS = (*MEASURING, STEADINESS, LIMITS)
SIGN_OFF = "Nothing more is needed"

Claim = tuple[str, bool]  # a kind of sentence, and whether it is true


def _losses_along(
    laboratory: Laboratory, setting: np.ndarray, k: int, low: float, high: float
) -> np.ndarray:
    line = np.tile(setting, (41, 1))
    line[:, k] = np.linspace(low, high, len(line))
    return np.asarray(laboratory.truth(setting[None]) - laboratory.truth(line))


def _window_claims(laboratory: Laboratory, answer: Answer) -> Iterator[Claim]:
    setting = answer.setting.to_numpy(float)[0]
    for k, window in enumerate(answer.factor_windows):
        if window.is_free:
            losses = _losses_along(laboratory, setting, k, 0, 100)
            yield "Any value", losses.max() <= laboratory.tolerance
        elif len(window.values) == 2:
            low, high = window.values
            losses = _losses_along(laboratory, setting, k, low, high)
            yield "A window", losses.max() <= laboratory.tolerance
        if window.rising:
            inside = setting[k] - 2 * window.rising
            yield "Still improving", _losses_along(laboratory, setting, k, inside, inside)[0] > 0


def claims_in(laboratory: Laboratory, answer: Answer) -> Iterator[Claim]:
    """Losses are held against the laboratory's true tolerance, not the model's estimate of it."""
    assert answer.best is not None
    text = str(answer)
    truth = laboratory.truth(answer.setting)[0]
    band = answer.models["Yield"].predict(answer.best.values[None]).iloc[0]
    yield "The prediction's band", band["low"] <= truth <= band["high"]
    if "Nine times in ten" in text:
        yield "What may be left to gain", HIGHEST - truth <= answer.shortfall["Yield"] + 0.01
    yield from _window_claims(laboratory, answer)
    for other in laboratory.truth(answer.alternative):
        yield "Another setting", other >= truth - laboratory.tolerance
    mattering = answer.analysed["Yield"].mattering
    for name in mattering.idle:
        yield "No detectable effect", laboratory.shares[name] <= mattering.most_of(mattering.idle)
    if answer.step == "done":
        yield SIGN_OFF, HIGHEST - truth <= laboratory.tolerance


@dataclass
class Campaign:
    """The user cannot widen a range. A slip that is pointed out gets corrected."""

    laboratory: Laboratory
    claims: list[Claim] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)

    def play(self) -> "Campaign":
        laboratory = self.laboratory
        design = laboratory.measured(laboratory.first_design())
        for turn in range(ROUNDS + 1):
            while (answer := design.answer()).step == "check":
                design = laboratory.checked(design, answer.to_do.runs)
            self.answers.append(answer)
            self.claims += claims_in(laboratory, answer)
            if answer.step == "done" or turn == ROUNDS:
                break
            step = answer.to_do.otherwise or answer.to_do
            planned = design.confirm() if step.kind == "confirm" else design.suggest(SIZE)
            design = laboratory.measured(planned)
        return self

    def scores(self) -> dict[str, float]:
        first = self.answers[0]
        last = self.answers[-1]
        inert = self.laboratory.factors[-1]
        is_done = last.step == "done"
        widened = [answer.to_do.window for answer in self.answers]
        return {
            "signed": is_done,
            "false": (SIGN_OFF, False) in self.claims if is_done else np.nan,
            "runs": len(last.experiment.rows) - len(first.experiment.rows),
            "any": last.factor_windows[-1].is_free if is_done else np.nan,
            "widened": any(window and window.factor == inert for window in widened),
        }


def _played(laboratory: Laboratory) -> tuple[dict[str, float], list[Claim]]:
    campaign = Campaign(laboratory).play()
    return campaign.scores(), campaign.claims


def _print_claims(claims: dict[str, list[Claim]]) -> None:
    print_head(["Sentence", *(measuring.capitalize() for measuring in claims)])
    for kind in sorted({kind for made in claims.values() for kind, _ in made}):
        truths = ([true for said, true in made if said == kind] for made in claims.values())
        print_row(kind, *(f"{np.mean(one):.0%} of {len(one)}" if one else "" for one in truths))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measuring", nargs="*", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=36, help="how many")
    parser.add_argument("--choosing", action="store_true", help="on shapes that choose constants")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    parts = options.measuring or PARTS
    if STEADINESS in parts:
        steadiness.report([Laboratory(seed, "clean", not options.choosing) for seed in seeds])
    if LIMITS in parts:
        stated_limits.report(seeds[::3])
    if measuring := [part for part in parts if part in MEASURING]:
        _report_campaigns(measuring, seeds, not options.choosing)


def _report_campaigns(parts: list[str], seeds: range, is_judging: bool) -> None:
    heads = ["Signed off", "Falsely", "Further runs", "Inert factor: any", "Advised to widen it"]
    print_head(["Measuring", *heads])
    claims = {}
    with ProcessPoolExecutor() as pool:
        for measuring in parts:
            laboratories = [Laboratory(seed, measuring, is_judging) for seed in seeds]
            played = list(pool.map(_played, laboratories))
            claims[measuring] = [claim for _, made in played for claim in made]
            table = pd.DataFrame([scores for scores, _ in played]).astype(float)
            print_row(
                measuring.capitalize(),
                f"{table['signed'].sum():.0f} of {len(table)}",
                f"{table['false'].sum():.0f}",
                f"{table['runs'].mean():.1f}",
                f"{table['any'].mean():.0%}",
                f"{table['widened'].sum():.0f}",
            )
    _print_claims(claims)


if __name__ == "__main__":
    main()
