"""Invented relief valves: the four cases of Choi 2018, the swing that gives its reported figures, and three more."""

import datetime as dt
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from analytics.contract import DAYS_PER_YEAR, Floats
from analytics.operating.inputs import HOURS_PER_YEAR
from integrity.assets.demo import demo_equipment
from integrity.assets.models import Equipment
from integrity.valves import store
from integrity.valves.models import BenchTest, Device, History, Overhaul

UNIT = "Relief systems"
NOTE = "Invented for the demo: its signals come from a formula, and were never measured."
PAPER_VALVE: dict[str, Any] = {"type": "conventional", "service": "moderate", "set_pressure_mpa": 6.0}
# Name, age in years, swing of temperature in K, and each swing of pressure in MPa with its cycles a year.
CASES: dict[str, tuple[str, float, float, list[tuple[float, float]]]] = {
    "PSV-101": ("Choi case 1: steady", 2.0, 0, []),
    "PSV-102": ("Choi case 2: temperature swings", 2.0, 100, []),
    "PSV-103": ("Choi case 3: pressure swings too", 1.0, 100, [(0.8, 6)]),
    "PSV-104": ("Choi case 4: two pressure swings", 1.1, 100, [(0.8, 6), (0.2, 48)]),
    "PSV-105": ("Choi case 3 with a swing of 1 MPa", 2.0, 100, [(1.0, 6)]),
}


@transaction.atomic
def load() -> None:
    for tag, (name, age_y, heat_swing, swings) in CASES.items():
        if device := _device(tag, name, age_y, f"{NOTE} The formula is that of Choi 2018.", **PAPER_VALVE):
            years = np.arange(0, age_y, 6 / HOURS_PER_YEAR)
            pressure = 5 + sum((size * np.sin(2 * np.pi * rate * years) for size, rate in swings), 0 * years)
            _record(device, age_y, years, pressure=pressure, temperature=450 + heat_swing * np.sin(12 * np.pi * years))
    _separator_valve()
    pilot: dict[str, Any] = {"type": "pilot-operated", "service": "mild", "set_pressure_mpa": 1.6, "vibration": True}
    _device(
        "PSV-301",
        "Air receiver, with no history",
        1.5,
        operating_pressure_mpa=1.1,
        operating_temperature_k=310,
        **pilot,
    )
    _stuck_valve()


def _stuck_valve() -> None:
    valve: dict[str, Any] = {"type": "conventional", "service": "mild", "set_pressure_mpa": 1.0}
    service = {"operating_pressure_mpa": 0.7, "operating_temperature_k": 320}
    notes = "Invented for the demo."
    if device := _device("PSV-302", "Nitrogen header, stuck on test", 3.0, notes, **valve, **service):
        BenchTest.objects.create(device=device, date=_ago(0.02), effectiveness="highly", opening="fail")


def _ago(years: float) -> dt.date:
    return timezone.localdate() - dt.timedelta(days=int(DAYS_PER_YEAR * years))


def _device(tag: str, name: str, age_y: float, notes: str = NOTE, **fields: Any) -> Device | None:
    facts = {
        "name": name,
        "category": "relief-device",
        "in_service_on": _ago(age_y),
        "consequence": "C",
        "notes": notes,
    }
    equipment = demo_equipment(UNIT, tag, **facts)
    return Device.objects.create(equipment=equipment, **fields) if equipment else None


def _record(device: Device, age_y: float, years: Floats, **signals: Floats) -> None:
    start = store.millis(dt.datetime.combine(_ago(age_y), dt.time(), dt.UTC))
    times = start + np.rint(years * HOURS_PER_YEAR * 3600).astype(np.int64) * 1000
    past = times <= store.millis(timezone.now())
    for variable, values in signals.items():
        history = History.objects.create(device=device, variable=variable, tag="Invented signal")
        store.add(history, times[past], values[past])


def _separator_valve() -> None:
    """A record as a historian gives it: noise, a gap, a shutdown, and cycling that grows."""
    valve: dict[str, Any] = {"type": "balanced-bellows", "service": "mild", "set_pressure_mpa": 4.2}
    if not (device := _device("PSV-201", "Separator, with a noisy record", 5.5, **valve)):
        return
    device.protects.set(Equipment.objects.filter(site=device.site_id, invented=True, category="vessel")[:1])
    BenchTest.objects.create(device=device, date=_ago(1.2), effectiveness="highly", opening="pass", leak="pass")
    Overhaul.objects.create(device=device, date=_ago(1.2))
    random, years = np.random.default_rng(201), np.arange(0, 1.2, 2 / HOURS_PER_YEAR)
    years = years[(years < 0.3) | (years > 0.346)]
    running = np.clip((np.abs(years - 0.7) - 0.02) / 0.002, 0, 1)
    swings = (0.23 + 0.03 * years) * np.sin(2 * np.pi * 52 * years) + 0.07 * np.sin(2 * np.pi * 365.25 * years)
    pressure = running * (3.3 + swings) + random.normal(0, 0.008, len(years))
    temperature = 293 + running * (110 + 3 * np.sin(2 * np.pi * 52 * years)) + random.normal(0, 0.3, len(years))
    _record(device, 1.2, years, pressure=pressure.round(3), temperature=temperature.round(1))
