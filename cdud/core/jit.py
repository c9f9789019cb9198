"""How the numerical loops are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from . import internals

Function = TypeVar("Function", bound=Callable[..., Any])


def _source_key() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


_SOURCE_KEY = _source_key()


def _compiled(fastmath: set[str], *, inline: bool) -> Callable[[Function], Function]:
    # Kernels allocate nothing, so they need no reference counts, which cost more than a swap.
    options = internals.known_options(_nrt=False, no_cfunc_wrapper=True, forceinline=inline)

    def compile_(function: Function) -> Function:
        # Free of the GIL, for thread pools: parallel=True aborts when two threads enter it.
        compiler = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath, **options)
        dispatcher = compiler(function)
        internals.keep_on_disk(dispatcher, function, _SOURCE_KEY)
        return cast(Function, dispatcher)

    return compile_


jitted = _compiled({"contract"}, inline=False)
inlined = _compiled({"contract"}, inline=True)
# For long sums, which LLVM vectorises only if it may reorder. Infinities and NaNs still count.
# Each caller holds a copy that is reordered anew, and a call could reach that or the original,
# depending on what came from the cache. So these are inlined, as is any helper that calls one.
summing = _compiled({"contract", "reassoc", "nsz"}, inline=True)
