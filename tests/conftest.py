import os
from pathlib import Path

import pytest

# Set before numpy loads: the tests already run side by side in processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest_plugins = ["tests.support.clients", "tests.support.services", "tests.support.server", "tests.support.browser"]


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public data sets, which the project may not ship."""
    folder = os.environ.get("REMANENT_REFERENCE_DATA")
    if not folder:
        pytest.skip("REMANENT_REFERENCE_DATA is not set")
    return Path(folder)
