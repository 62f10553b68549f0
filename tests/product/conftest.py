import gc

import pytest
from django.test import override_settings

from tests.product.demo_plant import Plant, rolled_back


@pytest.fixture(scope="module")
def plant(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), override_settings(API_REQUESTS_PER_MINUTE=0), rolled_back():
        loaded = Plant()
        # Thousands of requests follow, and the collector would go through every module again and again.
        gc.freeze()
        yield loaded
        gc.unfreeze()
