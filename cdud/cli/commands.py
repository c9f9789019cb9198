"""The `cdud` command."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.criteria import CRITERIA
from ..core.descents.descent import DESCENTS
from ..core.work import EFFORTS
from ..errors import InputError
from ..experiment.settings import METHODS
from ..files.factor_table import understand_factors
from ..files.run_table import CODINGS, Runs, read_runs
from ..library import designing
from ..library.design import VERSION as __version__
from ..library.design import Design
from ..library.evaluation import evaluate
from ..library.saved import load
from ..search.restarts import Progress
from ..space.factor import Factor
from ..ui import warmup

BAD_INPUT, INTERRUPTED = 2, 130
SEARCH_FLAGS = ("method", "effort", "seed", "criterion", "keep_strata", "restarts", "time_limit")


def _add_reading(parser: argparse.ArgumentParser, *, design: bool) -> None:
    if design:
        parser.add_argument("design", help="the runs: CSV, TSV, XLSX, or a saved design (.json)")
        parser.add_argument(
            "--coding", choices=CODINGS, help="default: real with --factors, else unit"
        )
        parser.add_argument("--factors", metavar="FILE", help="the factors' true ranges")
    parser.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="in the files read: . or ,"
    )
    parser.add_argument("--encoding", help="of the files read, such as cp1252")


def _add_search(parser: argparse.ArgumentParser, *, descent_only: bool = False) -> None:
    parser.add_argument("--method", choices=DESCENTS if descent_only else METHODS)
    parser.add_argument("--criterion", choices=CRITERIA)
    parser.add_argument(
        "--keep-strata", action="store_true", help="keep each value in its 1/n stratum"
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    if not descent_only:
        parser.add_argument("--effort", choices=EFFORTS)
        parser.add_argument("--seed", type=int)
        parser.add_argument("--restarts", type=int)
    sheet = parser.add_argument_group("output")
    sheet.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=".csv, .xlsx or .json; default: CSV on standard output",
    )
    sheet.add_argument(
        "--unit-cube", action="store_true", help="positions from 0 to 1, not real units"
    )
    sheet.add_argument("--run-numbers", action="store_true")
    sheet.add_argument("--shuffle", type=int, metavar="SEED", help="a random run order")
    sheet.add_argument(
        "--order-by", metavar="FACTOR", help="sort by a factor that is hard to change"
    )
    sheet.add_argument(
        "--response", action="append", default=[], metavar="NAME", help="add an empty column"
    )
    sheet.add_argument(
        "--decimal-comma", action="store_true", help="CSV with semicolons and decimal commas"
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cdud", description="Uniform designs. With no command, starts the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"cdud {__version__}")
    parser.add_argument("--port", type=int, help="the dashboard's port; default 8501")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(run=_dashboard)
    commands = parser.add_subparsers(title="commands")

    def command(name: str, run: Any, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(run=run)
        return added

    new = command("generate", _generate, "make a design")
    new.add_argument("-n", type=int, required=True, help="the number of runs")
    factors = new.add_mutually_exclusive_group(required=True)
    factors.add_argument("-s", type=int, help="the number of factors, each from 0 to 1")
    factors.add_argument("--factors", metavar="FILE", help="a table with name, low, high")
    _add_reading(new, design=False)
    _add_search(new)

    more = command("extend", _extend, "add runs to a design")
    more.add_argument("-n", type=int, required=True, help="the number of new runs")
    _add_reading(more, design=True)
    _add_search(more)

    better = command("polish", _polish, "improve a design by descent")
    _add_reading(better, design=True)
    _add_search(better, descent_only=True)

    _add_reading(command("evaluate", _evaluate, "score a design"), design=True)
    return parser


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
    streamlit_cli.main(["run", str(home / "app.py"), *flags], prog_name="cdud")


def _factors(options: argparse.Namespace) -> tuple[Factor, ...] | None:
    if options.factors is None:
        return None
    factors, notes = understand_factors(
        Path(options.factors), decimal=options.decimal, encoding=options.encoding
    )
    _tell(f"{options.factors}: {len(factors)} factors. {' '.join(notes)}")
    return factors


def _runs(options: argparse.Namespace) -> Runs:
    path, factors = Path(options.design), _factors(options)
    if path.suffix.lower() == ".json":
        saved = Runs.of(load(path))
        return replace(saved, factors=factors or saved.factors)
    runs = read_runs(
        path, factors, coding=options.coding, decimal=options.decimal, encoding=options.encoding
    )
    _tell(f"{path}: {len(runs.table)} runs. {' '.join(runs.notes)}")
    return runs


def _status(text: str) -> None:
    """One line on a terminal, which the next overwrites."""
    if sys.stderr.isatty():
        print(f"\r{text:<60}\r", end="", file=sys.stderr, flush=True)


def _show_progress(news: Progress) -> None:
    _status(f"{news.fraction:4.0%}  {news.stage:<13}{news.value:.6g}")


def _search_and_write(options: argparse.Namespace, search: Any, *arguments: Any) -> None:
    given = {name: getattr(options, name, None) for name in SEARCH_FLAGS}
    settings = {name: value for name, value in given.items() if value is not None}
    if options.output and not Path(options.output).parent.is_dir():
        raise InputError(f"Cannot write {options.output}: its folder does not exist.")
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
    names = ("unit_cube", "run_numbers", "shuffle", "order_by")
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


def run(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirected stream on Windows is not
    try:
        options.run(options)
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
