"""Linear algebra that the models share, and a limit of one BLAS thread during a fit.

On these small matrices its threads gain nothing, and on a busy machine they cost tenfold.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

from ...core.array_types import Floats

# It sees only the libraries that are loaded, as SciPy's is by now.
_blas = ThreadpoolController().select(user_api="blas")
# OpenBLAS with its own threads has one limit for the process; other libraries, one for each thread.
_shared = _blas.select(internal_api="openblas").select(threading_layer="pthreads")
_own = _blas.select(filepath=[lib["filepath"] for lib in _blas.info() if lib not in _shared.info()])


class _SharedLimit:
    """Set by the first fit to begin and lifted by the last to end, whichever threads they are in.

    threadpoolctl lets only the thread that set a limit lift it, so one thread does both.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._fits = 0
        self._held = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._fits:
                keeper = self._held.enter_context(ThreadPoolExecutor(1, "cdud-blas"))
                limit = keeper.submit(_shared.limit, limits=1).result()
                self._held.callback(lambda: keeper.submit(limit.restore_original_limits).result())
            self._fits += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._fits -= 1
            if not self._fits:
                self._held.close()


_shared_limit = _SharedLimit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _shared_limit, _own.limit(limits=1):
        yield


def solve_lower(lower: Floats, values: Floats, *, transposed: bool = False) -> Floats:
    return np.asarray(lapack.dtrtrs(lower, values, lower=1, trans=int(transposed))[0])


def inverted(matrix: Floats) -> tuple[Floats, float]:
    """Of a positive definite matrix, with its log determinant. Raises LinAlgError for another."""
    lower, failed = lapack.dpotrf(matrix, lower=1)
    if failed:
        raise np.linalg.LinAlgError
    root = lapack.dtrtri(lower, lower=1)[0]
    return root.T @ root, 2 * float(np.log(lower.diagonal()).sum())
