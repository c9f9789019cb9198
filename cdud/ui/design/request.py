"""What the Design page's inputs ask for. They are kept in the record, as they were typed."""

import dataclasses
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ...errors import MAX_FACTORS, InputError, factor_count, run_count
from ...experiment.actions import with_inputs
from ...experiment.blocks import first_blocks
from ...experiment.inputs import TYPED_COUNT, TYPED_FACTORS, TYPED_LIST, TYPED_RULES, TYPED_RUNS
from ...experiment.record import Experiment, Origin
from ...experiment.search_config import SearchConfig
from ...files.saving.saved import candidate_fields, candidates_from
from ...files.tables.factor_rows import FIELDS, factor_texts
from ...search.filling import check_regional
from ...search.split_plots import check_split_plot
from ...space.candidates import Candidates
from ...space.ends import check_ends
from ...space.factor import Factor, numbered_factors
from ...space.listed import region_with
from ...space.region import Region, checked_rules, region_of
from ...space.rules.tokens import with_names
from ...teaching.examples import PRESETS
from ..widgets import controls
from ..widgets.grids import Cells, typed_factors
from ..widgets.parts import MAX_SEED
from ..widgets.search_options import USUAL

FIRST_N, FIRST_FACTORS, _ = next(iter(PRESETS.values()))
_HARD = FIELDS.index("hard")
_NUMBERED = factor_texts(numbered_factors(MAX_FACTORS))


class Request(NamedTuple):
    n: int
    factors: tuple[Factor, ...]
    config: SearchConfig
    rules: tuple[str, ...] = ()
    candidates: Candidates | None = None

    @property
    def region(self) -> Region:
        return region_with(self.factors, self.rules, self.candidates)

    @classmethod
    def checked(cls, record: Experiment, options: dict[str, Any]) -> "Request":
        factor_count(typed_count(record))
        rules = checked_rules(typed_rules(record))
        request = cls(
            _typed_runs(record),
            typed_factors(typed_rows(record)),
            SearchConfig.checked(**options),
            rules,
            typed_list(record),
        )
        request.config.check_plan(request.n)
        check_regional(request.n, request.region, request.config)
        check_split_plot(request.n, request.region, request.config)
        if request.config.ends_only:
            check_ends(request.region)
        return request


def made_with(record: Experiment) -> Request:
    """What the inputs show until they are changed."""
    if not record.rows:
        return Request(FIRST_N, FIRST_FACTORS, USUAL)
    first = record.batches[0]
    settings = first.search.config if first.search and first.origin == Origin.GENERATED else USUAL
    # The form cannot hold a step for each factor, or a seed past its limit.
    step = None if isinstance(settings.step, tuple) else settings.step
    settings = dataclasses.replace(
        settings, step=step, seed=settings.seed if settings.seed <= MAX_SEED else 0
    )
    return Request(
        len(record.rows.in_batch(1)) or len(record.rows),
        record.factors,
        settings,
        record.constraints,
        record.candidates,
    )


def _is_table(rows: Any) -> bool:
    return isinstance(rows, list) and all(
        isinstance(row, list) and len(row) == len(FIELDS) and all(isinstance(c, str) for c in row)
        for row in rows
    )


def _all_rows(record: Experiment) -> Cells:
    """With those that a lower count of factors has put out of sight."""
    rows = controls.stored(record, TYPED_FACTORS, None, _is_table)
    return factor_texts(made_with(record).factors) if rows is None else rows


def typed_count(record: Experiment) -> int:
    count = controls.stored_number(record, TYPED_COUNT, None, whole=True)
    return len(_all_rows(record)) if count is None else int(count)


def typed_rows(record: Experiment) -> Cells:
    rows = _all_rows(record)
    count = typed_count(record)
    if not 0 <= count <= MAX_FACTORS:
        return rows
    taken = {row[0] for row in rows}
    return [*rows, *(row for row in _NUMBERED[len(rows) :] + _NUMBERED if row[0] not in taken)][
        :count
    ]


def _renamed(before: Cells, after: Cells) -> dict[str, str]:
    """The names that were typed over, by a name that no other row has."""
    if len(before) != len(after):
        return {}
    old, new = ([" ".join(row[0].split()) for row in rows] for rows in (before, after))
    return {a: b for a, b in zip(old, new, strict=True) if b and a not in new and b not in old}


def with_rows(record: Experiment, rows: Cells) -> Experiment:
    """The rules and the list follow a name that is typed over."""
    before = typed_rows(record)
    unseen = _all_rows(record)[len(before) :]
    renamed = _renamed(before, rows)
    rules = [with_names(rule, renamed) for rule in typed_rules(record)]
    if rules != typed_rules(record):
        record = with_rules(record, rules)
    if (candidates := typed_list(record)) and renamed.keys() & set(candidates.factors):
        now = {name: renamed.get(name, name) for name in candidates.factors}
        record = with_list(record, candidates.following(now))
    return with_inputs(record, {TYPED_FACTORS: rows + unseen, TYPED_COUNT: len(rows)})


def typed_hard(record: Experiment) -> list[str]:
    """The names of the factors that are marked as hard to change."""
    return list(dict.fromkeys(row[0] for row in typed_rows(record) if row[0] and row[_HARD]))


def with_hard(record: Experiment, names: Sequence[str]) -> Experiment:
    rows = [list(row) for row in typed_rows(record)]
    for row in rows:
        row[_HARD] = "yes" if row[0] in names else ""
    return with_rows(record, rows)


def _typed_runs(record: Experiment) -> int:
    return run_count(controls.stored_number(record, TYPED_RUNS, made_with(record).n, whole=True))


def suitable_blocks(record: Experiment) -> int | None:
    """None if no factor is hard to change."""
    if not typed_hard(record):
        return None
    try:
        return first_blocks(_typed_runs(record), region_of(typed_factors(typed_rows(record)), ()))
    except InputError:  # which the page reports
        return 1


def typed_rules(record: Experiment) -> list[str]:
    def fits(rules: Any) -> bool:
        return isinstance(rules, list) and all(isinstance(rule, str) for rule in rules)

    return controls.stored(record, TYPED_RULES, list(record.constraints), fits)


def with_rules(record: Experiment, rules: Sequence[str]) -> Experiment:
    return with_inputs(record, {TYPED_RULES: list(rules)})


def typed_list(record: Experiment) -> Candidates | None:
    """Of the columns that are still factors."""
    candidates = record.candidates
    with suppress(LookupError, TypeError, ValueError):  # an imported file may hold anything here
        candidates = candidates_from(record.inputs[TYPED_LIST])
    names = (" ".join(row[0].split()) for row in typed_rows(record))
    return candidates and candidates.following({name: name for name in names})


def with_list(record: Experiment, candidates: Candidates | None) -> Experiment:
    return with_inputs(record, {TYPED_LIST: candidates and candidate_fields(candidates)})


def with_table(
    record: Experiment,
    factors: Sequence[Factor],
    n: int | None = None,
    rules: Sequence[str] | None = None,
) -> Experiment:
    table = {TYPED_FACTORS: factor_texts(factors), TYPED_COUNT: len(factors)}
    record = with_inputs(record, table | ({TYPED_RUNS: n} if n else {}))
    return record if rules is None else with_rules(record, rules)
