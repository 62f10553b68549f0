"""What vendors call the features of a tally, in English, Spanish and Portuguese, and the main words of some others.

Patterns are written as `plain` gives a name: in lower case, with no accents or punctuation.
"""

import re
from functools import lru_cache

from integrity.uploads.reading.words import plain

# What a name can mean. A repair's start and end rows are stored as one repair, and a dent with metal loss as two rows.
MEANINGS = {
    "weld": "A girth weld",
    "metal-loss": "Metal loss",
    "cluster": "A cluster of metal loss",
    "manufacturing": "Metal loss from the mill",
    "dent": "A dent or other deformation",
    "dent-with-loss": "A dent with metal loss",
    "crack": "A crack",
    "anomaly": "Another anomaly, which is not metal loss",
    "repair": "A sleeve or wrap that bears pressure",
    "repair-start": "The start of such a sleeve or wrap",
    "repair-end": "The end of such a sleeve or wrap",
    "other": "Something else, which is no defect",
}

METAL_LOSS = ("metal-loss", "cluster", "manufacturing")
DEFECTS = (*METAL_LOSS, "dent", "dent-with-loss", "crack", "anomaly")
REPAIRS = ("repair", "repair-start", "repair-end")


def _words(*patterns: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")


_DENT = _words(
    r"dents?|dented|dentp|deml|ovality|oval|wrinkles?|buckles?|bulges?|ripples?|deformations?|indentations?",
    r"abolladuras?|abollamientos?|ovalidad|ovalizac(ion|ao)|arrugas?|deformac(ion|iones|ao|oes)",
    r"amassamentos?|amassados?|mossas?|enrugamentos?|amolgadelas?",
    r"dellen?|beulen?|enfoncements?|bosses?|ammaccatur[ae]|deuk(en)?|вмятина",
)
_CRACK = _words(
    r"cracks?|crac|cracking|scc|grietas?|fisuras?|agrietamiento|trincas?|fissuras?|riss(e|feld)?|fissures?|cricc[ah]e?"
)
_STRESS_CORROSION = _words(r"stress corrosion|corrosion bajo tension|corrosao sob tensao|corrosion fatigue")
_METAL_LOSS = (
    r"(metal|wall|material) ?loss(es)?|loss of (metal|wall)|ml|melo|deml"
    r"|(perdidas?|perdas?|pertes?|perdita) (de |di |d )?(metal(lo|ica)?|material|espesor|espessura|epaisseur)"
    r"|(metall|material|wanddicken)verlust|metaalverlies|потеря металла"
)
_NAMED_LOSS = _words(_METAL_LOSS)
_LOSS = _words(
    _METAL_LOSS,
    r"corrosion|corroded|corr|pits?|pitting|pinholes?|erosion|(wall )?thinning",
    r"corrosao|corrosoes|corrosiones|erosao|picaduras?|pites?|alveolos?|korrosion|corrosione|corrosie|коррозия",
)
_CLUSTER = _words(
    r"clusters?|clustered|cocl|clstr|colony|agrupa(cion|ciones|miento|mento)s?|aglomerados?|grupo|colonia"
)
_MILL = _words(r"manufactur(ing|e|a)|mfg|mill(ing)?|fabricac(ion|ao)|fabrica(tion)?")
_IN_THE_STEEL = _words(
    r"laminations?|laminar|lami|inclusions?|blisters?|blistering|hic|hard ?spots?|slivers?|gwan|lwan|swan|mian|swa",
    r"laminac(ion|iones|ao|oes)|inclusiones|inclus(ao|oes)|ampollas?|empolamentos?|dopplung(en)?|einschl(uss|usse)",
    r"lack of (fusion|penetration)|incomplete (fusion|penetration)|undercut|porosity|misalignment|arc strikes?|slag",
    r"falta de (fusion|fusao|penetracion|penetracao)|porosidade?",
)
_FLAW = _words(
    r"anom|anomal(y|ies|ias?|ie)|defects?|defectos?|defeitos?|irregularit(y|ies)|irregularidade?s?|flaws?",
    r"indications?|indicac(ion|ao)|imperfections?",
)
_GENERIC = re.compile(rf"{_FLAW.pattern}|feature|indicacion|geometry|geometric anomaly")
_ANY_WELD = _words(r"welds?|gw|gwd|g w|seam|soldaduras?|soldas?|costura|soudure|\w*naht|saldatura")
# A word that can only mean a girth weld, and one that means it unless the next word says otherwise.
_GIRTH = re.compile(
    r"(girth ?welds?|gw|gwd|g w|(circumferential|circ|field|butt|tie in|golden) weld|rund(schweiss)?naht"
    r"|(soldadura|solda|soudure|saldatura|junta|cordon) (circ\w*|de campo|a tope|de topo|soldada|girth)"
    r"|rondlas)(\b|(?=\d))"
)
_WELD = re.compile(
    r"(weld|(cordao de |cordon de )?solda(dura)?|soudure|saldatura|schweissnaht|las|lasnaad|сварной шов)(\b|(?=\d))"
)
_REMARK_ON_WELD = re.compile(
    r"$|(no |n |nr )?\d|(at|in|on|under|with|inside|before|after|en|em|con|com|bajo|sob|girth|circumferential)\b"
    r"|(wall|wt|thickness|change|transition|bend|start|begin|end"
    r"|cambio|mudanca|troca|variacao|transicion|transicao)\b"
)
_SET_APART = re.compile(r"[-–—,;:/(\[|]")
_BRANCH = _words(r"weld o let|weld ?neck")

_REINFORCEMENT = _words(
    r"sleeves?|wraps?|wrapping|clock ?spring|composite|clamp|shell|petrosleeve",
    r"camisas?|manguitos?|mangas?|envolventes?|luvas?|dupla calha|abrazadera|bracadeira|manchon|manschette",
    r"(refuerzo|reforco|reparacion|reparo) (de |em |con |com )?(material )?(compuesto|composito)",
)
_COATING = _words(
    r"\w*shrink\w*|hss|wss|heat|coat(ing|ed)?|tape|field joint|fjc|insulat\w+|isolat\w+|rock ?(shield|guard)|concrete",
    r"polyethylene|pe|hdpe|pvc|plastic|rubber|bitum\w+|wax|petrolatum|denso|canusa|raychem|visco\w*|stopaq|fbe|paint",
    r"protect\w+|anti ?corros\w+|casing|crossing|anode|support|cold applied|outer ?wrap|abrasion|weight|buoyancy",
    r"termo ?(contr|retr|encog|encolh)\w+|thermo ?retr\w+|schrumpf\w*|revestim\w+|recubrimiento|cinta|fita|mantas?",
    r"aisla\w+|isola\w+|protec(cion|ao|tora?)|protetora?|hormigon|concreto|tubo camisa",
)
_MENDING = _words(
    r"repair(ed|s)?|reinforc\w+|steel|composite|clock ?spring|type [ab]|encirclement|welded|pressure|structural",
    r"repar\w+|refuerzo|reforco|acero|aco|metalica|soldada|compuesto|composito|tipo [ab]|dupla calha",
)
_START = _words(r"start|starts|begin|begins|beginning|inicio|comienzo|comeco|debut|anfang")
_END = _words(r"end|ends|stop|finish|fin|fim|final|termino|ende")
# Words that change nothing in the name of a sleeve or a cluster.
_IDLE = _words(
    _START.pattern,
    _END.pattern,
    r"area|of|the|or|and|de|da|do|del|la|\d+\w?|[a-z]|no|id|dig|existing|full|half|split|bolted|metal|epoxy|filled",
    r"fib(re|er)|glass|fib(re|er)glass|carbon|internal|external|int|ext|intern[ao]|extern[ao]|non|general|interacting",
    _FLAW.pattern,
    r"features?|box|parent|on|at|girth|weld|seam",
)
_MARKER = _words(r"markers?|marcador(es)?|^other$")
_FITTING = _words(
    r"bends?|elbow|valves?|tee|tap|off ?take|flange|support|anchor|attachment|agm|magnet|casing|launch(er)?|weldolet",
    r"receiver?|trap|installation|fitting|stopple|cathodic|cp|anode|recoat|coating|crossing|metal object|component",
    r"(wall|wt|thickness)( thickness)? change|change in wall( thickness)?|seam|(long|longitudinal|spiral|helical) weld",
    r"valvula|curva|codo|cotovelo|te|derivac(ion|ao)|brida|soporte|suporte|ancla(je)?|ancoragem|anodo|iman|ima|toma",
    r"tomada|lanzador|lancador|receptor|recebedor|trampa|accesorio|acessorio|objeto metalico|cruce|travessia|costura",
    r"(cambio|mudanca|variacao|troca) de (espesor|espessura)|(soldadura|solda) (longitudinal|helicoidal|espiral)",
    r"hss|rock ?(shield|guard)",
    r"revestim\w+|recubrimiento|manta|termo ?(contr|retr)\w+|bogen|armatur|schieber|flansch|langsnaht|coude|vanne",
    _BRANCH.pattern,
)
# What a name only mentions: a neighbour, something that is absent, or a fitting that has a defect's word in its name.
_ASIDE = re.compile(
    r"\b(near|nearby|close to|next to|adjacent to|cerca|cercan[ao]|junto a|proxim[ao]|perto)\b.*"
    r"|\b(no|not|non|without|w o|sin|sem|ohne|sans) (associated )?"
    rf"({_LOSS.pattern}|{_DENT.pattern}|{_CRACK.pattern}|{_FLAW.pattern})"
)
_AGAINST_CORROSION = _words(
    r"anti corros\w+|corrosion (protection|protective|resistant|coupon|probe|monitor\w*|inhibitor)", r"(?<=valve )pit"
)
_SUSPECT = re.compile(
    r"anom|defe[ci]t|loss|weld|joint|repa[ir]|goug|groov|damage|leak|thin|flaw|indica|patch|sleeve|wrap|clamp|cluster"
    r"|solda|junta|perd[ia]|dano|fuga|vazamento|camisa|luva|manga|manguito|ranura|entalla|sulco|parche"
)

SURFACES = {
    "internal": (
        *("int", "id", "i", "in", "inner", "inside", "interior", "interna", "interno", "intern", "interne", "innen"),
        *("inwendig", "inner wall", "inner surface", "internal surface", "bore", "внутренний"),
    ),
    "external": (
        *("ext", "od", "e", "o", "ex", "out", "outer", "outside", "exterior", "externa", "externo", "extern"),
        *("externe", "aussen", "uitwendig", "outer wall", "outer surface", "external surface", "esterno", "esterna"),
        *("non internal", "non int", "n i", "внешний", "наружный"),
    ),
}
_IN_NAMES = {
    "internal": re.compile(r"\b(?<!non )(internal|int|intern[aoe]|interior)\b"),
    "external": _words(r"external|ext|extern[aoe]|exterior"),
}


@lru_cache(maxsize=20_000)
def meaning_of(name: str) -> str | None:
    """One of `MEANINGS`, or None for a name that is unknown or could mean two things."""
    words = _AGAINST_CORROSION.sub("coating", _ASIDE.sub("", plain(name))).strip()
    names_damage = any(kind.search(words) for kind in (_DENT, _CRACK, _LOSS, _IN_THE_STEEL, _CLUSTER, _FLAW))
    if names_damage:
        return _damage(words)
    if _is_girth_weld(name, words):
        return "weld"
    # A marker shows where some repair is, and not that it bears pressure.
    if _MARKER.search(words):
        return "other"
    if _REINFORCEMENT.search(words):
        return _covering(words)
    return "other" if _FITTING.search(words) else None


def _damage(words: str) -> str | None:
    is_loss = bool(_LOSS.search(_STRESS_CORROSION.sub("", words)))
    if _DENT.search(words):
        return "dent-with-loss" if is_loss else "dent"
    if _CRACK.search(words):
        # Its one depth may be either's.
        return None if is_loss else "crack"
    if is_loss:
        if _CLUSTER.search(words):
            return "cluster"
        return "manufacturing" if _NAMED_LOSS.search(words) and _MILL.search(words) else "metal-loss"
    if _IN_THE_STEEL.search(words) or _MILL.search(words) or words == "other anomaly":
        return "anomaly"
    if _ANY_WELD.search(words) and _FLAW.search(words):
        return "anomaly"
    if _CLUSTER.search(words):
        return None if _IDLE.sub("", _CLUSTER.sub("", words)).strip() else "cluster"
    return "other" if _FITTING.search(words) else None


def _is_girth_weld(name: str, words: str) -> bool:
    """It stays one when a remark follows: `Girth weld, spiral`. `Soldadura espiral` is a seam."""
    girth = _GIRTH.match(words)
    weld = girth or _WELD.match(words)
    if not weld or _BRANCH.match(words):
        return False
    remark = words[weld.end() :].strip()
    is_set_apart = any(plain(name[: mark.start()]) == weld[0] for mark in _SET_APART.finditer(name))
    # A `Girth weld sleeve` is a sleeve.
    names_another = _REINFORCEMENT.search(remark) or "coating" in remark
    return is_set_apart or bool(_REMARK_ON_WELD.match(remark)) or bool(girth and not names_another)


def _covering(words: str) -> str | None:
    """A sleeve takes the metal loss under it off the dig list, so one of an unknown sort is not taken for a repair."""
    if _COATING.search(words):
        return "other"
    # A sleeve that is named after a weld is more often its coating.
    is_qualified = _ANY_WELD.search(words) or _IDLE.sub("", _REINFORCEMENT.sub("", words)).strip()
    if is_qualified and not _MENDING.search(words):
        return None
    return "repair-start" if _START.search(words) else "repair-end" if _END.search(words) else "repair"


def is_generic(name: str) -> bool:
    """Whether it says only that something is there, as `Anomaly` does."""
    return bool(_GENERIC.fullmatch(plain(name)))


def is_coating(remark: str) -> bool:
    words = plain(remark)
    return bool(_COATING.search(words)) and not _MENDING.search(words)


def is_covering(name: str) -> bool:
    return bool(_REINFORCEMENT.search(plain(name)))


def sounds_important(name: str) -> bool:
    words = plain(name)
    return any(pattern.search(words) for pattern in (_SUSPECT, _REINFORCEMENT, _CLUSTER, _CRACK))


def surface_in(name: str) -> str | None:
    """The surface in a name such as `External metal loss`."""
    found = [surface for surface, pattern in _IN_NAMES.items() if pattern.search(plain(name))]
    return found[0] if len(found) == 1 else None
