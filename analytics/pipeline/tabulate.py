"""Fills the large tables of the result. They are built unvalidated, because they may hold millions of rows."""

import numpy as np

from analytics.contract import Floats
from analytics.pipeline import pressure, tables
from analytics.pipeline.arrays import Flags, Ints, chances, column, dates, first_of_each, group_max, group_min, named
from analytics.pipeline.digs import REASONS, DigList, explain
from analytics.pipeline.forecast import Forecast
from analytics.pipeline.history import History
from analytics.pipeline.inputs import PipelineInput
from analytics.pipeline.risk import Risk
from analytics.pipeline.sizing import CLASSES
from analytics.pipeline.tally import SURFACES

URGENCIES = ("scheduled", "immediate")
GAPS: dict[tables.Gap, str] = {
    "depth-beyond-wall": "A depth of more than the wall counts as a leak, and heads the dig list until corrected.",
    "beyond-depth-limit": "A defect too deep for the method has no pressure, and heads the dig list.",
    "no-depth": "With no depth, a defect has no pressure, dates or probability.",
    "no-length": "With no length, a defect is assessed for depth and leak, but not for pressure or burst.",
    "no-distance": "With no distance, a defect is not matched, clustered or located in a joint.",
}


def gaps(forecast: Forecast) -> dict[tables.Gap, Flags]:
    """Which unrepaired defects each gap affects."""
    defects = forecast.defects
    found: dict[tables.Gap, Flags] = {
        "depth-beyond-wall": defects.depth > 1,
        "beyond-depth-limit": pressure.too_deep(forecast.method, defects.depth) & (defects.depth <= 1),
        "no-depth": np.isnan(defects.depth),
        "no-length": np.isnan(defects.losses.length_mm) & ~defects.has_profile,
        "no-distance": np.isnan(defects.seen.distance_m),
    }
    return {code: rows & defects.active for code, rows in found.items()}


def _optional(numbers: Ints, first: int = 0) -> list[int | None]:
    return named(numbers, range(first, first + numbers.max(initial=-1) + 1))


class Tabulator:
    def __init__(self, data: PipelineInput, history: History, forecast: Forecast, digs: DigList) -> None:
        self.data, self.history, self.forecast, self.digs = data, history, forecast, digs
        self.defects, self.latest = forecast.defects, history.runs[-1].date
        self.run_ids = [run.id for run in history.runs]
        # One object for each id, shared by every table that echoes it.
        self.ids = history.losses.id.astype(object)

    def _runs(self, rows: Ints) -> list[str]:
        return named(self.history.seen.run[rows], self.run_ids)

    def all(self, own_rate: Floats, risk: Risk, columns: tuple[int, int]) -> tables.Tables:
        return tables.Tables.model_construct(
            defects=self._defects(own_rate, risk, columns),
            sightings=self._sightings(),
            matches=self._matches(),
            clusters=self._clusters(),
            digs=self._digs(),
            unassessed=self._unassessed(),
        )

    def _defects(self, own_rate: Floats, risk: Risk, columns: tuple[int, int]) -> tables.Defects:
        defects, forecast, digs = self.defects, self.forecast, self.digs
        seen, losses = defects.seen, defects.losses

        def alone(method: str) -> tables.Column:
            return column(pressure.failure_pressure(method, defects.pipe, defects.depth, losses.length_mm))

        def likelihood(values: Floats, known: Flags) -> tables.Column:
            return chances(np.where(known, values, np.nan))

        def if_listed(values: Ints | Flags) -> Ints:
            return np.where(digs.listed, values, -1)

        can_burst, (now, then) = risk.assessed & np.isfinite(defects.assessed_length_mm), columns
        return tables.Defects.model_construct(
            run=self._runs(defects.rows),
            id=self.ids[defects.rows].tolist(),
            status=named(np.where(losses.duplicate, 2, defects.repaired), ("active", "repaired", "duplicate")),
            distance_m=column(seen.distance_m),
            clock_deg=column(seen.clock_deg, 1),
            joint=losses.joint.tolist(),
            upstream_weld_m=column(defects.upstream_weld_m),
            weld_offset_m=column(np.maximum(seen.distance_m - defects.upstream_weld_m, 0)),
            zone=named(defects.zone, [zone.name for zone in self.data.zones]),
            surface=named(losses.surface, SURFACES),
            defect_class=named(losses.defect_class, CLASSES),
            wall_mm=column(defects.pipe.wall_mm),
            depth_pct=column(100 * defects.depth, 2),
            depth_sd_pct=column(losses.depth_sd_pct, 2),
            length_mm=column(losses.length_mm, 1),
            width_mm=column(losses.width_mm, 1),
            maop_mpa=column(defects.maop_mpa, 6),
            b31g_mpa=alone("b31g"),
            modified_b31g_mpa=alone("modified_b31g"),
            dnv_mpa=alone("dnv"),
            failure_mpa=column(pressure.within_limit(forecast.method, defects.failure, defects.depth)),
            safe_mpa=column(forecast.safe_when_seen_mpa),
            erf=column(forecast.erf, 4),
            cluster=_optional(defects.cluster),
            sightings=np.bincount(self.history.seen.chain)[seen.chain].tolist(),
            own_rate_mm_y=column(own_rate, 4),
            rate_mm_y=column(forecast.rates.rate, 4),
            rate_sd_mm_y=column(forecast.rates.sd, 4),
            depth_limit_on=dates(self.latest, np.where(defects.repaired, np.nan, forecast.depth_limit_y)),
            pressure_limit_on=dates(self.latest, np.where(defects.repaired, np.nan, forecast.pressure_limit_y)),
            leak_probability=likelihood(risk.leak[:, now], risk.assessed),
            burst_probability=likelihood(risk.burst[:, now], can_burst),
            next_run_leak_probability=likelihood(risk.leak[:, then], risk.assessed),
            next_run_burst_probability=likelihood(risk.burst[:, then], can_burst),
            dig=_optional(if_listed(digs.dig), first=1),
            urgency=named(if_listed(digs.immediate), URGENCIES),
            reason=named(if_listed(digs.reason), REASONS),
            due_on=dates(self.latest, np.where(digs.listed, digs.due_y, np.nan)),
        )

    def _sightings(self) -> tables.Sightings:
        seen, count = self.history.seen, len(self.defects)
        number = np.full(seen.chain.max(initial=-1) + 1, -1)
        number[self.defects.seen.chain] = np.arange(count)
        number[number < 0] = count + np.arange((number < 0).sum())
        return tables.Sightings.model_construct(
            run=named(seen.run, self.run_ids),
            id=self.ids.tolist(),
            chain=named(number[seen.chain], range(len(number))),
            state=named(np.where(seen.matched_before, 2, seen.covered_before), ("first", "new", "matched")),
            seen_again=named(np.where(seen.matched_after, 1, seen.covered_after - 1), (False, True)),
            distance_m=column(seen.distance_m),
            clock_deg=column(seen.clock_deg, 1),
            depth_pct=column(self.history.losses.depth_pct, 2),
        )

    def _matches(self) -> tables.Matches:
        links = self.history.links
        return tables.Matches.model_construct(
            earlier_run=self._runs(links.earlier),
            earlier=self.ids[links.earlier].tolist(),
            later_run=self._runs(links.later),
            later=self.ids[links.later].tolist(),
            confidence=column(links.confidence),
            forced=links.forced.tolist(),
        )

    def _clusters(self) -> tables.Clusters:
        defects, forecast, boxes = self.defects, self.forecast, self.defects.cluster_boxes
        members = np.flatnonzero(defects.cluster >= 0)
        cluster, count = defects.cluster[members], len(boxes)
        deepest = members[first_of_each(cluster, -defects.depth[members])]
        return tables.Clusters.model_construct(
            members=np.bincount(cluster[~defects.losses.duplicate[members]], minlength=count).tolist(),
            distance_m=column(boxes.start_m),
            clock_deg=column(boxes.clock_deg, 1),
            length_mm=column(1000 * boxes.length_m, 1),
            width_mm=column(boxes.width_deg / 360 * np.pi * defects.pipe.diameter_mm[deepest], 1),
            depth_pct=column(100 * defects.depth[deepest], 2),
            failure_mpa=column(pressure.within_limit(forecast.method, defects.failure, defects.depth)[deepest]),
            safe_mpa=column(forecast.safe_when_seen_mpa[deepest]),
            erf=column(forecast.erf[deepest], 4),
            pressure_limit_on=dates(self.latest, group_min(cluster, forecast.pressure_limit_y[members], count)),
        )

    def _digs(self) -> tables.Digs:
        defects, digs, rows = self.defects, self.digs, self.digs.governing
        start, inside, count = defects.seen.distance_m, digs.dig >= 0, len(rows)
        end = start + np.nan_to_num(defects.losses.length_mm) / 1000
        reasons, depths = named(digs.reason[rows], REASONS), column(100 * defects.depth[rows], 1)
        already = digs.due_y[rows] <= defects.seen.year[rows]
        stories = zip(reasons, depths, already, digs.immediate[rows], strict=True)
        return tables.Digs.model_construct(
            number=list(range(1, count + 1)),
            urgency=named(digs.immediate[rows], URGENCIES),
            due_on=dates(self.latest, digs.dig_due_y),
            reason=reasons,
            reason_text=[explain(*story, self.data.dig_rules, self.data.method) for story in stories],
            joint=defects.losses.joint[rows].tolist(),
            upstream_weld_m=column(defects.upstream_weld_m[rows]),
            joint_length_m=column((defects.downstream_weld_m - defects.upstream_weld_m)[rows]),
            from_m=column(group_min(digs.dig[inside], start[inside], count)),
            to_m=column(group_max(digs.dig[inside], end[inside], count)),
            defects=np.bincount(digs.dig[digs.listed], minlength=count).tolist(),
            defect=rows.tolist(),
            run=self._runs(defects.rows[rows]),
            id=defects.losses.id[rows].tolist(),
            distance_m=column(start[rows]),
            weld_offset_m=column(np.maximum(start - defects.upstream_weld_m, 0)[rows]),
            clock_deg=column(defects.seen.clock_deg[rows], 1),
            depth_pct=depths,
            length_mm=column(defects.losses.length_mm[rows], 1),
            erf=column(self.forecast.erf[rows], 4),
        )

    def _unassessed(self) -> tables.Unassessed:
        found = gaps(self.forecast)
        code, rows = np.nonzero(np.stack([found[code] for code in GAPS]))
        return tables.Unassessed.model_construct(
            defect=rows.tolist(),
            run=self._runs(self.defects.rows[rows]),
            id=self.ids[self.defects.rows[rows]].tolist(),
            code=named(code, list(GAPS)),
            message=named(code, list(GAPS.values())),
        )
