"""What each sub-command does."""

import argparse
import errno
import gc
import os
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError
from ..files.disk import check_writable
from ..library import designing
from ..library.design import Design
from ..library.designing import evaluate
from ..search.measures import true_digits
from ..search.restarts import Progress
from ..ui.state import internals, warmup
from ..ui.state.privacy import host_flags
from . import simulating
from .flags import parsed
from .io import read_experiment, read_region, search_options, status, tell, write_design

BAD_INPUT = 2
INTERRUPTED = 130
CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # the second on Windows


def _dashboard(options: argparse.Namespace) -> None:
    if options.port is not None and not 1 <= options.port <= 65535:
        raise InputError(f"--port must be from 1 to 65535, not {options.port}.")
    package = Path(__file__).parents[1]  # a wheel has the app inside it; a checkout, beside it
    home = package / "dashboard" if (package / "dashboard").is_dir() else package.parent
    flags = [f"--server.port={options.port}"] if options.port else []
    flags += ["--server.headless=true"] if options.no_browser else []
    flags += [f"--server.address={options.address}"] if options.address else []
    warmup.start()
    internals.serve(["run", str(home / "app.py"), *flags, *host_flags(options.address)])


def _show_progress(news: Progress) -> None:
    status(f"{news.fraction:4.0%}  {news.stage:<13}{news.value:.6g}")


def _search_and_write(options: argparse.Namespace, search: Any, *arguments: Any) -> None:
    settings = search_options(options)
    if options.output:
        check_writable(options.output)
    status("Starting; the first run ever compiles for about ten seconds")
    try:
        design = search(*arguments, progress=_show_progress, **settings)
    finally:
        status("")
    write_design(design, options)
    digits = true_digits(design.experiment.region, 6)
    tell(f"{design.settings.criterion.upper()}² = {design.squared_discrepancy:.{digits}g}")
    for warning in [*design.notes, *design.warnings]:
        tell(f"Note: {warning}")


def _generate(options: argparse.Namespace) -> None:
    region = read_region(options)
    search = partial(designing.generate, constraints=region.rules, candidates=region.candidates)
    _search_and_write(options, search, options.n, region.stated)


def _extend(options: argparse.Namespace) -> None:
    runs = Design.of(read_experiment(options))
    _search_and_write(options, designing.extend, runs, runs.factors, options.n)


def _polish(options: argparse.Namespace) -> None:
    runs = Design.of(read_experiment(options))
    _search_and_write(options, designing.polish, runs, runs.factors)


def _evaluate(options: argparse.Namespace) -> None:
    runs = Design.of(read_experiment(options))
    scores = evaluate(runs, runs.factors)
    region = runs.experiment.region
    digits = true_digits(region, 8)
    short = true_digits(region, 6)
    random = scores.rivals
    lines = {
        "Runs": len(runs.table),
        "Factors": len(runs.factors),
        "CD²": f"{scores.cd2:.{digits}g}",
        "WD²": f"{scores.wd2:.{digits}g}",
        "MD²": f"{scores.md2:.{digits}g}",
        "Smallest distance": f"{scores.smallest_distance:.4g}",
        "Largest correlation": f"{scores.largest_correlation:.4f}",
        f"Mean CD² of random {random}": f"{scores.random_mean_cd2:.{short}g}",
        f"Random {random} beaten": f"{scores.beats_random:.1%} of {len(scores.random_cd2)}",
        "CD² of cdud's own design": f"{scores.generated_cd2:.{short}g}",
        **{f"Coverage of {name}": f"{span:.1%}" for name, span in scores.coverage["span"].items()},
    }
    for name, value in lines.items():
        print(f"{name}: {value}")
    for warning in scores.warnings:
        tell(f"Note: {warning}")


def _from_results(options: argparse.Namespace) -> None:
    """Imported only now: SciPy would slow every start-up."""
    getattr(import_module(".modeling", __package__), options.command)(options)


def _power(options: argparse.Namespace) -> None:
    import_module(".planning", __package__).power(options)


COMMANDS = {
    **dict.fromkeys(("model", "suggest", "report"), _from_results),
    "dashboard": _dashboard,
    "generate": _generate,
    "power": _power,
    "extend": _extend,
    "polish": _polish,
    "evaluate": _evaluate,
    "run": simulating.run,
}


def run(arguments: Sequence[str]) -> int:
    options = parsed(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirected stream on Windows is not
    try:
        COMMANDS[options.command](options)
    except InputError as error:
        tell(f"cdud: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        if error.errno not in CLOSED_PIPE:
            raise
        # As in `cdud generate | head`; stop Python complaining again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def main() -> int:
    return run(sys.argv[1:])


def program() -> NoReturn:
    """`main`, as the whole of a process."""
    code = main()
    if code == INTERRUPTED or warmup.compiling():
        # A thread that compiles cannot be stopped, and Python would wait for it.
        sys.stdout.flush()
        os._exit(code)
    gc.freeze()  # collecting numba's objects at exit would take almost half a second
    sys.exit(code)
