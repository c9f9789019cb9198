"""The answer at a glance: a status, two tables and the main reasons.

The Model page, the report, the workbook and a notebook all show just this.
"""

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..decisions.best import Best
from ..decisions.confirming import ConfirmationRuns, NumberCheck
from ..experiment.goals import Aim, Goal
from ..formatting import plain, rounded, with_share_range
from .findings import bands
from .markup import table_tag, tag
from .production import range_text

if TYPE_CHECKING:
    from .answer import Answer

Tone = Literal["final", "good", "rough", "poor"]

WINDOWS = "About as good, one at a time"
RANGES = "Limits hold together"
OUTSIDE = "Share outside"
STANDINGS = {"good": "Not final yet.", "rough": "A rough answer.", "poor": "Only a guess."}
MOST_TOLD = 370  # characters of reasons, which is two lines of a laptop's screen


def _settings(answer: "Answer", best: Best) -> pd.DataFrame:
    table = answer.windows.rename(columns={"About as good": WINDOWS})
    factors = best.objective.first.factors
    sizes = {f.label: f" ± {plain(f.tolerance)}" for f in factors if f.tolerance is not None}
    table["Setting"] += [sizes.get(label, "") for label in table["Factor"]]
    if ranges := {one.factor.label: range_text(one) for one in answer.factor_ranges}:
        table.insert(2, RANGES, [ranges.get(label, "") for label in table["Factor"]])
    return table


def _goal_text(goal: Goal) -> str:
    text = {Aim.MAX: "highest", Aim.MIN: "lowest"}.get(goal.kind, goal.described("").strip())
    if goal.demand and goal.kind != Aim.LIMITS:
        return f"{text}; {goal.demand.described('').strip()}"
    return text


def _confirmation_text(runs: ConfirmationRuns | None, name: str) -> str:
    if runs is None:
        return "not yet"
    if runs.failures:
        return "runs failed"
    if name in runs.awaited or name not in runs.checks:
        return "awaited"
    check = runs.checks[name]
    verdict = "as predicted" if check.agrees else "not as predicted"
    if isinstance(check, NumberCheck) and check.numbers:
        _, low, high = check.band
        return f"{rounded(float(np.mean(check.numbers)), (high - low) / 2)}, {verdict}"
    return verdict


def _runs_at_the_setting(answer: "Answer", best: Best) -> ConfirmationRuns | None:
    runs = ConfirmationRuns.of(answer.experiment)
    if runs is None or runs.changed_goals(answer.experiment.goals):
        return None
    chosen = [k for k in range(len(best.values)) if k not in best.objective.uncontrolled]
    return runs if np.allclose(runs.setting[0, chosen], best.values[chosen], atol=0) else None


def _responses(answer: "Answer", best: Best) -> pd.DataFrame:
    runs = _runs_at_the_setting(answer, best)
    shares = best.out_of_spec.by_response if best.out_of_spec else {}
    rows = [
        [
            f"Chance of {name}" if model.is_pass_fail else model.response.label,
            _goal_text(best.objective.goals[name]),
            bands(model, best.values[None])[0],
            _confirmation_text(runs, name),
            with_share_range(*shares[name]) if name in shares else "",
        ]
        for name, model in answer.models.items()
    ]
    if best.out_of_spec and len(shares) > 1:
        rows.append(["Any limit", "", "", "", with_share_range(*best.out_of_spec.total)])
    table = pd.DataFrame(rows, columns=["Response", "Goal", "Prediction", "Confirmation", OUTSIDE])
    return table if shares else table.drop(columns=OUTSIDE)


def _first_few(reasons: list[str]) -> str:
    lengths = np.cumsum([len(reason) + 1 for reason in reasons])
    return " ".join(reasons[: max(int((lengths <= MOST_TOLD).sum()), 1)])


class Glance(NamedTuple):
    status: str  # with the next step
    tone: Tone
    tables: list[pd.DataFrame]  # of the setting and of the responses; none without a goal
    reasons: str

    @classmethod
    def of(cls, answer: "Answer") -> "Glance":
        best = answer.best
        tables = [_settings(answer, best), _responses(answer, best)] if best else []
        reasons = _first_few(answer.main_reasons)
        if answer.step == "done":
            return cls(answer.next_step, "final", tables, reasons)
        standing = f"{STANDINGS[answer.grade]} " if best else ""
        return cls(standing + answer.next_step, answer.grade, tables, reasons)

    @property
    def html(self) -> str:
        status = tag("p", self.status, f"status {self.tone}")
        return "".join([status, *map(table_tag, self.tables), tag("p", self.reasons)])
