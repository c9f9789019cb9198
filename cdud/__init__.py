"""Uniform experimental designs. docs/api.md describes everything that is named here."""

from typing import TYPE_CHECKING, Any

from .errors import InputError, InputWarning
from .experiment.record import VERSION as __version__
from .library.design import Design, load
from .library.designing import evaluate, extend, generate, polish
from .library.reading import read_factors, read_runs
from .search.unit_cube import descend, squared_discrepancy, threshold_accepting
from .space.factor import Factor

if TYPE_CHECKING:
    from .modeling.kriging import fit_kriging

__all__ = [
    "Design",
    "Factor",
    "InputError",
    "InputWarning",
    "__version__",
    "descend",
    "evaluate",
    "extend",
    "fit_kriging",
    "generate",
    "load",
    "polish",
    "read_factors",
    "read_runs",
    "squared_discrepancy",
    "threshold_accepting",
]


def __getattr__(name: str) -> Any:
    if name != "fit_kriging":
        raise AttributeError(f"module 'cdud' has no attribute {name!r}")
    from .modeling.kriging import fit_kriging  # on first use: SciPy would slow every start-up

    return fit_kriging
