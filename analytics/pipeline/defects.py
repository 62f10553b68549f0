"""The defects to assess: each one's pipe, zone, joint and cluster, and its pressure against depth."""

from dataclasses import dataclass, replace

import numpy as np

from analytics.contract import Floats, Notice
from analytics.pipeline import clusters, line, pressure
from analytics.pipeline.arrays import Flags, Ints, group_max
from analytics.pipeline.clusters import Boxes
from analytics.pipeline.history import History, Seen
from analytics.pipeline.inputs import PipelineInput, Profile
from analytics.pipeline.pressure import Curve, Pipes
from analytics.pipeline.repairs import repaired
from analytics.pipeline.tally import SAME_INFERRED_WELD_M, Losses, Tally

# With no welds, one dig uncovers about a joint's length.
DIG_LENGTH_M = 12.0


@dataclass(frozen=True)
class Defects:
    """In order of distance. `rows` are their last sightings in the history."""

    rows: Ints
    seen: Seen
    losses: Losses
    # As a share of wall. It may exceed 1 where a tally says so.
    depth: Floats
    pipe: Pipes
    maop_mpa: Floats
    segment: Ints
    outside_segments: Flags
    zone: Ints
    repaired: Flags
    # Equal for the defects of one joint.
    joint: Ints
    upstream_weld_m: Floats
    downstream_weld_m: Floats
    cluster: Ints
    cluster_boxes: Boxes
    # A cluster's members take its length.
    assessed_length_mm: Floats
    has_profile: Flags
    failure: Curve
    safe: Curve

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def active(self) -> Flags:
        return ~self.repaired & ~self.losses.duplicate


def current(history: History, data: PipelineInput) -> tuple[Defects, list[Notice]]:
    """Those of the latest run, and those of earlier runs in pipe that no later run inspected."""
    every = history.seen
    rows = np.flatnonzero(~every.matched_after & ~every.covered_after)
    rows = rows[np.argsort(every.distance_m[rows], kind="stable")]
    seen, losses = every.take(rows), history.losses.take(rows)
    # Of two readings on one day the deeper stands.
    same_day = np.flatnonzero(every.year == 0)
    deepest = group_max(every.chain[same_day], history.losses.depth_pct[same_day], len(every))
    depth = np.fmax(losses.depth_pct, deepest[seen.chain]) / 100

    given_wall = np.where(losses.wall_given, losses.wall_mm, np.nan)
    segment, outside = line.segment_at(data.segments, seen.distance_m, given_wall)
    table = [
        (s.outside_diameter_mm, s.wall_mm, s.smys_mpa, s.uts_mpa, s.design_factor, s.maop_mpa) for s in data.segments
    ]
    diameter, nominal, smys, uts, factor, maop = (values[segment] for values in np.array(table, dtype=float).T)
    pipe = Pipes(diameter, np.where(losses.wall_given, losses.wall_mm, nominal), smys, uts, factor)
    zone = line.zone_at(data.zones, seen.distance_m)
    done, warnings = repaired(history, rows, data.repairs, data.as_of)

    boxes = Boxes(seen.distance_m, losses.length_mm / 1000, seen.clock_deg, losses.boxes.width_deg)
    cluster, cluster_boxes = _cluster(boxes, losses, pipe, done, data.interaction)
    length = np.fmax(losses.length_mm, np.append(cluster_boxes.length_m * 1000, np.nan)[cluster])
    classes = np.array([*(pressure.SAFETY_CLASSES.index(one.safety_class) for one in data.zones), 1])[zone]
    failure, safe = pressure.curves(data.method, pipe, length, losses.depth_sd_pct / 100, classes)
    has_profile = np.zeros(len(rows), dtype=bool)
    if data.method == "effective_area":
        profiles = _profiles(data, history, seen, losses.id)
        for row, profile in profiles.items():
            depth[row] = np.fmax(depth[row], max(point for _, point in profile) / pipe.wall_mm[row])
        profiles = {row: profile for row, profile in profiles.items() if cluster[row] < 0}
        has_profile[list(profiles)] = True
        failure = _with_profiles(failure, profiles, pipe, depth)
        safe = failure.times(factor)
    joint, upstream, downstream = _joints(history, seen)
    defects = Defects(
        rows=rows,
        seen=seen,
        losses=losses,
        depth=depth,
        pipe=pipe,
        maop_mpa=maop,
        segment=segment,
        outside_segments=outside,
        zone=zone,
        repaired=done,
        joint=joint,
        upstream_weld_m=upstream,
        downstream_weld_m=downstream,
        cluster=cluster,
        cluster_boxes=cluster_boxes,
        assessed_length_mm=length,
        has_profile=has_profile,
        failure=failure,
        safe=safe,
    )
    return defects, warnings


def _cluster(boxes: Boxes, losses: Losses, pipe: Pipes, repaired: Flags, rule: str) -> tuple[Ints, Boxes]:
    near = clusters.interacting(boxes, rule, pipe.wall_mm, pipe.diameter_mm)
    listed = clusters.vendor_members(boxes, losses.depth_pct, losses.duplicate)
    first, second = np.concatenate([near, listed], axis=1)
    bare = ~repaired[first] & ~repaired[second]
    return clusters.gather(boxes, first[bare], second[bare])


def _profiles(data: PipelineInput, history: History, seen: Seen, ids: Ints) -> dict[int, Profile]:
    """By row."""
    given, found = {run.id: run.profiles_mm for run in data.runs}, {}
    for index, run in enumerate(history.runs):
        rows = np.flatnonzero((seen.run == index) & np.isin(ids, list(given[run.id])))
        found.update({int(row): given[run.id][int(ids[row])] for row in rows})
    return found


def _with_profiles(plain: Curve, profiles: dict[int, Profile], pipe: Pipes, depth: Floats) -> Curve:
    bulging, shape, offset = plain.bulging.copy(), np.full(len(depth), plain.shape), np.zeros(len(depth))
    for row, profile in profiles.items():
        one = Pipes(pipe.diameter_mm[row], pipe.wall_mm[row], pipe.smys_mpa[row])
        curve = pressure.growing_profile(one, profile, depth[row])
        bulging[row], shape[row], offset[row] = curve.bulging, curve.shape, curve.offset
    return Curve(plain.intact_mpa, bulging, shape, offset)


def _welds_about(run: Tally, distance_m: Floats) -> Floats:
    """The welds up and downstream, as two rows; NaN where there is none."""
    welds = np.concatenate([[np.nan], run.welds_m, [np.nan]])
    slack = SAME_INFERRED_WELD_M / 10 if run.welds_inferred else 0
    place = np.searchsorted(run.welds_m, distance_m + slack, side="right")
    return np.where(np.isnan(distance_m), np.nan, np.stack([welds[place], welds[place + 1]]))


def _joints(history: History, seen: Seen) -> tuple[Ints, Floats, Floats]:
    """The latest run's welds locate a defect where they can, and otherwise those of the run that saw it."""
    welds = _welds_about(history.runs[-1], seen.distance_m)
    for index, run in enumerate(history.runs[:-1]):
        rows = np.flatnonzero((seen.run == index) & (np.isnan(welds).any(axis=0) | history.runs[-1].welds_inferred))
        if len(rows) and len(run.welds_m):
            placed = history.to_latest(index, run.welds_m)
            welds[:, rows] = _welds_about(replace(run, welds_m=placed), seen.distance_m[rows])
    upstream, downstream = welds
    # A "joint" with no weld at its far end may be any length, so it is cut like pipe with no welds.
    stretch = np.where(np.isnan(upstream + downstream), (seen.distance_m - np.nan_to_num(upstream)) // DIG_LENGTH_M, 0)
    key = np.stack([np.nan_to_num(upstream, nan=-1e9), stretch])
    return np.cumsum(np.concatenate([[False], (np.diff(key) != 0).any(axis=0)])[: len(seen)]), upstream, downstream
