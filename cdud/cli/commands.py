"""What each sub-command does."""

import argparse
import gc
import os
import stat
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..experiment import actions
from ..files.disk import check_writable, read_bytes
from ..files.factor_table import understand_factors
from ..files.lines import Reading
from ..files.run_table import understand_runs
from ..library import designing
from ..library.design import Design, load
from ..library.designing import evaluate
from ..search.restarts import Progress
from ..space.factor import Factor
from ..ui import warmup
from ..ui.privacy import host_flags
from .flags import parser

BAD_INPUT, INTERRUPTED = 2, 130
SEARCH_FLAGS = ("method", "effort", "seed", "criterion", "keep_strata", "restarts", "time_limit")


def _tell(sentence: str) -> None:
    print(sentence, file=sys.stderr)


def _dashboard(options: argparse.Namespace) -> None:
    if options.port is not None and not 1 <= options.port <= 65535:
        raise InputError(f"--port must be from 1 to 65535, not {options.port}.")
    from streamlit.web import cli as streamlit_cli

    package = Path(__file__).parents[1]  # a wheel has the app inside it; a checkout, beside it
    home = package / "dashboard" if (package / "dashboard").is_dir() else package.parent
    flags = [f"--server.port={options.port}"] if options.port else []
    flags += ["--server.headless=true"] if options.no_browser else []
    warmup.start()
    streamlit_cli.main(["run", str(home / "app.py"), *flags, *host_flags()], prog_name="cdud")


def _factors(options: argparse.Namespace) -> tuple[Factor, ...] | None:
    if options.factors is None:
        return None
    reading = Reading(options.decimal, options.encoding, options.factors_sheet)
    content = read_bytes(Path(options.factors))
    factors, notes = understand_factors(content, reading, dict(options.factors_role))
    _tell(f"{options.factors}: {len(factors)} factors. {' '.join(notes)}")
    return factors


def _runs(options: argparse.Namespace) -> Design:
    path, factors, changed = Path(options.design), _factors(options), options.ranges_changed
    if path.suffix.lower() == ".json":
        saved = load(path).experiment
        return Design.of(
            actions.with_factors(saved, factors or saved.factors, ranges_changed=changed)
        )
    reading = Reading(options.decimal, options.encoding, options.sheet)
    experiment, _, notes = understand_runs(
        read_bytes(path), factors, reading, dict(options.role), options.coding, changed
    )
    _tell(f"{path}: {len(experiment.rows)} runs. {' '.join(notes)}")
    return Design.of(experiment)


def _status(text: str) -> None:
    """One line on a terminal, which the next overwrites."""
    if sys.stderr.isatty():
        print(f"\r{text:<60}\r", end="", file=sys.stderr, flush=True)


def _show_progress(news: Progress) -> None:
    _status(f"{news.fraction:4.0%}  {news.stage:<13}{news.value:.6g}")


def _search_and_write(options: argparse.Namespace, search: Any, *arguments: Any) -> None:
    given = {name: getattr(options, name, None) for name in SEARCH_FLAGS}
    settings = {name: value for name, value in given.items() if value is not None}
    if options.output:
        check_writable(options.output)
    _status("Starting; the first run ever compiles for about ten seconds")
    try:
        design = search(*arguments, progress=_show_progress, **settings)
    finally:
        _status("")
    _write(design, options)
    _tell(f"{design.settings.criterion.upper()}² = {design.squared_discrepancy:.6g}")
    for warning in design.warnings:
        _tell(f"Note: {warning}")


def _write(design: Design, options: argparse.Namespace) -> None:
    names = ("unit_cube", "run_numbers", "batch_numbers", "batch", "shuffle", "order_by")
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
                _tell("Note: for Excel, write with -o FILE, which marks the file as UTF-8.")


def _output_is_a_file() -> bool:
    """PowerShell redirects through a pipe, and re-encodes what passes."""
    with suppress(OSError, ValueError):
        redirected = os.name == "nt" and not sys.stdout.isatty()
        return redirected or stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False


def _generate(options: argparse.Namespace) -> None:
    _search_and_write(options, designing.generate, options.n, _factors(options) or options.s)


def _extend(options: argparse.Namespace) -> None:
    runs = _runs(options)
    _search_and_write(options, designing.extend, runs, runs.factors, options.n)


def _polish(options: argparse.Namespace) -> None:
    runs = _runs(options)
    _search_and_write(options, designing.polish, runs, runs.factors)


def _evaluate(options: argparse.Namespace) -> None:
    runs = _runs(options)
    scores = evaluate(runs, runs.factors)
    lines = {
        "Runs": len(runs.table),
        "Factors": len(runs.factors),
        "CD²": f"{scores.cd2:.8g}",
        "WD²": f"{scores.wd2:.8g}",
        "MD²": f"{scores.md2:.8g}",
        "Smallest distance": f"{scores.smallest_distance:.4g}",
        "Largest correlation": f"{scores.largest_correlation:.4f}",
        "Mean CD² of random Latin hypercubes": f"{scores.random_mean_cd2:.6g}",
        "Random Latin hypercubes beaten": f"{scores.beats_random:.1%} of {len(scores.random_cd2)}",
        "CD² of cdud's own design": f"{scores.generated_cd2:.6g}",
        **{f"Coverage of {name}": f"{span:.1%}" for name, span in scores.coverage["span"].items()},
    }
    for name, value in lines.items():
        print(f"{name}: {value}")
    for warning in scores.warnings:
        _tell(f"Note: {warning}")


COMMANDS = {
    "dashboard": _dashboard,
    "generate": _generate,
    "extend": _extend,
    "polish": _polish,
    "evaluate": _evaluate,
}


def run(arguments: Sequence[str]) -> int:
    options = parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirected stream on Windows is not
    try:
        COMMANDS[options.command](options)
    except InputError as error:
        _tell(f"cdud: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as in `cdud generate | head`; stop Python complaining again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def main() -> int:
    status = run(sys.argv[1:])
    gc.freeze()  # collecting numba's objects at exit would take almost half a second
    return status
