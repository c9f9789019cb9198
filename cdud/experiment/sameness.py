"""Whether two records hold the same experiment, however each came about."""

from .record import Batch, Experiment


def _batch_content(batch: Batch) -> object:
    """The same search, made again, differs only in the times of its trace and snapshots."""
    timed = ("trace", "snapshots")
    search = batch.search and {k: v for k, v in vars(batch.search).items() if k not in timed}
    return vars(batch) | {"search": search, "advice": batch.advice and vars(batch.advice)}


def _content(experiment: Experiment) -> object:
    """All but the runs' settings."""
    rows = experiment.rows
    return vars(experiment) | {
        "rows": (rows.numbers, rows.batches, rows.left_out, rows.columns),
        "batches": [_batch_content(batch) for batch in experiment.batches],
        "stated": experiment.responses,
        "past": vars(experiment.past),
    }


def is_same(one: Experiment, other: Experiment) -> bool:
    return _content(one) == _content(other) and one.rows.settings.equals(other.rows.settings)
