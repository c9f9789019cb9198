"""How uniform the runs are, against random ones and against cdud's own."""

import streamlit as st

from ...figures import designs
from ...search.measures import true_digits
from ...search.scores import Evaluation, Projections, assess, projections
from ..jobs import running
from ..jobs.job import Job
from ..state.desk import Desk
from ..widgets.example import is_untouched
from ..widgets.parts import chart
from ..widgets.wording import markdown_safe

MOST_PROJECTED = 40  # factors in the heat map


def score(desk: Desk) -> None:
    runs = desk.record
    table = runs.rows.settings

    def work(job: Job) -> tuple[Evaluation, Projections]:
        scores = assess(runs, "standard", job.watcher)
        return scores, projections(runs, MOST_PROJECTED, job.watcher)

    request = runs.factors, runs.constraints, runs.candidates, table.to_numpy().tolist()
    scores, pairs = running.computed("score", request, work, "Scoring", shared=is_untouched(desk))
    digits = true_digits(runs.region, 4)
    others = scores.rivals
    figures = {
        "CD²": (scores.cd2, "Centered L2 discrepancy, squared. Lower is more uniform."),
        "WD²": (scores.wd2, "Wrap-around discrepancy, squared."),
        "MD²": (scores.md2, "Mixture discrepancy, squared."),
        "Smallest distance": (scores.smallest_distance, "Between two runs, in the unit cube."),
        "Largest correlation": (
            scores.largest_correlation,
            "Between two factors. Nearer 0 is better.",
        ),
    }
    with st.container(horizontal=True, border=True, horizontal_alignment="distribute"):
        for label, (value, hint) in figures.items():
            st.metric(
                label, f"{value:.{digits}g}" if value == value else None, help=hint, width="content"
            )
    change = scores.generated_cd2 / scores.cd2 - 1
    st.info(
        f"This design is more uniform than {scores.beats_random:.0%} of {len(scores.random_cd2)} "
        f"random {others}. cdud's own design of this size has CD² "
        f"{scores.generated_cd2:.{digits}g}, "
        + (
            "the same."
            if abs(change) < 5e-4
            else f"{abs(change):.{int(digits > 2)}%} {'lower' if change < 0 else 'higher'}."
        )
    )
    for warning in scores.warnings:
        st.warning(markdown_safe(warning))
    left, right = st.columns(2, border=True)
    with left:
        st.markdown("**Where it stands**")
        chart(designs.standing(scores, others), "standing")
    with right:
        if runs.region.is_confined:  # a pair's CD² in the box would say little of a region
            st.markdown("**The runs**, over what is allowed")
            chart(designs.scatter_matrix(table, runs.region.factors[:4], 0, runs.region), "shaded")
        elif len(runs.region.factors) > 1:
            too_many = len(runs.region.factors) > MOST_PROJECTED
            scope = f" among the first {MOST_PROJECTED}" if too_many else ""
            st.markdown(f"**Each pair of factors{scope}:** darker is less uniform")
            chart(designs.projections(pairs, runs.region.factors[:MOST_PROJECTED]), "projections")
        else:
            chart(designs.scatter_matrix(table, runs.region.factors, 0), "lone")
    with st.container(border=True):
        st.markdown("**Coverage** of each factor's range")
        chart(designs.coverage(scores.coverage, runs.region.is_confined), "coverage")
