"""Choi's valve, signals with known modes, and the paper's equations in their plainest form."""

import math

import numpy as np

from analytics import run

SWING = {"factor": 2, "amplitude_mpa": 1, "frequency_per_y": 6, "amplitude_exponent": 3.3, "frequency_exponent": 1}
CHOI = {"scale_y": 12.4, "shape": 1.6, "reference_temperature_k": 450, "activation_k": 400, "pressure_cycling": SWING}
VALVE = {"type": "conventional", "service": "moderate", "set_pressure_mpa": 6}


def years(length=3.0, step_h=12.0):
    return np.arange(0, length, step_h / 8766)


def tones(ages, swings, level=5.0):
    return level + sum((size * np.sin(2 * np.pi * rate * ages) for size, rate in swings), 0 * ages)


def analyse(ages, pressure=None, temperature=None, **more):
    history = {"time_h": (ages * 8766).tolist(), **more.pop("history", {})}
    for name, values in (("pressure_mpa", pressure), ("temperature_k", temperature)):
        if values is not None:
            history[name] = [None if math.isnan(value) else value for value in np.asarray(values, float).tolist()]
    return run("operating-life", {"model": CHOI, "history": history, **more})


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def by_the_equations(swings, heat_swing=0.0, at_y=2.0):
    """The probability at `at_y`, and the age at which the hazard reaches 0.05, from the true modes."""
    x = sum(size**3.3 * rate / 6 for size, rate in swings)
    cycling, step, z, limit_at = (x * x + 1 if x < 1 else 2 * x), 1e-3, 0.0, None
    for index in range(4000):
        age = (index + 0.5) * step
        rate = cycling / 12.4 * math.exp(-400 * (1 / (450 + heat_swing * math.sin(12 * math.pi * age)) - 1 / 450))
        z += rate * step
        limit_at = limit_at or (age if 1.6 * z**0.6 * rate >= 0.05 else None)
        if index + 1 == round(at_y / step):
            probability = 1 - math.exp(-(z**1.6))
    return probability, limit_at
