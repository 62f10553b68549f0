"""Finds the segment and the zone at each distance."""

from collections.abc import Sequence

import numpy as np

from analytics.contract import Floats
from analytics.pipeline.arrays import Flags, Ints
from analytics.pipeline.inputs import Segment, Stretch, Zone

CLASS_TARGETS = {"low": 1e-3, "medium": 1e-4, "high": 1e-5}


def bounds(stretch: Stretch) -> tuple[float, float]:
    return -np.inf if stretch.from_m is None else stretch.from_m, np.inf if stretch.to_m is None else stretch.to_m


def _rows_within(stretch: Stretch, distance_m: Floats) -> slice:
    start, end = bounds(stretch)
    if np.isinf(start) and np.isinf(end):
        return slice(None)
    return slice(np.searchsorted(distance_m, start), np.searchsorted(distance_m, end, side="right"))


def segment_at(segments: Sequence[Segment], distance_m: Floats, wall_mm: Floats) -> tuple[Ints, Flags]:
    """The segment of each defect, and whether it lies outside them all. Distances must be sorted, NaN last."""
    ends = [bounds(one) for one in segments]
    order = sorted(range(len(segments)), key=lambda index: ends[index][1] - ends[index][0])
    stress = [one.outside_diameter_mm * one.maop_mpa / (one.wall_mm * one.smys_mpa) for one in segments]
    found, misfit = np.full(len(distance_m), -1), np.full(len(distance_m), np.inf)
    for index in order:
        rows = _rows_within(segments[index], distance_m)
        off = np.nan_to_num(np.abs(wall_mm[rows] - segments[index].wall_mm))
        found[rows] = np.where(off < misfit[rows], index, found[rows])
        misfit[rows] = np.minimum(off, misfit[rows])
    outside = found < 0
    lost = np.flatnonzero(outside)
    # With no distance every segment is as near, and the most highly stressed is taken.
    for index in sorted(order, key=lambda index: -stress[index]) if len(lost) else ():
        start, end = ends[index]
        away = np.nan_to_num(np.maximum(start - distance_m[lost], distance_m[lost] - end))
        found[lost] = np.where(away < misfit[lost], index, found[lost])
        misfit[lost] = np.minimum(away, misfit[lost])
    return found, outside & np.isfinite(distance_m)


def target_of(zone: Zone) -> float:
    return zone.target_probability or CLASS_TARGETS[zone.safety_class]


def zone_at(zones: Sequence[Zone], distance_m: Floats) -> Ints:
    """The zone of each sorted distance, or -1."""
    found = np.full(len(distance_m), -1)
    for index in sorted(range(len(zones)), key=lambda index: -target_of(zones[index])):
        found[_rows_within(zones[index], distance_m)] = index
    return found
