from cdud.ui import frame
from cdud.ui.bring import bring_runs
from cdud.ui.improve.views import VIEWS

frame.page(
    "Improve",
    "Bring your own design",
    "Score any design, add the next batch of runs to it, or polish it before you start.",
)
brought = bring_runs()
VIEWS[frame.choose_view("Task", list(VIEWS), "improve.view")](brought)
