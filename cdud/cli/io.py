"""What the sub-commands read, write and say."""

import argparse
import os
import re
import stat
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..experiment import actions
from ..experiment.record import Experiment
from ..files.disk import read_bytes
from ..files.formats.lines import Reading
from ..files.formats.numbers import read_number
from ..files.tables.factor_table import understand_factors
from ..files.tables.run_table import understand_runs
from ..library.design import Design, load
from ..space.factor import Factor, restated_factors, with_tolerances
from ..space.region import checked_rules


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


def read_experiment(options: argparse.Namespace) -> Experiment:
    path = Path(options.design)
    (factors, rules) = read_space(options)
    changed = options.ranges_changed
    if path.suffix.lower() == ".json":
        saved = load(path).experiment
    else:
        reading = Reading(options.decimal, options.encoding, options.sheet)
        saved, _, notes = understand_runs(
            read_bytes(path), factors, reading, dict(options.role), options.coding, changed
        )
        tell(f"{path}: {len(saved.rows)} runs. {' '.join(notes)}")
    return actions.restated(
        saved,
        as_flagged(factors or saved.factors, options),
        ranges_changed=changed,
        constraints=rules,
    )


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
