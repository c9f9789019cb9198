"""The command's sub-commands and flags."""

import argparse
from collections.abc import Sequence

from ..core.criteria import CRITERIA
from ..core.descents.descent import DESCENTS
from ..core.work import EFFORTS
from ..experiment.record import VERSION
from ..experiment.rows import ROLES
from ..experiment.search_config import AUTO, METHODS
from ..files.tables.codings import CODINGS
from ..files.tables.factor_table import COLUMN_ROLES
from ..library.simulated import GIVE_UP_AFTER

_AUTO_STRATA = "--keep-strata-auto"


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(
            f"write NAME=VALUE, such as Lot=other or Yield=max, not {text!r}"
        )
    return name, value


def _response_and_text(text: str) -> tuple[str, str]:
    """The text may have equals signs of its own."""
    name, equals, rest = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write RESPONSE=LABEL, such as Peak=peak, not {text!r}")
    return name, rest


def _add_reading(parser: argparse.ArgumentParser, *, design: bool) -> None:
    if design:
        parser.add_argument("design", help="the runs: CSV, TSV, XLSX, XLS, ODS, or a saved .json")
        parser.add_argument(
            "--coding", choices=CODINGS, help="default: real with --factors, else unit"
        )
        parser.add_argument(
            "--factors",
            metavar="FILE",
            help="the factors' true ranges; model, suggest and report can take them from the runs",
        )
        parser.add_argument("--sheet", help="of the runs' workbook: a name, or a number from 1")
        parser.add_argument(
            "--role",
            type=_pair,
            action="append",
            default=[],
            metavar="HEADING=ROLE",
            help=f"what a column is: a factor's name, or {', '.join(ROLES)}; repeatable",
        )
        parser.add_argument(
            "--ranges-changed", action="store_true", help="keep runs outside the present ranges"
        )
    parser.add_argument(
        "--constraint",
        action="append",
        metavar="RULE",
        help='such as "A + B <= 10"; repeatable; default: those in the files read',
    )
    parser.add_argument(
        "--candidates",
        metavar="FILE",
        help="a list to choose from, with a column for each of some factors, and perhaps names",
    )
    parser.add_argument(
        "--hard",
        action="append",
        default=[],
        metavar="FACTOR",
        help="it is hard to change, and so is set once for each block; repeatable",
    )
    parser.add_argument(
        "--tolerance",
        type=_pair,
        action="append",
        default=[],
        metavar="FACTOR=SIZE",
        help="how closely it can be held in production, as three standard deviations; repeatable",
    )
    parser.add_argument(
        "--uncontrolled",
        action="append",
        default=[],
        metavar="FACTOR",
        help="it is beyond control, and is averaged over as it occurred; repeatable",
    )
    parser.add_argument("--factors-sheet", metavar="SHEET", help="of the factors' workbook")
    parser.add_argument(
        "--factors-role",
        type=_pair,
        action="append",
        default=[],
        metavar="HEADING=ROLE",
        help=f"what a column of the factor table is: {', '.join(COLUMN_ROLES)}; repeatable",
    )
    parser.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="in the files read: . or ,"
    )
    parser.add_argument("--encoding", help="of the files read, such as cp1252")


def _add_search(parser: argparse.ArgumentParser, *, descent_only: bool = False) -> None:
    parser.add_argument("--method", choices=DESCENTS if descent_only else METHODS)
    parser.add_argument("--criterion", choices=CRITERIA)
    parser.add_argument(
        "--keep-strata",
        action="store_true",
        help="keep each value in its 1/n stratum; "
        "followed by auto, only if free descent would lose over 5%% of the span",
    )
    parser.add_argument(
        _AUTO_STRATA, dest="keep_strata", action="store_const", const=AUTO, help=argparse.SUPPRESS
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    if not descent_only:
        parser.add_argument("--effort", choices=EFFORTS)
        parser.add_argument("--seed", type=int)
        parser.add_argument("--restarts", type=int)
        _add_plan(parser)
    _add_output(parser)


def _add_plan(parser: argparse.ArgumentParser) -> None:
    plan = parser.add_argument_group("plan", "all within the n runs")
    plan.add_argument("--blocks", type=int, metavar="COUNT", help="days, lots or set-ups")
    plan.add_argument("--centre-runs", type=int, metavar="COUNT")
    plan.add_argument("--repeats", type=int, metavar="COUNT", help="runs that copy another")
    plan.add_argument(
        "--ends-only", action="store_true", help="only the two ends of each range, for a screen"
    )


def _add_factors(parser: argparse.ArgumentParser) -> None:
    factors = parser.add_mutually_exclusive_group()
    factors.add_argument("-s", type=int, help="the number of factors, each from 0 to 1")
    factors.add_argument("--factors", metavar="FILE", help="a table with name, low, high")
    _add_reading(parser, design=False)


def _add_power(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-n", type=int, nargs="+", help="numbers of runs to compare")
    parser.add_argument(
        "--effect", type=float, required=True, help="the smallest change that would matter"
    )
    parser.add_argument(
        "--noise", type=float, required=True, help="the standard deviation of repeats"
    )
    parser.add_argument(
        "--set-up-noise", type=float, help="that of the shifts between set-ups; default: the noise"
    )
    parser.add_argument("--terms", default="linear", help='linear, quadratic, or as "T,T^2,R*T"')
    _add_factors(parser)
    _add_plan(parser)


def _add_output(parser: argparse.ArgumentParser) -> None:
    sheet = parser.add_argument_group("output")
    sheet.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=".csv, .xlsx or .json; default: CSV on standard output, for programs",
    )
    sheet.add_argument(
        "--unit-cube", action="store_true", help="positions from 0 to 1, not real units"
    )
    sheet.add_argument("--levels", action="store_true", help="1…q, for factors that have levels")
    sheet.add_argument("--run-numbers", action="store_true", default=None)
    sheet.add_argument("--batch-numbers", action="store_true", default=None)
    sheet.add_argument("--batch", type=int, metavar="NUMBER", help="only the runs of this batch")
    sheet.add_argument("--shuffle", type=int, metavar="SEED", help="a random run order")
    sheet.add_argument("--order-by", metavar="FACTOR", help="sort each block's runs by a factor")
    sheet.add_argument(
        "--response", action="append", default=[], metavar="NAME", help="add an empty column"
    )
    sheet.add_argument(
        "--decimal-comma", action="store_true", help="CSV with semicolons and decimal commas"
    )


def _add_goals(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--goal",
        type=_pair,
        action="append",
        default=[],
        metavar="RESPONSE=GOAL",
        help="max, min, a target such as 7, or limits such as 6.5..7.5 or ..5; repeatable; "
        "default: the goals in the file",
    )
    parser.add_argument(
        "--range",
        type=_pair,
        action="append",
        default=[],
        metavar="RESPONSE=LOW..HIGH",
        help="what is possible, such as Yield=0..100 or Impurity=0..; repeatable",
    )
    parser.add_argument(
        "--negligible",
        type=_pair,
        action="append",
        default=[],
        metavar="RESPONSE=SIZE",
        help="the largest difference that does not matter, such as Yield=0.5; repeatable",
    )
    parser.add_argument(
        "--acceptable-share",
        type=_pair,
        action="append",
        default=[],
        metavar="RESPONSE=SHARE",
        help="of single results outside its limits, such as Purity=0.001 or 0.1%%; repeatable",
    )
    parser.add_argument(
        "--checked",
        action="append",
        default=[],
        metavar="RUN",
        help="a run whose odd results are as they were measured; repeatable",
    )
    parser.add_argument("--no-noise", action="store_true", help="for a deterministic simulator")
    parser.add_argument(
        "--log",
        action="append",
        default=[],
        metavar="RESPONSE",
        help="model its logarithm; repeatable",
    )
    parser.add_argument("--seed", type=int, default=0)


def _add_model(parser: argparse.ArgumentParser) -> None:
    _add_reading(parser, design=True)
    _add_goals(parser)


def _add_running(parser: argparse.ArgumentParser) -> None:
    parser.usage = "cdud run STUDY [options] -- PROGRAM [ARGUMENT ...]"
    parser.epilog = (
        'In arguments and templates, "{Temp}" stands for the value of the factor Temp, and '
        '"{Temp:8.3f}" for that value in 8 characters with 3 decimals. PowerShell needs the quotes.'
    )
    parser.add_argument("study", metavar="STUDY", help="a saved .json, which gets the results")
    parser.add_argument("--workers", type=int, default=1, help="runs at a time; default 1")
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="for each run")
    parser.add_argument("--folder", help="for the runs' own folders; default: STUDY-runs")
    parser.add_argument(
        "--template",
        action="append",
        default=[],
        metavar="PATH",
        help="an input file, or a folder of them; repeatable",
    )
    parser.add_argument(
        "--results", metavar="FILE", help="that the program writes; default: what it prints"
    )
    parser.add_argument(
        "--read",
        type=_response_and_text,
        action="append",
        default=[],
        metavar="RESPONSE=LABEL",
        help="take the first number after the label's last occurrence; repeatable",
    )
    parser.add_argument(
        "--read-pattern",
        type=_response_and_text,
        action="append",
        default=[],
        metavar="RESPONSE=PATTERN",
        help="take the one group of a regular expression's last match; repeatable",
    )
    parser.add_argument(
        "--try",
        action="store_true",
        dest="is_trial",
        help="make one run, show what it was given and what was read, and store nothing",
    )
    parser.add_argument(
        "--response", action="append", default=[], metavar="NAME", help="names a lone number"
    )
    parser.add_argument(
        "--give-up-after",
        type=int,
        default=GIVE_UP_AFTER,
        metavar="COUNT",
        help=f"stop if the first so many all fail; default {GIVE_UP_AFTER}, or 0 for never",
    )
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--retry-failed", action="store_true", help="make failed runs again")
    either.add_argument("--batches", type=int, help="then suggest and make up to so many batches")
    parser.add_argument("--size", type=int, help="of each such batch; default: 4, or the workers")
    _add_goals(parser)


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(
        prog="cdud", description="Uniform designs. With no command, starts the dashboard."
    )
    main.add_argument("--version", action="version", version=f"cdud {VERSION}")
    main.add_argument("--port", type=int, help="the dashboard's port; default 8501")
    main.add_argument("--address", help="where it listens; 0.0.0.0 opens it to your network")
    main.add_argument("--no-browser", action="store_true", help="do not open a browser")
    main.set_defaults(command="dashboard")
    commands = main.add_subparsers(title="commands")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(command=name)
        return added

    new = command("generate", "make a design")
    new.add_argument("-n", type=int, required=True, help="the number of runs")
    _add_factors(new)
    _add_search(new)

    _add_power(command("power", "say how many runs it takes to see an effect"))

    more = command("extend", "add runs to a design")
    more.add_argument("-n", type=int, required=True, help="the number of new runs")
    _add_reading(more, design=True)
    _add_search(more)

    better = command("polish", "improve a design by descent")
    _add_reading(better, design=True)
    _add_search(better, descent_only=True)

    _add_reading(command("evaluate", "score a design"), design=True)

    model = command("model", "fit a model to each response, and print what it says")
    _add_model(model)
    model.add_argument(
        "--response", action="append", default=[], metavar="NAME", help="default: all"
    )
    model.add_argument(
        "--terms", help='of the equations: auto, linear, quadratic, or a list such as "T,T^2,R*T"'
    )
    model.add_argument(
        "--predict", metavar="FILE", help="print predictions for these settings, as CSV"
    )

    suggest = command("suggest", "add runs that close in on the best")
    suggest.add_argument("-n", type=int, required=True, help="the number of new runs")
    _add_model(suggest)
    suggest.add_argument(
        "--hold",
        type=_pair,
        action="append",
        default=[],
        metavar="FACTOR=VALUE",
        help="keep a factor at one value in this batch; repeatable",
    )
    suggest.add_argument("--trade-off", action="store_true", help="map the front of 2 to 4 goals")
    _add_output(suggest)

    _add_running(command("run", "make the runs that lack results, by a program"))

    report = command("report", "write the whole experiment as one HTML page")
    _add_model(report)
    report.add_argument("-o", "--output", metavar="FILE", default="report.html")
    return main


def parsed(arguments: Sequence[str]) -> argparse.Namespace:
    """--keep-strata cannot take an optional value: it would swallow a file's name after it."""
    arguments = list(arguments)
    program = []
    if arguments[:1] == ["run"] and "--" in arguments:  # what follows is the program's own
        end = arguments.index("--")
        program = arguments[end + 1 :]
        arguments = arguments[:end]
    words: list[str] = []
    for word in arguments:
        if word == AUTO and words[-1:] == ["--keep-strata"]:
            words[-1] = _AUTO_STRATA
        else:
            words.append(_AUTO_STRATA if word == f"--keep-strata={AUTO}" else word)
    return parser().parse_args(words, argparse.Namespace(program=program))
