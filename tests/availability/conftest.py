import pytest

from integrity.assets.models import Site
from integrity.availability import demo
from integrity.availability.models import System


@pytest.fixture
def bleaching(db):
    """The demo's bleaching unit, with its analysis queued."""
    demo.load()
    System.objects.get(name="Cooling water").delete()
    return System.objects.get()


@pytest.fixture
def blank(db):
    return System.objects.create(name="Feed", site=Site.objects.create(name="North"))
