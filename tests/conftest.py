import os
from pathlib import Path

import pytest

# Set before numpy loads: the tests already run side by side in processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest.register_assert_rewrite("tests.support.faults", "tests.support.polarization")
pytest_plugins = [
    "tests.support.clients",
    "tests.support.services",
    "tests.support.server",
    "tests.support.browser",
    "tests.support.schema",
]

DATABASE_FIXTURES = {"db", "transactional_db", "live_server"}


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="also install the package outside the checkout")
    parser.addoption("--database-only", action="store_true", help="only the tests that query Django's test database")


def pytest_configure(config):
    config.addinivalue_line("markers", "thorough: slow, or needs a package index; runs only with --thorough")
    config.addinivalue_line("markers", "walks: a long walk of the whole product, which --database-only leaves out")
    config.addinivalue_line("markers", "waits: spends its time waiting for processes, so it starts first")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    def wanted(item):
        if config.getoption("database_only"):
            queries = item.get_closest_marker("django_db") or DATABASE_FIXTURES & set(item.fixturenames)
            return queries and not item.get_closest_marker("walks")
        return config.getoption("thorough") or not item.get_closest_marker("thorough")

    config.hook.pytest_deselected(items=[item for item in items if not wanted(item)])
    items[:] = sorted(filter(wanted, items), key=lambda item: not item.get_closest_marker("waits"))


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public data sets, which the project may not ship."""
    folder = os.environ.get("REMANENT_REFERENCE_DATA")
    if not folder:
        pytest.skip("REMANENT_REFERENCE_DATA is not set")
    return Path(folder)
