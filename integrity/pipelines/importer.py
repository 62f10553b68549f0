"""The upload of a vendor's tally."""

from collections.abc import Iterator
from typing import IO, NamedTuple

import pandas as pd

from integrity.analyses.queueing import refresh
from integrity.assets.models import Equipment
from integrity.pipelines.arrivals import MOST_RUNS, Arrival, arrivals
from integrity.pipelines.layouts import PIG_RUN
from integrity.pipelines.models import Feature, MatchCorrection, PigRun, Pipeline, Segment
from integrity.pipelines.subject import grade_of, notes_on, pipeline_of, same
from integrity.pipelines.workbook import read_tallies
from integrity.uploads import bulk, targets, undoing
from integrity.uploads.kinds import Change, Plan, Refused, Target, UploadKind, register
from integrity.uploads.models import Upload
from integrity.uploads.reading import Question, Table
from integrity.uploads.reading.outcome import Answers

STORED = [
    *("kind", "distance_m", "depth_pct", "depth_mm", "length_mm", "width_mm", "clock_deg", "wall_mm", "surface"),
    *("joint", "joint_length_m", "weld_offset_m", "dent_pct", "vendor_burst_mpa", "description", "comment"),
    *("latitude_deg", "longitude_deg", "easting", "northing", "elevation_m", "local_pressure_mpa"),
]


class Planned(NamedTuple):
    pipeline: Pipeline
    arrivals: list[Arrival]
    segments: list[Segment]


@register
class PigRuns(UploadKind):
    name = "pig-run"
    label = "Pig run"
    description = "A vendor's pipe tally or list of anomalies. A workbook may hold several runs, a sheet for each."
    layout = PIG_RUN
    target = Target("pipeline", Pipeline, required=False, help_text="With none, you are asked, and may add one.")

    def read(self, file: IO[bytes], answers: Answers) -> Table:
        return read_tallies(file, answers)

    def plan(self, upload: Upload, table: Table) -> Plan:
        # Until it is known which pipeline, the questions about the runs are put as for a new one.
        pipeline = pipeline_of(upload, table) or Pipeline(equipment=Equipment())
        found = arrivals(pipeline, table, upload.answers, table.parsed)
        segments = _other_grades(pipeline, table, upload.answers) if any(len(each.fresh) for each in found) else []
        table.parsed = Planned(pipeline, found, segments)
        if table.questions:
            return Plan()
        new = sum(each.run.pk is None for each in found)
        if new and pipeline.pk and new + pipeline.runs.filter(included=True).count() > MOST_RUNS:
            raise Refused(f"An assessment takes {MOST_RUNS} runs. Leave out an old one first.")
        changes = [Change("pipelines", added=1)] * (pipeline.pk is None) + [
            Change("runs", added=new, skipped=len(found) - new)
        ]
        for what, kinds in (("welds", ["weld"]), ("metal loss", ["metal-loss"]), ("other features", None)):
            fresh, rows = (sum(_count(getattr(each, part), kinds) for each in found) for part in ("fresh", "rows"))
            changes.append(Change(what, added=fresh, skipped=rows - fresh))
        changes += [Change("segments", added=len(segments))] * bool(segments)
        runs = [" ".join(_describe(each, pipeline)) for each in found]
        return Plan(changes, [*notes_on(pipeline, table.frame), *runs])

    def commit(self, upload: Upload, table: Table) -> list[Pipeline]:
        planned: Planned = table.parsed
        targets.attach(upload, planned.pipeline)
        for arrival in planned.arrivals:
            if arrival.run.pk is None:
                arrival.run.upload = upload
                arrival.run.save()
            rows = arrival.fresh[STORED].assign(line=arrival.fresh["row"])
            bulk.insert(Feature, rows, run_id=arrival.run.pk, upload_id=upload.pk)
        for segment in planned.segments:
            segment.save()
        upload.receipt["segments"] = [segment.pk for segment in planned.segments]
        if any(len(arrival.fresh) for arrival in planned.arrivals):
            refresh(planned.pipeline.equipment)
        return [planned.pipeline]

    def undo(self, upload: Upload) -> None:
        equipment = upload.target.equipment
        features = Feature.objects.filter(upload=upload)
        MatchCorrection.forget(features)
        features.delete()
        for run in PigRun.objects.filter(upload=upload):
            if run.features.exists():
                raise Refused(f"The run of {run} has gained features since. Take those out first, or delete the run.")
            run.delete()
        # A segment stays while another run may rest on it.
        if not upload.target.runs.exists():
            undoing.delete_unused(upload, Segment, upload.receipt.get("segments", []))
        refresh(equipment)
        targets.release(upload)


def _count(rows: pd.DataFrame, features: list[str] | None) -> int:
    chosen = rows["feature"].isin(features or ["weld", "metal-loss"])
    return int((chosen if features else ~chosen).sum())


def _describe(arrival: Arrival, pipeline: Pipeline) -> Iterator[str]:
    rows, run = arrival.rows, arrival.run
    loss, welds = rows[rows["feature"] == "metal-loss"], _count(rows, ["weld"])
    tool = ", ".join(filter(None, [run.tool, run.vendor, f"±{run.depth_tolerance_pct:g}% of wall"]))
    yield f"{arrival.name[0].upper()}{arrival.name[1:]}: {run.date} ({tool}), with {welds:,} welds"
    yield f"and {len(loss):,} rows of metal loss."
    yield from arrival.notes
    gaps = {
        "no depth": loss["depth_pct"].isna() & loss["depth_mm"].isna(),
        "a depth beyond the wall": loss["depth_pct"] > 100,
        "no length": loss["length_mm"].isna(),
    }
    for what, lacking in gaps.items():
        if lacking.any():
            yield f"Metal loss with {what}, kept and listed in the assessment: {lacking.sum():,}."
    if loss["wall_mm"].isna().any():
        wall = f"{pipeline.wall_mm:g} mm" if pipeline.wall_mm else "which is the commonest in its tallies"
        yield f"Metal loss with no wall takes its segment's, or the pipeline's, {wall}."


def _other_grades(pipeline: Pipeline, table: Table, answers: Answers) -> list[Segment]:
    """A segment for each wall whose strength in the tally is not the pipeline's, if the person agrees."""
    frame, segments = table.frame, []
    own = pipeline.strengths().get("smys_mpa")
    if not own or not pipeline.outside_diameter_mm:
        return []
    stored = pipeline.segments.all() if pipeline.pk else ()
    known = [each.wall_mm for each in stored if each.wall_mm and not each.is_placed]
    # The weakest, where one wall comes in several grades.
    for wall, smys in frame.groupby(frame["wall_mm"].round(2))["smys_mpa"].min().dropna().items():
        if same(smys, own) or any(same(wall, other) for other in known) or not _is_wall(wall, pipeline):
            continue
        grade = grade_of(smys)
        key, stated = f"smys:{wall:g}", f"{smys:.0f} MPa" + f" ({grade})" * bool(grade)
        if answers.get(key) == "tally":
            steel = {"grade": grade} if grade else {"smys_mpa": smys}
            segments.append(Segment(pipeline=pipeline, name=f"Pipe of {wall:g} mm wall", wall_mm=wall, **steel))
        elif answers.get(key) != "pipeline":
            choices = (("tally", f"The tally's, {stated}"), ("pipeline", f"The pipeline's, {own:.0f} MPa"))
            text = f"The tally gives pipe of {wall:g} mm wall another SMYS than the pipeline has. Which is right?"
            table.ask(Question(key, text, choices, "tally" if smys < own else "pipeline"))
    return segments


def _is_wall(wall_mm: float, pipeline: Pipeline) -> bool:
    return 0.5 <= wall_mm < pipeline.outside_diameter_mm / 2
