"""Classes of metal loss, and the sizing error that goes with each."""

from typing import Any, get_args

import numpy as np
from scipy.special import ndtri

from analytics.contract import Floats
from analytics.pipeline.arrays import Ints
from analytics.pipeline.inputs import DefectClass, Sizing

CLASSES: tuple[DefectClass, ...] = get_args(DefectClass)
# Tolerances are quoted at 80% confidence unless the vendor says otherwise.
SD_PER_TOLERANCE = float(1 / ndtri(0.9))


def classify(length_mm: Any, width_mm: Any, wall_mm: Any) -> Ints:
    """The Pipeline Operators Forum's class, as an index into `CLASSES`; -1 where a size is NaN."""
    a = np.maximum(wall_mm, 10)
    rules: dict[DefectClass, Any] = {
        "GENE": (width_mm >= 3 * a) & (length_mm >= 3 * a),
        "PINH": (width_mm < a) & (length_mm < a),
        "AXSL": width_mm < a,
        "CISL": length_mm < a,
        "AXGR": length_mm >= 2 * width_mm,
        "CIGR": 2 * length_mm <= width_mm,
    }
    found = np.select(list(rules.values()), [CLASSES.index(name) for name in rules], CLASSES.index("PITT"))
    return np.where(np.isnan(length_mm + width_mm), -1, found)


def depth_sd_pct(sizing: Sizing, classes: Ints, own_tolerance_pct: Any = np.nan) -> Floats:
    """The standard deviation of a reading, in percent of wall."""
    listed = [sizing.depth_tolerance_by_class_pct.get(name, sizing.depth_tolerance_pct) for name in CLASSES]
    tolerance = np.array([*listed, sizing.depth_tolerance_pct])[classes]
    return np.where(own_tolerance_pct > 0, own_tolerance_pct, tolerance) / ndtri(0.5 + sizing.confidence / 2)
