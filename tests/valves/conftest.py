import datetime as dt

import pytest
from django.core.files.base import ContentFile

from integrity.assets.models import Equipment, Site
from integrity.uploads import steps
from integrity.valves.models import Device
from tests.support.records import run_queued


@pytest.fixture
def device(db):
    """Choi's valve, new on the first day of 2013."""
    site = Site.objects.create(name="North")
    equipment = Equipment.objects.create(
        tag="PSV-1", category="relief-device", site=site, in_service_on=dt.date(2013, 1, 1)
    )
    valve = {"type": "conventional", "service": "moderate", "set_pressure_mpa": 6, "operating_temperature_k": 450}
    return Device.objects.create(equipment=equipment, **valve)


@pytest.fixture
def upload(device, user):
    """Preview a file for the device and, if it is ready, commit it."""

    def send(content, **answers):
        file = ContentFile(content.encode() if isinstance(content, str) else content, "history.csv")
        sent = steps.start(user, "history", file, device, answers)
        run_queued()
        sent.refresh_from_db()
        if sent.state == "ready" and not sent.preview["problem_count"]:
            steps.commit(user, sent)
            run_queued()
            sent.refresh_from_db()
        return sent

    return send
