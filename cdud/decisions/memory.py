"""Slow results, kept for when they are asked for again."""

from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar, cast

MOST_KEPT = 48

Value = TypeVar("Value")


class Memory:
    """Requests are compared by equality, so they need not be hashable."""

    def __init__(self) -> None:
        self._entries: deque[tuple[object, Any]] = deque(maxlen=MOST_KEPT)

    def recall(self, request: object, make: Callable[[], Value]) -> Value:
        for earlier, value in list(self._entries):
            if earlier == request:
                return cast(Value, value)
        value = make()
        self._entries.append((request, value))
        return value

    def __reduce__(self) -> tuple[type["Memory"], tuple[()]]:
        """A copy starts empty: fitted models are too large to be pickled with a design."""
        return Memory, ()
