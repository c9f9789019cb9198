"""Working the pages without a browser."""

import time
from pathlib import Path

from streamlit.testing.v1 import AppTest

from cdud.files.saving.store import Store
from cdud.ui.state.desk import Desk
from cdud.ui.widgets.parts import PAGES

APP = Path(__file__).parents[2] / "app.py"


def finished(app):
    """Runs it again, as the browser's timer would, until no job is under way."""
    while any(button.key == "stop" for button in app.run().button):
        time.sleep(0.1)
    assert not app.exception, app.exception[0].stack_trace
    return app


def opened(home, page="Design", experiment=None):
    app = AppTest.from_file(str(APP), default_timeout=120)
    if experiment is not None:
        app.query_params["experiment"] = Desk.holding(Store(home), experiment, "Prepared").id
    return finished(app if page == "Design" else app.switch_page(PAGES[page][0]))


def labelled(elements, label):
    return next(element for element in elements if element.label == label)


def press(app, label):
    labelled(app.button, label).click()
    return finished(app)


def text(app):
    parts = (app.markdown, app.caption, app.info, app.success, app.warning, app.error)
    return " ".join(element.value for part in parts for element in part).replace("\\", "")


def stored(home):
    store = Store(home)
    return store.read(store.entries()[0].id)[1]
