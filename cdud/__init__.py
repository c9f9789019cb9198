"""Uniform experimental designs. docs/api.md describes everything that is named here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.progress import Stopped
from .errors import InputError, InputWarning
from .experiment.record import VERSION as __version__
from .experiment.responses import Response
from .library.design import Design, load
from .library.designing import evaluate, extend, generate, polish
from .library.reading import read_constraints, read_factors, read_runs
from .search.unit_cube import descend, squared_discrepancy, threshold_accepting
from .simulating.programs.program import Program
from .space.factor import Factor

if TYPE_CHECKING:
    from .advice.answer import Answer
    from .library.equation import Equation
    from .library.finished import from_runs
    from .library.model import Model
    from .library.modeling import fit_equation, fit_model, suggest
    from .library.planning import compare_runs
    from .modeling.dace.model import fit_kriging

__all__ = [
    "Answer",
    "Design",
    "Equation",
    "Factor",
    "InputError",
    "InputWarning",
    "Model",
    "Program",
    "Response",
    "Stopped",
    "__version__",
    "compare_runs",
    "descend",
    "evaluate",
    "extend",
    "fit_equation",
    "fit_kriging",
    "fit_model",
    "from_runs",
    "generate",
    "load",
    "polish",
    "read_constraints",
    "read_factors",
    "read_runs",
    "squared_discrepancy",
    "suggest",
    "threshold_accepting",
]


# Imported on first use: SciPy would slow every start-up.
_LATE = {
    "Answer": ".advice.answer",
    "Equation": ".library.equation",
    "compare_runs": ".library.planning",
    "fit_equation": ".library.modeling",
    "Model": ".library.model",
    "fit_kriging": ".modeling.dace.model",
    "fit_model": ".library.modeling",
    "from_runs": ".library.finished",
    "suggest": ".library.modeling",
}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module 'cdud' has no attribute {name!r}")
    return getattr(import_module(_LATE[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LATE})
