import numpy as np
import pytest

import cdud

FACTORS = [
    cdud.Factor("Idle", 0, 1),
    cdud.Factor("Angle", 0, 20, unit="°"),
    cdud.Factor("<b>Dose", 0.1, 100, scale="log"),
]


def simulate(run):
    return {"Drag": (run["Angle"] - 7) ** 2 / 10 + np.log10(run["<b>Dose"]) * 3}


@pytest.fixture(scope="module")
def design():
    first = cdud.generate(16, FACTORS, effort="quick").run(simulate)
    return first.suggest(2, goals={"Drag": "min"}).run(simulate)


@pytest.fixture(scope="module")
def model(design):
    return design.fit()


def test_a_designs_plots_show_its_own_numbers(design):
    earlier, new = design.plot_spread(["Angle", "Idle"]).data
    assert [*earlier.x, *new.x] == design.table["Angle"].tolist()
    first = cdud.generate(16, FACTORS, effort="quick")
    lowest = min(min(line.y) for line in design.plot_trace().data)
    assert lowest == pytest.approx(first.squared_discrepancy)
    drag = design.responses["Drag"]
    assert list(design.plot_progress().data[1].y) == [drag[:16].min(), drag.min()]
    assert design.plot_progress("Drag", goal="max").data[1].y[-1] == drag.max()


def test_a_models_plots_show_its_own_numbers(design, model):
    assert list(model.plot_parity().data[1].x) == design.responses["Drag"].tolist()
    assert list(model.plot_shares().data[0].x) == sorted(model.sensitivity["share"])
    at = {"Idle": 0.5, "Angle": 3.0, "<b>Dose": 1.0}
    _, line, _ = model.plot_profiles("Angle", at=at).data
    along = model.predict([at | {"Angle": angle} for angle in line.x])
    assert line.y == pytest.approx(along["predicted"].to_numpy())
    grid = model.plot_contours(up="Idle", at=at).data[0]
    corner = model.predict(at | {"Angle": grid.x[-1], "Idle": grid.y[0]})
    assert grid.z[0][-1] == pytest.approx(corner["predicted"].item())


def test_axes_have_units_and_scales_and_names_stay_text(model):
    axes = list(model.plot_profiles().select_xaxes())
    assert [axis.title.text for axis in axes] == ["Idle", "Angle (°)", "&lt;b&gt;Dose"]
    assert axes[2].type == "log" and axes[0].domain[1] < axes[1].domain[0]
    assert "Idle" not in model.plot_contours().layout.yaxis.title.text


def test_what_cannot_be_plotted_is_explained(design, model):
    for plot, message in (
        (lambda: design.plot_spread(["Angel"]), "No factor that varies is named 'Angel'"),
        (lambda: model.plot_contours("Angle", "Angle"), "each of them once"),
        (lambda: model.plot_profiles(at=design), "one setting, not 18"),
        (cdud.generate(3, 2, effort="quick").plot_progress, "no results to plot"),
        (cdud.generate(3, 2, effort="quick").run(lambda run: 1).plot_progress, "has no goal"),
    ):
        with pytest.raises(cdud.InputError, match=message):
            plot()
