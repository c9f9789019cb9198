import os

import numpy as np
import pytest
from hypothesis import Phase, settings

# Shrinking a failure takes minutes here, as each example is a search.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def never_the_users_data_folder(tmp_path_factory):
    os.environ["CDUD_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A data folder of this test's own, which does not exist yet."""
    monkeypatch.setenv("CDUD_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture(params=["cd", "wd", "md"])
def criterion(request):
    return request.param


def pytest_addoption(parser):
    parser.addoption("--all-browser", action="store_true", help="every browser test, not just one")
    parser.addoption("--slow", action="store_true", help="also the tests that are marked slow")


def pytest_collection_modifyitems(config, items):
    def is_wanted(item):
        if item.path.parent.name == "browser" and item.path.name != "test_journey.py":
            return config.getoption("--all-browser")
        return config.getoption("--slow") or not item.get_closest_marker("slow")

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, list(items))
