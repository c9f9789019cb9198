"""Before the first run: how many, and chosen from what."""

import io

import pandas as pd

import cdud
from cdud.cli import main

LIST = "Part,x1\n" + "".join(f"P{k},{k / 10}\n" for k in range(11))


def test_power_and_its_comparison():
    design = cdud.generate(12, 3, ends_only=True, effort="quick")
    table = design.power(effect=2, noise=1, set_up_noise=0, terms="linear")
    assert (list(table.index), list(table.columns)) == (["x1", "x2", "x3"], ["power", "detectable"])
    compared = cdud.compare_runs([6, 12], 3, effect=2, noise=1, ends_only=True)
    assert compared.loc[6, "power"] < compared.loc[12, "power"] == table["power"].min()
    assert compared.loc[12, "term"] in table.index


def test_a_list():
    design = cdud.generate(8, 1, candidates=LIST, effort="quick").without_candidates(["P0"])
    design = design.with_results({"Y": design.table.eval("-(x1 - 0.7)**2")})
    design = design.with_candidates(design.candidates[:9])
    assert design.answer(goals={"Y": "max"}).ranking["Part"][0] == "P7"


def test_the_commands(monkeypatch, capsys, tmp_path):
    def run(words):
        monkeypatch.setattr("sys.argv", ["cdud", *words.split()])
        assert main() == 0
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    said = run(
        "power -s 3 -n 8 12 --effect 2 --noise 1 --set-up-noise 1 --terms linear --ends-only"
    )
    assert "With 8 runs, you have a chance of 57% to see a change of 2" in said
    (tmp_path / "list.csv").write_text(LIST)
    sheet = pd.read_csv(io.StringIO(run("generate -n 8 --candidates list.csv --effort quick")))
    assert sheet["Part"].nunique() == 8
    sheet.assign(Y=-((sheet["x1"] - 0.7) ** 2))[["Part", "Y"]].to_csv("runs.csv", index=False)
    assert "use P7" in run("model runs.csv --goal Y=max --candidates list.csv")
