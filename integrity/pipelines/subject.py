"""Which pipeline a tally is of: a new one, drafted from what the tally says, or a stored one, checked against it."""

import re
from functools import partial

import pandas as pd
from django.core.exceptions import ValidationError

from integrity.assets.models import Equipment
from integrity.pipelines.models import Pipeline
from integrity.pipelines.models.line import GRADES_MPA
from integrity.uploads import targets
from integrity.uploads.matching import decide
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table, units
from integrity.uploads.targets import Enquiry, amount

# Strengths, walls and pressures this close are one, rounded differently.
SAME_SHARE = 0.01
SAME_DIAMETER_SHARE = 0.03
USUAL_DESIGN_FACTOR = "0.72"
# Up to 12 inches, pipe is called by a size that is less than its outside diameter (ASME B36.10).
OUTSIDE_INCHES = {2: 2.375, 3: 3.5, 4: 4.5, 6: 6.625, 8: 8.625, 10: 10.75, 12: 12.75}
INCH_MM = 25.4
_NAME = r"(pipe ?line|line|ducto|duto|gasoducto|oleoducto|gasoduto|oleoduto|leitung)( (name|id|no|tag))?"
_DIAMETER = r"((pipe|pipeline|outside|outer|nominal) )*(diameter|dia|od|o d|size)|nps|diametro( \w+)?"
_PRESSURE = r"maop|mop|pmo|pmoa|max(imum)? (allowable )?operating pressure"


def same(value: float, other: float, share: float = SAME_SHARE) -> bool:
    return abs(value - other) <= share * other


def grade_of(smys_mpa: float) -> str:
    return next((name for name, (least, _) in GRADES_MPA.items() if same(smys_mpa, least)), "")


def pipeline_of(upload: Upload, table: Table) -> Pipeline | None:
    enquiry = Enquiry(upload, table)
    diameter = _diameter_mm(enquiry)
    pipeline = targets.find(enquiry, _draft, enquiry.stated(_NAME), partial(_has_diameter, diameter_mm=diameter))
    if pipeline and diameter and not table.questions and not _has_diameter(pipeline, diameter):
        text = (
            f"The tally is of pipe of {diameter:.0f} mm outside diameter, but {pipeline} has "
            f"{pipeline.outside_diameter_mm:.0f} mm. If that is wrong, correct it first. Is the tally of this line?"
        )
        decide(
            upload, table, "diameter", text, {"pipeline": f"Yes: assess it as {pipeline.outside_diameter_mm:.0f} mm"}
        )
    return pipeline


def _has_diameter(pipeline: Pipeline, diameter_mm: float | None) -> bool:
    if diameter_mm is None or same(diameter_mm, pipeline.outside_diameter_mm, SAME_DIAMETER_SHARE):
        return True
    others = pipeline.segments.values_list("outside_diameter_mm", flat=True) if pipeline.pk else ()
    return any(other and same(diameter_mm, other, SAME_DIAMETER_SHARE) for other in others)


def _latest(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows that give a value, in the last sheet that has any. Sheets are named, or else ordered, by year."""
    rows = frame.dropna(subset=name)
    if "sheet" not in rows or rows.empty:
        return rows
    sheets = list(rows["sheet"].unique())
    last = max(sheets, key=lambda sheet: (re.findall(r"(?<!\d)\d{4}(?!\d)", sheet), sheets.index(sheet)))
    return rows[rows["sheet"] == last]


def _commonest(values: pd.Series) -> float | None:
    return float(values.mode().iloc[0]) if values.notna().any() else None


def _stated(enquiry: Enquiry, label: str, dimension: units.Dimension | None) -> float | None:
    try:
        return amount(re.sub(r"(?<=\d),(?=\d{3} ?psi)", "", enquiry.stated(label)), dimension)
    except ValidationError:
        return None


def _diameter_mm(enquiry: Enquiry) -> float | None:
    rows = _latest(enquiry.table.frame, "diameter_mm")
    diameter = _commonest(rows["diameter_mm"]) or _stated(enquiry, _DIAMETER, units.LENGTH)
    inches = OUTSIDE_INCHES.get(round(diameter / INCH_MM, 6)) if diameter else None  # type: ignore[call-overload]
    return round(inches * INCH_MM, 3) if inches else diameter


def _in_unit_of(table: Table, field: str, value: float | None, dimension: units.Dimension) -> str:
    """A value as the tally's own column would write it."""
    if value is None:
        return ""
    columns = [column for column in table.columns if column.field == field]
    unit = (dimension.find(columns[-1].unit) if columns else None) or dimension.units[0]
    return f"{(value - unit.offset) / unit.factor:.6g} {unit.symbol}"


def _design_factor(enquiry: Enquiry, diameter_mm: float | None) -> float | None:
    """By Barlow's formula, from the tally's design pressure."""
    rows = _latest(enquiry.table.frame, "design_pressure_mpa")
    factors = rows["design_pressure_mpa"] * (diameter_mm or 0) / (2 * rows["wall_mm"] * rows["smys_mpa"])
    found = _commonest(factors.round(2).where(factors.between(0.3, 0.81)))
    return found or _stated(enquiry, "design factor", None)


def _draft(enquiry: Enquiry) -> Pipeline:
    table, frame = enquiry.table, enquiry.table.frame
    equipment = enquiry.equipment(Pipeline, Equipment.Category.PIPELINE, enquiry.stated(_NAME) or enquiry.file_name)
    pipeline = Pipeline(equipment=equipment)
    diameter = _diameter_mm(enquiry)
    enquiry.fill(
        pipeline,
        "outside_diameter_mm",
        "What is its outside diameter? Give the unit, as in 610 mm or 12.75 in.",
        _in_unit_of(table, "diameter_mm", diameter, units.LENGTH),
        parse=partial(amount, dimension=units.LENGTH),
    )
    _draft_steel(enquiry, pipeline)
    highest = _latest(frame, "local_pressure_mpa")["local_pressure_mpa"].max()
    pressure = _stated(enquiry, _PRESSURE, units.PRESSURE) or (None if pd.isna(highest) else highest)
    enquiry.fill(
        pipeline,
        "maop_mpa",
        "What is its MAOP? Give the unit, as in 70 bar or 1000 psi.",
        _in_unit_of(table, "local_pressure_mpa", pressure, units.PRESSURE),
        parse=partial(amount, dimension=units.PRESSURE),
    )
    factor = _design_factor(enquiry, diameter)
    enquiry.fill(
        pipeline,
        "design_factor",
        "What is its design factor? "
        + ("The tally gives this one." if factor else "It is often 0.72, and less near people."),
        f"{factor:g}" if factor else USUAL_DESIGN_FACTOR,
        parse=partial(amount, dimension=None),
    )
    if frame["wall_mm"].isna().all():
        wall = _stated(enquiry, r"(nominal )?(wall( thickness)?|wt)", units.LENGTH)
        text = "What is its nominal wall? The tally's rows give none. Give the unit, as in 9.5 mm."
        enquiry.fill(
            pipeline, "wall_mm", text, f"{wall:g} mm" if wall else "", parse=partial(amount, dimension=units.LENGTH)
        )
    walls = pipeline.wall_mm or _commonest(frame["wall_mm"])
    if walls and pipeline.outside_diameter_mm and 2 * walls >= pipeline.outside_diameter_mm:
        enquiry.ask("outside_diameter", f"The diameter must be over twice the wall, {walls:g} mm. What is it?")
    return pipeline


def _draft_steel(enquiry: Enquiry, pipeline: Pipeline) -> None:
    smys = _commonest(enquiry.table.frame["smys_mpa"])
    titled = re.search(r"\bX ?-?(\d\d)\b", enquiry.stated(r"((pipe|steel) )?(grade|material)|grado|grau").upper())
    grade = grade_of(smys) if smys else f"X{titled[1]}" if titled else ""
    choices = {name: f"API 5L {name}" for name in GRADES_MPA} | {"other": "Another: give its SMYS"}
    answer = enquiry.answer("grade")
    if answer not in choices:
        answer = grade if grade in choices else "other" if smys else ""
        enquiry.ask("grade", "What grade is most of its pipe?", answer, choices)
    if answer != "other":
        pipeline.grade = answer
        return
    text = "What is its SMYS? Give the unit, as in 360 MPa."
    stated = _in_unit_of(enquiry.table, "smys_mpa", smys, units.PRESSURE)
    enquiry.fill(pipeline, "smys_mpa", text, stated, parse=partial(amount, dimension=units.PRESSURE))


def notes_on(pipeline: Pipeline, frame: pd.DataFrame) -> list[str]:
    notes = []
    if pipeline.pk is None:
        steel = pipeline.grade or f"SMYS {pipeline.smys_mpa:.0f} MPa"
        notes.append(
            f"It becomes a new pipeline, {pipeline}: {pipeline.outside_diameter_mm:g} mm outside diameter, {steel}, "
            f"MAOP {pipeline.maop_mpa:.4g} MPa, design factor {pipeline.design_factor:g}."
        )
    highest = _latest(frame, "local_pressure_mpa")["local_pressure_mpa"].max()
    if highest > pipeline.maop_mpa and not same(highest, pipeline.maop_mpa):
        notes.append(
            f"The tally's pressure reaches {highest:.4g} MPa, above the MAOP of {pipeline.maop_mpa:.4g} MPa that "
            "the assessment uses. If that still holds, raise the MAOP, or add a segment for that stretch."
        )
    return notes
