"""What is the same for every visitor, made once for all of them.

Nothing from a user's experiment may be put here: only lessons, and the untouched example.
"""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

MOST_ENTRIES = 64  # the one that has gone unused for longest makes room

Value = TypeVar("Value")


@dataclass(eq=False)
class _Entry:
    request: object
    lock: threading.Lock = field(default_factory=threading.Lock)
    is_made: bool = False
    value: Any = None


_entries: deque[_Entry] = deque(maxlen=MOST_ENTRIES)
_finding = threading.Lock()


def _entry_for(request: object) -> _Entry:
    with _finding:
        entry = next((entry for entry in _entries if entry.request == request), None)
        if entry is not None:
            _entries.remove(entry)
        _entries.append(entry or _Entry(request))
        return _entries[-1]


def once(
    request: object,
    make: Callable[[], Value],
    is_spoilt: Callable[[Value], bool] = lambda value: False,
) -> Value:
    """The first to ask makes it, while the others wait. Nobody may change what it gives."""
    entry = _entry_for(request)
    with entry.lock:
        if not entry.is_made or is_spoilt(entry.value):
            entry.value = make()
            entry.is_made = True
        return cast(Value, entry.value)
