"""One run as arrays: its welds, its metal loss and its sleeves, with impossible values set aside."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from analytics.contract import Floats
from analytics.pipeline.arrays import Flags, Ints, Rows, known
from analytics.pipeline.clusters import Boxes, vendor_members
from analytics.pipeline.inputs import FeatureKind, Run, Segment, Surface
from analytics.pipeline.line import segment_at
from analytics.pipeline.sizing import classify, depth_sd_pct

KINDS: tuple[FeatureKind, ...] = get_args(FeatureKind)
SURFACES: tuple[Surface, ...] = get_args(Surface)
SAME_WELD_M = 0.02
# Welds worked out from offsets and joint lengths carry the rounding of both.
SAME_INFERRED_WELD_M = 0.2
LONGEST_SLEEVE_M = 30


@dataclass(frozen=True)
class Losses(Rows):
    """Metal loss in order of distance. What is unknown is NaN or -1, and sorts last."""

    id: Ints
    distance_m: Floats
    clock_deg: Floats
    depth_pct: Floats
    depth_sd_pct: Floats
    length_mm: Floats
    width_mm: Floats
    wall_mm: Floats
    # Whether the wall is the tally's, and not the segment's.
    wall_given: Flags
    diameter_mm: Floats
    surface: Ints
    defect_class: Ints
    joint: np.ndarray
    # A vendor's cluster row whose members are listed too.
    duplicate: Flags
    is_cluster: Flags

    @property
    def boxes(self) -> Boxes:
        width_deg = 360 * self.width_mm / (np.pi * self.diameter_mm)
        return Boxes(self.distance_m, self.length_mm / 1000, self.clock_deg, width_deg)


@dataclass(frozen=True)
class Tally:
    id: str
    name: str
    date: dt.date
    welds_m: Floats
    welds_inferred: bool
    losses: Losses
    # Start and end of each sleeve or wrap, as rows.
    sleeves_m: Floats
    unpaired_sleeves: int
    impossible_values: int
    dents: int
    from_m: float
    to_m: float
    # Set when the run has been turned round: a distance is then this less the odometer's reading.
    pivot_m: float | None = None

    def turned(self, pivot_m: float | None = None) -> "Tally":
        """The run as a pig going the other way would have seen it."""
        pivot = float(np.nan_to_num(self.from_m + self.to_m)) if pivot_m is None else pivot_m
        start = pivot - self.losses.distance_m - np.nan_to_num(self.losses.length_mm) / 1000
        losses = replace(self.losses, distance_m=start, clock_deg=-self.losses.clock_deg % 360)
        return replace(
            self,
            welds_m=pivot - self.welds_m[::-1],
            losses=losses.take(np.argsort(start, kind="stable")),
            sleeves_m=pivot - self.sleeves_m[:, ::-1],
            from_m=pivot - self.to_m,
            to_m=pivot - self.from_m,
            pivot_m=pivot,
        )

    def row_of(self, ids: Sequence[int]) -> Ints:
        """The row of each id, or -1."""
        wanted = np.array(ids, dtype=np.int64)
        if not len(wanted) or not len(self.losses):
            return np.full(len(wanted), -1)
        order = np.argsort(self.losses.id)
        rows = order[np.minimum(np.searchsorted(self.losses.id, wanted, sorter=order), len(order) - 1)]
        return np.where(self.losses.id[rows] == wanted, rows, -1)


def _codes(values: Sequence[Any] | None, names: Sequence[str], size: int) -> Ints:
    lookup = {name: code for code, name in enumerate([None, *names], -1)}
    return np.full(size, -1, np.int8) if values is None else np.fromiter(map(lookup.get, values), np.int8, size)


def read_run(run: Run, segments: Sequence[Segment]) -> Tally:
    features, size = run.features, len(run.features.id)
    kind, distance = _codes(features.kind, KINDS, size), np.array(features.distance_m, dtype=float)
    order = np.argsort(distance, kind="stable")

    def rows_of(*kinds: FeatureKind) -> Ints:
        return order[np.isin(kind[order], [KINDS.index(one) for one in kinds])]

    def numbers(name: str, rows: Ints) -> Floats:
        values = getattr(features, name)
        return np.full(len(rows), np.nan) if values is None else np.array(values, dtype=float)[rows]

    rows, weld_rows = rows_of("metal_loss", "cluster", "manufacturing"), rows_of("weld")
    length, width, wall = (numbers(name, rows) for name in ("length_mm", "width_mm", "wall_mm"))
    segment = segment_at(segments, distance[rows], wall)[0]
    diameter, nominal = np.array([(one.outside_diameter_mm, one.wall_mm) for one in segments])[segment].T
    impossible = 0
    for values, wrong in ((length, length <= 0), (width, width <= 0), (wall, (wall < 0.5) | (2 * wall >= diameter))):
        impossible += int(wrong.sum())
        values[wrong] = np.nan
    wall_given = np.isfinite(wall)
    wall = np.where(wall_given, wall, nominal)
    depth = numbers("depth_pct", rows)
    depth = np.where(np.isnan(depth), 100 * numbers("depth_mm", rows) / wall, depth)
    classes = classify(length, width, wall)
    losses = Losses(
        id=np.array(features.id, dtype=np.int64)[rows],
        distance_m=distance[rows],
        clock_deg=numbers("clock_deg", rows) % 360,
        depth_pct=np.where(depth < 0, np.nan, depth),
        depth_sd_pct=depth_sd_pct(run.sizing, classes, numbers("depth_tolerance_pct", rows)),
        length_mm=length,
        width_mm=width,
        wall_mm=wall,
        wall_given=wall_given,
        diameter_mm=diameter,
        surface=_codes(features.surface, SURFACES, size)[rows],
        defect_class=classes.astype(np.int8),
        joint=_joint_numbers(features.joint, distance, rows, weld_rows),
        duplicate=np.zeros(len(rows), dtype=bool),
        is_cluster=kind[rows] == KINDS.index("cluster"),
    )
    losses.duplicate[vendor_members(losses.boxes, losses.depth_pct, losses.is_cluster)[0]] = True

    welds, inferred = _merged(distance[weld_rows], SAME_WELD_M), False
    if not len(welds):
        upstream = distance[rows] - np.abs(numbers("weld_offset_m", rows))
        joint_m = numbers("joint_length_m", rows)
        welds = _merged(np.concatenate([upstream, (upstream + joint_m)[joint_m > 0]]), SAME_INFERRED_WELD_M)
        inferred = len(welds) > 0
    whole, edges = rows_of("repair"), rows_of("repair_start", "repair_end")
    spans = np.column_stack([distance[whole], distance[whole] + numbers("length_mm", whole) / 1000])
    paired = _pair_sleeves(distance[edges], kind[edges] == KINDS.index("repair_start"))
    sleeves = np.concatenate([spans[spans[:, 1] > spans[:, 0]], paired])
    seen = known(np.concatenate([distance, welds]))
    return Tally(
        id=run.id,
        name=run.name or f"the run of {run.date}",
        date=run.date,
        welds_m=welds,
        welds_inferred=inferred,
        losses=losses,
        sleeves_m=sleeves,
        unpaired_sleeves=len(whole) + len(edges) - len(sleeves) - len(paired),
        impossible_values=impossible + int((depth < 0).sum()),
        dents=len(rows_of("dent")),
        from_m=float(np.fmin.reduce(seen, initial=np.nan if run.from_m is None else run.from_m)),
        to_m=float(np.fmax.reduce(seen, initial=np.nan if run.to_m is None else run.to_m)),
    )


def _merged(welds_m: Floats, within_m: float) -> Floats:
    welds = np.sort(known(welds_m))
    return welds[np.diff(welds, prepend=-np.inf) > within_m]


def _joint_numbers(given: list[str | None] | None, distance_m: Floats, rows: Ints, weld_rows: Ints) -> np.ndarray:
    """A defect's own, or else that of the weld upstream."""
    if given is None:
        return np.full(len(rows), None, dtype=object)
    numbers = np.array([*given, None], dtype=object)
    upstream = np.append(weld_rows, -1)[np.searchsorted(distance_m[weld_rows], distance_m[rows], side="right") - 1]
    return np.where(numbers[rows].astype(bool) | np.isnan(distance_m[rows]), numbers[rows], numbers[upstream])


def _pair_sleeves(distance_m: Floats, is_start: Flags) -> Floats:
    """A start that has lost its end must not pair with a far one, and hide the corrosion between."""
    opened: list[float] = []
    spans = []
    for distance, starts in zip(distance_m.tolist(), is_start.tolist(), strict=True):
        if starts:
            opened.append(distance)
        elif opened and distance - opened[-1] <= LONGEST_SLEEVE_M:
            spans.append((opened.pop(), distance))
    return np.array(spans).reshape(-1, 2)
