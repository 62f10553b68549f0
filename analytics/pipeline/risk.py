"""Yearly probabilities of failure for each defect, summed by kilometre, zone and line."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.contract import Floats
from analytics.pipeline import line, pressure, probability
from analytics.pipeline.arrays import Flags, Ints, chances, group_max, group_min
from analytics.pipeline.forecast import Forecast
from analytics.pipeline.inputs import PipelineInput, Zone
from analytics.pipeline.results import DefectProbability, DefectRef, KmProbability, Probability, ZoneProbability

MOST_KM = 2000
WORST_DEFECTS = 20


@dataclass(frozen=True)
class Risk:
    """A row for each defect and a column for each year."""

    assessed: Flags
    leak: Floats
    burst: Floats
    cluster: Ints

    def by_group(self, group: Ints, groups: int, counted: Flags | None = None) -> tuple[Floats, Floats]:
        """Leak and burst as cumulative hazards, which add. A cluster bursts once, at its likeliest member."""
        leaks, bursts = np.zeros((2, groups, self.leak.shape[1]))
        members = np.flatnonzero(self.cluster >= 0)
        cluster = self.cluster[members]
        for year in range(self.leak.shape[1]):
            leak, burst = (
                part[:, year].astype(float) * (1 if counted is None else counted) for part in (self.leak, self.burst)
            )
            leads = burst[members] == group_max(cluster, burst[members], len(members))[cluster]
            burst[members] *= leads / np.bincount(cluster, leads)[cluster]
            # The two modes exclude each other, so they share the hazard of either.
            either = leak + burst
            scale = -np.log1p(-np.minimum(either, 1 - 1e-12)) / np.maximum(either, 1e-300)
            leaks[:, year], bursts[:, year] = (np.bincount(group, part * scale, groups) for part in (leak, burst))
        return leaks, bursts


def chance(hazard: Any) -> Floats:
    return -np.expm1(-hazard)


def assess(forecast: Forecast, data: PipelineInput, years: int) -> Risk:
    defects = forecast.defects
    assessed = defects.active & np.isfinite(defects.depth)
    curve = pressure.curves(probability.model_for(data.method), defects.pipe, defects.assessed_length_mm)[0]
    flaws = probability.Flaws(
        # What is not assessed is put where it cannot fail, which spares a copy of the whole table.
        depth=np.where(assessed, defects.depth, -1e6),
        depth_sd=defects.losses.depth_sd_pct / 100,
        rate=forecast.per_year,
        rate_sd=forecast.rates.sd / defects.pipe.wall_mm,
        year=defects.seen.year,
        intact=curve.intact_mpa / defects.maop_mpa,
        bulging=np.where(assessed, curve.bulging, np.nan),
        shape=np.broadcast_to(curve.shape, len(defects)),
    )
    error = probability.log_error(data.method, data.uncertainty)
    leak, burst = probability.yearly(flaws, np.arange(years + 1.0), error, data.uncertainty.leak_depth_pct / 100)
    through = assessed & (defects.depth >= 1)
    leak[through], burst[through] = 1, 0
    return Risk(assessed, leak, burst, defects.cluster)


def summarise(
    risk: Risk,
    forecast: Forecast,
    zones: list[Zone],
    dug: Flags,
    dates: list[dt.date],
    columns: tuple[int, int],
    refer: Callable[[int], DefectRef],
) -> Probability:
    """`columns` are the years that hold today and the next run."""
    defects, (now, then) = forecast.defects, columns
    zone = np.where(defects.zone < 0, len(zones), defects.zone)
    if not zones or (defects.zone < 0).any():
        zones = [*zones, Zone(name="In no zone" if zones else "Whole line")]
    # A tally may start a little below zero. Defects with no distance share a kilometre of their own.
    km = np.nan_to_num(np.maximum(defects.seen.distance_m, 0) // 1000, nan=-1).astype(np.int64)
    cells, cell = np.unique((km + 1) * len(zones) + zone, return_inverse=True)
    cell_km, cell_zone = cells // len(zones) - 1, cells % len(zones)
    leak, burst = risk.by_group(cell, len(cells))
    left = np.add(*risk.by_group(cell, len(cells), ~dug)) if dug.any() else leak + burst
    counts = np.bincount(zone, defects.active, len(zones))
    targets = np.array([line.target_of(one) for one in zones])

    kms, place = np.unique(cell_km, return_inverse=True)
    km_leak, km_burst, km_then = (
        np.bincount(place, part, len(kms)) for part in (leak[:, now], burst[:, now], (leak + burst)[:, then])
    )
    shown = np.sort(np.argsort(-km_then)[:MOST_KM])
    shown = shown[kms[shown] >= 0]
    worst = np.argsort(-(risk.leak[:, then] + risk.burst[:, then]), kind="stable")[:WORST_DEFECTS]
    total = (leak + burst).sum(axis=0)
    return Probability(
        dates=dates,
        leak=chances(chance(leak.sum(axis=0))),
        burst=chances(chance(burst.sum(axis=0))),
        total=chances(chance(total)),
        cumulative=chances(chance(np.cumsum(total))),
        zones=[
            _zone(one, int(counts[k]), dates, *(part[cell_zone == k] for part in (leak, burst, left)))
            for k, one in enumerate(zones)
        ],
        per_km=KmProbability(
            from_m=(1000.0 * kms[shown]).tolist(),
            leak=chances(chance(km_leak[shown])),
            burst=chances(chance(km_burst[shown])),
            next_run=chances(chance(km_then[shown])),
            target_probability=group_min(place, targets[cell_zone], len(kms))[shown].tolist(),
        ),
        worst_defects=[
            DefectProbability(defect=refer(row), leak=chances(risk.leak[row]), burst=chances(risk.burst[row]))
            for row in worst[risk.assessed[worst]]
        ],
    )


def _zone(zone: Zone, defects: int, dates: list[dt.date], leak: Floats, burst: Floats, left: Floats) -> ZoneProbability:
    """The hazards have a row for each kilometre."""
    combine = np.max if zone.target_basis == "km" else np.sum
    against, after = (chance(combine(part, axis=0, initial=0)) for part in (leak + burst, left))
    target = line.target_of(zone)
    return ZoneProbability(
        name=zone.name,
        from_m=zone.from_m,
        to_m=zone.to_m,
        safety_class=zone.safety_class,
        target_probability=target,
        target_basis=zone.target_basis,
        defects=defects,
        leak=chances(chance(leak.sum(axis=0))),
        burst=chances(chance(burst.sum(axis=0))),
        worst_km=chances(chance((leak + burst).max(axis=0, initial=0))),
        against_target=chances(against),
        against_target_after_digs=chances(after),
        target_passed_on=next((day for day, value in zip(dates, against, strict=True) if value > target), None),
    )
