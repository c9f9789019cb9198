"""One call of a simulator, where it runs. Only text comes back, which any executor can carry."""

import math
import numbers
import traceback
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.array_types import Flags
from ..errors import InputError, is_number
from ..experiment.outcomes import FAILED_CELL, is_pending
from ..experiment.rows import MAX_CELL, Rows, tidy_cell
from ..formatting import plain
from . import blame

MAX_REASON = 300  # characters


class Run(dict[str, Any]):
    """A run's settings by factor name, and its `number`."""

    number: str


Simulate = Callable[[Any], Any]  # is given a Run


class RunFailed(Exception):
    """The run's own settings may be to blame. `advice` is for the user, and not for the sheet."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(reason, advice)
        self.reason = reason
        self.advice = advice

    def __str__(self) -> str:
        return "\n".join(filter(None, [self.reason, self.advice]))


class SomeResults(dict[str, Any]):
    """A run's results by name, of which some have failed. `advice` is as for RunFailed."""

    def __init__(self, results: Mapping[str, Any], advice: str = "") -> None:
        super().__init__(results)
        self.advice = advice


class RunInterrupted(Exception):
    """Something other than its settings ended the run, which is therefore still to be made."""


class Report(NamedTuple):
    """The cells that a run gave, by name; a lone number has the name None."""

    cells: Mapping[str | None, str]
    failure: str = ""  # a failed cell, if it gave none
    details: str = ""  # its traceback
    advice: str = ""
    interruption: str = ""  # what ended it, if that was no fault of its own


def runs_in(rows: Rows, wanted: Flags) -> list[tuple[str, dict[Any, Any]]]:
    """Each one's number and settings."""
    settings = rows.settings[wanted].to_dict("records")
    return list(zip(rows.numbers_of(wanted), settings, strict=True))


def failed(reason: str) -> str:
    """The cell for a failure with this reason."""
    return tidy_cell(f"{FAILED_CELL}: {' '.join(reason.split())[:MAX_REASON]}")


def described(error: BaseException) -> str:
    return ": ".join(filter(None, [type(error).__name__, str(error)]))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        text = tidy_cell(value[:MAX_CELL])
        return failed(f"it gave “{text}”") if is_pending(text) else text
    if isinstance(value, Decimal):
        value = float(value)
    if hasattr(value, "item") and np.prod(getattr(value, "shape", ())) == 1:
        value = value.item()  # a NumPy number, or an array of one
    if isinstance(value, numbers.Integral) and is_number(int(value)):
        return str(int(value))
    if is_number(value):
        return repr(float(value))
    if isinstance(value, float):
        return failed("it gave NaN" if np.isnan(value) else f"it gave {value}")
    kind = "None" if value is None else f"a {type(value).__name__}"
    return failed(f"it gave {kind}, and not a number")


def _is_echo(value: Any, setting: Any) -> bool:
    """Whether it is the setting, perhaps rounded to the digits that it shows."""
    if np.ndim(value) or not is_number(setting):
        return np.ndim(value) == 0 and str(value) == str(setting)
    try:
        shown = Decimal(plain(float(value)))
    except (TypeError, ValueError):
        return False
    last_digit = 10.0 ** int(shown.as_tuple().exponent) if shown.is_finite() else 0.0
    # The relative part is for single precision, and for six significant digits.
    return math.isclose(shown, setting, rel_tol=1e-5, abs_tol=0.51 * last_digit)


def _report(result: Any, settings: Mapping[str, Any]) -> Report:
    if hasattr(result, "_asdict"):
        result = result._asdict()
    if not isinstance(result, Mapping | pd.Series):
        return Report({None: _cell(result)})
    cells: dict[str | None, str] = {}
    for key, value in result.items():
        name = str(key)
        # A simulator may hand its settings back beside its results.
        if not (name in settings and _is_echo(value, settings[name])):
            cells[name] = _cell(value)
    advice = result.advice if isinstance(result, SomeResults) else ""
    return Report(cells, advice=advice) if cells else Report({}, failed("it gave no results"))


def attempt(simulate: Simulate, number: str, settings: Mapping[str, Any], token: str) -> Report:
    """`token` is new each time: Dask would answer an equal call from its memory."""
    run = Run(settings)
    run.number = number
    try:
        return _report(simulate(run), settings)
    except RunFailed as error:
        return Report({}, failed(error.reason), advice=error.advice)
    except RunInterrupted as error:
        return Report({}, interruption=str(error))
    except InputError as error:
        return Report({}, failed(str(error)))
    except (Exception, SystemExit) as error:
        if isinstance(error, SystemExit) and blame.is_from_signal_handler(error):
            raise
        if cause := blame.outside_cause(error):
            return Report({}, interruption=cause)
        return Report({}, failed(described(error)), traceback.format_exc())
