import math

import pytest

import cdud

from .simulators import Counted, drag, named, plan

GOALS = {"Drag": "min"}


def rugged(run):
    return {"Drag": drag(run) + 3 * math.sin(run["Angle"] * 1.7) * math.cos(run["Speed"] / 2)}


def test_it_closes_in_stops_early_and_can_be_confirmed():
    simulate = Counted(drag)
    design = plan(12).run(simulate).optimise(simulate, batches=10, size=2, goals=GOALS, noisy=False)
    assert design.converged and design.planned.empty
    assert len(simulate.runs) == len(design.table) <= 20
    assert design.responses["Drag"].min() < 1.02
    assert design.confirm().run(simulate).confirmation.confirmed


@pytest.mark.slow
def test_it_is_suggest_and_run_in_turn():
    by_hand = plan(8).run(rugged)
    for _ in range(2):
        by_hand = by_hand.suggest(2, goals=GOALS).run(rugged)
    design = plan(8).optimise(rugged, batches=2, size=2, goals=GOALS)
    assert design.table.equals(by_hand.table) and not design.converged
    assert len(design.optimise(rugged, batches=2, size=1, noisy=False).table) == 14


@pytest.mark.slow
@pytest.mark.parametrize("restart", ["script", "loaded file"])
def test_cut_short_it_goes_on_to_the_same_end(tmp_path, restart):
    def study(simulate, path, design=None):
        design = design or plan(8).run(simulate, path=path)
        design = design.optimise(simulate, batches=3, size=2, goals=GOALS, path=path)
        return design.confirm(1).run(simulate, path=path)

    def lone(run):
        return rugged(run)["Drag"]

    path, rest = tmp_path / "s.json", Counted(lone)
    with pytest.raises(KeyboardInterrupt):
        study(Counted(lone, interrupt_at=11), path)
    design = study(rest, path, cdud.load(path) if restart == "loaded file" else None)
    assert rest.runs == ["12", "13", "14", "15"]
    assert study(rest, path).table.equals(design.table) and len(rest.runs) == 4
    assert study(lone, None).responses.equals(cdud.load(path).responses)


def test_batches_for_another_goal_do_not_count(tmp_path):
    path = tmp_path / "s.json"
    plan(8).optimise(rugged, batches=1, size=2, goals=GOALS, path=path)
    design = plan(8).optimise(rugged, batches=1, size=2, goals={"Drag": "max"}, path=path)
    assert len(design.table) == len(cdud.load(path).table) == 12


def test_it_stops_when_every_possible_run_is_made():
    factors = [cdud.Factor("Angle", 1, 2, step=1), cdud.Factor("Speed", 1, 2, step=1)]
    design = cdud.generate(3, factors).optimise(named, size=1, goals=GOALS, noisy=False)
    assert len(design.table.drop_duplicates()) == len(design.table) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "No response has a goal"),
        ({"goals": {"Drag": "low"}}, "low"),
        ({"goals": GOALS, "size": 101}, "limit is 100"),
        ({"goals": GOALS, "size": 100, "batches": 12}, "model's limit is 1000"),
    ],
)
def test_what_cannot_end_well_is_refused_before_any_run(options, message):
    simulate = Counted()
    with pytest.raises(cdud.InputError, match=message):
        plan().optimise(simulate, **options)
    assert not simulate.runs


def test_a_goal_that_the_simulator_does_not_give_stops_it():
    with pytest.raises(cdud.InputError, match="it gave “Drag”, but not “drag”"):
        plan().optimise(named, goals={"drag": "min"})
