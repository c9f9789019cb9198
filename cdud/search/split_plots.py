"""A split plot: the factors that are hard to change are set once for each block.

The blocks' settings are a small uniform design of their own. The other factors are then searched
around them, for the discrepancy of the whole and of each block.
"""

import numpy as np

from ..core.array_types import Floats, Ints
from ..errors import InputError
from ..experiment.record import Origin
from ..experiment.search_config import SearchConfig
from ..space.cube import numeric_values, table_of
from ..space.region import Region, region_of
from ..space.survey import survey_of
from .filling import NewBatch, SetUps, centre
from .restarts import Controls
from .screens import filled

CENTRE_TRIALS = 512  # feasible runs, among which a block's centre is sought if the rules forbid it


def check_split_plot(n: int, region: Region, config: SearchConfig) -> None:
    if not region.hard:
        return
    if config.schedule == "paper":
        raise InputError(
            "The paper's schedule cannot keep a factor the same within a block. Use the adaptive "
            "one, or let no factor be hard to change."
        )
    if n - config.centre_runs - config.repeats < config.blocks:
        raise InputError(
            f"Each of the {config.blocks} blocks needs a run that is no centre run and no repeat. "
            "Raise the number of runs, or ask for fewer blocks."
        )


def _leaders(
    fixed: Floats, n: int, region: Region, config: SearchConfig, controls: Controls
) -> Floats:
    """A feasible run for each block, in random order, of which only the hard settings count."""
    is_ruled = bool(set(region.hard) & set(region.ruled))
    places = sorted({*region.hard, *(region.ruled if is_ruled else ())})
    factors = (*(region.factors[k] for k in places), *region.constants)
    own = region.with_factors(factors) if is_ruled else region_of(factors, ())
    earlier = fixed[:: max(n // config.blocks, 1), places]  # about one run of each block
    small = SearchConfig(
        effort="quick",
        seed=config.seed,
        criterion=config.criterion,
        keep_strata=not is_ruled,
        ends_only=config.ends_only,
    )
    found = filled(earlier, config.blocks, own, small, controls.unwatched(), Origin.GENERATED)
    leaders = np.tile(numeric_values(centre(region), region.factors), (config.blocks, 1))
    leaders[:, places] = numeric_values(found.settings, own.factors)
    return np.random.default_rng([config.seed, 3]).permutation(leaders)


def _centre_beside(leader: Floats, region: Region) -> Floats:
    """The feasible run with its hard settings that is nearest to the centre."""
    middle = numeric_values(centre(region), region.factors)
    trials = np.vstack([middle, leader, survey_of(region).spread(CENTRE_TRIALS)])
    values, feasible = region.holding(trials, {k: leader[k] for k in region.hard})
    values = np.vstack([values[feasible], leader])
    gaps = ((region.positions(values) - region.positions(middle)) ** 2).sum(axis=1)
    return np.asarray(values[gaps.argmin()])


def _originals(searched: Ints, repeating: Ints) -> list[int]:
    """For each repeat, by its block, a run of that block to copy: another one each time."""
    originals = []
    for turn, block in enumerate(repeating.tolist()):
        own = np.flatnonzero(searched == block)
        originals.append(int(own[(repeating[:turn] == block).sum() % len(own)]))
    return originals


def in_set_ups(
    fixed: Floats, n: int, region: Region, config: SearchConfig, controls: Controls, origin: Origin
) -> NewBatch:
    """The centre runs, the runs searched for and the repeats, each with its block.

    A centre run has its block's hard settings, and a repeat copies a run of its own block.
    """
    check_split_plot(n, region, config)
    controls = controls.shared()
    leaders = _leaders(fixed, n, region, config, controls)
    blocks = np.arange(n) % config.blocks
    central, searched, repeating = np.split(blocks, [config.centre_runs, n - config.repeats])
    centres = np.array([_centre_beside(leaders[b], region) for b in central])
    centres = centres.reshape(-1, len(region.factors))
    placed = np.vstack([fixed, region.positions(centres)])
    found = filled(
        placed, len(searched), region, config, controls, origin, SetUps(searched, leaders)
    )
    values = numeric_values(found.settings, region.factors)
    values = np.vstack([centres, values, values[_originals(searched, repeating)]])
    return NewBatch(table_of(values, region.stated), found.batch, blocks.tolist())
