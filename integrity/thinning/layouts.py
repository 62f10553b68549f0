"""The tables that thinning reads: surveys, bare rates, and fits of a fleet."""

import re

from integrity.uploads.reading import Choice, Date, Field, Layout, Number, Table, Text, Wide, units
from integrity.uploads.reading.outcome import Answers

MAX_THICKNESS_MM = 1000

# Words that leave a thickness a measured one. "Minimum thickness" is absent: it is as often the required wall.
_MEASURED = r"(measured|meas|actual|current|remaining|ut|as found|found|min(imum)? measured|measured min(imum)?|lowest)"
_THICKNESS = r"(wall|(wall )?(thickness|thk|thick)|wt|w t|t)"

_DECISION = Choice(
    {"accepted": (), "corrected": (), "excluded": ("exclude",)},
    otherwise="no decision",
    ask_about=re.compile(r"exclu|reject|invalid|ignor|discard|void"),
)


def _finish_decisions(table: Table, answers: Answers) -> None:
    """A contractor's `Accepted` is no engineer's decision, and would spare the reading its screening."""
    frame = table.frame
    if all(column.field != "decision" for column in table.columns):
        frame["reason"] = None
        return
    unexplained = frame["reason"].isna() & frame["decision"].isin(["accepted", "corrected"])
    if unexplained.any():
        table.facts.append(f"Acceptances and corrections with no reason are not imported ({unexplained.sum():,}).")
    foreign = frame["decision"] == _DECISION.otherwise
    frame.loc[unexplained | foreign, ["decision", "reason"]] = None
    table.reject(frame["decision"].notna() & frame["reason"].isna(), "Reason", "Say why the reading is excluded.")


READINGS = Layout(
    title="thickness readings",
    fields=(
        Field(
            "equipment",
            "equipment",
            Text(),
            (
                *("equipment tag", "equip", "eq", "tag", "asset", "asset tag", "vessel", "exchanger", "tank"),
                *("circuit", "piping circuit", "line", re.compile(r"(ut |thickness )?survey (of|for)")),
                *("equipo", "equipamento", "équipement", "apparat", "ausrüstung"),
            ),
            fill_down=True,
            from_title=True,
        ),
        Field(
            "component",
            "component",
            Text(),
            ("comp", "part", "section", "componente", "composant", "bauteil", "komponente"),
            fill_down=True,
            from_title=True,
        ),
        Field(
            "cml",
            "CML",
            Text(),
            (
                *("tml", "cml tml", "tml cml", "cml tag", "cml location", "tml location", "cml point", "tml point"),
                re.compile(
                    r"(condition|corrosion|thickness) (monitoring|measurement) location|monitoring (location|point)"
                ),
                *("messstelle", "location", "loc", "measurement location", "ubicación", "measurement point"),
                *("test point", "inspection point", "tmp", "mp", "punto de medición", "messpunkt", "point", "punto"),
                *("point de mesure", "ponto de medição", "ponto"),
            ),
            required=True,
            ask_fill_down=True,
        ),
        Field(
            "point",
            "point",
            Text(max_length=40),
            (
                *("pt", "reading point", "measurement point", "grid point", "position", "angle", "quadrant"),
                *("orientation", "clock", "clock position", "o'clock", "punto", "punkt"),
            ),
        ),
        Field(
            "date",
            "date",
            Date(),
            (
                re.compile(r"(inspection|insp|survey|reading|measurement|test|exam|examination|ut|campaign) date"),
                re.compile(r"date (of )?(inspection|survey|reading|measurement|test|inspected|measured|taken|read)"),
                re.compile(r"(inspected|measured|surveyed|taken|read)( on)?"),
                *("fecha", "fecha de inspección", "fecha de medición", "datum", "messdatum", "prüfdatum", "data"),
                *("date de mesure", "date d'inspection", "data da inspeção", "date time", "timestamp"),
            ),
            required=True,
            ask_fill_down=True,
            from_title=True,
        ),
        Field(
            "thickness_mm",
            "thickness",
            Number(units.LENGTH, above=0, maximum=MAX_THICKNESS_MM),
            (
                re.compile(rf"({_MEASURED} )+{_THICKNESS}( readings?)?|{_THICKNESS} ({_MEASURED}|readings?|act)"),
                re.compile(_THICKNESS),
                re.compile(rf"({_MEASURED} )?(readings?|measurements?)|measured( value)?|actual|ut|tact|tmeas"),
                re.compile(r"(measurement|reading|thickness) value|min(imum)? reading"),
                re.compile(r"(espesor|espessura|epaisseur|spessore)( medid[oa]| mesuree| actual| de pared)?"),
                *("wanddicke", "wandstärke", "dicke", "messwert", "wanddikte", "wallthickness", "value"),
            ),
            required=True,
            skip_if_blank=True,
            from_title=True,
        ),
        Field("decision", "decision", _DECISION),
        Field("reason", "reason", Text(max_length=500)),
    ),
    finish=_finish_decisions,
    wide=Wide("thickness_mm", date="date", point="point"),
    unique=("equipment", "component", "cml", "point", "date"),
    example=(
        ("Equipment", "Component", "CML", "Point", "Date", "Thickness (mm)"),
        ("EXAMPLE-1", "Shell", "S1", "", "2016-09-14", 30.6),
        ("EXAMPLE-1", "Shell", "S2", "", "2016-09-14", 30.9),
        ("EXAMPLE-1", "Shell", "S1", "", "2021-04-20", 29.2),
        ("EXAMPLE-1", "Shell", "S2", "", "2021-04-20", 30.2),
    ),
)

RATES = Layout(
    title="thinning rates",
    fields=(
        Field(
            "rate_mm_y",
            "rate",
            Number(units.THINNING_RATE),
            (
                re.compile(r"((measured )?(corrosion|corr|thinning|wall loss|metal loss) )?rates?|cr"),
                re.compile(r"(long term|lt|short term|st) ((corrosion|corr) )?(rate|cr)|ltcr|stcr"),
                *("velocidad de corrosión", "korrosionsrate", "vitesse de corrosion", "taxa de corrosão"),
            ),
            required=True,
            skip_if_blank=True,
            from_title=True,
        ),
    ),
    bare="rate_mm_y",
    example=(("Rate (mm/y)",), (0.08,), (0.12,), (0.21,)),
)

FITS = Layout(
    title="fitted rate distributions",
    fields=(
        Field("item", "item", Text(), ("name", "equipment", "tag", "shell", "vessel", "component", "id")),
        Field("location_mm_y", "location", Number(units.THINNING_RATE), ("location", "loc", "mu", "μ"), required=True),
        Field("scale_mm_y", "scale", Number(units.THINNING_RATE, above=0), ("scale", "sigma", "σ"), required=True),
        Field("shape", "shape", Number(), ("xi", "ξ"), required=True),
    ),
    example=(("Item", "Location (mm/y)", "Scale (mm/y)", "Shape"), ("EXAMPLE-1", 0.11, 0.05, 0.2)),
)
