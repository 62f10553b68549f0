"""What the columns of a thickness survey mean."""

import re

from integrity.thinning.survey.companions import COMPANIONS, claim_field_sheet
from integrity.thinning.survey.finishing import DECISION, finish, suggest
from integrity.uploads.reading import Date, Field, Layout, Number, Text, Wide, units

MAX_THICKNESS_MM = 1000

# Words that leave a thickness a measured one. "Minimum thickness" is absent: it is as often the required wall.
_MEASURED = (
    r"(measured|meas|actual|act|current|remaining|ut|as found|found|gauged|observed|recorded"
    r"|min(imum)? measured|measured min(imum)?|lowest)"
)
_THICKNESS = r"(wall|(wall )?(thickness|thk|thick|thkns)|wt|w t|t)"
_FOREIGN = r"(espesor|espessura|epaisseur|spessore|wanddicke|wandstarke|dicke|wanddikte)( de (pared|parede|paroi))?"
_BARE = re.compile(rf"{_THICKNESS}|{_FOREIGN}|wallthickness")
_NOMINAL = r"(nominal|nom|original|orig|as built|design|new|nominale)"
_REQUIRED = r"(required|req|reqd|req d|retirement|retire|retiring|renewal|reject|rejection|allowable|allowed)"
_NOT_A_READING = re.compile(
    r"\b(nom|nominale?|as built|design|req|reqd|required|retire|retirement|allow\w*|alert|alarm|limit|t ?min|spec"
    r"|loss|rate|life|predicted|projected|forecast|expected|estimated|calculated|calc|next|due"
    r"|coating|paint|insulation|lining|clad\w*|repair|sleeve|block)\b"
)
_NOT_A_SURVEY_DATE = re.compile(
    r"\b(next|due|planned|scheduled|proxim[oa]|prochaine?|install\w*|commission\w*|in service|start ?up|built|birth"
    r"|manufactur\w*|fabricat\w*|calibrat\w*|cal|print\w*|issued?|report\w*|entry|entered|created|modified|updated"
    r"|approv\w*|retire\w*|expir\w*|replace\w*|renew\w*|repair\w*|purchase\w*)\b"
)
_WALL = Number(units.LENGTH, above=0, maximum=MAX_THICKNESS_MM, usual=(2, 50))


def _kept(name: str, label: str, *synonyms: str | re.Pattern[str]) -> Field:
    """Text that is kept for the record. A bad cell of it must not cost a reading."""
    return Field(name, label, Text(), synonyms, from_title=True, keeps_row=True)


def _limit(name: str, label: str, *synonyms: str | re.Pattern[str]) -> Field:
    return Field(
        name, label, _WALL, synonyms, from_title=True, keeps_row=True, title_value=True, unit_of="thickness_mm"
    )


READINGS = Layout(
    title="thickness readings",
    fields=(
        Field(
            "equipment",
            "equipment",
            Text(),
            (
                *("equipment tag", "equip", "eq", "tag", "asset", "asset tag", "vessel", "exchanger", "tank"),
                re.compile(r"(ut |thickness )?survey (of|for)"),
                *("equipo", "equipamento", "équipement", "apparat", "ausrüstung"),
            ),
            fill_down=True,
            from_title=True,
        ),
        Field(
            "circuit",
            "circuit",
            Text(),
            (re.compile(r"(piping|corrosion|corr) (circuit|loop)"), "loop", "ckt", "circuito"),
            fill_down=True,
            from_title=True,
        ),
        Field(
            "line",
            "line",
            Text(),
            ("pipe line", "piping line", "line tag", "línea", "linha", "ligne", "leitung"),
            fill_down=True,
            from_title=True,
        ),
        Field(
            "component",
            "component",
            Text(),
            ("comp", "part", "section", "spool", "componente", "composant", "bauteil", "komponente"),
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
                *("orientation", "clock", "clock position", "o'clock", "punto", "punkt", "reading no"),
            ),
        ),
        Field(
            "date",
            "date",
            Date(months=True),
            (
                re.compile(r"(inspection|insp|survey|reading|measurement|test|exam|examination|ut|campaign) date"),
                re.compile(r"date (of )?(inspection|survey|reading|measurement|test|inspected|measured|taken|read)"),
                re.compile(r"(inspected|measured|surveyed|taken|read)( on)?"),
                *("fecha", "fecha de inspección", "fecha de medición", "datum", "messdatum", "prüfdatum", "data"),
                *("date de mesure", "date d'inspection", "data da inspeção", "date time", "timestamp"),
                re.compile(r"(current|latest) (inspection |insp |survey )?date"),
                re.compile(
                    r"(date (of )?)?(last|latest) (inspected|inspection|insp|measured|survey|surveyed|read|reading|ut)"
                    r"( (date|on))?|month|survey month"
                ),
            ),
            required=True,
            ask_fill_down=True,
            from_title=True,
            unlike=_NOT_A_SURVEY_DATE,
        ),
        Field(
            "thickness_mm",
            "thickness",
            _WALL,
            (
                re.compile(
                    rf"({_MEASURED} )+{_THICKNESS}( readings?)?|{_THICKNESS} ({_MEASURED}|readings?)"
                    rf"|{_FOREIGN} (medid[oa]|mesuree|actual|atual|real|misurato|ist|gemessen)|ist ?wanddicke"
                ),
                re.compile(
                    rf"{_MEASURED} (readings?|measurements?|value)|measured|actual|as found|tact|tmeas|messwert"
                ),
                re.compile(r"readings?|measurements?|ut|(measurement|reading|thickness) value|lectura|medido|medida"),
                _BARE,
                re.compile(r"min(imum)? reading|value"),
            ),
            required=True,
            skip_if_blank=True,
            from_title=True,
            unlike=_NOT_A_READING,
        ),
        _limit(
            "nominal_mm",
            "nominal wall",
            re.compile(
                rf"{_NOMINAL} {_THICKNESS}|({_THICKNESS}|{_FOREIGN}) {_NOMINAL}|nominal|nom|t ?nom|nwt|nennwanddicke"
            ),
            # Beside a column that says that it is measured. `finish` checks that its values agree.
            _BARE,
        ),
        _limit(
            "required_mm",
            "required wall",
            re.compile(
                rf"((min|minimum) )?{_REQUIRED}( (min|minimum))?( {_THICKNESS}| limit)?"
                rf"|t ?(min|req|ret)( {_THICKNESS})?|{_THICKNESS} ((min|minimum) )?{_REQUIRED}|mawt"
                rf"|{_FOREIGN} (minim[oa] )?(requerido|de retiro|admissivel)"
            ),
        ),
        _kept("nps", "size", "size", re.compile(r"(nominal |nom )?(pipe |line )?size( in| inch)?|nps in|dn|nb")),
        _kept("schedule", "schedule", "sch", "sched", "pipe schedule"),
        _kept("material", "material", "matl", "mat", "moc", "material spec", "grade", "werkstoff", "matériau"),
        Field(
            "temperature_c",
            "temperature",
            Number(units.TEMPERATURE, minimum=-273.15, maximum=2000),
            (re.compile(r"((operating|op|surface|metal|skin|service) )?(temperature|temp|temperatura)"),),
            keeps_row=True,
        ),
        Field(
            "in_service_on",
            "date in service",
            Date(months=True),
            (
                re.compile(r"(date )?(in service|installed|commissioned)( (since|date|on))?"),
                re.compile(r"(installation|install|commissioning|service start) date|date (of )?installation"),
            ),
            from_title=True,
            keeps_row=True,
        ),
        _kept(
            "inspector",
            "inspector",
            re.compile(
                r"(ut |ndt |nde )?(technician|tech|operator|examiner)|(inspected|measured|taken|tested|read) by"
            ),
            *("contractor", "inspection company", "inspetor", "técnico", "prüfer"),
        ),
        _kept("instrument", "instrument", re.compile(r"(ut )?(gauge|gage|instrument|meter)( (serial|model|s n|sn))?")),
        Field("decision", "decision", DECISION),
        Field("reason", "reason", Text(max_length=500)),
    ),
    finish=finish,
    claim=claim_field_sheet,
    suggest=suggest,
    harmless=COMPANIONS,
    wide=Wide("thickness_mm", date="date", point="point", name="cml"),
    unique=("equipment", "circuit", "component", "cml", "point", "date"),
    keep_least="thickness_mm",
    side_by_side="cml",
    example=(
        ("Equipment", "Component", "CML", "Point", "Date", "Thickness (mm)", "Nominal (mm)", "Required wall (mm)"),
        ("EXAMPLE-1", "Shell", "S1", "", "2016-09-14", 30.6, 32, 24.5),
        ("EXAMPLE-1", "Shell", "S2", "", "2016-09-14", 30.9, 32, 24.5),
        ("EXAMPLE-1", "Shell", "S1", "", "2021-04-20", 29.2, 32, 24.5),
        ("EXAMPLE-1", "Shell", "S2", "", "2021-04-20", 30.2, 32, 24.5),
    ),
)
