"""The columns of a tally that are known by their values or their sense, and those that need no reading."""

import re
from collections.abc import Sequence

from integrity.pipelines.vocabulary import DEFECTS, SURFACES, is_generic, meaning_of
from integrity.uploads.reading import Column, Harmless, Table, units
from integrity.uploads.reading.headings import split_unit
from integrity.uploads.reading.naming import IGNORE
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain

# The share of a column's cells that must be of one vocabulary for the column to be known by it.
MOST = 0.8
HALF = 0.5


def among(core: str, *fillers: str) -> re.Pattern[str]:
    """A heading that has one of the words in `core`, and otherwise only words that change nothing."""
    filler = "|".join((_SUBJECT, *fillers))
    # A word may be in both lists, and a long heading of such words would take the matcher for ever.
    return re.compile(rf"(?!(?:\S+ ){{9}})(?:(?:{filler}) )*(?:{core})(?: (?:{filler}|{core}))*")


_SUBJECT = (
    r"of|the|de|del|da|do|la|el|metal loss|ml|feature|anomaly|defect|corrosion|pit|cluster|indication|measured"
    r"|reported|predicted|ili|anomalia|defecto|defeito|medid[ao]|reportad[ao]"
)
_DEPTH = (
    r"depth|dpth|prof|profundidade?|profondeur|profondita|tiefe|diepte|глубина|(?:wall|metal) loss|loss|d t|d"
    r"|(?:perdida|perda) de (?:metal|espesor|espessura)"
)
_PEAK = (
    r"max|maximum|maxim[ao]|maximale?|peak|deepest|greatest|largest|worst|dmax|pico|pic|(?:mas |mais )profund[ao]"
    r"|(?:maximal|spitzen)tiefe|tiefste[nr]?"
)
_MEAN = r"avg|ave?|average|mean|effective|eff|general|medi[ao]|promedio|moyenne|moy|mittlere|gemiddelde"
_WHERE = r"at|in|point|spot|local|en|no|punto|ponto|stelle|punkt"
DEPTH = among(_DEPTH)
PEAK_DEPTH = among(rf"(?:(?:{_DEPTH}) (?:(?:{_WHERE}|{_SUBJECT}) )*)?(?:{_PEAK})", _WHERE, _DEPTH)
MEAN_DEPTH = among(rf"(?:(?:{_DEPTH}) )?(?:{_MEAN})", _DEPTH)
NAME = re.compile(r"(event|feature)( (description|desc|type|name))?")
COMMENT = re.compile(
    r"(\w+ )?(comments?|remarks?|notes?)|comentarios?|observac(ion|iones|ao|oes)|obs|notas?|bemerkung(en)?"
    r"|kommentar|commentaires?|remarques?|opmerking(en)?"
)
YES = ("yes", "y", "true", "1", "x", "si", "sim", "s", "ja", "j", "oui")
NO = ("no", "n", "false", "0", "nao", "nein", "nee", "non")

_PERCENT = re.compile(r"%|(?<![a-z])(pct|percent)(?![a-z])", re.IGNORECASE)
_WALL = r"wt|w t|nwt|t|wall|thickness|espesor|espessura|esp|e"
_DIAMETER = r"od|o d|id|d|dia|diam|diameter|diametro|de"
_OF_WHAT = re.compile(rf"((of|or|and|nominal|nom|pipe|del?|da|do|o|ou|for|dents?|ml|{_WALL}|{_DIAMETER})( |$))*")
_SIDES = {word.replace(" ", ""): side for side, words in SURFACES.items() for word in (side, *words)}
_NEITHER_SIDE = re.compile(r"m|mw|mid( ?wall)?|u|unk|und|undet\w+|indet\w+|both|n a|desconocid[ao]|desconhecid[ao]")
_ABOUT_SIDE = re.compile(
    r"\b(surf\w*|superficie|side|wall|loc\w*|pos\w*|radial|int\w*|ext\w*|id|od|i [eo]|[eo] i|lado|cara|face)\b"
)
_NAMES_SIDE = {
    "internal": re.compile(r"\b(?<!non )(int|intern(al|[aoe])?|interior|inner|inside|innen|id)\b"),
    "external": re.compile(r"\b(ext|extern(al|[aoe])?|exterior|outer|outside|aussen|od|non internal)\b"),
}
_NOT_OF_THIS_ROW = re.compile(
    r"\b(ref|reference|near\w*|closest|prev\w*|next|upstream|downstream|u s|d s"
    r"|seam|pipe|coat\w*|repair\w*|interact\w*)\b"
)
_LIKE_NAME = re.compile(r"type|tipo|description|descripcion|descricao")
_NOT_ITS_CLOCK = re.compile(r"\b(seam|weld|sw|lw|costura|solda\w*|time|hora|tiempo|tempo|end|to|stop|width)\b")


def claim_columns(columns: Sequence[Column], answers: Answers) -> dict[int, str]:
    free = {index: column for index, column in enumerate(columns) if f"column:{column.heading}" not in answers}
    claimed: dict[int, str] = {}
    for find in (_depths, _longitude, _surfaces, _names, _clock):
        claimed |= find({index: column for index, column in free.items() if index not in claimed})
    return claimed


def _depths(columns: dict[int, Column]) -> dict[int, str]:
    """Percent columns, whose headings say in many ways what they are a percentage of. The peak is the depth."""
    claimed: dict[int, str] = {}
    ranks: dict[int, list[int]] = {}
    for index, column in columns.items():
        name, of_what = _split_percent(column.heading)
        if re.search(r"\btol(erance|erancia)?\b", name) and re.search(_DEPTH.partition("|(")[0], name):
            is_sum = re.search(r"\+(?! ?[/-])|\b(with|plus|incl\w*) tol", column.heading, re.IGNORECASE)
            claimed[index] = "" if is_sum or "tolerance_pct" in claimed.values() else "tolerance_pct"
        elif of_what is None or column.profile.holds != "numbers":
            continue
        elif re.fullmatch(r"(of |del? |do )?(od|o d|id|d|dia\w*)", of_what) and DEPTH.fullmatch(name):
            claimed[index] = "dent_pct"
        elif (rank := _depth_rank(name)) is not None:
            ranks.setdefault(rank, []).append(index)
    if any(len(rivals) > 1 for rivals in ranks.values()):
        return claimed
    ordered = [ranks[rank][0] for rank in sorted(ranks)]
    fields = ["mean_depth_pct"] if list(ranks) == [2] else ["depth_pct", "mean_depth_pct"]
    return claimed | dict(zip(ordered, fields, strict=False))


def _split_percent(heading: str) -> tuple[str, str | None]:
    """`Depth, %WT/OD` gives `depth` and `wt od`. The second is None if it is no percentage."""
    sign = _PERCENT.search(heading)
    if not sign:
        return "", None
    before, after = plain(heading[: sign.start()]), plain(_PERCENT.sub(" ", heading[sign.end() :]))
    before = re.sub(r" (in|en|em)$", "", before)
    return (before, after) if before and _OF_WHAT.fullmatch(after) else (f"{before} {after}".strip(), "")


def _depth_rank(name: str) -> int | None:
    return next((rank for rank, form in enumerate((PEAK_DEPTH, DEPTH, MEAN_DEPTH)) if form.fullmatch(name)), None)


def _longitude(columns: dict[int, Column]) -> dict[int, str]:
    """`Longitud` and `Long.` are a length, unless they stand with a latitude and have no unit of length."""
    if not any(re.search(r"\blat(itude?)?\b", plain(column.heading)) for column in columns.values()):
        return {}
    found = [
        index
        for index, column in columns.items()
        if re.match(r"(long|longitud)\b", plain(column.heading))
        and not split_unit(column.heading, units.LENGTH | units.DISTANCE)
    ]
    beside = [
        index
        for index in found
        if any("lat" in plain(columns[at].heading) for at in {index - 1, index + 1} & set(columns))
    ]
    return {beside[-1]: "longitude_deg"} if beside else {}


def _surfaces(columns: dict[int, Column]) -> dict[int, str]:
    found: dict[str, list[int]] = {}
    for index, column in columns.items():
        if field := _surface_field(column):
            found.setdefault(field, []).append(index)
    # Where two columns could be the surface, their headings or the person decide.
    return {indices[0]: field for field, indices in found.items() if len(indices) == 1}


def _surface_field(column: Column) -> str:
    profile, heading = column.profile, plain(column.heading)
    if _NOT_OF_THIS_ROW.search(heading.replace("pipe ", "")):
        return ""
    codes = {cell: plain(cell).replace(" ", "") for cell in profile.cells}
    sides = {_SIDES[code] for code in codes.values() if code in _SIDES}
    if sides and profile.share(lambda cell: codes[cell] in _SIDES or _NEITHER_SIDE.fullmatch(plain(cell))) >= MOST:
        # A column that is all E may be a hemisphere, and one that is all `in` a unit.
        is_plain = len(sides) == 2 or any(len(code) > 2 for code in codes.values()) or _ABOUT_SIDE.search(heading)
        return "surface" if is_plain else ""
    named = [side for side, pattern in _NAMES_SIDE.items() if pattern.search(heading)]
    is_numbering = re.search(r"\bid\b", heading) and profile.holds == "numbers"
    if len(named) == 1 and not is_numbering and profile.share(lambda cell: plain(cell) in (*YES, *NO)) >= MOST:
        return named[0]
    return ""


def _names(columns: dict[int, Column]) -> dict[int, str]:
    """The column that names the most rows is the feature's name, whatever its heading. Comments come last."""
    rows = max((column.profile.filled for column in columns.values()), default=0)
    named = {
        index: share * column.profile.filled
        for index, column in columns.items()
        if column.profile.holds == "text" and (share := column.profile.share(_is_name)) >= HALF
        if not _NOT_OF_THIS_ROW.search(plain(column.heading)) or column.profile.share(_is_defect)
    }
    remarks = [index for index in named if COMMENT.fullmatch(plain(columns[index].heading))]
    own = sorted(
        set(named) - set(remarks), key=lambda index: (not _has_name_heading(columns[index]), -named[index], index)
    )
    headed = [
        index for index, column in columns.items() if _has_name_heading(column) and column.profile.holds == "text"
    ]
    if headed and headed[0] not in own:
        # Its words are the vendor's own, which are asked about unless a second column explains them.
        own = [headed[0], *own]
    if not own:
        return {index: "description" for index in remarks[:1] if named[index] >= HALF * rows}
    claimed = {own[0]: "description"}
    if columns[own[0]].profile.share(lambda cell: not meaning_of(cell)):
        second = [index for index in own[1:] if columns[index].profile.share(_is_defect)]
        claimed |= dict.fromkeys(second[:1], "identification")
    if own[0] in named:
        for index, column in columns.items():
            if index not in claimed and column.profile.holds == "text" and _LIKE_NAME.fullmatch(plain(column.heading)):
                has_comment = any(COMMENT.fullmatch(plain(each.heading)) for each in columns.values())
                if "desc" in column.heading.lower() and not has_comment:
                    claimed[index] = "comment"
                else:
                    column.pass_over(f"remarks; column {columns[own[0]].letter} names the features")
    return claimed


def _has_name_heading(column: Column) -> bool:
    return bool(NAME.fullmatch(plain(column.heading)))


def _is_name(cell: str) -> bool:
    return bool(meaning_of(cell)) or is_generic(cell)


def _is_defect(cell: str) -> bool:
    return meaning_of(cell) in DEFECTS


def _clock(columns: dict[int, Column]) -> dict[int, str]:
    """The one column of hours and minutes, whatever its heading."""
    clocks = [
        index
        for index, column in columns.items()
        if column.profile.holds == "times" and not _NOT_ITS_CLOCK.search(plain(column.heading))
    ]
    if len(clocks) != 1 or columns[clocks[0]].profile.share(lambda cell: re.match(r"1[3-9]:|2\d:", cell)):
        return {}
    return {clocks[0]: "clock_deg"}


def suggest(column: Column, table: Table) -> str:
    """An unknown column of lengths is most likely the size that is still missing."""
    if column.profile.holds == "numbers" and split_unit(column.heading, units.LENGTH):
        proposed = {question.suggested for question in table.questions}
        missing = [name for name in ("length_mm", "width_mm") if not table.column_of(name) and name not in proposed]
        if missing and "depth" not in plain(column.heading):
            return missing[0]
    # It may be a deeper depth, or a thinner wall.
    return "" if split_unit(column.heading, units.LENGTH | units.PERCENT) else IGNORE


def _with(words: str) -> re.Pattern[str]:
    return re.compile(rf"(.* )?({words})( .*)?")


_NUMBER = r"(no|nr|n|num|number|numero|id|ref|name|code)"
HARMLESS = (
    Harmless(
        "the vendor's own assessment",
        (
            _with(r"p ?safe|p ?burst|p ?fail|erf|rpr|fpr|b31 ?g|rstreng|dnv|effective area|safety factor|burst"),
            _with(r"(safe|failure|rupture) (\w+ )?pressure|(presion|pressao) (segura|de (falla|falha|ruptura|rotura))"),
            _with(r"time to failure|ttf|remaining life|(growth|corrosion) rate|cgr|priority|severity|strain"),
        ),
    ),
    Harmless("a sizing tolerance, which is asked for each run", (_with(r"tol|tolerances?|tolerancia|accuracy"),)),
    Harmless(
        "the distance to the next weld or to a marker",
        (
            _with(r"(d s|ds|downstream|down stream|next) (girth weld|weld|gw|w|gwd)|aguas abajo|jusante"),
            re.compile(r"(dist(ance)? )?(to|from) (.* )?(agm|marker|reference|valve|receiver)( .*)?"),
        ),
    ),
    Harmless("the pipe's seam", (_with(r"seam|(long|longitudinal|spiral) weld|lw|sw|costura"),)),
    Harmless(
        "another point of a feature whose start is read",
        (
            re.compile(
                r"(end|significant|peak|deepest|cent(re|er)|start)( point)? ((rel|relative|abs) )?"
                r"(dist|distance|orientation|(o ?)?clock)"
            ),
        ),
    ),
    Harmless("the tool's own record", (_with(r"velocity|speed|velocidade?|magneti[sz]ation|temperature"),)),
    Harmless("a count of features", (_with(r"(anomalies|features|defects) (per|in) \w+|count|(no|number) of"),)),
    Harmless(
        "the vendor's number for a feature",
        (
            re.compile(rf"(feature|anomaly|event|defect|cluster|item|object|box|dig|record) ?{_NUMBER}"),
            re.compile(rf"{_NUMBER}( (de |da |do |del )?(anomalia|evento|registro))?|item"),
        ),
    ),
    Harmless("a class that follows from the sizes", (_with(r"(dimension|dim|pof) class\w*"),)),
    Harmless("a bend's shape", (_with(r"bend (angle|radius|direction)"),)),
    Harmless("the cover over the pipe", (_with(r"(depth of )?cover|burial|water depth"),)),
    Harmless("the pipe's make or coating", (_with(r"pipe type|coating|manufacturer"),), holds=("text",)),
)
