"""Uniform experimental designs. docs/api.md describes everything that is named here."""

from .build import extend, generate, polish
from .design import VERSION as __version__
from .design import Design
from .errors import InputError
from .factors import Factor
from .files.factor_table import read_factors
from .files.run_table import read_runs
from .files.saved import load
from .unit_cube import descend, squared_discrepancy, threshold_accepting

__all__ = [
    "Design",
    "Factor",
    "InputError",
    "__version__",
    "descend",
    "extend",
    "generate",
    "load",
    "polish",
    "read_factors",
    "read_runs",
    "squared_discrepancy",
    "threshold_accepting",
]
