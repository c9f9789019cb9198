"""The order in which runs are made."""

import numpy as np

from ..errors import one_of, whole_number
from .inputs import ORDER_FACTOR
from .record import Experiment


def batch_order(
    experiment: Experiment, batch: int, shuffle: int | None, order_by: str | None
) -> list[int]:
    """The rows of one batch: shuffled by a seed, then sorted by a factor.

    Each block keeps its own places, and in a shuffle so does each centre run.
    """
    order = np.array(experiment.rows.in_batch(batch), dtype=np.int64)
    blocks = np.array(experiment.rows.blocks, dtype=object)[order]
    groups = [np.flatnonzero(blocks == block) for block in dict.fromkeys(blocks)]
    if shuffle is not None:
        rng = np.random.default_rng(whole_number("shuffle", shuffle, 0))
        for group in groups:
            places = np.setdiff1d(group, experiment.batches[batch - 1].centres).astype(np.int64)
            order[places] = rng.permutation(order[places])
    if order_by is not None:
        factors = {factor.name: factor for factor in experiment.factors}
        factor = factors[one_of("order_by", order_by, factors)]
        position = factor.to_unit(experiment.rows.settings[factor.name])
        for places in groups:
            order[places] = order[places][np.argsort(position[order[places]], kind="stable")]
    return order.tolist()


def run_order(experiment: Experiment, shuffle: int | None, order_by: str | None) -> list[int]:
    """Each batch of ours in the order chosen. Runs made elsewhere keep their places."""
    order = np.arange(len(experiment.rows))
    for number, batch in enumerate(experiment.batches, start=1):
        if batch.is_ours:
            places = experiment.rows.in_batch(number)
            order[places] = batch_order(experiment, number, shuffle, order_by)
    return order.tolist()


def chosen_order(experiment: Experiment) -> list[int]:
    """The order that the dashboard's sheet has, and so that the runs were made in."""
    inputs = experiment.inputs
    names = [factor.name for factor in experiment.factors]
    order = inputs.get("sheet.order")
    seed = inputs.get("sheet.seed")
    factor = inputs.get(ORDER_FACTOR)
    if order not in ("random", "factor"):
        return run_order(experiment, None, None)
    seed = seed if isinstance(seed, int) and not isinstance(seed, bool) and seed >= 0 else 0
    factor = factor if factor in names else names[0]
    return run_order(experiment, seed, factor if order == "factor" else None)
