"""What the sub-commands read, write and say."""

import argparse
import os
import re
import stat
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..experiment import actions
from ..experiment.record import Experiment
from ..files.disk import read_bytes
from ..files.formats.lines import Reading
from ..files.formats.numbers import read_number
from ..files.tables.candidate_table import candidates_in, factors_of_list, list_table
from ..files.tables.factor_table import understand_factors
from ..files.tables.run_table import understand_runs
from ..files.tables.table import Table
from ..library.design import Design, load
from ..space.candidates import Candidates
from ..space.factor import Factor, checked_factors, restated_factors, with_tolerances
from ..space.listed import region_with
from ..space.region import Region, checked_rules

SEARCH_FLAGS = (
    "method",
    "effort",
    "seed",
    "criterion",
    "keep_strata",
    "restarts",
    "time_limit",
    "blocks",
    "centre_runs",
    "repeats",
    "ends_only",
)


def tell(sentence: str) -> None:
    print(sentence, file=sys.stderr)


def shell_word(word: str) -> str:
    """In double quotes if it needs any, which sh, cmd and PowerShell all know."""
    return word if re.fullmatch(r"[\w./\\:=+-]+", word) else f'"{word}"'


def status(text: str) -> None:
    """One line on a terminal, which the next overwrites."""
    if sys.stderr.isatty():
        print(f"\r{text:<60}\r", end="", file=sys.stderr, flush=True)


def read_space(
    options: argparse.Namespace,
) -> tuple[tuple[Factor, ...] | None, tuple[str, ...] | None]:
    """The factors and the rules, where either is given."""
    stated = None if options.constraint is None else checked_rules(options.constraint)
    if options.factors is None:
        return None, stated
    reading = Reading(options.decimal, options.encoding, options.factors_sheet)
    content = read_bytes(Path(options.factors))
    factors, notes, rules = understand_factors(content, reading, dict(options.factors_role))
    if rules and stated is None:
        notes.append(f"Constraints: {'; '.join(rules)}")
    tell(f"{options.factors}: {len(factors)} factors. {' '.join(notes)}")
    return factors, (rules or None) if stated is None else stated


def as_flagged(factors: Sequence[Factor], options: argparse.Namespace) -> tuple[Factor, ...]:
    """With what the flags say of them."""
    marked = restated_factors(factors, options.hard, hard=True)
    marked = restated_factors(marked, options.uncontrolled, uncontrolled=True)
    sizes = {
        name: read_number(text, {".": True}, f"--tolerance {name}")
        for name, text in options.tolerance
    }
    return with_tolerances(marked, sizes)


def read_list(options: argparse.Namespace, factors: Sequence[Factor]) -> Table | None:
    if options.candidates is None:
        return None
    reading = Reading(options.decimal, options.encoding)
    return list_table(read_bytes(Path(options.candidates)), factors, reading)


def read_candidates(options: argparse.Namespace, factors: Sequence[Factor]) -> Candidates | None:
    if (table := read_list(options, factors)) is None:
        return None
    candidates, notes = candidates_in(table, factors, options.decimal)
    tell(f"{options.candidates}: {' '.join(notes)}")
    return candidates


def read_region(options: argparse.Namespace) -> Region:
    """For a design that is still to be made. A list alone gives its own columns as factors."""
    factors, rules = read_space(options)
    if factors is None and options.s is None:
        if (table := read_list(options, ())) is None:
            raise InputError("Say what the factors are, by -s, --factors or --candidates.")
        factors = tuple(factors_of_list(table, options.decimal))
    chosen = as_flagged(checked_factors(options.s if factors is None else factors), options)
    return region_with(chosen, rules or (), read_candidates(options, chosen))


def search_options(options: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name, None) for name in SEARCH_FLAGS}
    return {name: value for name, value in given.items() if value is not None}


def read_experiment(options: argparse.Namespace, responses: Sequence[str] = ()) -> Experiment:
    path = Path(options.design)
    (factors, rules) = read_space(options)
    changed = options.ranges_changed
    if path.suffix.lower() == ".json":
        saved = load(path).experiment
        candidates = read_candidates(options, factors or saved.factors)
    else:
        reading = Reading(
            options.decimal, options.encoding, options.sheet, repeated=tuple(responses)
        )
        candidates = read_candidates(options, factors) if factors else None
        roles = dict(options.role)
        saved, _, notes = understand_runs(
            read_bytes(path), factors, reading, roles, options.coding, changed, candidates
        )
        tell(f"{path}: {len(saved.rows)} runs. {' '.join(notes)}")
        candidates = candidates or read_candidates(options, saved.factors)
    flagged = as_flagged(factors or saved.factors, options)
    experiment = actions.restated(saved, flagged, ranges_changed=changed, constraints=rules)
    return actions.with_candidates(experiment, candidates) if candidates else experiment


def write_design(design: Design, options: argparse.Namespace) -> None:
    names = ("unit_cube", "levels", "run_numbers", "batch_numbers", "batch", "shuffle", "order_by")
    sheet = {name: getattr(options, name) for name in names} | {"responses": options.response}
    suffix = Path(options.output or "").suffix.lower()
    if suffix == ".json":
        design.save(options.output)
    elif suffix == ".xlsx":
        design.to_xlsx(options.output, **sheet)
    else:
        text = design.to_csv(options.output, decimal="," if options.decimal_comma else ".", **sheet)
        if options.output is None:
            sys.stdout.write(text)
            sys.stdout.flush()
            if not text.isascii() and _output_is_a_file():
                tell("Note: for Excel, write with -o FILE, which marks the file as UTF-8.")


def _output_is_a_file() -> bool:
    """PowerShell redirects through a pipe, and re-encodes what passes."""
    with suppress(OSError, ValueError):
        redirected = os.name == "nt" and not sys.stdout.isatty()
        return redirected or stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False
