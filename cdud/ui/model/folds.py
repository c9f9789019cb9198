"""What the Model page keeps folded away until it is wanted."""

import streamlit as st

from ...advice.equation import EquationSummary
from ...advice.findings import Analysis
from ...decisions.best import Best
from ...decisions.equations import LISTED, chosen_terms
from ...figures import findings
from ...formatting import two_digits
from ...modeling.optimisation.pareto import ParetoFront
from ..state.desk import Desk
from ..widgets import controls
from ..widgets.parts import chart, errors_shown, remembered
from ..widgets.trade_off import trade_off_view
from ..widgets.wording import markdown_safe

TERMS = {
    "auto": "Those that the runs support",
    "linear": "Linear",
    "quadratic": "Full quadratic",
    LISTED: "My own list",
}


def checks(analysis: Analysis) -> None:
    model = analysis.model
    left, right = st.columns(2)
    with left:
        chart(findings.parity(model), "loo")
    with right:
        chart(findings.residuals(model), "residuals")
    caption = f"A run that it has not seen is typically missed by {two_digits(model.loo_rmse)}."
    if model.response.noisy:
        noise = f"{model.noise_sd:.0%}" if model.response.log else two_digits(model.noise_sd)
        caption += f" One measurement's noise is about {noise}."
    st.caption(f"{caption} On the right, a slope would show a drift in time.")


def equation(desk: Desk, analysis: Analysis) -> None:
    record = desk.record
    name = analysis.model.name
    kind = controls.choice(desk, "Terms", f"terms:{name}", TERMS, widget=st.radio, horizontal=True)
    if kind == LISTED:
        first, *others = (factor.name for factor in analysis.model.factors)
        example = ", ".join([first, f"{first}^2", *(f"{first}*{other}" for other in others[:1])])
        label = "The terms, with commas between them"
        if not controls.text(desk, label, f"term list:{name}", placeholder=example).strip():
            return
    with errors_shown(), st.spinner("Fitting it…"):
        written = remembered(
            "equation",
            (analysis.model, chosen_terms(record, name)),
            lambda: EquationSummary.as_chosen(record, analysis.model),
        )
        st.code(written.text, language=None, wrap_lines=True)
        st.markdown(markdown_safe(written.summary))
        if written.notes:
            st.caption("  \n".join(map(markdown_safe, written.notes)))
        for column, table in zip(st.columns(2), written.tables(), strict=True):
            column.dataframe(table, hide_index=True, height="content")
        coded = (
            f"The table is in coded units. {'; '.join(written.codings)}. "
            if written.codings
            else ""
        )
        st.caption(
            markdown_safe(f"{coded}The XLSX download has a sheet that computes the equation.")
        )


def trade_off(desk: Desk, best: Best) -> None:
    trade_off_view(
        desk, remembered("model.front", best.objective, lambda: ParetoFront.of(best.objective))
    )
