"""The third stage of reading runs: what each column is. This is decided here and nowhere else."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...errors import InputError
from ...experiment.outcomes import Meaning, is_duration, is_pass, outcome_of, outcomes_in
from ...experiment.rows import ROLES, Role, number_key, without_zero_decimal
from ...experiment.spelling import spelling_key, split_unit
from ...formatting import listing, named, quoted
from ...space.factor import Factor, varied
from ..formats.cells import NOTHING, Caution, Cell, as_text, folded
from ..formats.numbers import looks_numeric
from . import names
from .blocks import holds_blocks, lies_within
from .left_out import says_what_is_left_out
from .names import meaning
from .response_rows import responses_in
from .table import Table, counts_rows

# What stands for a result that no model can use.
_NO_RESULT = re.compile(
    r"(<=?|>=?|[≤≥~≈]) ?(\S*\d\S*|lo[dq]).{0,12}|n\.? ?d\.?|bdl|#[a-z/0]+[!?]?|[+-]?inf|未检出"
)
_DATE_AS_NUMBER = re.compile(r"(19[7-9]|20\d)\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d\d){0,3}")
FEWEST_ORDERED = 4  # runs, for a column of 1…n in some order not to be chance
SINGLE = (Role.RUN, Role.BATCH, Role.BLOCK, Role.LEFT_OUT)  # roles that only one column can have
_DESIGN_EXPERT = re.compile(r"((factor|component) \d+ )?[a-z]['\"]?: ?")  # as in A:Temp


class Assignment(NamedTuple):
    roles: list[Role]  # of each column
    factor_columns: list[int | None]  # of each factor; a constant needs none

    def present(self, factors: Sequence[Factor]) -> tuple[list[Factor], "Assignment"]:
        """Only the factors that have a column."""
        pairs = [(f, k) for f, k in zip(factors, self.factor_columns, strict=True) if k is not None]
        return [f for f, _ in pairs], self._replace(factor_columns=[k for _, k in pairs])

    def described(self, table: Table, factors: Sequence[Factor]) -> dict[str, str]:
        """In the form that the user can give back."""
        held = {k: factor.name for k, factor in zip(self.factor_columns, factors, strict=True)}
        return {label: held.get(k, str(self.roles[k])) for k, label in enumerate(table.labels)}


def _loose(text: str) -> str:
    """R turns all that is not a letter or digit into points."""
    return " ".join(re.split(r"[\W_]+", folded(text))).strip()


def _from_r(heading: str) -> tuple[str, str]:
    return _loose(heading) if re.fullmatch(r"[\w. -]+", heading) else "", ""


def _name_and_unit(heading: str) -> tuple[str, str]:
    text = folded(heading)
    name, unit = split_unit(text[match.end() :] if (match := _DESIGN_EXPERT.match(text)) else text)
    return name, unit


def _before_slash(heading: str) -> tuple[str, str]:
    name, _, unit = _name_and_unit(heading)[0].partition("/")
    return name.strip(), unit.strip()


def _by_spelling(heading: str) -> tuple[str, str]:
    name, unit = _name_and_unit(heading)
    return spelling_key(name), unit


# Ways to match a factor's name or label with a heading, which also give the heading's unit.
# Exact names come first, so that factors such as "T" and "t" each get their own column.
_FORMS: list[tuple[Callable[[str], str], Callable[[str], tuple[str, str]]]] = [
    (str, lambda heading: (heading, "")),
    (folded, lambda heading: (folded(heading), "")),
    (folded, _name_and_unit),
    (folded, _before_slash),
    (_loose, _from_r),
    (spelling_key, _by_spelling),
]


def heading_test(factors: Sequence[Factor]) -> Callable[[str], bool]:
    forms = [
        ({form(text) for f in factors for text in (f.name, f.label)} - {""}, read)
        for form, read in _FORMS
    ]

    def is_heading(cell: str) -> bool:
        # A number is a heading only if a factor has just that name.
        return any(
            read(cell)[0] in known for known, read in forms[: 2 if looks_numeric(cell) else None]
        )

    return is_heading if factors else lambda cell: False


def same_unit(a: str, b: str) -> bool:
    return len({re.sub(r"°|º|^deg(rees?)?|[ .]", "", folded(unit)) for unit in (a, b)}) == 1


def find_by_name(
    table: Table, factors: Sequence[Factor], free: Sequence[int] | None = None
) -> dict[Factor, int]:
    matched: dict[Factor, int] = {}
    for form, read in _FORMS:
        columns = range(len(table.positions)) if free is None else free
        headings = {k: read(table.heading(k)) for k in columns if table.heading(k)}
        for factor in [factor for factor in factors if factor not in matched]:
            known = {form(factor.name), form(factor.label)} - {""}
            taken = set(matched.values())
            hits = [k for k, (name, _) in headings.items() if name in known and k not in taken]
            if len(hits) > 1:
                raise InputError(f"Two columns are named “{factor.name}”: remove or rename one.")
            if (
                hits
                and factor.unit
                and (unit := headings[hits[0]][1])
                and not same_unit(unit, factor.unit)
            ):
                raise InputError(
                    f"The column “{table.heading(hits[0])}” is not in {factor.unit}, the unit of "
                    f"factor “{factor.name}”. Convert it, or correct the heading."
                )
            matched |= {factor: hits[0]} if hits else {}
    return matched


def _whole(texts: Sequence[str]) -> bool:
    return all(re.fullmatch(r"\d{1,9}", text, re.ASCII) for text in texts)


def _are_dates(texts: Sequence[str]) -> bool:
    """Such as 20240301."""
    return bool(texts) and all(map(_DATE_AS_NUMBER.fullmatch, texts))


def stands_for_a_result(text: str) -> bool:
    return outcome_of(text).meaning != Meaning.UNREAD or bool(_NO_RESULT.fullmatch(folded(text)))


def _times_of_day(heading: str, texts: Sequence[str]) -> bool:
    """Durations are told from them by fractions of a second, by their hours, or by the heading."""
    times = list(filter(is_duration, texts))
    if not times or meaning(heading, names.DURATION_HEADINGS):
        return False
    hours = max(int(time.partition(":")[0]) for time in times)
    return 0 < hours < 24 and not any("." in time or "," in time for time in times)


def _holds_passes(texts: Sequence[str]) -> bool:
    """Both passes and their opposites: a column that only says "ok" is a remark."""
    outcomes = outcomes_in(texts)
    is_read = all(outcome.meaning != Meaning.UNREAD for outcome in outcomes)
    return is_read and any(map(is_pass, texts)) and any(one.value == 0 for one in outcomes)


def _role_of(heading: str, cells: Sequence[Cell]) -> Role:
    """By its own heading and cells. Several columns may look like run numbers."""
    texts = [without_zero_decimal(as_text(cell)) for cell in cells if folded(cell) not in NOTHING]
    numbers = [text for text in texts if looks_numeric(text)]
    measured = not _whole(numbers)  # NO may be a gas, and Std a deviation
    if meaning(heading, names.BOOKKEEPING_HEADINGS) == "date" or _are_dates(texts):
        return Role.BOOKKEEPING
    if meaning(heading, names.RUN_HEADINGS) and texts and not measured:
        return Role.RUN if len(set(map(number_key, texts))) == len(texts) else Role.BOOKKEEPING
    if meaning(heading, names.RUN_HEADINGS) == "run" and numbers:  # as 1.0e+00, or in wide digits
        return Role.BOOKKEEPING
    if meaning(heading, names.BOOKKEEPING_HEADINGS) == "block" and texts and not measured:
        return Role.BLOCK
    if holds_blocks(heading, cells):
        return Role.BLOCK
    if meaning(heading, names.BOOKKEEPING_HEADINGS) and texts:
        return (
            Role.RESULT if any("." in text or "," in text for text in numbers) else Role.BOOKKEEPING
        )
    if meaning(heading, names.BATCH_HEADINGS) and texts and not measured:
        counting = {str(k + 1) for k in range(len(set(texts)))}
        return (
            Role.BATCH if set(texts) == counting and len(texts) == len(cells) else Role.BOOKKEEPING
        )
    if says_what_is_left_out(heading, cells):
        return Role.LEFT_OUT
    if meaning(heading, names.OWN_HEADINGS) and (not measured or len(numbers) < len(texts)):
        return Role.OTHER
    if any(re.fullmatch(r"0\d+", text) for text in numbers):  # a code, such as 0072
        return Role.OTHER
    if _times_of_day(heading, texts):
        return Role.OTHER
    if _holds_passes(texts):
        return Role.RESULT
    numbers += filter(is_duration, texts)
    wordy = sum(not (looks_numeric(text) or stands_for_a_result(text)) for text in texts)
    return Role.OTHER if wordy > len(numbers) else Role.RESULT


def guessed_roles(headings: Sequence[str], columns: Sequence[Sequence[Cell]]) -> list[Role]:
    """For columns that hold no factor."""
    roles = [_role_of(*pair) for pair in zip(headings, columns, strict=True)]
    kinds = list(names.RUN_HEADINGS)
    for role in SINGLE:
        rivals = [k for k, own in enumerate(roles) if own == role]
        rivals.sort(key=lambda k: kinds.index(meaning(headings[k], names.RUN_HEADINGS) or kinds[0]))
        if role == Role.BLOCK:  # of whole plots within days, the plots; or else one named Block
            rivals.sort(key=lambda k: bool(meaning(headings[k], names.BLOCK_HEADINGS)))
            others = [columns[k] for k in rivals]
            rivals.sort(key=lambda k: not lies_within(columns[k], others))
        if role == Role.LEFT_OUT:  # cdud's own column goes before one of the user's
            rivals.sort(key=lambda k: not folded(headings[k]).startswith(Role.LEFT_OUT))
        for k in rivals[1:]:
            roles[k] = Role.BOOKKEEPING
    return roles


def _names_rows(table: Table, factors: Sequence[Factor] | None, coding: str) -> bool:
    """Whether a first column with no heading is the runs' numbers."""
    first = table.column(0)
    if table.header is not None:
        distinct = len({number_key(as_text(cell)) for cell in first} - {""}) == len(first)
        return (
            table.header[0] == ""
            and distinct
            and _whole([as_text(c) for c in first if looks_numeric(c)])
        )
    if factors is not None:
        return len(table.positions) > len(factors) and counts_rows(first)
    # Published level tables start with a factor that is 1…n, just as run numbers are.
    return coding != "levels" and len(first) > 2 and counts_rows(first)


def _stated(
    table: Table, factors: Sequence[Factor], stated: Mapping[str, str] | None
) -> tuple[dict[int, Role], dict[Factor, int]]:
    by_name = {factor.name: factor for factor in factors}
    roles: dict[int, Role] = {}
    matched: dict[Factor, int] = {}
    for k, role in table.stated(stated).items():
        if not isinstance(role, str) or role not in (*by_name, *ROLES):
            raise InputError(
                f"{role!r} is not a role. Give a factor's name, or one of {', '.join(ROLES)}."
            )
        if by_name.get(role) in matched or (role in SINGLE and role in roles.values()):
            raise InputError(f"Two columns have the role “{role}”: give it to one of them.")
        roles[k] = Role.FACTOR if role in by_name else Role(role)
        matched |= {by_name[role]: k} if role in by_name else {}
    return roles, matched


def assign(
    table: Table,
    factors: Sequence[Factor] | None,
    stated: Mapping[str, str] | None,
    coding: str,
    notes: list[str],
    usual: Mapping[str, Role] | None = None,
    *,
    partly: bool = False,
) -> Assignment:
    """Without `factors`, each column of numbers is one. `usual` are roles known by heading.

    With `partly`, it is enough that some of the factors have a column.
    """
    responses = responses_in(table.source.responses, [])
    usual = {response.label: Role.RESULT for response in responses} | dict(usual or {})
    roles, matched = _stated(table, factors or (), stated)
    every = range(len(table.positions))
    free = [
        k for k in every if roles.get(k, Role.FACTOR) == Role.FACTOR and k not in matched.values()
    ]
    matched |= (
        by_name := find_by_name(table, [f for f in factors or () if f not in matched], free)
    )
    roles |= dict.fromkeys(matched.values(), Role.FACTOR)
    for k in every:
        if k not in roles and (role := usual.get(table.heading(k))):
            has_twins = role == Role.RUN and repeated_numbers(table.column(k))
            roles[k] = Role.BOOKKEEPING if has_twins else role
    open_ = [k for k in every if k not in roles]
    guesses = guessed_roles([table.heading(k) for k in open_], [table.column(k) for k in open_])
    guessed = dict(zip(open_, guesses, strict=True))
    if 0 in guessed and _names_rows(table, factors, coding):
        guessed[0] = Role.BOOKKEEPING if Role.RUN in guesses else Role.RUN
    single = set(SINGLE) & set(roles.values())
    guessed = {k: Role.BOOKKEEPING if role in single else role for k, role in guessed.items()}

    offered = [
        k for k, role in sorted(roles.items()) if role == Role.FACTOR and k not in matched.values()
    ]
    if factors is None:
        columns: list[int | None] = [*(offered or _candidates(table, guessed, wordy=False))]
        if not columns:
            raise InputError("The table has no column of numbers. Give each factor a column.")
    else:
        missing = [factor for factor in factors if factor not in matched]
        if by_name or len(offered or _candidates(table, guessed, wordy=True)) < len(missing):
            missing = list(varied(missing))
        if partly and varied(matched) and not offered:
            missing = []
        if missing and not offered and not by_name:
            offered = _in_order(table, missing, guessed, notes)
        if len(offered) != len(missing):
            raise InputError(
                f"The header has no column for {quoted([f.name for f in missing])}. Name the "
                "columns as the factors, or say which holds each (roles, or --role HEADING=FACTOR)."
                if missing
                else "More columns have the role “factor” than there are factors."
            )
        matched |= dict(zip(missing, offered, strict=True))
        columns = [matched.get(factor) for factor in factors]
    guessed |= _plan_columns(table, guessed, [k for k in columns if k is not None], notes)
    final = guessed | roles | dict.fromkeys(columns, Role.FACTOR)
    notes += _block_notes(table, [k for k in guessed if final[k] == Role.BLOCK])
    if Role.RUN not in final.values():
        notes += _repeated_run_notes(table, [k for k in every if final[k] == Role.BOOKKEEPING])
    return Assignment([final[k] for k in every], columns)


def _block_notes(table: Table, columns: Sequence[int]) -> list[str]:
    return [
        f"The runs of each “{table.labels[k]}” may share a shift, so it was taken as a block. If "
        "it is a factor, give it that role (roles, or --role HEADING=factor)."
        for k in columns
        if meaning(table.heading(k), names.BLOCK_HEADINGS)
    ]


def repeated_numbers(cells: Sequence[Cell]) -> list[str]:
    counts = Counter(number_key(as_text(cell)) for cell in cells if folded(cell) not in NOTHING)
    return [number for number, count in counts.items() if count > 1]


def _repeated_run_notes(table: Table, columns: Sequence[int]) -> list[str]:
    """Where most numbers repeat, they are meant to."""
    notes: list[str] = []
    for k in columns:
        repeated = repeated_numbers(table.column(k))
        if (
            meaning(table.heading(k), names.RUN_HEADINGS)
            and 0 < len(repeated) < len(table.lines) / 4
        ):
            notes.append(
                Caution(f"“{table.labels[k]}” has {named('run', repeated)} twice or more.")
            )
    return notes


def _plan_columns(
    table: Table, guessed: dict[int, Role], factor_columns: list[int], notes: list[str]
) -> dict[int, Role]:
    """Orders of the runs, and marks of centre points, under headings too short to tell by."""
    plan_columns = []
    order = sorted(str(i + 1) for i in range(len(table.lines)))
    for k, role in guessed.items():
        if role != Role.RESULT or k in factor_columns:
            continue
        texts = sorted(without_zero_decimal(as_text(cell)) for cell in table.column(k))
        kind = meaning(table.heading(k), names.SHORT_HEADINGS)
        leading = k < min(factor_columns, default=0)
        is_order = texts == order and (
            kind == "order" or (leading and len(order) >= FEWEST_ORDERED)
        )
        if is_order or (kind == "centre" and leading and set(texts) <= {"-1", "0", "1"}):
            plan_columns.append(k)
    if plan_columns:
        notes.append(
            Caution(
                f"Taken as the plan's bookkeeping, and not as results: "
                f"{quoted([table.labels[k] for k in plan_columns])}."
            )
        )
    return dict.fromkeys(plan_columns, Role.BOOKKEEPING)


def _candidates(table: Table, guessed: dict[int, Role], *, wordy: bool) -> list[int]:
    """The columns that could be factors; `wordy` ones too. Never the bookkeeping."""

    def could_be(k: int, role: Role) -> bool:
        own = meaning(table.heading(k), names.OWN_HEADINGS)
        return role == Role.RESULT or (
            role == Role.OTHER and not own and (wordy or table.header is None)
        )

    return [
        k
        for k, role in guessed.items()
        if could_be(k, role) and any(c != "" for c in table.column(k))
    ]


def _in_order(
    table: Table, factors: Sequence[Factor], guessed: dict[int, Role], notes: list[str]
) -> list[int]:
    columns = _candidates(table, guessed, wordy=any(factor.is_category for factor in factors))
    if len(columns) < len(factors):
        raise InputError(
            f"The table has {len(columns)} columns for {len(factors)} factors. Give each factor a "
            "column, with its name as the heading."
        )
    labels = table.labels
    pairs = [f"“{labels[k][:60]}” as {f.name}" for k, f in zip(columns, factors, strict=False)]
    notes.append(
        Caution(f"No heading names a factor, so the columns were taken in order: {listing(pairs)}.")
    )
    return columns[: len(factors)]
