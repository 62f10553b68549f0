"""A pipeline's records as the input of its assessment."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.utils import timezone

from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.pipelines.models import Feature, MatchCorrection, PigRun, Pipeline, Segment
from integrity.pipelines.models.runs import CLASS_TOLERANCES

NO_PIPE = "Enter the pipe's diameter, grade and MAOP."
NO_RUN = "Upload a pig run."
NO_WALL = "No tally gives the wall. Enter the nominal wall with the pipe's data."

KINDS = {"metal-loss": "metal_loss", "crack": "other", "anomaly": "other"}
COLUMNS = (
    *("id", "kind", "distance_m", "clock_deg", "depth_pct", "depth_mm", "length_mm", "width_mm", "wall_mm"),
    *("surface", "joint", "weld_offset_m", "joint_length_m"),
)
DIG_RULES = (
    *("immediate_depth_pct", "immediate_pressure_ratio", "scheduled_erf", "scheduled_depth_pct"),
    *("max_interval_y", "next_run_on"),
)
UNCERTAINTY = ("strength_bias", "strength_cov", "model_bias", "model_cov", "leak_depth_pct")
ZONE = ("name", "from_m", "to_m", "safety_class", "target_probability", "target_basis")


def lacks(equipment: Equipment) -> str:
    if equipment.category != Equipment.Category.PIPELINE:
        return "Its class is not Pipeline."
    pipeline = Pipeline.objects.filter(equipment=equipment).first()
    if pipeline is None:
        return NO_PIPE
    features = Feature.objects.filter(run__in=pipeline.runs.filter(included=True))
    if not features.exists():
        return NO_RUN
    return "" if pipeline.wall_mm or features.filter(wall_mm__gte=0.5).exists() else NO_WALL


def build_input(equipment: Equipment) -> Json:
    pipeline = Pipeline.objects.get(equipment=equipment)
    runs = [run for run in map(_run, pipeline.runs.filter(included=True)) if run["features"]["id"]]
    zones = list(pipeline.zones.all())
    return {
        "commissioned_on": equipment.in_service_on,
        "as_of": timezone.localdate(),
        "segments": list(segments_of(pipeline, pipeline.wall_mm or _commonest_wall(runs))),
        "zones": [_pick(zone, ZONE) for zone in zones],
        "runs": runs,
        "repairs": [
            {"run": str(repair.run_id), **_pick(repair, ("kind", "date", "from_m", "to_m"))}
            for repair in pipeline.repairs.order_by("pk")
        ],
        "corrections": _corrections(pipeline),
        **_pick(pipeline, ("method", "interaction", "match_tolerance_m", "horizon_y")),
        "growth": {"method": pipeline.growth_method, **_pick(pipeline, ("min_rate_mm_y", "fallback_rate_mm_y"))},
        "dig_rules": _pick(pipeline, DIG_RULES),
        "uncertainty": _pick(pipeline, UNCERTAINTY),
        "study": {
            "surface": pipeline.study_surface or None,
            "classes": pipeline.study_classes or [],
            "zones": [zone.name for zone in zones if zone.in_study],
            "min_depth_pct": pipeline.study_min_depth_pct,
            "max_depth_pct": pipeline.study_max_depth_pct,
            "rate_mm_y": pipeline.study_rate_mm_y,
            "operator_life_y": pipeline.operator_life_y,
        },
    }


def _pick(record: Any, names: tuple[str, ...]) -> Json:
    return {name: getattr(record, name) for name in names}


def _run(run: PigRun) -> Json:
    rows = run.features.order_by("distance_m", "pk").values_list(*COLUMNS)
    columns: dict[str, list[Any]] = {name: [] for name in COLUMNS}
    for row in rows.iterator(50_000):
        for column, value in zip(columns.values(), row, strict=True):
            column.append(value)
    columns["kind"] = [KINDS.get(kind, kind) for kind in columns["kind"]]
    for name in ("surface", "joint"):
        columns[name] = [text or None for text in columns[name]]
    tolerances = {code: getattr(run, name) for code, name in CLASS_TOLERANCES.items()}
    return {
        "id": str(run.pk),
        **_pick(run, ("date", "tool", "from_m", "to_m")),
        "direction": run.direction or None,
        "sizing": {
            "depth_tolerance_pct": run.depth_tolerance_pct,
            "depth_tolerance_by_class_pct": {code: value for code, value in tolerances.items() if value},
            "confidence": run.confidence_pct / 100,
        },
        "features": {
            name: column for name, column in columns.items() if name in COLUMNS[:3] or column.count(None) < len(column)
        },
        "profiles_mm": dict(run.features.filter(profile_mm__isnull=False).values_list("pk", "profile_mm")),
    }


def _commonest_wall(runs: list[Json]) -> float:
    counts = (
        Counter(wall for wall in run["features"].get("wall_mm", ()) if wall and wall >= 0.5) for run in runs[::-1]
    )
    return next(filter(None, counts)).most_common(1)[0][0]


def segments_of(pipeline: Pipeline, wall_mm: float) -> Iterator[Json]:
    """Every kind of pipe in every stretch.

    The analysis chooses among overlapping segments by wall alone. So the line's usual kinds of pipe stop at a placed
    segment, whose lower MAOP would otherwise be passed over for a defect of another wall.
    """
    segments = list(pipeline.segments.all())
    placed = [segment for segment in segments if segment.is_placed]
    usual: Json = pipeline.pipe() | {"wall_mm": wall_mm}
    kinds: list[Json] = [
        usual | segment.own() | {"name": segment.name} for segment in segments if not segment.is_placed
    ]
    if not any(math.isclose(kind["wall_mm"], wall_mm, rel_tol=0.01) for kind in kinds):
        kinds.append(usual)
    # Metal loss with no wall of its own takes the first that fits.
    kinds.sort(key=lambda kind: abs(kind["wall_mm"] - wall_mm))
    for segment in placed:
        for kind in [usual] if segment.wall_mm else kinds:
            yield kind | segment.own() | _pick(segment, ("name", "from_m", "to_m"))
    for start, end in _gaps(placed):
        yield from (kind | {"from_m": start, "to_m": end} for kind in kinds)


def _gaps(placed: list[Segment]) -> Iterator[tuple[float | None, float | None]]:
    spans = [
        (-math.inf if each.from_m is None else each.from_m, math.inf if each.to_m is None else each.to_m)
        for each in placed
    ]
    reached = -math.inf
    for start, end in [*sorted(spans), (math.inf, math.inf)]:
        if start > reached:
            yield (reached if math.isfinite(reached) else None, start if math.isfinite(start) else None)
        reached = max(reached, end)


def _corrections(pipeline: Pipeline) -> list[Json]:
    rulings = MatchCorrection.objects.filter(
        later__run__pipeline=pipeline, later__run__included=True, earlier__run__included=True
    )
    rows = rulings.order_by("pk").values_list("action", "earlier__run", "earlier", "later__run", "later")
    return [
        {"action": action, "earlier_run": str(first), "earlier": earlier, "later_run": str(second), "later": later}
        for action, first, earlier, second, later in rows
    ]
