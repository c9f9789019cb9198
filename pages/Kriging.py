from cdud.ui.classroom.kriging import VIEWS
from cdud.ui.shell import frame
from cdud.ui.widgets import parts

frame.page(
    "Kriging",
    "Does uniformity make a better model?",
    "Run a known function at each design's points, fit a Kriging model, and measure its error at "
    "points that it never saw.",
)
VIEWS[parts.choose_view("View", list(VIEWS), "kriging.view")]()
