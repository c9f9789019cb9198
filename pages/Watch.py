from cdud.ui import frame
from cdud.ui.classroom.watch import watch

frame.page(
    "Watch",
    "Watch the points move",
    "Threshold accepting (TA) swaps values between runs; the descent then slides them off the "
    "lattice.",
)
watch()
