"""The tables that a pipeline's files hold: a vendor's pipe tally, and a workbook's list of its runs."""

import re

from integrity.pipelines.tally import finish_tally
from integrity.uploads.reading import Choice, Clock, Date, Field, Layout, Number, Text, units

# A dent is rarely deeper than 1%, so its column must not be taken for fractions as a column of `PERCENT` would be.
_PERCENT_OF_DIAMETER = units.Dimension((units.Unit("%", "%", 1, "pct,percent,%od,% od,% of od"),))
_ALONG_JOINT = units.DISTANCE | units.Dimension(
    (units.Unit("mm", "m", 0.001), units.Unit("in", "m", 0.0254, "inch,inches"))
)

_OF = r"((metal loss|ml|feature|anomaly|defect|corrosion|pit|cluster) )?"
_PEAK = r"((max|maximum|peak|measured|reported|predicted) )?"
_DEPTH = (
    re.compile(rf"{_PEAK}{_OF}{_PEAK}depth( (max|peak))?"),
    re.compile(rf"{_PEAK}(wall|metal) loss|d t|d|dmax"),
    *("profundidad", "profondeur", "profundidade", "tiefe"),
)
_RUN_DATE = re.compile(r"(run|inspection|survey|ili|launch) date|date of (the )?(run|inspection|survey)")
_WELD = r"(girth weld|weld|gw|w|gwd)"
_UPSTREAM = r"(u s|us|up|upstream|up stream|previous|prev)"

PIG_RUN = Layout(
    title="pig run features",
    fields=(
        Field(
            "distance_m",
            "distance",
            Number(units.DISTANCE, minimum=-1e5, maximum=2e7),
            (
                re.compile(r"(log|abs|absolute|ili|odometer|odo|tool) (dist|distance)"),
                re.compile(r"(ili )?(odometer|odo|wheel ?count)( reading)?"),
                *("distance", "dist", "chainage", "start point distance", "start distance", "feature distance"),
                *("distance from launcher", "distance from start", "axial position", "station", "stationing", "kp"),
                *("distancia", "distancia absoluta", "odómetro", "distanz", "entfernung"),
            ),
            required=True,
        ),
        Field(
            "description",
            "feature name",
            Text(),
            (
                re.compile(r"(event|feature)( (description|desc|type|name))?"),
                *("type", "anomaly type", "defect type", "indication", "anomaly", "description", "evento", "tipo"),
            ),
        ),
        Field(
            "identification",
            "identification",
            Text(),
            (re.compile(r"((feature|anomaly|event) )?(identification|ident|sub ?type)"), "anomaly type", "defect type"),
        ),
        Field("depth_pct", "depth", Number(units.PERCENT, minimum=0, maximum=1000), _DEPTH),
        Field("depth_mm", "depth as a length", Number(units.LENGTH, minimum=0, maximum=1000), _DEPTH),
        Field(
            "remaining_mm",
            "remaining wall",
            Number(units.LENGTH, minimum=0, maximum=200),
            (re.compile(r"(min(imum)? )?(remaining|rem|residual) (wall( thickness)?|thickness|wt|t)"), "rwt"),
        ),
        Field(
            "length_mm",
            "length",
            Number(units.LENGTH, minimum=0, maximum=1e6),
            (re.compile(rf"{_OF}(axial )?(length|len)"), "axial extent", "l", "longitud", "longueur", "länge"),
        ),
        Field(
            "width_mm",
            "width",
            Number(units.LENGTH, minimum=0, maximum=1e5),
            (re.compile(rf"{_OF}((circumferential|circ) )?(width|wid)"), "w", "ancho", "largeur", "breite"),
        ),
        Field(
            "clock_deg",
            "clock position",
            Clock(),
            (
                re.compile(r"(o ?)?clock( (position|pos|orientation))?"),
                re.compile(rf"{_OF}((circumferential|circ) )?(orientation|orient)( (o ?)?clock)?"),
                *("circumferential position", "significant point orientation", "peak orientation"),
                *("start point orientation", "angle", "posición horaria", "uhrzeit", "uhrlage"),
            ),
        ),
        Field(
            "wall_mm",
            "wall",
            Number(units.LENGTH, minimum=0, maximum=200),
            (
                re.compile(r"((nominal|nom|pipe|local|reference|ref) )?(wall( (thickness|thk))?|wt|w t|thickness|t)"),
                *("nwt", "wallthickness", "espesor", "épaisseur", "wanddicke"),
            ),
        ),
        Field(
            "surface",
            "surface",
            Choice(
                {
                    "internal": ("int", "id", "i", "inner", "inside", "interior", "interna", "interno", "innen"),
                    "external": ("ext", "od", "e", "o", "outer", "outside", "exterior", "externa", "non internal"),
                },
                otherwise="unknown",
            ),
            (
                *("id od", "od id", "int ext", "ext int", "internal external", "external internal", "wall side"),
                *("surface location", "surface loc", "wall surface", "radial position", "side"),
            ),
        ),
        Field(
            "internal",
            "internal, yes or no",
            Choice(
                {"internal": ("yes", "y", "true", "1", "int"), "external": ("no", "n", "false", "0", "ext")},
                otherwise="unknown",
            ),
            ("is internal",),
        ),
        Field(
            "joint",
            "joint number",
            Text(max_length=40),
            ("j", "jt", "jnt", re.compile(rf"({_UPSTREAM} )?(girth weld|weld|gw)"), "pipe no", "spool", "junta"),
        ),
        Field(
            "joint_length_m",
            "joint length",
            Number(_ALONG_JOINT, minimum=0, maximum=1000),
            (re.compile(r"(joint|j|jt|jnt|spool|pipe) (length|len)"), "jl"),
            lenient=True,
        ),
        Field(
            "weld_offset_m",
            "distance from the upstream weld",
            Number(_ALONG_JOINT, minimum=-1000, maximum=1000),
            (
                re.compile(rf"((distance|dist) )?((to|from) )?{_UPSTREAM} {_WELD} (distance|dist)"),
                re.compile(rf"((distance|dist) (to |from )?|to |from ){_UPSTREAM} {_WELD}"),
                *("relative distance", "rel distance", "rel dist", "weld offset", "offset"),
            ),
            lenient=True,
        ),
        Field(
            "dent_pct",
            "dent depth",
            Number(_PERCENT_OF_DIAMETER, minimum=0, maximum=100),
            ("dent depth", "od reduction", "id reduction"),
            lenient=True,
        ),
        Field(
            "smys_mpa",
            "SMYS",
            Number(units.PRESSURE, minimum=100, maximum=1000),
            ("smys", "specified minimum yield strength"),
            lenient=True,
        ),
        Field(
            "vendor_burst_mpa",
            "vendor's modified B31G failure pressure",
            Number(units.PRESSURE, minimum=0, maximum=1000),
            (re.compile(r"(mod|modified) b31 ?g (p ?burst|burst pressure|failure pressure)"),),
            lenient=True,
        ),
        Field("comment", "comment", Text(max_length=500), ("comments", "remarks", "remark", "notes"), lenient=True),
        Field("run", "run", Text(max_length=40), ("ili run", "pig run", "inspection year", "ili year"), fill_down=True),
        Field("run_date", "date of the run", Date(), (_RUN_DATE,), from_title=True),
    ),
    one_of=(("depth_pct", "depth_mm", "remaining_mm"),),
    finish=finish_tally,
    example=(
        (
            *("Joint", "Distance (m)", "Feature", "Wall (mm)", "Depth (%)"),
            *("Length (mm)", "Width (mm)", "Clock", "Surface"),
        ),
        ("10", 0.0, "Girth weld", 9.5, "", "", "", "", ""),
        ("10", 3.81, "Metal loss", 9.5, 23, 30, 50, "6:30", "External"),
        ("20", 12.19, "Girth weld", 9.5, "", "", "", "", ""),
        ("20", 18.59, "Metal loss", 9.5, 41, 165, 80, "12:10", "Internal"),
    ),
)

RUN_LIST = Layout(
    title="pig runs",
    fields=(
        Field(
            "date",
            "date",
            Date(),
            (_RUN_DATE, "start date"),
            required=True,
        ),
        Field("vendor", "vendor", Text(max_length=100), ("ili vendor", "contractor", "company")),
        Field("tool", "tool", Text(max_length=100), ("tool type", "technology", "ili tool")),
    ),
)
