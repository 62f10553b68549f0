"""Moving the calendar on, and a valve whose answer depends on it."""

import datetime as dt

from django.utils import timezone

from integrity.assets.models import Equipment
from integrity.valves.models import Device

_localdate = timezone.localdate


def days_later(monkeypatch, days):
    def localdate(value=None, zone=None):
        return _localdate(value, zone) + dt.timedelta(days=days if value is None else 0)

    monkeypatch.setattr(timezone, "localdate", localdate)


def valve():
    new_on = timezone.localdate() - dt.timedelta(days=200)
    equipment = Equipment.objects.create(tag="PSV-1", category="relief-device", in_service_on=new_on)
    data = {"type": "conventional", "service": "moderate", "set_pressure_mpa": 6, "operating_temperature_k": 450}
    return Device.objects.create(equipment=equipment, **data)
