"""What a number of runs can show, in sentences."""

from ..decisions.run_count import MOST_RUNS, PowerCurve
from ..formatting import chance_text, counted, plain, two_digits
from ..modeling.regression.power import LEVEL, WANTED


def _kind(curve: PowerCurve) -> str:
    return "only the ends of each range" if curve.config.ends_only else "the whole of each range"


def _takes(curve: PowerCurve) -> str:
    return f"about {counted(curve.enough, 'run')}" if curve.enough else f"over {MOST_RUNS} runs"


def run_count_sentences(curve: PowerCurve) -> list[str]:
    own = curve.at(curve.n)
    runs = counted(curve.n, "run")
    change = f"a change of {plain(curve.question.effect)}"
    if own.power:
        hardest = ", the hardest factor to judge" if len(curve.region.factors) > 1 else ""
        sentences = [
            f"With {runs}, you have a chance of {chance_text(own.power)} to see {change} from "
            f"{own.term}{hardest}.",
            f"For {WANTED:.0%}, it takes {_takes(curve)}, or a change of "
            f"{two_digits(own.detectable)}.",
        ]
    else:
        sentences = [
            f"{runs.capitalize()} cannot test every factor.",
            f"For a chance of {WANTED:.0%} to see {change}, it takes {_takes(curve)}.",
        ]
    if other := curve.other_kind:
        sentences.append(f"With {_kind(other)}, it takes {_takes(other)}.")
    return sentences


def assumptions(curve: PowerCurve) -> str:
    text = (
        f"This assumes a steady trend from a factor's low end to its high end, a test at "
        f"{LEVEL:.0%}, equal scatter everywhere, and no run lost. Curves and interactions that the "
        "equation lacks count as more scatter."
    )
    if curve.region.hard:
        shifts = plain(curve.question.set_up_noise)
        text += f" Set-ups are taken to differ with a standard deviation of {shifts}."
    return text
