"""Screens: runs that use only the two ends of each range, but for any centre runs."""

from dataclasses import replace

import numpy as np

from ..core.array_types import Flags, Floats, Singles
from ..errors import InputError
from .factor import Factor
from .region import Region

TAILS = (0.05, 0.95)  # the ends of a distribution, as in an equation's coding
FEWEST_RUNS = 4


def has_middle(factor: Factor) -> bool:
    return not factor.is_category and not factor.is_fixed and factor.count != 2


def with_middles(region: Region) -> list[int]:
    """The places of the factors that a screen narrows. Those from a list are as it has them."""
    return [k for k, f in enumerate(region.factors) if has_middle(f) and k not in region.listed]


def ends_of(factor: Factor) -> Floats:
    return factor.from_unit(TAILS if factor.distribution else (0, 1))


def _at_two_levels(factor: Factor) -> Factor:
    levels = tuple(ends_of(factor).tolist())
    return replace(factor, step=None, scale="linear", distribution=None, levels=levels)


def check_ends(region: Region) -> None:
    if set(region.tied) & set(with_middles(region)):
        raise InputError(
            "The parts of a mixture cannot all be at the ends of their ranges. Use the whole of "
            "each range (no ends_only), or drop the equality."
        )


def ends_region(region: Region) -> Region:
    check_ends(region)
    narrowed = {region.factors[k].name for k in with_middles(region)}
    factors = tuple(_at_two_levels(f) if f.name in narrowed else f for f in region.stated)
    return region.with_factors(factors)


def at_the_ends(x: Floats, region: Region) -> Flags:
    """The runs, given as positions, that have every factor at an end."""
    is_corner = np.ones(len(x), dtype=bool)
    for k in with_middles(region):
        factor = region.factors[k]
        is_corner &= np.isclose(x[:, [k]], factor.to_unit(ends_of(factor)), atol=1e-6).any(axis=1)
    return is_corner


def is_screen(x: Floats, region: Region) -> bool:
    middles = with_middles(region)
    if not middles or set(region.tied) & set(middles):
        return False
    is_corner = at_the_ends(x, region)
    others = x[~is_corner][:, [k for k in middles if k not in region.hard]]
    is_central = len(np.unique(others, axis=0)) <= 1
    return bool(is_central and is_corner.sum() >= max(FEWEST_RUNS, len(x) / 2))


def widened(x: Floats | Singles, region: Region) -> Floats:
    """Positions in the cube of `ends_region`, as positions in the region's own."""
    own = np.array(x, dtype=np.float64)
    for k in with_middles(region):
        factor = region.factors[k]
        own[:, k] = factor.to_unit(ends_of(factor))[(x[:, k] > 0.5).astype(int)]
    return own


def narrowed(x: Floats, region: Region) -> Floats:
    """The inverse of `widened`, for those runs that are at the ends."""
    own = x[at_the_ends(x, region)]
    middles = with_middles(region)
    own[:, middles] = np.where(own[:, middles] > 0.5, 0.75, 0.25)
    return own
