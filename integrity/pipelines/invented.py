"""An invented line whose corrosion is known, as pigs would report it."""

import numpy as np
import pandas as pd

WALL_MM = 7.9
JOINTS = 330
DEFECTS = 420
SIZING_SD_PCT = 3.5


def tallies(ages_y: list[float], seed: int = 7) -> list[pd.DataFrame]:
    """A run at each age, with the columns of a `Feature`. Its odometer, clock and sizing all err."""
    rng = np.random.default_rng(seed)
    lengths = np.where(rng.random(JOINTS) < 0.15, rng.uniform(4, 11, JOINTS), rng.normal(12.1, 0.15, JOINTS))
    welds = np.concatenate([[0], np.cumsum(lengths)])
    # A third of the corrosion is in three wet stretches, where it grows faster.
    wet = rng.random(DEFECTS) < 0.35
    at = np.where(wet, rng.normal(rng.choice([700, 1900, 3100], DEFECTS), 30), rng.uniform(1, welds[-1] - 1, DEFECTS))
    truth = pd.DataFrame(
        {
            "distance_m": at,
            "clock_deg": np.where(wet, rng.normal(180, 35, DEFECTS), rng.uniform(0, 360, DEFECTS)),
            "length_mm": rng.lognormal(np.where(wet, 4.2, 3.5), 0.6),
            "width_mm": rng.lognormal(3.7, 0.5, DEFECTS),
            "rate_pct_y": np.minimum(rng.lognormal(np.where(wet, 0.3, -0.3), 0.32), 70 / ages_y[-1]),
            "start_y": rng.uniform(0, 0.5 * ages_y[-1], DEFECTS),
        }
    )
    return [_report(truth, welds, age, rng) for age in ages_y]


def _report(truth: pd.DataFrame, welds: np.ndarray, age_y: float, rng: np.random.Generator) -> pd.DataFrame:
    count = len(truth)
    depth = truth["rate_pct_y"] * (age_y - truth["start_y"]) + rng.normal(0, SIZING_SD_PCT, count)
    losses = pd.DataFrame(
        {
            "kind": "metal-loss",
            "distance_m": truth["distance_m"] + rng.normal(0, 0.02, count),
            "clock_deg": (truth["clock_deg"] + rng.uniform(-12, 12) + rng.normal(0, 4, count)).round() % 360,
            "depth_pct": depth.round(),
            **{size: (truth[size] * rng.lognormal(0, 0.1, count)).round() for size in ("length_mm", "width_mm")},
            "surface": "external",
        }
    )[(depth >= 10) & (rng.random(count) > 0.03)]
    markers = pd.DataFrame({"kind": "other", "distance_m": np.arange(250, welds[-1], 1000), "description": "AGM"})
    rows = pd.concat([pd.DataFrame({"kind": "weld", "distance_m": welds}), losses, markers]).sort_values("distance_m")
    rows["joint"] = (10 * (rows["kind"] == "weld").cumsum()).astype(str)
    rows["distance_m"] = (rows["distance_m"] * rng.normal(1, 0.002) + rng.uniform(0, 4)).round(3)
    return rows.assign(wall_mm=WALL_MM).reset_index(drop=True)
