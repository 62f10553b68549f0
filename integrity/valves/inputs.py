"""From a device's records to the input of the `operating-life` analysis."""

from django.utils import timezone

from analytics.operating import packing
from analytics.operating.inputs import FIELDS
from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.valves.models import Chunk, Device, Overhaul

NO_DEVICE = "It has no relief device data or Weibull parameters yet."


def lacks(equipment: Equipment) -> str:
    if not Device.objects.filter(equipment=equipment).exists():
        return NO_DEVICE
    if not equipment.in_service_on and not Overhaul.objects.filter(device__equipment=equipment).exists():
        return "Its age is not known. Give the date on which it entered service, or record its last overhaul."
    return ""


def build_input(equipment: Equipment) -> Json:
    device = Device.objects.get(equipment=equipment)
    data = device.parameters()
    for variable, field in FIELDS.items():
        chunks = Chunk.objects.filter(history__device=device, history__variable=variable)
        if blocks := [packing.as_text(bytes(block)) for block in chunks.values_list("packed", flat=True)]:
            data.setdefault("history", {})[f"{field}_packed"] = blocks
    return data | {
        "in_service_on": equipment.in_service_on,
        "overhauls": [overhaul.date for overhaul in device.overhauls.all()],
        "bench_tests": [
            {"date": test.date, "failure": failure, "passed": outcome == "pass", "effectiveness": test.effectiveness}
            for test in device.bench_tests.all()
            for failure, outcome in (("leak", test.leak), ("fail-to-open", test.opening))
            if outcome
        ],
        "as_of": timezone.localdate(),
    }
