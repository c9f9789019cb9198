"""What a rule can come to over whole boxes at once. It is exact enough to prove, never to guess."""

from typing import Any

import numpy as np

from ...core.array_types import Flags, Floats
from .tree import CONSTANT, COUNT, FACTOR, SUM, Node, negated

SLACK = 1e-12  # of the terms' size, for rounding


def _bounds(node: Node, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Infinite for anything but sums, multiples and counts."""
    if node.op == CONSTANT:
        value = np.full(len(lows), float(node.args[0]))
        return value, value
    if node.op == FACTOR:
        return lows[:, node.args[0]], highs[:, node.args[0]]
    ends: list[tuple[Any, Any]] = [_bounds(child, lows, highs) for child in node.args]
    if node.op == COUNT:
        ends = [
            (1.0 * ((low > 0) | (high < 0)), 1.0 * ((low != 0) | (high != 0))) for low, high in ends
        ]
    if node.op in (SUM, COUNT):
        least, most = np.sum(ends, axis=0)
        return least, most
    if node.op == "*" and np.isfinite(ends).all():
        corners = [left * right for left in ends[0] for right in ends[1]]
        return np.min(corners, axis=0), np.max(corners, axis=0)
    return np.full(len(lows), -np.inf), np.full(len(lows), np.inf)


def may_hold(node: Node, lows: Floats, highs: Floats) -> Flags:
    """For boxes, (m, s): False only where no run in the box meets the rule."""
    if node.op in ("and", "or"):
        parts = [may_hold(child, lows, highs) for child in node.args]
        return np.asarray(np.all(parts, axis=0) if node.op == "and" else np.any(parts, axis=0))
    terms = np.array([_bounds(term, lows, highs) for term in node.args[0].parts(SUM)])
    (low, high) = terms.sum(axis=0)
    (below, above) = SLACK * np.abs(terms).sum(axis=0)
    verdicts = {
        "<": low < 0,
        "<=": low <= below,
        "=": (low <= below) & (high >= -above),
        "!=": (low != 0) | (high != 0),
    }
    return np.asarray(verdicts[node.op])


def must_hold(node: Node, lows: Floats, highs: Floats) -> Flags:
    return ~may_hold(negated(node), lows, highs)
