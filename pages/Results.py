from cdud.ui.results.page import results_page
from cdud.ui.shell import frame

results_page(
    frame.page(
        "Results",
        "Enter the results",
        "Type them in, or upload the filled-in sheet. Correct any setting to what was really run.",
    )
)
