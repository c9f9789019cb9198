"""How the kernels are compiled, and the array types that they take."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])


def _source_key() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


_SOURCE_KEY = _source_key()


class _Cache(FunctionCache):
    """numba watches only a kernel's own file, and so misses edits to the helpers in it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = IndexDataCacheFile(
            self.cache_path, self._impl.filename_base, _SOURCE_KEY
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # it has only to be compiled again next time
            super().save_overload(signature, compiled)


def _compiled(**options: Any) -> Callable[[Function], Function]:
    def compile_(function: Function) -> Function:
        # Free of the GIL, for thread pools: parallel=True aborts when two threads enter it.
        # Kernels allocate nothing, so they need no reference counts, which cost more than a swap.
        dispatcher = numba.njit(
            nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options
        )(function)
        with suppress(RuntimeError, OSError):  # no folder can be written to
            dispatcher._cache = _Cache(function)
        return cast(Function, dispatcher)

    return compile_


kernel = _compiled(fastmath={"contract"})
inlined = _compiled(fastmath={"contract"}, forceinline=True)
# For long sums, which LLVM vectorises only if it may reorder. Infinities and NaNs still count.
summing = _compiled(fastmath={"contract", "reassoc", "nsz"})
