from cdud.ui.classroom.watch import watch
from cdud.ui.shell import frame

frame.page(
    "Watch",
    "Watch the points move",
    "Threshold accepting (TA) swaps values between runs; the descent then slides them off the "
    "lattice.",
)
watch()
