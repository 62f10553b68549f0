import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public data sets, which the project may not ship."""
    folder = os.environ.get("REMANENT_REFERENCE_DATA")
    if not folder:
        pytest.skip("REMANENT_REFERENCE_DATA is not set")
    return Path(folder)
