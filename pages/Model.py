from cdud.ui.model.views import model_view
from cdud.ui.shell import frame
from cdud.ui.widgets import example

desk = frame.page(
    "Model",
    "What the results say",
    "A Kriging model shows what matters and where to look next, and says how far to trust it.",
)
model_view(example.or_example(desk))
