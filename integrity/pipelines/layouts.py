"""The tables that a pipeline's files hold: a vendor's pipe tally, and a workbook's list of its runs."""

import re

from integrity.pipelines import tally_columns
from integrity.pipelines.coordinates import Degrees
from integrity.pipelines.tally import finish_tally
from integrity.pipelines.tally_columns import COMMENT, DEPTH, MEAN_DEPTH, NAME, NO, PEAK_DEPTH, YES, among
from integrity.pipelines.vocabulary import SURFACES
from integrity.uploads.reading import Choice, Clock, Date, Field, Harmless, Layout, Number, Text, units

# A dent is rarely deeper than 1%, so its column must not be taken for fractions as a column of `PERCENT` would be.
_PERCENT_OF_DIAMETER = units.Dimension((units.Unit("%", "%", 1, "pct,percent,%od,% od,% of od,%id,% id,%d"),))
_ALONG_PIPE = units.DISTANCE | units.Dimension(
    (
        units.Unit("mm", "m", 0.001, "millimetres,millimeters,milímetros"),
        units.Unit("cm", "m", 0.01),
        units.Unit("in", "m", 0.0254, "inch,inches"),
    )
)
_DEPTH_PCT = Number(units.PERCENT, minimum=0, maximum=1000)
_DEPTH_MM = Number(units.LENGTH, minimum=0, maximum=1000)
_PRESSURE = Number(units.PRESSURE, minimum=0, maximum=500, usual=(1, 25))

_OF = r"((metal loss|ml|feature|anomaly|defect|corrosion|pit|cluster) )?"
_SIZE = (
    r"size|extent|extension|extensao|dimension|dimensao|dim|span|spread|reach|tamano|tamanho|ausdehnung|total|overall"
    r"|max|long|pipe|axis|direction|dir"
)
_LENGTH = r"length|len|lgth|lng|l|longitud|largo|comprimento|compr?|longueur|la(e)?nge|lengte|lunghezza|длина"
_WIDTH = r"width|wid|wdth|w|breadth|ancho|anchura|largura|larg|largeur|breite|breedte|larghezza|ширина"
_AXIAL = r"axiale?|ax|axially|longitudinal|long|along|lengthwise"
_AROUND = (
    r"circ|circum|circumf|circumferential(ly)?|circunf|circunferencial|circumference|transverse|transversal|hoop"
    r"|a?round|across|lateral|tangential|arc"
)
_DENT_DEPTH = (
    among("dent|deformation|abolladura|amassamento|mossa", "depth|max|prof|profundidade?"),
    re.compile(r"(od|id|diameter|bore) (reduction|restriction)|(reduccion|reducao) d[eo] diametro"),
)
_RUN_DATE = re.compile(r"(run|inspection|survey|ili|launch) date|date of (the )?(run|inspection|survey)")
_ON_EARTH = r"gps|wgs|84|wgs84|deg|degrees|decimal|dd"
_ON_GRID = r"utm|gps|grid|coord|coordinate|coordenada|m|ft"
_WELD = r"(girth weld|weld|gw|w|gwd)"
_UPSTREAM = r"(u s|us|up|upstream|up stream|previous|prev)"

PIG_RUN = Layout(
    title="pig run features",
    fields=(
        Field(
            "distance_m",
            "distance",
            Number(_ALONG_PIPE, minimum=-1e5, maximum=2e7),
            (
                re.compile(r"(log|abs|absolute|ili|odometer|odo|tool) (dist|distance)"),
                re.compile(r"(ili )?(odometer|odo|wheel ?count)( reading)?"),
                *("distance", "dist", "chainage", "start point distance", "start distance", "feature distance"),
                *("distance from launcher", "distance from start", "axial position", "station", "stationing", "kp"),
                *("odómetro", "hodômetro", "progresiva", "quilometragem", "distanz", "entfernung", "afstand"),
                "distanza",
                re.compile(
                    r"(distancia|dist|posicion|posicao)( (de |do |del )?(abs|absoluta|acumulada|registro|odometr\w+))?"
                ),
                re.compile(r"(abs|absolute|log) (position|pos)|(distance|dist) (abs|absolute|log)"),
            ),
            required=True,
        ),
        Field(
            "description",
            "feature name",
            Text(),
            (
                NAME,
                *("type", "anomaly type", "defect type", "indication", "anomaly", "description", "evento", "tipo"),
                re.compile(r"(tipo|descripcion|descricao)( (de |do |da |del )?(anomalia|evento|indicac\w+))?"),
            ),
        ),
        Field(
            "identification",
            "identification",
            Text(),
            (
                re.compile(r"((feature|anomaly|event) )?(identification|ident|sub ?type)"),
                *("anomaly type", "defect type", "identificación", "identificação"),
            ),
        ),
        Field("depth_pct", "depth", _DEPTH_PCT, (PEAK_DEPTH, DEPTH)),
        Field("depth_mm", "depth as a length", _DEPTH_MM, (PEAK_DEPTH, DEPTH)),
        Field("mean_depth_pct", "average depth", _DEPTH_PCT, (MEAN_DEPTH, DEPTH)),
        Field("mean_depth_mm", "average depth as a length", _DEPTH_MM, (MEAN_DEPTH, DEPTH)),
        Field(
            "remaining_mm",
            "remaining wall",
            Number(units.LENGTH, minimum=0, maximum=200),
            (
                re.compile(r"(min(imum)? )?(remaining|rem|residual) (wall( thickness)?|thickness|wt|t)|rwt"),
                re.compile(r"(espesor|espessura) (remanente|remanescente|restante|residual)|restwanddicke"),
            ),
        ),
        Field(
            "length_mm",
            "length",
            Number(units.LENGTH, minimum=0, maximum=1e6, usual=(10, 200)),
            (among(_LENGTH, _AXIAL), among(_AXIAL, _SIZE, _LENGTH), among(_LENGTH, "total|overall|max|size")),
        ),
        Field(
            "width_mm",
            "width",
            Number(units.LENGTH, minimum=0, maximum=1e5, usual=(10, 200)),
            (among(_WIDTH, _AROUND), among(_AROUND, _SIZE, _WIDTH, _LENGTH), among(_WIDTH, "total|overall|max|size")),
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
                re.compile(
                    r"(posic(ion|ao)|pos|orientac(ion|ao))( (horaria|circunferencial))|orientac(ion|ao)|hora(rio)?"
                ),
            ),
        ),
        Field(
            "wall_mm",
            "wall",
            Number(units.LENGTH, minimum=0, maximum=200, usual=(3, 40)),
            (
                re.compile(r"((nominal|nom|pipe|local|reference|ref) )?(wall( (thickness|thk))?|wt|w t|thickness|t)"),
                among("espesor|espessura|esp", "nominal|nom|pared|parede|tubo"),
                *("nwt", "wallthickness", "épaisseur", "wanddicke", "wandstärke", "wanddikte", "spessore"),
            ),
        ),
        Field(
            "surface",
            "surface",
            Choice(SURFACES, otherwise="unknown"),
            (
                *("id od", "od id", "int ext", "ext int", "internal external", "external internal", "wall side"),
                *("surface location", "surface loc", "wall surface", "radial position", "side", "superficie"),
            ),
        ),
        Field(
            "internal",
            "internal, yes or no",
            Choice({"internal": (*YES, "int"), "external": (*NO, "ext")}, otherwise="unknown"),
            ("is internal",),
        ),
        Field(
            "external",
            "external, yes or no",
            Choice({"external": (*YES, "ext"), "internal": (*NO, "int")}, otherwise="unknown"),
            ("is external",),
        ),
        Field(
            "joint",
            "joint number",
            Text(max_length=40),
            (
                *("j", "jt", "jnt", re.compile(rf"({_UPSTREAM} )?(girth weld|weld|gw)"), "pipe no", "pipe number"),
                re.compile(r"spool|(pipe )?section|((numero|no|n) (d[aeo]l? )?)?(junta|tubo|solda|soldadura)|rohr"),
            ),
        ),
        Field(
            "joint_length_m",
            "joint length",
            Number(_ALONG_PIPE, minimum=0, maximum=1000, usual=(8, 25)),
            (
                re.compile(r"(joint|j|jt|jnt|spool|pipe|(pipe )?section|tube) (length|len)|jl|rohrlange"),
                re.compile(r"length of (the )?(joint|spool|pipe|section)"),
                re.compile(r"(longitud|long|largo|comprimento|compr?) (d[aeo]l? )?(la )?(junta|tubo|tramo)"),
            ),
            lenient=True,
        ),
        Field(
            "weld_offset_m",
            "distance from the upstream weld",
            Number(_ALONG_PIPE, minimum=-1000, maximum=1000),
            (
                re.compile(rf"((distance|dist) )?((to|from) )?{_UPSTREAM} {_WELD} (distance|dist)"),
                re.compile(rf"((distance|dist) (to |from )?|to |from ){_UPSTREAM} {_WELD}"),
                *("relative distance", "rel distance", "rel dist", "weld offset", "offset"),
                re.compile(rf"(distance|dist) (to|from) {_WELD}|(rel|relative) (position|pos)"),
                re.compile(
                    r"(distancia|dist) (relativa|rel|((a|da|de|desde) )?(la )?(solda|soldadura)"
                    r"( (anterior|aguas arriba|(a )?montante))?)"
                ),
            ),
            lenient=True,
        ),
        Field(
            "dent_pct",
            "dent depth",
            Number(_PERCENT_OF_DIAMETER, minimum=0, maximum=100),
            _DENT_DEPTH,
            lenient=True,
        ),
        Field("dent_mm", "dent depth as a length", _DEPTH_MM, _DENT_DEPTH, keeps_row=True),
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
        Field("latitude_deg", "latitude", Degrees(90), (among("lat|latitude?", _ON_EARTH),), keeps_row=True),
        Field(
            "longitude_deg", "longitude", Degrees(360), (among("lon|long|lng|longitude", _ON_EARTH),), keeps_row=True
        ),
        Field("easting", "easting", Number(), (among("easting|east|este|leste|x", _ON_GRID),), keeps_row=True),
        Field("northing", "northing", Number(), (among("northing|north|norte|y", _ON_GRID),), keeps_row=True),
        Field(
            "elevation_m",
            "elevation",
            Number(units.DISTANCE, minimum=-12_000, maximum=9000),
            (among("elevation|elev|altitude?|alt|height|z|cota|elevacion|elevacao|hohe", "gps|pipe|top|asl|msl"),),
            keeps_row=True,
        ),
        Field(
            "local_pressure_mpa",
            "local pressure",
            _PRESSURE,
            (
                re.compile(r"local (pressure|mop|maop)|(evaluation|assessment) pressure|(presion|pressao) local"),
                re.compile(r"mop|maop|pmo|pmoa|mapo|(max(imum)? )?(allowable )?(operating )?pressure"),
                re.compile(r"(presion|pressao)( maxima)?( de operac(ion|ao))?"),
            ),
            keeps_row=True,
        ),
        Field(
            "design_pressure_mpa",
            "design pressure",
            _PRESSURE,
            ("p design", "design pressure", "presión de diseño", "pressão de projeto"),
            keeps_row=True,
        ),
        Field(
            "diameter_mm",
            "outside diameter",
            Number(units.LENGTH, minimum=10, maximum=5000, usual=(100, 1500)),
            (among("diameter|dia|od|o d|diametro", "pipe|outside|outer|external|nominal|externo|exterior"),),
            keeps_row=True,
        ),
        Field("tolerance_pct", "depth tolerance", Number(_PERCENT_OF_DIAMETER, above=0, maximum=50), lenient=True),
        Field("tool", "tool", Text(), ("tool type", "technology", "ili tool"), lenient=True, from_title=True),
        Field("comment", "comment", Text(max_length=500), ("comments", COMMENT), lenient=True),
        Field("run", "run", Text(max_length=40), ("ili run", "pig run", "inspection year", "ili year"), fill_down=True),
        Field("run_date", "date of the run", Date(), (_RUN_DATE,), from_title=True),
    ),
    one_of=(("depth_pct", "depth_mm", "remaining_mm", "mean_depth_pct", "mean_depth_mm"),),
    claim=tally_columns.claim_columns,
    harmless=tally_columns.HARMLESS,
    suggest=tally_columns.suggest,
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
    # It only fills in what the person would be asked, and the preview says what was taken from it.
    harmless=(Harmless("a detail of the run", (re.compile(".*"),)),),
)
