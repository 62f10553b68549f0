"""Send an exchanger's readings to Remanent and print when it is due. It needs only Python.

    python3 client.py http://127.0.0.1:8000 TOKEN

The exchanger and its readings are invented. Running it again changes nothing.
"""

import json
import sys
import time
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

WALLS_MM = {"2016-03-01": {"S1": 33.0, "S2": 32.8}, "2024-03-01": {"S1": 30.9, "S2": 31.6}}
SHELL = {
    "name": "Shell",
    "shape": "cylinder",
    "inside_diameter_mm": 889,
    "allowable_stress_mpa": 91,
    "joint_efficiency": 1,
    "design_pressure_mpa": 5,
}
address, token = sys.argv[1:]


def call(path: str, body: Any = None) -> Any:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    data = None if body is None else json.dumps(body).encode()
    try:
        with urlopen(Request(f"{address}/api/v1/{path}", data, headers), timeout=60) as response:
            return json.load(response)
    except HTTPError as error:
        sys.exit(f"{path}: {error.code} {error.read().decode()}")


def key(*parts: str) -> dict[str, str]:
    """Our own id for a record. It also names a parent, so Remanent's ids need not be kept."""
    return {"external_id": "/".join(["example", *parts])}


[equipment] = call("equipment/upsert/", [key() | {"tag": "EXAMPLE-API", "category": "exchanger"}])["ids"].values()
call("components/upsert/", [key("shell") | SHELL | {"equipment": key()}])
call("cmls/upsert/", [key(cml) | {"component": key("shell"), "name": cml} for cml in ("S1", "S2")])
call("campaigns/upsert/", [key(date) | {"equipment": key(), "date": date} for date in WALLS_MM])
readings = [
    key(date, cml) | {"campaign": key(date), "cml": key(cml), "thickness_mm": wall}
    for date, walls in WALLS_MM.items()
    for cml, wall in walls.items()
]
print("New readings:", call("readings/upsert/", readings)["created"])

analysis = call("analyses/", {"kind": "thinning", "equipment": equipment})
while analysis["status"] in ("queued", "running"):
    time.sleep(0.5)
    analysis = call(f"analyses/{analysis['id']}/")
if analysis["status"] != "done":
    sys.exit(f"The analysis is {analysis['status']}. {analysis['error']}")

for item in call(f"plan/?equipment={equipment}")["results"]:
    print(item["tag"], "is due on", item["due_on"] + ".", item["reason"])
