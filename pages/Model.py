from cdud.ui import frame
from cdud.ui.bring import bring_runs
from cdud.ui.model.views import model_view

frame.page(
    "Model",
    "Bring your results",
    "Upload the filled-in run sheet, or type the responses in. A Kriging model shows what matters "
    "and where to look next, and says how far to trust it.",
)
model_view(bring_runs())
