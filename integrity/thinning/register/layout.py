"""What a register's columns and words mean. A row is one component, or equipment that has none."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from integrity.uploads.reading import (
    Choice,
    Column,
    Date,
    Field,
    Harmless,
    Kind,
    Layout,
    Number,
    Question,
    Table,
    Text,
    units,
)
from integrity.uploads.reading.cells import as_text, quoted
from integrity.uploads.reading.headings import match, split_unit
from integrity.uploads.reading.layout import Context, Parsed
from integrity.uploads.reading.naming import IGNORE
from integrity.uploads.reading.numbers import unit_after
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain

NONE = "none of these"
TWO_TO_ONE = "2:1 ellipsoidal head"
# No code gives a joint less, so a number between 1 and this is a slip and no percentage.
LEAST_PERCENT = 30
# The bore of the heaviest pipe, as a share of its outside diameter.
LEAST_BORE_SHARE = 0.3

_HEAD = r"( (dished )?(head|end|hd)s?)?"
_ELLIPSE = r"((semi ?)?(ellipsoidal|elliptical|ellip|ellipsoid)|s ?e)"
_WALL = r"(wall( (thickness|thk))?|thickness|thk|wt|t)"
_IN_SERVICE = r"(date )?in service( (since|date|on|from))?|(service|installation|install|commissioning|start up) date"

SHAPES = Choice(
    {
        "cylinder": (
            re.compile(r"(cylindrical|cyl|cylinder)( (shell|section))?( shell or nozzle)?"),
            "shell",
            "nozzle",
        ),
        TWO_TO_ONE: (re.compile(rf"2 (to )?1( {_ELLIPSE})?{_HEAD}|{_ELLIPSE}{_HEAD} 2 (to )?1{_HEAD}"),),
        "ellipsoidal-head": (re.compile(_ELLIPSE + _HEAD),),
        "hemispherical-head": (re.compile(rf"(hemi ?spherical|hemisphere|hemi){_HEAD}"),),
        "torispherical-head": (
            re.compile(rf"(tori ?spherical|tori|(asme )?(f|flanged) (and )?(d|dished)|klopper|korbbogen){_HEAD}"),
        ),
        "pipe": ("piping", "straight pipe", "pipe b31.3", "b31.3"),
        NONE: (),
    }
)
CLASSES = Choice(
    {
        "vessel": ("pressure vessel", "pv", "drum", "column", "tower", "reactor", "separator", "accumulator"),
        "exchanger": ("heat exchanger", "hx", "shell and tube", "shell and tube exchanger", "condenser", "reboiler"),
        "hydrotreater-exchanger": ("hds exchanger", "hydrotreater heat exchanger"),
        "piping": ("piping circuit", "circuit", "pipework", "process piping"),
        "pipeline": (),
        "relief-device": (
            "relief valve",
            "safety valve",
            "pressure relief valve",
            "pressure safety valve",
            "psv",
            "prv",
        ),
        "other": ("tank", "storage tank", "pump", "compressor"),
    }
)
_SEVERITY = {"A": "slight", "B": "minor", "C": "moderate", "D": "major", "E": "severe"}
CONSEQUENCES = Choice({**{letter: (word, f"{letter} {word}") for letter, word in _SEVERITY.items()}, NONE: ()})
PIPING_CLASSES = Choice({**{str(n): (f"class {n}", "i" * n, f"class {'i' * n}") for n in (1, 2, 3)}, NONE: ()})

# Headings that could be either of two fields, where the wrong one gives a wrong life.
AMBIGUOUS = {
    re.compile(r"diameter|diam?"): ("inside_diameter_mm", "outside_diameter_mm"),
    re.compile(_WALL): ("nominal_thickness_mm", "required_thickness_mm"),
    re.compile(r"pressure|mawp"): ("design_pressure_mpa",),
}

COMPANIONS = (
    Harmless(
        "design data that no analysis uses",
        (
            re.compile(
                r"(\w+ ){0,2}(temp|temperature|mdmt|material|volume|weight|length|height|insulation|schedule)( \w+)?"
            ),
            re.compile(r"(corrosion|corr) allow(ance)?|ca|sch|nps|size|(operating|test|hydrotest|set) pressure"),
        ),
    ),
    Harmless(
        "a record of the maker or the owner",
        (
            re.compile(r"(\w+ )?(manufacturer|maker|vendor|model|serial|drawing|dwg|code|standard|fluid|status|owner)"),
            re.compile(r"p id|national board|year( built| of manufacture)?"),
        ),
    ),
    Harmless(
        "an inspection's date", (re.compile(r"(last|next) (\w+ )?(inspection|inspected|insp|due)( \w+)?"),), ("dates",)
    ),
)


class Efficiency(Kind):
    """`0.85`, `85` and `85%` are all the same. A workbook stores a percentage as a fraction, whatever its heading."""

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        marked = np.array([as_text(cell).endswith("%") for cell in cells], dtype=bool)
        bare = [cell.removesuffix("%").strip() if isinstance(cell, str) else cell for cell in cells]
        values, faults = Number(above=0, maximum=100).parse(np.array(bare, dtype=object), context)
        percent = marked | (values > 1)
        for index in np.flatnonzero(percent & (values < LEAST_PERCENT)):
            faults[int(index)] = f"{quoted(cells[index])} is neither a fraction up to 1 nor a likely percentage."
        if percent.any():
            context.note("values over 1 are percent")
        return Parsed(np.where(percent, values / 100, values), faults)


def _length(name: str, label: str, *synonyms: str | re.Pattern[str]) -> Field:
    return Field(name, label, Number(units.LENGTH), (label, *synonyms), from_title=True)


def _claim(columns: Sequence[Column], answers: Answers) -> dict[int, str]:
    """A bare `ID` is the inside diameter only if its values are. Else it numbers the rows, or is asked about."""
    outside = REGISTER.by_name["outside_diameter_mm"]
    outsides = [column.profile.median for column in columns if match((column.heading,), outside)]
    claims = {}
    for index, column in enumerate(columns):
        profile = column.profile
        if plain(column.heading) != "id" or profile.holds == "empty" or any(map(unit_after, profile.cells)):
            continue
        fits = bool(outsides) and LEAST_BORE_SHARE < profile.median / outsides[0] < 1
        if profile.counts_up and (profile.filled > 2 or not fits) and (profile.filled > 1 or profile.median == 1):
            column.pass_over("row numbers")
        elif profile.holds != "numbers" or (not fits if outsides else profile.rises and profile.filled > 1):
            claims[index] = ""
    return claims


def _finish(table: Table, answers: Answers) -> None:
    frame = table.frame
    _ask_about_unused(table, answers)
    if all(column.field != "unit" for column in table.columns):
        # A title row's `Unit: mm` is no part of the plant.
        frame["unit"] = frame["unit"].mask(frame["unit"].map(units.LENGTH.find, na_action="ignore").notna())
    for name in ("shape", "consequence", "piping_class"):
        frame[name] = frame[name].mask(frame[name] == NONE)
    two_to_one = frame["shape"] == TWO_TO_ONE
    frame.loc[two_to_one & frame["k_factor"].isna(), "k_factor"] = 1.0
    frame.loc[two_to_one, "shape"] = "ellipsoidal-head"
    _fill_places(table, answers)
    table.reject(two_to_one & (frame["k_factor"] != 1), "K factor", "A 2:1 head has a K factor of 1.")


def _ask_about_unused(table: Table, answers: Answers) -> None:
    used = {column.field for column in table.columns}
    for column in table.columns:
        if column.field or not column.samples or answers.get(f"column:{column.heading}") == IGNORE:
            continue
        names = [column.heading, *(name for name, _ in split_unit(column.heading, units.KNOWN))]
        for pattern, fields in AMBIGUOUS.items():
            if any(pattern.fullmatch(plain(name)) for name in names) and not used.issuperset(fields):
                choices = [(name, REGISTER.by_name[name].label.capitalize()) for name in fields if name not in used]
                text = f"What does the column {quoted(column.heading)} hold?"
                table.ask(Question(f"column:{column.heading}", text, (*choices, (IGNORE, "Something else"))))


def _fill_places(table: Table, answers: Answers) -> None:
    """Under other equipment, a blank site or unit may be a merged cell, or may say that there is none."""
    frame = table.frame
    same_tag = (frame["tag"] != frame["tag"].shift()).cumsum()
    site_block = pd.Series(0, frame.index)
    for name in ("site", "unit"):
        frame[name] = frame[name].groupby([site_block, same_tag]).ffill()
        above = frame[name].groupby(site_block).ffill()
        blank = frame[name].isna() & above.notna()
        answer = answers.get(f"blanks:{name}")
        if answer == "above":
            frame[name] = above
        elif blank.any() and answer != "none":
            text = f"Row {frame['row'][blank].iloc[0]} gives no {name}. Does a blank {name} mean “as above”?"
            choices = (("above", f"Yes: it is {above[blank].iloc[0]}"), ("none", "No, it is not given"))
            table.ask(Question(f"blanks:{name}", text, choices, "above"))
        site_block = (frame["site"].fillna("") != frame["site"].fillna("").shift()).cumsum()


REGISTER = Layout(
    title="equipment and design data",
    fields=(
        Field("site", "site", Text(), ("plant", "facility", "refinery", "planta", "werk"), from_title=True),
        Field("unit", "unit", Text(), ("process unit", "plant unit", "area", "unidad", "anlage"), from_title=True),
        Field(
            "tag",
            "tag",
            Text(),
            ("equipment tag", "asset tag", "equipment", "equip", "asset", "item", "circuit", "equipo", "équipement"),
            required=True,
            fill_down=True,
            stands_alone=True,
        ),
        Field(
            "description",
            "description",
            Text(),
            ("equipment description", "asset description", "desc", "equipment name", "name", "service", "descripción"),
        ),
        Field("category", "class", CLASSES, (re.compile(r"(equipment|asset) (class|type|category)"), "class", "type")),
        Field(
            "consequence", "consequence", CONSEQUENCES, (re.compile(r"(consequence( of failure)?|cof)( category)?"),)
        ),
        Field("in_service_on", "in service since", Date(), (re.compile(_IN_SERVICE), "commissioned", "installed")),
        Field("retired_on", "retired on", Date(), ("retired", "date retired")),
        Field("external_id", "external id", Text(), ("ext id", "cmms id", "sap id", "sap no", "functional location")),
        Field("piping_class", "piping class", PIPING_CLASSES, ("api 570 class", "api 570 piping class")),
        Field("component", "component", Text(), ("comp", "part", "section", "componente", "composant", "bauteil")),
        Field("shape", "shape", SHAPES, ("geometry", "component shape", "component type", "head type", "form")),
        _length("inside_diameter_mm", "inside diameter", re.compile(r"(inside|inner|internal) (diameter|diam?)|i ?d")),
        _length(
            "outside_diameter_mm", "outside diameter", re.compile(r"(outside|outer|external) (diameter|diam?)|o ?d")
        ),
        Field("k_factor", "K factor", Number(), ("k",)),
        _length("head_depth_mm", "head depth", "depth of head", "inside depth"),
        _length("crown_radius_mm", "crown radius", "dish radius", "inside crown radius"),
        _length("knuckle_radius_mm", "knuckle radius", "inside knuckle radius"),
        Field(
            "design_pressure_mpa",
            "design pressure",
            Number(units.PRESSURE),
            (re.compile(r"(internal )?(design|des) (pressure|press|p)|p design"), "presión de diseño"),
        ),
        Field(
            "allowable_stress_mpa",
            "allowable stress",
            Number(units.PRESSURE),
            (re.compile(r"((max|maximum) )?(allowable|allow|design) stress( s)?"), "stress", "s"),
        ),
        Field(
            "joint_efficiency",
            "joint efficiency",
            Efficiency(),
            (re.compile(r"(weld )?(joint )?(efficiency|eff)( e)?"), "joint factor", "quality factor", "je", "e"),
        ),
        Field("y_coefficient", "Y coefficient", Number(), ("coefficient y", "y factor", "y")),
        Field("weld_strength_factor", "weld strength factor", Efficiency(), ("weld strength reduction factor", "w")),
        _length("nominal_thickness_mm", "nominal wall", re.compile(rf"(nominal|nom|original) {_WALL}|nominal|t ?nom")),
        _length(
            "required_thickness_mm",
            "required wall",
            re.compile(rf"(own |min |minimum )?(required|req|reqd|retirement) {_WALL}|t ?(min|req)"),
            re.compile(rf"(min|minimum)( allowable)? {_WALL}"),
        ),
        Field(
            "component_in_service_on", "component in service since", Date(), (re.compile(f"component ({_IN_SERVICE})"),)
        ),
    ),
    finish=_finish,
    claim=_claim,
    harmless=COMPANIONS,
    example=(
        (
            *("Site", "Unit", "Tag", "Description", "Class", "Consequence", "In service since", "External id"),
            *("Piping class", "Component", "Shape", "Inside diameter (mm)", "Outside diameter (mm)"),
            *("Design pressure (MPa)", "Allowable stress (MPa)", "Joint efficiency"),
            *("Nominal wall (mm)", "Required wall (mm)", "Crown radius (mm)", "Knuckle radius (mm)"),
        ),
        (
            *("Example site", "Crude", "EXAMPLE-1", "Overhead drum", "Pressure vessel", "C", "2004-05-17", "", ""),
            *("Shell", "Cylinder", 1800, "", 1.5, 138, 0.85, 16, "", "", ""),
        ),
        (*[""] * 9, "Top head", "2:1 ellipsoidal", 1800, "", 1.5, 138, 1, 14, "", "", ""),
        (
            *("Example site", "Crude", "EXAMPLE-2", "Overhead line", "Piping circuit", "B", "2004-05-17", "", 2),
            *("Main run", "Pipe", "", 219.1, 1.5, 138, 1, 8.18, 2.8, "", ""),
        ),
    ),
)
