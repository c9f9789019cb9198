"""A search's snapshots, cut into the frames of an animation.

Each stage gets the same number of frames, however long it took, and TA's show the best design so
far. A descent ends after a few epochs, so its frames are interpolated.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..core.array_types import Floats
from ..core.recorder import DESCENT, Snapshot

FRAMES = 18  # for each stage
MOST_RUNS = 1000  # that are followed
MAGNIFIED_MOVE = 0.12  # of the range: the longest move of the descent, once magnified


class FilmFrame(NamedTuple):
    stage: str
    value: float
    points: Floats
    origin: int  # the frame that this stage started from
    exact: bool = True  # False for a frame between two snapshots
    is_design: bool = False  # the last frame, which is never magnified


def _glide(shots: Sequence[Snapshot], origin: int) -> list[FilmFrame]:
    """Frames at equal distances along a descent, which does most of its work in one epoch."""
    points = np.array([shot.points for shot in shots], dtype=np.float64)
    moves = np.abs(np.diff(points, axis=0)).sum(axis=(1, 2)) + 1e-12
    travelled = np.append(0, moves.cumsum())
    frames = []
    for at in np.interp(
        np.linspace(0, travelled[-1], FRAMES + 1)[1:], travelled, range(len(shots))
    ):
        before = min(int(at), len(shots) - 2)
        part = at - before
        value = (1 - part) * shots[before].value + part * shots[before + 1].value
        between = (1 - part) * points[before] + part * points[before + 1]
        frames.append(FilmFrame(DESCENT, value, between, origin, exact=part in (0, 1)))
    return frames


def film(snapshots: Sequence[Snapshot]) -> list[FilmFrame]:
    frames: list[FilmFrame] = []
    previous: list[Snapshot] = []
    for stage, group in groupby(snapshots, key=lambda shot: shot.stage):
        shots = list(group)
        origin = max(len(frames) - 1, 0)
        if stage == DESCENT and previous:
            frames += _glide([previous[-1], *shots], origin)
        else:
            picks = np.unique(np.linspace(len(shots) - 1, 0, FRAMES).round().astype(int))
            chosen = (shots[pick] for pick in picks)
            frames += [
                FilmFrame(stage, c.value, c.points.astype(np.float64), origin) for c in chosen
            ]
        previous = shots
    return frames


def ending_on(frames: Sequence[FilmFrame], design: Floats, value: float) -> list[FilmFrame]:
    """With the finished design as one more frame.

    After the search its runs may have been rounded, reordered, repeated or removed. So each is
    paired with the nearest searched point, and one that is left over stands still throughout.
    """
    last = frames[-1]
    searched, paired = linear_sum_assignment(cdist(last.points[:MOST_RUNS], design, "sqeuclidean"))
    others = np.delete(design, paired, axis=0)
    end = FilmFrame(last.stage, value, np.vstack([design[paired], others]), last.origin)
    return [
        *(frame._replace(points=np.vstack([frame.points[searched], others])) for frame in frames),
        end._replace(is_design=True),
    ]


def magnified(frames: Sequence[FilmFrame]) -> tuple[list[FilmFrame], int]:
    """The descent's moves drawn longer, and by what whole factor."""
    moves = {
        i: frame.points - frames[frame.origin].points
        for i, frame in enumerate(frames)
        if frame.stage == DESCENT and not frame.is_design
    }
    longest = max((np.abs(move).max() for move in moves.values()), default=0.0)
    factor = int(np.clip(MAGNIFIED_MOVE / longest, 2, 1000)) if longest > 0 else 1
    return [
        frame._replace(points=np.clip(frame.points + (factor - 1) * moves[i], 0, 1))
        if i in moves
        else frame
        for i, frame in enumerate(frames)
    ], factor
