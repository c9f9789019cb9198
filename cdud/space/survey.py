"""What is known of a region from a sample of it: its size, its extent, and its rules' faults."""

from functools import cached_property, lru_cache

import numpy as np

from ..core.array_types import Floats
from ..errors import InputError
from ..formatting import counted, listing, plain, quoted
from . import proofs
from .branches import TRIAL_POINTS, sample_of_all_branches
from .listed import ListedRegion
from .region import Region, region_of
from .rules.intervals import must_hold
from .rules.tree import excess
from .sampling import BLOCK, sample, sobol

POINTS = 2**15
TRIALS_EACH = 32  # for each row of a list, of the other factors that rules name
NARROWED = 0.9  # of a factor's range: a rule that leaves less is said to narrow it


def _impossible(region: Region, off_steps: bool) -> InputError:
    """Names a set of rules from which none can be spared."""

    def fails(rules: list[str]) -> bool:
        fewer = region_of(region.stated, tuple(rules))
        return proofs.is_empty(fewer) if proved else not len(sample(fewer, TRIAL_POINTS).z)

    proved = not off_steps and proofs.is_empty(region)
    needed = list(region.rules)
    for rule in region.rules if len(needed) > 1 else ():
        rest = needed.copy()
        rest.remove(rule)
        needed = rest if rest and fails(rest) else needed
    culprit = region_of(region.stated, tuple(needed))
    names = quoted([region.factors[k].name for k in culprit.ruled], 10)
    rules = "; ".join(f"“{r}”" for r in needed)
    if off_steps and sample(culprit, TRIAL_POINTS).off_steps:
        return InputError(
            f"The steps or levels of {names} cannot reach {rules}. Change a minimum unit, or "
            "the total."
        )
    where = f" within the ranges and steps of {names}" if names else ""
    never_absent = [culprit.factors[k].name for k in sorted(culprit.counted - {*culprit.optional})]
    hint = (
        f" To be absent, {quoted(never_absent)} must have 0 as a setting." if never_absent else ""
    )
    if not proved:
        return InputError(
            f"No run was found that meets {rules}{where}. There may be none, or too few to find. "
            f"Loosen a rule.{hint}"
        )
    if len(needed) == 1:
        return InputError(f"No run meets the rule {rules}{where}. Loosen it.{hint}")
    return InputError(
        f"These rules conflict, within the factors' ranges and steps: {rules}. Loosen or "
        f"remove one.{hint}"
    )


class Survey:
    """Its arrays are of the ruled factors alone. Raises if the region is empty."""

    row_count = 0  # of a list: the rows that the rules allow

    def __init__(self, region: Region) -> None:
        self.region = region
        # Rules of constants alone name no factor, and hold everywhere or nowhere.
        self.part = (
            region.part
            if region.ruled
            else region_of(region.factors[:1] + region.constants, region.rules)
        )
        self.columns = region.ruled or [0]
        self.first, self.is_whole = sample_of_all_branches(self.part, POINTS)
        if not len(self.first.z):
            raise _impossible(self.part, self.first.off_steps)
        self.values = self.part.settled(self.part.values(self.first.z))[0]

    @cached_property
    def cloud(self) -> Floats:
        """The uniform law on the region, as positions. As in a box, a setting fills its cell."""
        part = self.part
        rng = np.random.default_rng(0)
        rows = np.arange(POINTS) % len(self.values)
        cloud = self.first.z[rows]
        positions = part.positions(self.values)[rows]
        for k, factor in enumerate(part.factors):
            few = len(self.values) < POINTS
            if k in part.dependent or (factor.count and (few or part.optional)):
                cloud[:, k] = positions[:, k] + factor.axis.cell * (rng.random(POINTS) - 0.5)
        return np.asarray(cloud)

    def nearest(self, positions: Floats) -> Floats:
        """Feasible values at these positions of the ruled factors, or as near as the sample has."""
        part = self.part
        wanted = np.column_stack([part.settings_at(k, x) for k, x in enumerate(positions.T)])
        give = np.tile((part.highs - part.lows) ** 2, (len(wanted), 1))
        give[part.absent(wanted)] = 0
        values, feasible = part.settled(part.values(part.positions(part.balanced(wanted, give))))
        known = part.positions(self.distinct)
        for i in np.flatnonzero(~feasible):
            values[i] = self.distinct[((known - positions[i]) ** 2).sum(axis=1).argmin()]
        return values

    @cached_property
    def is_box(self) -> bool:
        """Whether the rules exclude nothing that was seen."""
        return self.first.share == 1 and not self.region.dependent

    @cached_property
    def extent(self) -> Floats:
        """The lowest and highest position of each, of shape (2, s)."""
        ends = np.array([self.cloud.min(axis=0), self.cloud.max(axis=0)])
        return np.where(np.ptp(ends, axis=0) > 0, ends, ends + np.array([[-0.5], [0.5]]))

    @cached_property
    def limits(self) -> Floats:
        """The lowest and highest value of every factor, of shape (2, s), as far as was seen."""
        limits = np.array([self.region.lows, self.region.highs])
        limits[:, self.columns] = self.values.min(axis=0), self.values.max(axis=0)
        return limits

    @cached_property
    def distinct(self) -> Floats:
        """The sample's runs, each once, in the order drawn."""
        free = (f for k, f in enumerate(self.part.factors) if k not in self.part.dependent)
        if not all(factor.count for factor in free):
            return self.values
        return self.values[np.sort(np.unique(self.values, axis=0, return_index=True)[1])]

    @cached_property
    def run_count(self) -> int:
        """How many different runs the region holds; 0 if too many to count."""
        others = [f.count for k, f in enumerate(self.region.factors) if k not in self.columns]
        is_known = len(self.distinct) < len(self.values) / 12 and not self.region.optional
        return len(self.distinct) * int(np.prod(others, dtype=object)) * is_known

    def spread(self, count: int, seed: int = 0) -> Floats:
        """Feasible runs of all the factors, in real units."""
        rng = np.random.default_rng([seed, 9])
        blocks = sobol(len(self.region.factors), seed)
        points = np.vstack([next(blocks) for _ in range(-(-count // BLOCK))])[:count]
        values = self.region.values(self.region.dealt(points))
        if self.region.is_confined:
            first = rng.integers(max(len(self.values) - count, 0) + 1)
            values[:, self.columns] = self.values[
                rng.permutation(first + np.arange(count)) % len(self.values)
            ]
        return values

    @cached_property
    def share(self) -> float:
        """Of the box; or under equalities, of what they alone leave."""
        part = self.part
        if not part.dependent:
            return self.first.share
        if not part.conditions:
            return 1.0
        whole = sample(part.without_conditions(), 2**12).share
        return min(self.first.share / whole, 1.0) if whole else 1.0

    @cached_property
    def idle_rules(self) -> list[str]:
        """Those that are never the only one broken, near the region or far from it."""
        part = self.part
        rng = np.random.default_rng(0)
        z = self.first.z[: 2**13]
        if part.optional:  # trials would miss the pieces, so only what is proved is said
            box = part.lows[None], part.highs[None]
            pairs = zip(part.rules, part.trees, strict=True)
            return [rule for rule, tree in pairs if must_hold(tree, *box)[0]]
        z = np.resize(z, (2**13, z.shape[1]))
        trials = [z + size * (rng.permutation(z) - z[::-1]) for size in (0.03, 0.3, 1.5)]
        trials += [rng.random(z.shape), rng.random(z.shape).round()]
        values = part.values(np.clip(np.vstack(trials), 0, 1))
        values = values[part.without_conditions().excess(values) == 0]
        broken = np.zeros((len(part.rules), len(values)), dtype=bool)
        for place, node in part.conditions:
            broken[place] |= excess(node, values) > 0
        binding = {p for k, (p, _) in enumerate(part.equalities) if k not in part.solved.redundant}
        idle = []
        for place in reversed(range(len(part.rules))):
            if place not in binding and not (broken[place] & (broken.sum(axis=0) == 1)).any():
                idle.append(part.rules[place])
                broken[place] = False
        return idle[::-1]

    def _reach(self, k: int, sign: int) -> float:
        """A sample seldom reaches a corner, so climb from its furthest runs."""
        part = self.part
        rng = np.random.default_rng(0)
        free = np.isin(np.arange(len(part.factors)), part.dependent, invert=True)
        best = self.values[np.argsort(-sign * self.values[:, k])[:32]]
        end = part.highs[k] if sign > 0 else part.lows[k]
        for turn in range(60):
            if abs(best[0, k] - end) <= (1 - NARROWED) / 4 * (part.highs[k] - part.lows[k]):
                return float(end)
            z = np.repeat(part.positions(best), 8, axis=0)
            jumps = rng.normal(0, 0.3 * 0.93**turn, z.shape) * np.ptp(self.extent, axis=0)
            jumps *= free & (rng.random(z.shape) < 2 / z.shape[1])
            z += jumps + rng.random((len(z), 1)) * (rng.permutation(z) - rng.permutation(z))
            values, feasible = part.settled(part.values(np.clip(z, 0, 1)))
            best = np.vstack([values[feasible], best])
            best = best[np.argsort(-sign * best[:, k], kind="stable")[:32]]
        return float(best[0, k])

    @cached_property
    def notes(self) -> list[str]:
        """On rules that do nothing, and on ranges that the rules narrow."""
        beyond = (
            " that the ranges and the other rules allow"
            if self.region.rules[1:]
            else " in these ranges"
        )
        notes = [
            f"The rule “{rule}” does nothing: it excludes no run{beyond}."
            for rule in self.idle_rules
        ]
        for k, factor in enumerate(self.part.factors):
            note = self._unused_levels(k) if factor.is_category else self._narrowing(k)
            notes += filter(None, [note])
        return notes

    def _unused_levels(self, k: int) -> str | None:
        factor = self.part.factors[k]
        if not (unused := sorted(set(range(factor.count)) - set(self.values[:, k]))):
            return None
        labels = quoted([str((factor.levels or ())[index]) for index in unused])
        if all(proofs.is_empty(self.part, {k: index}) for index in unused):
            return f"The rules leave “{factor.name}” no run with {labels}."
        return f"No run was found that meets the rules and has “{factor.name}” at {labels}."

    def _narrowing(self, k: int) -> str | None:
        part = self.part
        factor = self.part.factors[k]

        def is_narrow(ends: Floats) -> bool:
            return bool(np.ptp(factor.axis.share(ends)) < NARROWED)

        def span(ends: Floats) -> str:
            low, high = (plain(end if factor.count else float(f"{end:.3g}")) for end in ends)
            return low if low == high else f"{'' if factor.count else 'about '}{low} to {high}"

        if not is_narrow(self.limits[:, self.columns[k]]):
            return None
        if (runs := proofs.every_run(part)) is not None:
            proved = np.array([runs[:, k].min(), runs[:, k].max()])
        else:
            proved = _on_settings(part, k, proofs.linear_limits(part, k))
        if is_narrow(proved):
            return f"The rules narrow “{factor.label}” to {span(proved)}."
        if runs is not None or part.optional or proofs.is_linear(part):
            return None
        reaches = np.array([self._reach(k, -1), self._reach(k, 1)])
        if is_narrow(reaches):
            return (
                f"Under the rules, runs were found only with “{factor.label}” at {span(reaches)}."
            )
        return None


def _on_settings(region: Region, k: int, ends: Floats) -> Floats:
    """The outermost settings between these values."""
    factor = region.factors[k]
    if not factor.axis.cell or factor.distribution:
        return ends
    inward = np.array([1, -1]) * (0.5 - 1e-6) * factor.axis.cell
    return region.settings_at(k, factor.to_unit(ends) + inward)


class ListSurvey(Survey):
    """Each row that the rules allow counts equally, however much they leave of other factors."""

    part: ListedRegion

    def __init__(self, region: ListedRegion) -> None:
        assert isinstance(region.part, ListedRegion)
        self.region = region
        self.part = region.part
        self.columns = region.ruled
        self._rules = survey_of(self.part.unlisted) if region.rules else None
        self._is_only_rows = len(self.part.listed) == len(self.part.factors)
        self.is_whole = self._is_only_rows or not self._rules or self._rules.is_whole
        self.values = self._sample()
        self.row_count = len(np.unique(self.values[:, self.part.listed], axis=0))

    def _sample(self) -> Floats:
        """It goes through the rows again and again, so that any stretch of it has them all."""
        part = self.part
        rows = np.random.default_rng(0).permutation(part.rows)
        count = len(rows) if self._is_only_rows else max(POINTS, TRIALS_EACH * len(rows))
        trials = self._rules.spread(count) if self._rules else np.zeros((count, rows.shape[1]))
        places = np.arange(count) % len(rows)
        trials[:, part.listed] = rows[places]
        values, feasible = part.settled(trials)
        if not feasible.any():
            raise InputError("The rules allow no row of the list. Loosen them, or add rows.")
        if self._is_only_rows:
            return values[feasible]
        groups = [np.flatnonzero(feasible[row :: len(rows)]) for row in range(len(rows))]
        each = [
            np.resize(row + len(rows) * own, POINTS // len(rows) + 1)
            for row, own in enumerate(groups)
            if len(own)
        ]
        return np.asarray(values[np.transpose(each).ravel()])

    @cached_property
    def cloud(self) -> Floats:
        """Of two halves that each have every row."""
        positions = self.part.positions(self.values)
        return np.vstack([positions, positions]) if self._is_only_rows else positions

    def nearest(self, positions: Floats) -> Floats:
        from scipy.spatial import KDTree  # slow to import

        return np.asarray(self.values[KDTree(self.part.positions(self.values)).query(positions)[1]])

    @cached_property
    def is_box(self) -> bool:
        return False

    @cached_property
    def distinct(self) -> Floats:
        return self.values[np.sort(np.unique(self.values, axis=0, return_index=True)[1])]

    @cached_property
    def run_count(self) -> int:
        free = [f.count for k, f in enumerate(self.region.factors) if k not in self.columns]
        return self.row_count * int(np.prod(free, dtype=object)) * self._is_only_rows

    @cached_property
    def notes(self) -> list[str]:
        candidates = self.part.candidates
        names = candidates.names or [f"row {i + 1}" for i in range(len(candidates))]
        notes = list(self._rules.notes) if self._rules else []
        if twins := [f"{names[later]} as {names[first]}" for first, later in candidates.twins]:
            notes.append(f"Rows with just the same values count as one: {listing(twins)}.")
        if (lost := len(candidates) - len(twins) - self.row_count) > 0:
            notes.append(f"The ranges and rules leave out {counted(lost, 'row')} of the list.")
        return notes


@lru_cache(maxsize=8)
def survey_of(region: Region) -> Survey:
    return ListSurvey(region) if isinstance(region, ListedRegion) else Survey(region)
