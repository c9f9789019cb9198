"""All that the kernels take from numba beyond its public calls.

Each part does without, should numba move or change what it needs. That is only slower.
"""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any


def _found(module: str, *names: str) -> Any:
    """None if numba no longer has it."""
    try:
        target: Any = import_module(f"numba.core.{module}")
        for name in names:
            target = getattr(target, name)
    except (ImportError, AttributeError):
        return None
    return target


def known_options(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options that the compiler takes."""
    return {
        name: value
        for name, value in options.items()
        if _found("cpu", "CPUTargetOptions", name) is not None
    }


def _cache_type() -> Any:
    base = _found("caching", "FunctionCache")
    if not all(hasattr(base, name) for name in ("load_overload", "save_overload", "flush")):
        return None

    class Cache(base):  # type: ignore[misc, valid-type]
        def load_overload(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().load_overload(*arguments, **options)
            except Exception:  # a damaged pickle can raise anything
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any, **options: Any) -> None:
            with suppress(Exception):  # it has only to be compiled again next time
                super().save_overload(*arguments, **options)

    return Cache


_Cache = _cache_type()


def keep_on_disk(dispatcher: Any, function: Callable[..., Any], key: str) -> None:
    """Caches its machine code for as long as `key` holds, or else not at all.

    numba's own cache=True will not do: it watches only a kernel's file, and so would run old
    helpers after an upgrade.
    """
    with suppress(Exception):  # numba has changed, or no folder can be written to
        cache, index = _Cache(function), _found("caching", "IndexDataCacheFile")
        if isinstance(cache._cache_file, index):
            cache._cache_file = index(cache.cache_path, cache._impl.filename_base, key)
            dispatcher._cache = cache


def watch_compiler(started: Callable[[], None], ended: Callable[[], None]) -> None:
    """They are called as a thread asks for the compiler's lock, and as it lets go; or never."""
    with suppress(Exception):

        class Listener(_found("event", "Listener")):  # type: ignore[misc]
            def on_start(self, _: Any) -> None:
                started()

            def on_end(self, _: Any) -> None:
                ended()

        _found("event", "register")("numba:compiler_lock", Listener())


def can_emit_code() -> bool:
    """Whether the two functions below work."""
    return all(_found("base", "BaseContext", name) for name in ("make_array", "cast"))


def array_parts(context: Any, builder: Any, numba_type: Any, value: Any) -> tuple[Any, Any]:
    """In emitted code: an array's pointer and its shape."""
    array = context.make_array(numba_type)(context, builder, value)
    return array.data, array.shape


def converted(context: Any, builder: Any, value: Any, old_type: Any, new_type: Any) -> Any:
    """In emitted code: a number as another type."""
    return context.cast(builder, value, old_type, new_type)
