from cdud.ui.model.views import model_view
from cdud.ui.shell import frame
from cdud.ui.widgets import example

desk = frame.page(
    "Model",
    "What the results say",
    "The best setting, what matters, how far to trust it, and what to do next.",
)
model_view(example.or_example(desk))
