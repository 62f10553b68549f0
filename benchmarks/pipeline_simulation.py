"""A seeded, invented pipeline of any size, with pig runs whose true pairs and growth rates are known."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.contract import Floats, add_years
from analytics.pipeline.arrays import Ints, column, named

SEGMENT = {"outside_diameter_mm": 609.6, "wall_mm": 9.5, "smys_mpa": 448.0, "uts_mpa": 531.0, "maop_mpa": 7.0}
COMMISSIONED = dt.date(1985, 6, 1)
FIRST_RUN = dt.date(2005, 6, 1)
# A defect keeps its id in every run. Welds are numbered from here.
FIRST_WELD_ID = 10**9


@dataclass(frozen=True)
class Disturbances:
    drift: float = 0.003
    # The share of joints in which the wheel slips, by 0.2 to 1.2 m.
    slips: float = 0.01
    welds_missed: float = 0.01
    unseen: float = 0.12
    # Added in each run after the first.
    clock_offset_deg: float = 25.0
    # For each 1,000 joints, and at least one if above zero. Five joints are replaced before the last run.
    cut_outs: float = 1.0
    position_sd_m: float = 0.03
    clock_sd_deg: float = 5.0
    depth_sd_pct: float = 7.8
    size_sd: float = 0.2
    # Of ordinary joints. A mill that cuts every joint to one length is the hard case.
    joint_sd_m: float = 0.03


@dataclass(frozen=True)
class SimulatedLine:
    # The input of the `pipeline` analysis.
    data: dict[str, Any]
    # For each run, the ids of the defects that it saw.
    seen: list[Ints]
    # By id.
    rate_mm_y: Floats

    def score(self, earlier_ids: Any, later_ids: Any, earlier: int = 0, later: int = -1) -> tuple[float, float]:
        """Precision and recall of the pairs found between two runs."""
        right = int(np.sum(np.asarray(earlier_ids) == np.asarray(later_ids)))
        return right / len(earlier_ids), right / len(np.intersect1d(self.seen[earlier], self.seen[later]))


def simulate(
    features: int,
    seed: int = 0,
    *,
    runs: int = 2,
    interval_y: float = 6.0,
    defects_per_joint: float = 4.0,
    disturbances: Disturbances | None = None,
) -> SimulatedLine:
    """A line whose every run holds about `features` rows, welds and defects together."""
    rng, noise = np.random.default_rng(seed), disturbances or Disturbances()
    joints = max(round(features / (1 + defects_per_joint * (1 - noise.unseen))), 12)
    lengths = np.where(
        rng.random(joints) < 0.08, rng.uniform(2, 11.5, joints), rng.normal(12.2, noise.joint_sd_m, joints)
    )
    welds = np.concatenate([[0], np.cumsum(lengths)])
    count = round(joints * defects_per_joint)
    # Corrosion comes in patches, mostly at the bottom of the pipe.
    patches = count // 5 + 1
    patch = rng.integers(patches, size=count)
    distance = np.clip(rng.uniform(0, welds[-1], patches)[patch] + rng.normal(0, 0.6, count), 0.1, welds[-1] - 0.1)
    clock = rng.normal(180, 60, patches)[patch] + rng.normal(0, 30, count)
    length, width = rng.lognormal(np.log(35), 0.6, (2, count))
    rate = 0.06 * np.exp(0.6 * np.sin(distance / 700)) * rng.lognormal(0, 0.35, count)
    depth = 12 + rng.gamma(2, 4, count)
    last_welds, removed = _cut_out(rng, welds, distance, noise.cut_outs)
    inputs, seen = [], []
    for index in range(runs):
        last = index == runs - 1 and index > 0
        ids = np.flatnonzero((rng.random(count) >= noise.unseen) & ~(removed & last))
        grown = depth + 100 * rate * index * interval_y / SEGMENT["wall_mm"]
        true_welds = last_welds if last else welds
        odometer = _odometer(rng, true_welds, noise) + 7.0 * index
        found = odometer[rng.random(len(odometer)) >= noise.welds_missed]
        size = len(ids)
        columns = {
            "distance_m": np.interp(distance[ids], true_welds, odometer) + rng.normal(0, noise.position_sd_m, size),
            "clock_deg": (clock[ids] + index * noise.clock_offset_deg + rng.normal(0, noise.clock_sd_deg, size)) % 360,
            "depth_pct": np.clip(grown[ids] + rng.normal(0, noise.depth_sd_pct, size), 1, 95),
            "length_mm": length[ids] * rng.lognormal(0, noise.size_sd, size),
            "width_mm": width[ids] * rng.lognormal(0, noise.size_sd, size),
        }
        day = add_years(FIRST_RUN, index * interval_y).isoformat()
        inputs.append({"id": str(index), "date": day, "features": _tally(ids, columns, found)})
        seen.append(ids)
    data = {"commissioned_on": COMMISSIONED.isoformat(), "segments": [dict(SEGMENT)], "runs": inputs}
    return SimulatedLine(data, seen, rate)


def _cut_out(rng: np.random.Generator, welds: Floats, distance: Floats, rate: float) -> tuple[Floats, np.ndarray]:
    """The welds after the cut-outs, and which defects went with the old pipe."""
    count = max(round(rate * len(welds) / 1000), 1) if rate else 0
    starts = ((np.arange(count) + rng.uniform(0.3, 0.5, count)) * len(welds) / max(count, 1)).astype(int)
    cuts = [
        welds[start] + (welds[start + 5] - welds[start]) * np.cumsum(rng.dirichlet([8] * 6))[:-1] for start in starts
    ]
    kept = np.delete(welds, (starts[:, None] + np.arange(1, 5)).ravel())
    edges = np.column_stack([welds[starts], welds[starts + 5]]).ravel()
    return np.sort(np.concatenate([kept, *cuts])), np.searchsorted(edges, distance) % 2 == 1


def _odometer(rng: np.random.Generator, welds: Floats, noise: Disturbances) -> Floats:
    lengths = np.diff(welds)
    wander = rng.uniform(-1, 1) + 0.5 * np.sin(welds[1:] / 2000 + rng.uniform(0, 6))
    slip = (rng.random(len(lengths)) < noise.slips) * np.minimum(rng.uniform(0.2, 1.2, len(lengths)), 0.15 * lengths)
    measured = lengths * (1 + noise.drift * wander) - slip
    return np.concatenate([[0], np.cumsum(measured)]) + rng.normal(0, 0.01, len(welds))


def _tally(ids: Ints, defects: dict[str, Floats], welds_m: Floats) -> dict[str, list[Any]]:
    distance = np.concatenate([defects.pop("distance_m"), welds_m])
    order, blank = np.argsort(distance), np.full(len(welds_m), np.nan)
    return {
        "id": np.concatenate([ids, FIRST_WELD_ID + np.arange(len(welds_m))])[order].tolist(),
        "kind": named(order >= len(ids), ("metal_loss", "weld")),
        "distance_m": column(distance[order]),
        **{name: column(np.concatenate([values, blank])[order], 1) for name, values in defects.items()},
    }
