"""The released names, options, flags and pages for designs. Add to it; never weaken it."""

import dataclasses
import io
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest
from streamlit.web import cli as streamlit_cli

import cdud
from cdud import Factor
from cdud.ui.jobs.job import Job

from .conftest import FACTOR_FILE

ROOT = Path(__file__).parents[2]
FACTORS = [
    Factor("Temperature", 20, 80, step=0.5, unit="°C"),
    Factor("Dose", 0.01, 10, scale="log"),
    Factor.of_levels("Alloy", ["A", "B", "C"], unit="grade"),
]
LABELS = ["Temperature (°C)", "Dose", "Alloy (grade)"]
SEARCHES = [
    *({"method": method} for method in ("auto", "exact", "gd", "cgd", "czg", "cdfss")),
    *({"criterion": criterion} for criterion in ("cd", "wd", "md")),
    *({"effort": effort} for effort in ("quick", "standard", "thorough")),
    {"seed": 3, "keep_strata": True, "restarts": 3, "time_limit": 60.0},
    {"schedule": "adaptive"},
    {"schedule": "paper", "alpha": 0.2, "thresholds": 5, "iterations": 50},
    {"method": "cgd", "step": 0.01, "tolerance": 1e-7, "max_epochs": 9},
    {"method": "cdfss", "step": (0.01, 0.02)},
    {"method": "czg", "rounds": 2},
]


@pytest.fixture(scope="module")
def design():
    return cdud.generate(9, FACTORS, effort="quick")


def test_the_names():
    names = "Design Factor InputError __version__ descend evaluate extend fit_kriging generate load"
    names += " polish read_factors read_runs squared_discrepancy threshold_accepting"
    assert set(names.split()) <= set(cdud.__all__)
    assert all(getattr(cdud, name) for name in cdud.__all__)
    assert issubclass(cdud.InputError, ValueError)


@pytest.mark.parametrize("options", SEARCHES, ids=str)
def test_search_options(options):
    options = {"effort": "quick"} | options
    first = cdud.generate(n=4, factors=2, **options)
    more = cdud.extend(runs=first, factors=2, n_new=1, **options)
    for made in (first, more):
        assert {name: getattr(made.settings, name) for name in options} == options


def test_progress_cancel_and_executor():
    news, halt = [], threading.Event()
    with ThreadPoolExecutor(1) as pool:
        controls = {"progress": news.append, "cancel": halt, "executor": pool}
        assert not cdud.extend(cdud.generate(6, 2, **controls), 2, 2, **controls).stopped
        assert not cdud.threshold_accepting(6, 2, **controls).stopped
    assert news[0]._fields == ("fraction", "restart", "stage", "step", "seconds", "value")
    assert cdud.generate(6, 2, cancel=lambda: True).stopped


def test_what_a_design_has(design):
    assert isinstance(design, cdud.Design)
    assert list(design.table) == ["Temperature", "Dose", "Alloy"]
    assert design.squared_discrepancy == pytest.approx(cdud.squared_discrepancy(design.points))
    assert design.squared_discrepancy <= design.start_discrepancy < design.random_discrepancy
    assert list(design.trace) == ["stage", "step", "seconds", "value"]
    assert list(design.coverage) == ["span", "lattice"]
    assert design.responses.shape == (9, 0)
    assert (list(design.factors), design.warnings) == (FACTORS, [])
    assert (design.fixed_runs, design.stopped, design.version) == (0, False, cdud.__version__)


def test_run_sheets_and_files(design, tmp_path):
    options = {"run_numbers": True, "shuffle": 1, "order_by": "Alloy", "responses": ["Yield"]}
    sheet = design.run_sheet(**options)
    assert list(sheet) == ["Run", *LABELS, "Yield"]
    assert sheet["Run"].tolist() == list(range(1, 10))
    assert list(design.run_sheet()) == LABELS
    np.testing.assert_array_equal(design.run_sheet(unit_cube=True), design.points)
    text = design.to_csv(path=tmp_path / "runs.csv", decimal=",", **options)
    book = design.to_xlsx(path=tmp_path / "runs.xlsx", **options)
    with (tmp_path / "runs.csv").open("rb") as file:
        for source in (text, book, file, tmp_path / "runs.csv", str(tmp_path / "runs.xlsx")):
            runs = cdud.read_runs(source, factors=FACTORS, coding="real")
            assert runs.table.to_numpy().tolist() == sheet[LABELS].to_numpy().tolist()
    assert (list(runs.factors), list(runs.responses)) == (FACTORS, ["Yield"])
    assert runs.points.shape == (9, 3)
    assert all(isinstance(note, str) for note in runs.notes)
    assert cdud.read_factors(book) == FACTORS
    design.save(path=tmp_path / "design.json")
    assert cdud.load(tmp_path / "design.json").table.equals(design.table)


def test_reading_options():
    stated = {"decimal": ",", "encoding": "cp1252"}
    assert cdud.read_factors(io.StringIO(FACTOR_FILE), **stated)[0].high == 80.5
    assert cdud.read_runs(b"0,25;1\n0,5;0\n", coding="unit", **stated).points[0, 0] == 0.25
    assert cdud.read_runs(b"1 2\n2 1\n", coding="levels").points[0, 0] == 0.25


def test_every_form_of_runs(design):
    read = cdud.read_runs(design.to_csv(), FACTORS)
    for runs in (design, read, design.table, design.table.to_numpy()):
        more = cdud.extend(runs, FACTORS, 2, effort="quick")
        assert more.fixed_runs == 9
        assert more.table[:9].equals(design.table)
        assert list(more.run_sheet()) == LABELS
    more = cdud.extend(design.table.assign(y=1.5), FACTORS, 1, effort="quick")
    assert more.responses["y"].count() == 9


def test_results_put_on_a_design_are_kept(tmp_path):
    design = cdud.generate(3, 2, effort="quick")
    replaced = dataclasses.replace(design, responses=pd.DataFrame({"y": [1.0, 2.0, 3.0]}))
    design.responses["y"] = [1.0, 2.0, 3.0]
    for changed in (design, replaced):
        changed.save(tmp_path / "design.json")
        assert cdud.load(tmp_path / "design.json").responses["y"].tolist() == [1, 2, 3]
        assert cdud.extend(changed, 2, 1).run_sheet()["y"][:3].tolist() == [1, 2, 3]


def test_polish_and_evaluate(design):
    options = {"criterion": "wd", "keep_strata": True, "time_limit": 60, "cancel": lambda: False}
    options |= {"progress": lambda news: None, "step": 0.01, "tolerance": 1e-9, "max_epochs": 3}
    better = cdud.polish(design, FACTORS, method="cgd", **options)
    assert better.squared_discrepancy <= better.start_discrepancy
    assert cdud.descend(design.points, "cgd", **options).points.shape == (9, 3)
    assert cdud.polish(runs=design, factors=FACTORS).settings.method == "exact"
    scores = cdud.evaluate(runs=design, factors=FACTORS, effort="quick")
    assert scores.cd2 == pytest.approx(scores.generated_cd2)
    assert min(scores.wd2, scores.md2, scores.smallest_distance, scores.largest_correlation) > 0
    assert scores.beats_random > 0.9
    assert (list(scores.coverage), scores.warnings) == (["span", "lattice"], [])


def test_the_unit_cube():
    lattice = cdud.threshold_accepting(n=6, s=2, levels=[3, 6], effort="quick", criterion="md")
    descended = cdud.descend(x=lattice.points, method="czg", rounds=2, criterion="md")
    for result in (lattice, descended):
        value = cdud.squared_discrepancy(x=result.points, criterion="md")
        assert result.squared_discrepancy == pytest.approx(value)
        assert (list(result.trace), result.stopped) == (
            ["stage", "step", "seconds", "value"],
            False,
        )


@pytest.mark.parametrize(
    ("trend", "search", "nugget"),
    [("poly0", "likelihood", True), ("poly1", "dace", False), ("poly2", "likelihood", False)],
)
def test_kriging(trend, search, nugget, rng):
    x = rng.random((15, 2))
    y = np.sin(4 * x[:, 0]) + x[:, 1]
    model = cdud.fit_kriging(x=x, y=y, trend=trend, search=search, nugget=nugget)
    np.testing.assert_allclose(model.predict(x), y, atol=0.01)
    assert model.variance(x).shape == model.loo_residuals.shape == (15,)
    assert model.theta.shape == (2,)
    assert np.isfinite([model.sigma2, model.noise_variance, model.log_likelihood]).all()


def test_the_commands_flags(command):
    descent = "--method cgd --criterion wd --keep-strata --time-limit 60"
    search = f"{descent} --effort quick --seed 1 --restarts 2"
    reading = "--factors factors.csv --decimal , --encoding utf-8"
    sheet = "--run-numbers --shuffle 1 --order-by T --response y --decimal-comma"
    assert command("generate -n 3 -s 2 --unit-cube")[1].startswith("x1,x2\n")
    for name in ("a.csv", "a.xlsx", "a.json"):
        assert command(f"generate -n 5 {reading} {search} {sheet} -o {name}") == (0, "")
        given = f"{name} {reading} --coding real"
        assert "CD²: " in command(f"evaluate {given}")[1]
        status, out = command(f"extend {given} -n 2 {search} {sheet}")
        assert (status, out.splitlines()[0], out.count("\n")) == (0, "Run;T;p;y", 8)
        assert command(f"polish {given} {descent} {sheet} --output b.csv") == (0, "")
    assert "Runs: 5" in command("evaluate a.json")[1]
    assert command("evaluate missing.csv") == (2, "")


def test_the_dashboards_flags(command, monkeypatch):
    started = []
    monkeypatch.setattr(streamlit_cli, "main", lambda words, **_: started.extend(words))
    assert command("--port 8600 --no-browser") == (0, "")
    assert {str(ROOT / "app.py"), "--server.port=8600", "--server.headless=true"} <= set(started)
    assert "--server.address=0.0.0.0" not in started
    assert command("--address 0.0.0.0 --no-browser")[0] == 0
    assert "--server.address=0.0.0.0" in started


@pytest.mark.parametrize(
    "url",
    ["", "Results", "Improve", "Model", "Experiments", "Watch", "Methods", "Learn", "Kriging"],
)
def test_the_pages(url):
    """Streamlit serves pages/NAME.py at /NAME; the browser tests visit the addresses."""
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app = (app.switch_page(f"pages/{url}.py") if url else app).run()
    for value in app.session_state.to_dict().values():
        if isinstance(value, Job):
            value.stop()
    assert not app.exception
    assert len(app.title) == 1
