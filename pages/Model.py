from cdud.ui import example, frame
from cdud.ui.model.views import model_view

desk = frame.page(
    "Model",
    "What the results say",
    "A Kriging model shows what matters and where to look next, and says how far to trust it.",
)
model_view(example.or_example(desk))
