from cdud.ui import frame
from cdud.ui.experiments import experiments_page

frame.page("Experiments", "Your experiments", "Each is saved with every change that you make.")
experiments_page()
