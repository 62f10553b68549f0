"""Defects close enough to weaken one another, and the members of a vendor's own clusters."""

from dataclasses import dataclass

import numpy as np

from analytics.contract import Floats
from analytics.pipeline.arrays import Flags, Ints, Rows, group_max, group_min, turn, window_pairs
from analytics.pipeline.assignment import components

INCH_MM = 25.4
# Bounds the work where a faulty tally puts thousands of defects at one distance.
MOST_NEIGHBOURS = 1000
# Tallies round distances to about this, and clocks to a few minutes.
SLACK_M, SLACK_DEG = 0.01, 3


@dataclass(frozen=True)
class Boxes(Rows):
    """Rectangles on the unrolled pipe, in order of their start. The clock is that of the centre."""

    start_m: Floats
    length_m: Floats
    clock_deg: Floats
    width_deg: Floats

    @property
    def end_m(self) -> Floats:
        return self.start_m + self.length_m


def interacting(boxes: Boxes, rule: str, wall_mm: Floats, diameter_mm: Floats) -> tuple[Ints, Ints]:
    """Pairs whose gaps along and around the pipe are both within the rule. An unknown clock counts as in line."""
    placed = np.flatnonzero(np.isfinite(boxes.end_m) & (rule != "none"))
    boxes, wall_mm, diameter_mm = boxes.take(placed), wall_mm[placed], diameter_mm[placed]
    walls = 3 if rule == "3t" else 6
    along_mm = INCH_MM if rule == "1in_6t" else walls * wall_mm
    around_deg = 360 * walls * wall_mm / (np.pi * diameter_mm)
    half_deg = np.nan_to_num(boxes.width_deg) / 2
    following = np.arange(1, len(boxes) + 1)
    reach = np.searchsorted(boxes.start_m, boxes.end_m + along_mm / 1000 + 1e-9, side="right")
    found = []
    for i, j in window_pairs(following, np.minimum(reach, following + MOST_NEIGHBOURS)):
        gap = np.abs(turn(boxes.clock_deg[i] - boxes.clock_deg[j])) - half_deg[i] - half_deg[j]
        found.append(placed[np.stack([i, j])[:, ~(gap > around_deg[i] + 1e-9)]])
    first, second = np.concatenate(found, axis=1)
    return first, second


def vendor_members(boxes: Boxes, depth_pct: Floats, is_cluster: Flags) -> tuple[Ints, Ints]:
    """Pairs of a cluster row and a member, for the clusters whose members the tally lists as well.

    That takes two or more defects inside the box, one of them as deep as the cluster. Otherwise the row stands alone.
    """
    rows = np.flatnonzero(is_cluster & np.isfinite(boxes.end_m))
    ends = boxes.end_m
    start = np.searchsorted(boxes.start_m, boxes.start_m[rows] - SLACK_M)
    stop = np.searchsorted(boxes.start_m, ends[rows], side="right")
    found = []
    for place, member in window_pairs(start, np.minimum(stop, start + MOST_NEIGHBOURS)):
        row = rows[place]
        turned = turn(boxes.clock_deg[member] - boxes.clock_deg[row])
        # Vendors give the clock of a box's centre, its edge or its deepest point.
        aside = np.abs(turned) > boxes.width_deg[row] + SLACK_DEG
        inside = ~is_cluster[member] & ~aside & (ends[member] <= ends[row] + SLACK_M)
        found.append(np.stack([row, member])[:, inside])
    row, member = np.concatenate(found, axis=1)
    listed = np.bincount(row, minlength=len(boxes)) >= 2
    listed &= group_max(row, depth_pct[member], len(boxes)) >= depth_pct - 0.01
    return row[listed[row]], member[listed[row]]


def gather(boxes: Boxes, first: Ints, second: Ints) -> tuple[Ints, Boxes]:
    """The cluster of each box (-1 if it is alone), and the box round each cluster."""
    group = components(first, second, len(boxes))
    rows = np.flatnonzero(np.bincount(group)[group] > 1)
    _, leaders, label = np.unique(group[rows], return_index=True, return_inverse=True)
    count, members = len(leaders), boxes.take(rows)
    cluster = np.full(len(boxes), -1)
    cluster[rows] = label
    # Angles are taken from the cluster's mean direction, so that one across 12 o'clock stays narrow.
    angle = np.radians(members.clock_deg)
    east, north = (np.bincount(label, np.nan_to_num(part(angle)), count) for part in (np.sin, np.cos))
    mean = np.degrees(np.arctan2(east, north))
    turned, half = turn(members.clock_deg - mean[label]), np.nan_to_num(members.width_deg) / 2
    low, high = group_min(label, turned - half, count), group_max(label, turned + half, count)
    start = group_min(label, members.start_m, count)
    length = group_max(label, members.end_m, count) - start
    return cluster, Boxes(start, length, (mean + (low + high) / 2) % 360, np.minimum(high - low, 360))
