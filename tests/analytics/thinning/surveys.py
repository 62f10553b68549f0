"""Invented surveys. Their dates are multiples of four years apart, so that spans are whole years."""

import numpy as np

import analytics

MATERIAL = {"allowable_stress_mpa": 100, "joint_efficiency": 1, "design_pressure_mpa": 2}
SHELL = {"name": "shell", "shape": "cylinder", "inside_diameter_mm": 1976, **MATERIAL}  # Needs a wall of 20 mm.


def reading(cml, when, wall, **more):
    date = f"{when}-01-01" if isinstance(when, int) else when
    return {"component": "shell", "cml": cml, "date": date, "thickness_mm": wall, **more}


def survey(walls, component=SHELL, **options):
    """`walls` is a list of readings, or {CML: {year or date: wall}}."""
    if isinstance(walls, dict):
        walls = [reading(cml, when, wall) for cml, history in walls.items() for when, wall in history.items()]
    return {"components": [component], "readings": walls, **options}


def analyse(walls, component=SHELL, **options):
    return analytics.run("thinning", survey(walls, component, **options))


def quiet(count, rate=0.05, years=(2012, 2020), noise=0.25):
    """CMLs that all thin alike from 30 mm."""
    rng = np.random.default_rng(0)
    return {
        f"Q{number}": {year: 30 - rate * (year - years[0]) + rng.normal(0, noise) for year in years}
        for number in range(count)
    }


def codes(result):
    return {warning["code"] for warning in result["warnings"]}
