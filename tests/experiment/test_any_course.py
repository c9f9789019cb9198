"""Whatever is done to an experiment, no setting or result changes its factor, response or run."""

from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import cdud
from cdud import Factor, Response
from cdud.experiment import actions
from cdud.experiment.actions import Edit
from cdud.files.saving.saved import to_json
from cdud.space.factor import varied
from cdud.space.rules.tokens import names_in

FIRST = [
    Factor("a", 0, 10),
    Factor("b", 20, 30, step=1, unit="s"),
    Factor.of_levels("c", list("XYZ")),
]
ANY = st.integers(0, 1000)


def one_of(items, pick):
    items = list(items)
    return items[pick % len(items)]


class Course(RuleBasedStateMachine):
    """Beside the design it keeps a plain ledger: for each column's name, the values by run."""

    def __init__(self):
        super().__init__()
        self.design = cdud.generate(6, FIRST, effort="quick")
        self.fresh = count(100)  # every name and every result is new, so that none can be mistaken
        self.runs, self.ever = [], set()
        self.settings, self.dropped, self.results, self.left_out = {}, {}, {"y": {}}, set()
        self.ruled = None
        self.take(self.design.with_responses([Response("y", unit="%", goal="max")]))
        self.results["y"] = {run: next(self.fresh) for run in self.runs[:5]}
        self.design = self.design.with_results(self.results)

    def take(self, design):
        """Enters any new runs in the ledger."""
        self.design = design
        for i, run in enumerate(design.run_numbers):
            if run not in self.runs:
                assert run not in self.ever
                self.runs.append(run)
                self.ever.add(run)
                for name, values in design.table.items():
                    self.settings.setdefault(name, {})[run] = values[i]

    def act(self, action, *arguments):
        self.take(cdud.Design.of(action(self.design.experiment, *arguments)))

    def change(self, old, new, **options):
        factors = [new if factor == old else factor for factor in self.design.factors]
        self.take(self.design.with_factors([f for f in factors if f], **options))

    def dispensable(self):
        free = varied(self.design.factors)
        return [f for f in self.design.factors if f.name != self.ruled and free != (f,)]

    @rule(pick=ANY)
    def rename_a_factor(self, pick):
        old, name = one_of(self.design.factors, pick), f"f {next(self.fresh)}"
        self.settings[name] = self.settings.pop(old.name)
        self.ruled = name if self.ruled == old.name else self.ruled
        self.change(old, replace(old, name=name), renamed={old.name: name})

    @precondition(lambda self: len(self.design.factors) > 1)
    @rule()
    def swap_two_names(self):
        first, second, *rest = self.design.factors
        swap = {first.name: second.name, second.name: first.name}
        self.settings = {swap.get(name, name): values for name, values in self.settings.items()}
        self.ruled = swap.get(self.ruled, self.ruled)
        factors = [replace(first, name=second.name), replace(second, name=first.name), *rest]
        self.take(self.design.with_factors(factors, renamed=swap))

    @rule(seed=ANY)
    def reorder(self, seed):
        order = np.random.default_rng(seed).permutation(len(self.design.factors))
        self.take(self.design.with_factors([self.design.factors[k] for k in order]))

    @rule(pick=ANY, low=st.integers(-20, 25))
    def give_other_settings(self, pick, low):
        old = one_of(self.design.factors, pick)
        new = Factor(old.name, low, low + 9, step=one_of([None, 1], pick), unit=old.unit)
        if old.is_category:
            new = Factor.of_levels(
                old.name, [f"L{low}", old.levels[-1] + "'", old.levels[0]][low % 2 :]
            )
        self.change(old, new)

    @precondition(lambda self: self.dispensable())
    @rule(pick=ANY)
    def hold(self, pick):
        old = one_of(self.dispensable(), pick)
        value = old.levels[-1] if old.is_category else old.low
        self.change(old, Factor.fixed(old.name, value, unit=old.unit))

    @precondition(lambda self: self.dispensable())
    @rule(pick=ANY, replaced=st.booleans())
    def drop(self, pick, replaced):
        old = one_of(self.dispensable(), pick)
        self.dropped[old.label] = self.settings.pop(old.name)
        new, earlier = None, {}
        if replaced:
            value = next(self.fresh)
            new, earlier = Factor(f"f{value}", 0, 1), {f"f{value}": value}
            self.settings[new.name] = dict.fromkeys(self.runs, value)
        self.change(old, new, earlier=earlier)

    @rule()
    def add_a_factor(self):
        name, values = f"f{next(self.fresh)}", {run: next(self.fresh) for run in self.runs[::-1]}
        self.settings[name] = values
        factors = [Factor(name, 0, 1), *self.design.factors]
        self.take(self.design.with_factors(factors, earlier={name: values}))

    @rule(pick=ANY)
    def add_a_rule(self, pick):
        factor = one_of(varied(self.design.factors), pick)
        if not factor.is_category and self.ruled is None:
            self.ruled, rules = factor.name, [f"`{factor.name}` <= 1e6"]
            self.take(self.design.with_factors(self.design.factors, constraints=rules))

    @rule(pick=ANY, word=st.sampled_from([None, "<0.05", "failed"]))
    def enter_a_result(self, pick, word):
        name, run, value = one_of(self.results, pick), one_of(self.runs, pick), next(self.fresh)
        self.results[name][run] = word or value
        self.take(self.design.with_results({name: {run: word or value}}))

    @rule(pick=ANY)
    def enter_all_that_lack(self, pick):
        name = one_of(self.results, pick)
        lacking = [run for run in self.runs if run not in {*self.results[name], *self.left_out}]
        values = [next(self.fresh) for _ in lacking]
        self.results[name] |= dict(zip(lacking, values, strict=True))
        self.take(self.design.with_results({name: values}))

    @rule(pick=ANY)
    def merge_a_sheet_in_another_order(self, pick):
        name, run, value = one_of(self.results, pick), one_of(self.runs, pick), next(self.fresh)
        sheet = self.design.with_results({name: {run: value}}).to_csv(run_numbers=True).splitlines()
        text = "\n".join([sheet[0], *sheet[:0:-1]])
        roles = dict.fromkeys(self.dropped, "other")
        self.results[name][run] = value
        runs = cdud.read_runs(text, self.design.factors, ranges_changed=True, roles=roles)
        self.take(self.design.with_results(runs))

    @rule(pick=ANY)
    def correct_a_setting(self, pick):
        factor, run = one_of(self.design.factors, pick), one_of(self.runs, pick)
        value = factor.levels[0] if factor.is_category else next(self.fresh)
        self.settings[factor.name][run] = value
        self.act(actions.edit, [Edit(run, factor.name, "factor", value)])

    @rule(pick=ANY)
    def leave_out(self, pick):
        self.left_out.add(run := one_of(self.runs, pick))
        self.act(actions.edit, [Edit(run, "", "left out", True)])

    @rule(pick=ANY, what=st.sampled_from(["add", "rename", "remove"]))
    def change_the_responses(self, pick, what):
        old, new = one_of(self.results, pick), f"y{next(self.fresh)}"
        if what == "add":
            self.results[new] = {}
            self.take(self.design.with_responses([Response(new, unit="g")]))
        elif what == "rename":
            self.results[new] = self.results.pop(old)
            self.act(actions.rename_column, old, new)
        elif len(self.results) > 1:
            del self.results[old]
            self.act(actions.remove_column, old)

    @rule(pick=ANY)
    def add_a_run_by_hand(self, pick):
        run = {f.name: f.from_unit([pick / 1000])[0] for f in self.design.factors[::-1]}
        name, value = one_of(self.results, pick), next(self.fresh)
        self.take(self.design.with_runs(pd.DataFrame([run | {name: value}])))
        self.results[name][self.runs[-1]] = value
        assert {name: values[self.runs[-1]] for name, values in self.settings.items()} == run

    @rule(pick=ANY)
    def repeat(self, pick):
        run = one_of(self.runs, pick)
        self.take(self.design.with_repeats([run]))
        assert all(values[run] == values[self.runs[-1]] for values in self.settings.values())

    @rule(blocks=st.integers(1, 2))
    def extend(self, blocks):
        self.take(self.design.extend(2, effort="quick", blocks=blocks, time_limit=0.05))

    @rule(pick=ANY)
    def suggest(self, pick):
        self.take(self.design.suggest(1, goals={one_of(self.results, pick): "min"}))

    @rule(pick=ANY, whole_batch=st.booleans())
    def remove(self, pick, whole_batch):
        batches = dict(zip(self.runs, self.design.experiment.rows.batches, strict=True))
        run = one_of(self.runs, pick)
        gone = (
            [other for other in self.runs if batches[other] == batches[run]]
            if whole_batch
            else [run]
        )
        if len(gone) < len(self.runs):
            self.runs = [other for other in self.runs if other not in gone]
            given = {"batch": batches[run]} if whole_batch else {"runs": gone}
            self.take(self.design.without_runs(**given, discard_results=True))

    @invariant()
    def the_saved_experiment_agrees_with_the_ledger(self):
        saved = to_json(self.design.experiment)
        self.design = design = cdud.load(saved)
        assert to_json(design.experiment) == saved and design.run_numbers == self.runs
        sheet = design.run_sheet()
        for factor in design.factors:
            expected = [self.settings[factor.name][run] for run in self.runs]
            assert design.table[factor.name].tolist() == sheet[factor.label].tolist() == expected
        assert (set(design.table), set(design.responses)) == (set(self.settings), set(self.results))
        for name, values in self.results.items():
            cells = sheet[design.response(name).label].astype(object).fillna("")
            assert cells.tolist() == [values.get(run, "") for run in self.runs]
        for heading, values in self.dropped.items():
            for run, cell in zip(self.runs, sheet[heading], strict=True):
                assert cell == values.get(run, "") or float(cell) == values[run]
        assert [names_in(rule) for rule in design.constraints] == [{self.ruled}] * bool(self.ruled)
        assert list(design.experiment.rows.left_out) == [run in self.left_out for run in self.runs]


TestCourse = pytest.mark.slow(Course.TestCase)
TestCourse.settings = settings(max_examples=15, stateful_step_count=20)
