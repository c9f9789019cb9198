"""Uniform experimental designs. docs/api.md describes everything that is named here."""

from typing import TYPE_CHECKING, Any

from .errors import InputError
from .files.factor_table import read_factors
from .files.run_table import read_runs
from .library.design import VERSION as __version__
from .library.design import Design
from .library.designing import extend, generate, polish
from .library.evaluation import evaluate
from .library.saved import load
from .search.unit_cube import descend, squared_discrepancy, threshold_accepting
from .space.factor import Factor

if TYPE_CHECKING:
    from .modeling.kriging import fit_kriging

__all__ = [
    "Design",
    "Factor",
    "InputError",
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
