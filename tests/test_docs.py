"""The examples in the public docstrings, and the Python in the README and the docs."""

import doctest
import inspect
import os
import re
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest
from distributed import default_client

import cdud

from .programs import IS_WINE, local_cluster

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = {
    f"{page.name}-{k}": code
    for page in PAGES
    for k, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
}
CLUSTER = BLOCKS.pop("simulators.md-1")  # it needs a scheduler, and has a test of its own
NEEDS_NGSPICE = "programs.md-0"  # tests/simulating/test_real_solvers.py runs it
PUBLIC = {name: getattr(cdud, name) for name in cdud.__all__ if name != "__version__"}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_an_example_that_holds(name):
    found, runner = PUBLIC[name], doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(found, name):
        runner.run(test)
    is_exception = inspect.isclass(found) and issubclass(found, Exception)
    assert found.__doc__ and not runner.failures and (runner.tries or is_exception)


@pytest.mark.parametrize(
    "name", [name for name in BLOCKS if name not in ("simulators.md-0", NEEDS_NGSPICE)]
)
@pytest.mark.slow
def test_the_code_in_the_docs_runs(name):
    names = {}
    exec(BLOCKS[name], names)
    assert isinstance(names["design"], cdud.Design)


@pytest.mark.slow
def test_the_simulator_reaches_a_confirmed_optimum_here_and_on_a_cluster(tmp_path):
    here, there, code = {}, {}, BLOCKS["simulators.md-0"]
    exec(code, here)
    design = here["design"]
    assert design.confirmation.confirmed and design.responses["Drag"].iloc[-1] < 1.01
    assert "stalled" in design.to_csv()
    (tmp_path / "study.json").unlink()
    with local_cluster(protocol="tcp://", processes=False) as cluster:
        exec(CLUSTER.replace("tcp://scheduler:8786", cluster.scheduler_address), there)
        with default_client():
            exec(code.replace("path=", "executor=executor, path="), there)
    assert there["design"].responses.equals(design.responses)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_package_says_that_it_is_typed():
    assert (files("cdud") / "py.typed").is_file()


@pytest.mark.slow
@pytest.mark.skipif(IS_WINE, reason="mypy ends with an internal error under Wine.")
def test_the_manuals_examples_pass_a_type_check_and_a_wrong_choice_does_not(tmp_path):
    """Against the installation that CDUD_COMMAND names, which in CI is the wheel's."""
    command = os.environ.get("CDUD_COMMAND")
    python = Path(command).with_name("python") if command else sys.executable
    wrong = 'import cdud\ncdud.generate(8, 2, effort="fast")\ncdud.Response("y", goal="up")\n'
    for name, code in (BLOCKS | {"wrong": wrong}).items():
        (tmp_path / (re.sub(r"\W", "_", name) + ".py")).write_text(code, "utf-8")
    check = [
        sys.executable,
        "-m",
        "mypy",
        "--ignore-missing-imports",
        "--python-executable",
        python,
        ".",
    ]
    printed = subprocess.run(check, capture_output=True, text=True).stdout
    assert re.findall(r"^(\S+): error", printed, re.M) == ["wrong.py:2", "wrong.py:3"], printed
