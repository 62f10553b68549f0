"""Small lines, written out by hand."""

import numpy as np

import analytics

PIPE = {"outside_diameter_mm": 323.9, "wall_mm": 12.7, "smys_mpa": 358.5, "uts_mpa": 455.0, "maop_mpa": 10.21}
WELDS = [0.0, 12.1, 23.5, 36.1, 44.0, 56.3, 67.1, 79.1, 90.8, 99.9, 112.6, 123.0]


def loss(distance_m, depth_pct=20, clock_deg=180, length_mm=40, width_mm=40, **more):
    sizes = {"depth_pct": depth_pct, "clock_deg": clock_deg, "length_mm": length_mm, "width_mm": width_mm}
    return {"kind": "metal_loss", "distance_m": distance_m, **sizes, **more}


def pig_run(date, rows, welds=WELDS, **more):
    """A feature's id is its place in `rows`, and the run's id is its year."""
    rows = [*rows, *({"kind": "weld", "distance_m": float(at)} for at in welds)]
    names = {"kind", "distance_m"}.union(*rows)
    columns = {name: [row.get(name) for row in rows] for name in names}
    return {"id": date[:4], "date": date, "features": {"id": list(range(len(rows))), **columns}, **more}


def assess(*pig_runs, **options):
    # No defect is 100% deep, so the study, which is slow, is left out unless a test asks for it.
    data = {"segments": [PIPE], "runs": list(pig_runs), "study": {"min_depth_pct": 100}, **options}
    return analytics.run("pipeline", data)


def rows(result, table):
    columns = result["tables"][table]
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def pairs(result):
    return {(one["earlier_run"], one["earlier"], one["later_run"], one["later"]) for one in rows(result, "matches")}


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def plain_modified_b31g(depth, length_mm, diameter_mm=323.9, wall_mm=12.7, smys_mpa=358.5):
    """Written from the formula, with none of the product's code."""
    z = length_mm**2 / (diameter_mm * wall_mm)
    folias = np.sqrt(1 + 0.6275 * z - 0.003375 * z * z) if z <= 50 else 0.032 * z + 3.3
    return 2 * wall_mm / diameter_mm * (smys_mpa + 68.95) * (1 - 0.85 * depth) / (1 - 0.85 * depth / folias)
