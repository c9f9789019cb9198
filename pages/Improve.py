from cdud.ui.improve.batches import extend, polish
from cdud.ui.improve.score import score
from cdud.ui.shell import frame
from cdud.ui.widgets import example, parts

VIEWS = {"Score": score, "Extend": extend, "Polish": polish}

desk = frame.page(
    "Improve",
    "Improve the design",
    "Score the runs, add the next batch to them, or polish them before you start.",
)
desk = example.or_example(desk)
first = "Extend" if desk.record.finished_runs else "Score"
VIEWS[parts.choose_view("Task", list(VIEWS), "improve.view", first)](desk)
