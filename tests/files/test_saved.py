import copy
import json
import random
from unittest.mock import ANY

import numpy as np
import pytest

import cdud
from cdud.experiment.record import Experiment
from cdud.files.saving import snapshots
from cdud.files.saving.saved import from_json, to_json
from cdud.files.tables.factor_rows import TEMPLATE

from ..samples import DATA, YIELD, cells, worked
from .test_fuzzing import mutated

VERSION_1, VERSION_2, VERSION_3, VERSION_4 = (DATA / f"design-v{k}.json" for k in (1, 2, 3, 4))


def as_it_is_now(old):
    """What a document of version 2 or later holds, with the fields that have come since."""

    def filled(each, **newer):
        return [newer | one for one in each]

    marks = {"hard": False, "tolerance": None, "uncontrolled": False}
    wishes = {"negligible": None, "checked": [], "acceptable_share": 0.003}
    new = copy.deepcopy(old) | {"format_version": 7, "checksum": ANY}
    new["space"] = {"candidates": None} | new["space"]
    for search in filter(None, (batch["search"] for batch in new["batches"])):
        search["settings"] = {"ends_only": False} | search["settings"]
    new["space"]["factors"] = filled(new["space"]["factors"], **marks)
    if "past" in new:
        new["past"]["ranges"] = filled(new["past"]["ranges"], **marks)
    advised = [batch["advice"] for batch in new["batches"] if batch.get("advice")]
    for part in [new, *advised] if "responses" in new else ():
        part["responses"] = filled(part["responses"], **wishes)
    return new


def test_a_version_1_file_opens_whole_and_stays_so():
    old = json.loads(VERSION_1.read_bytes())
    migrated = cdud.load(VERSION_1)
    for design in (migrated, cdud.load(to_json(migrated.experiment))):
        assert design.factors == TEMPLATE
        assert vars(design.settings) == old["settings"] | {
            "blocks": 1,
            "centre_runs": 0,
            "repeats": 0,
            "ends_only": False,
        }
        assert design.table.to_numpy().tolist() == old["runs"]
        assert design.points.tolist() == old["points"]
        assert design.trace.to_numpy().tolist() == old["trace"]
        np.testing.assert_array_equal(
            design.responses["Yield"], np.array(old["responses"]["Yield"], float)
        )
        for name in ("squared_discrepancy", "start_discrepancy", "fixed_runs", "stopped"):
            assert getattr(design, name) == old[name]
        assert design.random_discrepancy == pytest.approx(old["random_discrepancy"], rel=1e-12)
        assert design.version == old["package_version"]
        assert design.experiment.rows.batches == (1, 1, 1, 1, 2, 2, 2)


@pytest.mark.parametrize("name", ["sheet-v1.csv", "sheet-v1.xlsx"])
def test_a_version_1_sheet_opens_whole_and_is_written_as_before(name):
    runs, options = cdud.read_runs(DATA / name, TEMPLATE), {"shuffle": 3, "responses": ["Cost"]}
    design = cdud.load(VERSION_1)
    assert (
        runs.table.to_numpy().tolist()
        == design.run_sheet(**options).iloc[:, :5].to_numpy().tolist()
    )
    assert runs.responses.count().to_dict() == {"Yield": 3, "Cost": 0}
    assert design.to_csv(run_numbers=True, **options) == (DATA / "sheet-v1.csv").read_text(
        "utf-8-sig"
    )
    assert tuple(cdud.read_factors(DATA / "sheet-v1.xlsx")) == TEMPLATE


def test_a_version_2_file_opens_whole():
    design = cdud.load(VERSION_2)
    experiment = design.experiment
    assert (experiment.name, experiment.inputs) == ("Coating, line 2", {"design.n": 12})
    assert cells(design)["Yield"][:4] == ["61.20", "<0.05", "", "70%"]
    assert (cells(design)["Lot"][0], cells(design)["Comment"][1]) == ("0072", "=leak,\n  “small”")
    assert experiment.rows.left_out.index(True) == 2
    assert [batch.origin for batch in experiment.batches] == ["generate", "extend"]
    np.testing.assert_allclose(design.snapshots[-1].points, design.points, atol=1e-3)
    old, new = json.loads(VERSION_2.read_bytes()), json.loads(to_json(experiment))
    assert {key: new[key] for key in old} == as_it_is_now(old)


def test_a_version_3_file_opens_whole():
    design = cdud.load(VERSION_3)
    assert design.response("Yield") == YIELD
    assert (design.run_numbers[-2:], design.extend(1).run_numbers[-1]) == (["11", "12"], "14")
    assert design.experiment.past.ranges["Time"] == TEMPLATE[1]
    assert design.experiment.past.headings["Temperature"] == "Heat"
    old = json.loads(VERSION_3.read_bytes())
    assert json.loads(to_json(design.experiment)) == as_it_is_now(old)


def test_a_version_4_file_opens_whole():
    design = cdud.load(VERSION_4)
    assert (design.response("Yield").negligible, design.response("Yield").checked) == (0.5, ("2",))
    old = json.loads(VERSION_4.read_bytes())
    assert json.loads(to_json(design.experiment)) == as_it_is_now(old)


def test_a_version_5_file_opens_whole():
    experiment = cdud.load(DATA / "design-v5.json").experiment
    assert experiment.batches[-1].advice.held == {"B": 3}
    old = json.loads((DATA / "design-v5.json").read_bytes())
    assert json.loads(to_json(experiment)) == as_it_is_now(old)


def test_tolerances_that_were_typed_on_a_page_become_the_factors_own():
    old = json.loads(VERSION_4.read_bytes())
    old["inputs"] |= {
        "tolerance:Heat": 2.5,
        "tolerance:Alloy": 1,
        "design.factors": [["Heat", *[""] * 7]],
    }
    experiment = from_json(json.dumps(old).encode())
    assert {f.name: f.tolerance for f in experiment.factors if f.tolerance} == {"Heat": 2.5}
    assert experiment.inputs["design.factors"][0][-2] == "2.5"
    assert "tolerance:Heat" not in experiment.inputs and experiment.inputs["tolerance:Alloy"] == 1


def test_a_version_6_file_opens_whole():
    design = cdud.load(DATA / "design-v6.json")
    assert [(f.hard, f.tolerance, f.uncontrolled) for f in design.factors] == [
        (True, 2.5, False),
        (False, None, True),
    ]
    assert design.response("Haze").acceptable_share == 0.01
    old = json.loads((DATA / "design-v6.json").read_bytes())
    assert json.loads(to_json(design.experiment)) == as_it_is_now(old)


def test_a_version_7_file_opens_whole():
    design = cdud.load(DATA / "design-v7.json")
    assert design.candidates["Part"].tolist() == ["B", "C", "D"]
    assert "A" in design.run_sheet()["Part"].tolist()
    assert design.settings.ends_only
    assert to_json(design.experiment) == (DATA / "design-v7.json").read_bytes()


@pytest.mark.parametrize(
    ("typed", "goal", "left"),
    [
        ({}, None, {}),
        ({"goal:Yield": "min", "target:Yield": 3}, "min", {"target:Yield": 3}),
        ({"goal:Yield": "none"}, "none", {}),
        ({"goal:Yield": "target", "target:Yield": 0}, 0, {}),
        ({"goal:Yield": "limits", "low:Yield": None, "high:Yield": 5}, (None, 5), {}),
        ({"goal:Yield": "target"}, "none", {"goal:Yield": "target", "target:Yield": None}),
        ({"goal:Yield": ["odd"]}, "none", {}),
    ],
)
def test_goals_typed_in_version_2_become_the_responses(typed, goal, left):
    design = cdud.load(json.dumps(json.loads(VERSION_2.read_bytes()) | {"inputs": typed}).encode())
    assert (design.response("Yield").goal, design.experiment.inputs) == (goal, left)


@pytest.mark.parametrize(
    "make", [worked, lambda: Experiment(inputs={"design.factors": [["a", "2,"]]})]
)
def test_saving_and_opening_change_nothing(make):
    content = to_json(make())
    assert to_json(from_json(content)) == content


def test_an_experiment_without_runs_is_no_design():
    with pytest.raises(cdud.InputError, match="no runs yet"):
        cdud.load(to_json(Experiment()))


def test_a_large_search_is_thinned_but_keeps_each_stages_end(monkeypatch):
    monkeypatch.setattr(snapshots, "MOST_VALUES", 2000)
    monkeypatch.setattr(snapshots, "MOST_RUNS", 20)
    design = cdud.generate(30, 5, effort="quick")
    kept = cdud.load(to_json(design.experiment)).snapshots
    assert (
        sum(shot.points.size for shot in kept)
        <= 2000
        < sum(s.points.size for s in design.snapshots)
    )
    assert {s.stage: s.value for s in kept} == {s.stage: s.value for s in design.snapshots}
    np.testing.assert_array_equal(kept[-1].points, design.snapshots[-1].points[:20])


def test_a_changed_digit_is_noticed_unless_the_checksum_is_removed():
    document = json.loads(VERSION_2.read_bytes().replace(b"61.20", b"81.20"))
    with pytest.raises(cdud.InputError, match="not those that were saved"):
        cdud.load(json.dumps(document).encode())
    del document["checksum"]
    assert cdud.load(json.dumps(document).encode()).responses["Yield"][0] == 81.2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format_version": 8}, "newer cdud.*Upgrade"),
        ({"format": "other"}, "not a saved cdud design"),
        ({"factors": None}, "damaged"),
        ({"points": [[0.5] * 5] * 7}, "disagree"),
        ({"squared_discrepancy": 0.001}, "not that of its points"),
        ({"responses": {"y": [1]}}, "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_explained(change, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.load(json.dumps(json.loads(VERSION_1.read_bytes()) | change).encode())


@pytest.mark.parametrize("version", [1, 2, 3])
def test_fuzzed_saved_designs_open_or_are_refused(version):
    document = json.loads((DATA / f"design-v{version}.json").read_bytes())
    if document.pop("checksum", None):  # it would hide the checks behind it; the rest is bulk
        for search in filter(None, (batch["search"] for batch in document["batches"])):
            search.update(snapshots=search["snapshots"][:2], trace=search["trace"][:3])
    chance, refused, content = random.Random(2), 0, json.dumps(document).encode()
    for _ in range(1500):
        try:
            assert cdud.load(mutated(content, chance)).to_csv()
        except cdud.InputError:
            refused += 1
    assert 1000 < refused < 1500


def test_a_file_that_a_json_tool_has_laid_out_anew_still_opens():
    def shortest(text):
        return int(float(text)) if float(text).is_integer() else float(text)

    original = to_json(worked())
    again = json.dumps(json.loads(original, parse_float=shortest), sort_keys=True, indent=2)
    assert cdud.load(again.encode()).run_sheet().equals(cdud.load(original).run_sheet())
