"""A search's snapshots in the saved file: enough of them to watch it, in bounded space."""

import base64
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ...core.recorder import STAGES, Snapshot
from ...errors import InputError

MOST_RUNS = 1000  # as many as the animation draws
MOST_IN_A_STAGE = 18
MOST_VALUES = 600_000  # in all, unless two snapshots of each stage need more


def encoded(snapshots: Sequence[Snapshot]) -> list[list[Any]]:
    stages = [list(group) for _, group in groupby(snapshots, key=lambda shot: shot.stage)]
    kept = []
    for shots in stages:
        room = MOST_VALUES // len(stages) // shots[0].points[:MOST_RUNS].size
        picks = np.linspace(len(shots) - 1, 0, min(max(room, 2), MOST_IN_A_STAGE))
        kept += [shots[pick] for pick in np.unique(picks.round().astype(int))]
    return [
        [*shot[:4], base64.b64encode(shot.points[:MOST_RUNS].astype("<f4").tobytes()).decode()]
        for shot in kept
    ]


def decoded(rows: Sequence[Sequence[Any]], s: int) -> tuple[Snapshot, ...]:
    snapshots = tuple(
        Snapshot(
            str(stage),
            int(step),
            float(seconds),
            float(value),
            np.frombuffer(base64.b64decode(points, validate=True), "<f4").reshape(-1, s),
        )
        for stage, step, seconds, value, points in rows
    )
    for shot in snapshots:
        in_cube = shot.points.size and ((shot.points >= 0) & (shot.points <= 1)).all()
        alike = shot.points.shape == snapshots[0].points.shape
        if not (in_cube and alike and shot.stage in STAGES and np.isfinite(shot[2:4]).all()):
            raise InputError("A snapshot of its search is not a design.")
    return snapshots
