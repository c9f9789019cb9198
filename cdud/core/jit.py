"""How the kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(**options: Any) -> Callable[[Function], Function]:
    # Free of the GIL, for thread pools: numba's parallel=True aborts when two threads enter it.
    # Kernels allocate nothing, so they go without reference counts, which cost more than a swap.
    compile_ = numba.njit(
        nogil=True, cache=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options
    )
    return cast(Any, compile_)


kernel = _compiled(fastmath={"contract"})
inlined = _compiled(fastmath={"contract"}, forceinline=True)
# For long sums, which LLVM vectorises only if it may reorder. Infinities and NaNs still count.
summing = _compiled(fastmath={"contract", "reassoc", "nsz"})


def _drop_stale_cache() -> None:
    """numba watches only a kernel's own file, so it misses edits to helpers compiled into it."""
    folder = Path(__file__).parent
    with suppress(OSError, ValueError):
        edited = max(source.stat().st_mtime for source in folder.rglob("*.py"))
        for index in folder.rglob("__pycache__/*.nbi"):
            if index.stat().st_mtime < edited:
                index.unlink()


_drop_stale_cache()
