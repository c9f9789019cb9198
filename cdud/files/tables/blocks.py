"""Columns of whole plots, days or lots, told from factors by their headings and their cells."""

from collections.abc import Sequence

from ...experiment.blocks import MOST_BLOCKS
from ...experiment.rows import number_key
from ...experiment.spelling import split_unit
from ..formats.cells import NOTHING, Cell, as_text, folded
from ..formats.numbers import looks_numeric
from .names import BLOCK_HEADINGS, meaning

MOST_SKIPPED = 1.5  # numbers that count groups span at most so many times their count


def _labels_in(cells: Sequence[Cell]) -> set[str]:
    return {number_key(as_text(cell)) for cell in cells if folded(cell) not in NOTHING}


def lies_within(cells: Sequence[Cell], others: Sequence[Sequence[Cell]]) -> bool:
    """Whether each of its groups of runs lies within one group of every other column."""
    return all(len(set(zip(cells, other, strict=True))) == len(set(cells)) for other in others)


def holds_blocks(heading: str, cells: Sequence[Cell]) -> bool:
    """Days 1, 2 and 3 are blocks. Days 7, 14 and 28 are a factor, and so is a lot of 2.5 kg."""
    kind = meaning(heading, BLOCK_HEADINGS)
    labels = _labels_in(cells) if kind and not split_unit(heading)[1] else set()
    if not 1 < len(labels) <= MOST_BLOCKS * len(cells):
        return False
    numbers = [label for label in labels if looks_numeric(label)]
    if not all(label.isascii() and label.isdecimal() and len(label) < 19 for label in numbers):
        return False
    if kind == "label" or len(numbers) < len(labels):
        return True
    counts = list(map(int, numbers))
    return max(counts) - min(counts) + 1 <= MOST_SKIPPED * len(counts)
