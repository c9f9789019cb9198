from cdud.ui.experiments.page import experiments_page
from cdud.ui.shell import frame

frame.page("Experiments", "Your experiments", "Each is saved with every change that you make.")
experiments_page()
