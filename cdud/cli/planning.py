"""`cdud power`: how many runs it takes to see an effect."""

import argparse

from ..advice.run_count import assumptions, run_count_sentences
from ..decisions.equations import terms_from
from ..decisions.run_count import PowerCurve
from ..errors import run_count
from ..experiment.search_config import SearchConfig
from ..formatting import chance_text, two_digits
from ..modeling.regression.power import Question
from .io import read_region, search_options

RUNS_FOR_EACH_FACTOR = 4  # where the search begins, if no number is given


def power(options: argparse.Namespace) -> None:
    terms = terms_from(options.terms)
    question = Question.checked(options.effect, options.noise, options.set_up_noise, terms)
    region = read_region(options)
    counts = [*map(run_count, options.n or [RUNS_FOR_EACH_FACTOR * len(region.factors)])]
    config = SearchConfig.checked(**search_options(options))
    curve = PowerCurve(region, config, question, counts[0], options.blocks is None)
    sentences = run_count_sentences(curve)
    print(f"{'Runs':>5}  {'Power':>5}  {'Detectable':>10}  Hardest to see")
    for n in sorted({*counts, *filter(None, [curve.enough])}):
        chance, detectable, term = curve.at(n)
        figures = (chance_text(chance), two_digits(detectable)) if chance else ("none", "none")
        print(f"{n:>5}  {figures[0]:>5}  {figures[1]:>10}  {term}")
    print(" ".join(sentences))
    print(assumptions(curve))
