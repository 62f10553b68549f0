"""Invented histories with points, renewals, re-reads, gaps and exclusions, and changes to make to them."""

import copy
import datetime as dt

import numpy as np

FIRST_DAY = dt.date(1996, 3, 4)
MATERIAL = {"allowable_stress_mpa": 138, "joint_efficiency": 1, "design_pressure_mpa": 5}
# Each needs about 4 mm.
SHAPES = [
    {"shape": "pipe", "outside_diameter_mm": 219.1},
    {"shape": "cylinder", "inside_diameter_mm": 216},
    {"shape": "ellipsoidal-head", "inside_diameter_mm": 220, "k_factor": 1},
]
NOMINAL_MM = 9.0


def history(seed):
    rng = np.random.default_rng(seed)
    gauge = float(rng.choice([0.05, 0.1, 0.25]))
    gaps = rng.choice([70, 200, 500, 1200, 1800], rng.integers(1, 6), p=[0.1, 0.1, 0.15, 0.35, 0.3])
    days = [FIRST_DAY + dt.timedelta(int(days)) for days in np.cumsum(gaps)]
    data = {"components": [], "cmls": [], "readings": [], "ut_sd_mm": gauge}
    for name in ["a", "b"][: rng.integers(1, 3)]:
        component = {"name": name, **SHAPES[rng.integers(3)], **MATERIAL}
        if rng.random() < 0.6:
            component |= {"nominal_thickness_mm": NOMINAL_MM, "in_service_on": FIRST_DAY.isoformat()}
        if rng.random() < 0.2:
            component["required_thickness_mm"] = float(rng.choice([2.8, 5]))
        renewed_on = days[rng.integers(len(days))] - dt.timedelta(10) if rng.random() < 0.25 else None
        if renewed_on:
            component["renewed_on"] = renewed_on.isoformat()
        data["components"].append(component)
        for number in range(rng.integers(1, 6) if name == "a" else rng.integers(0, 4)):
            data["cmls"].append({"component": name, "cml": f"{name}{number}"})
            data["readings"] += _readings(rng, data["cmls"][-1], days, renewed_on, gauge)
    if any(component["shape"] == "pipe" for component in data["components"]):
        data["piping_class"] = int(rng.integers(1, 4))
    return data if data["readings"] else history(seed + 1_000_000)


def _readings(rng, place, days, renewed_on, gauge):
    points = [[None], ["top"], ["top", "bottom"], ["top", "side", "bottom"]][rng.integers(4)]
    spots = {point: (rng.normal(NOMINAL_MM, 0.3), rng.lognormal(np.log(0.1), 0.7)) for point in points}
    found = []
    for day in days:
        new_on = renewed_on if renewed_on and renewed_on <= day else FIRST_DAY
        chance = rng.random()
        if chance < 0.15:
            continue
        walls = {
            point: round(max(new - rate * (day - new_on).days / 365.25 + rng.normal(0, gauge), 1), 2)
            for point, (new, rate) in spots.items()
            if rng.random() > 0.12
        }
        if walls and chance > 0.95:
            walls = {None: min(walls.values())}
        for point, wall in walls.items():
            found.append({**place, "point": point, "date": day.isoformat(), "thickness_mm": wall})
            if rng.random() < 0.05:
                again = (day + dt.timedelta(int(rng.integers(1, 5)))).isoformat()
                found.append(found[-1] | {"date": again, "thickness_mm": round(wall + rng.normal(0, gauge), 2)})
    return found


def latest_rows(data):
    """The rows read on their CML's latest day, and since any renewal."""
    renewals = {component["name"]: component.get("renewed_on", "") for component in data["components"]}
    latest = {reading["cml"]: reading["date"] for reading in sorted(data["readings"], key=lambda one: one["date"])}
    return [
        row
        for row, reading in enumerate(data["readings"])
        if reading["date"] == latest[reading["cml"]] >= renewals[reading["component"]]
    ]


def thinner(data, rng):
    changed = copy.deepcopy(data)
    if rows := latest_rows(data):
        changed["readings"][rng.choice(rows)]["thickness_mm"] *= 1 - float(rng.choice([0.01, 0.04, 0.1, 0.3]))
    return changed


def higher_pressure(data, rng):
    changed = copy.deepcopy(data)
    changed["components"][rng.integers(len(data["components"]))]["design_pressure_mpa"] *= rng.uniform(1, 1.6)
    return changed


def without_design_datum(data, rng):
    changed = copy.deepcopy(data)
    component = changed["components"][rng.integers(len(data["components"]))]
    needed = [field for shape in (*SHAPES, MATERIAL) for field in shape if field in component]
    if "piping_class" in data and rng.random() < 0.3:
        del changed["piping_class"]
    else:
        del component[rng.choice(needed)]
    return changed


def read_again(data, rng):
    """One CML's latest readings, repeated exactly within a fortnight."""
    changed = copy.deepcopy(data)
    if rows := latest_rows(data):
        cml, days = data["readings"][rng.choice(rows)]["cml"], dt.timedelta(int(rng.integers(1, 15)))
        for reading in (data["readings"][row] for row in rows):
            if reading["cml"] == cml:
                again = dt.date.fromisoformat(reading["date"]) + days
                changed["readings"].append(reading | {"date": again.isoformat()})
    return changed
