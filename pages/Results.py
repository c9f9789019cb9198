from cdud.ui import frame
from cdud.ui.results.page import results_page

results_page(
    frame.page(
        "Results",
        "Enter the results",
        "Type them in, or upload the filled-in sheet. Correct any setting to what was really run.",
    )
)
