"""What vendors call the features of a tally."""

import re

from integrity.uploads.reading.words import plain

# What a name can mean. A repair's start and end rows are stored as one repair.
MEANINGS = {
    "weld": "A girth weld",
    "metal-loss": "Metal loss",
    "cluster": "A cluster of metal loss",
    "manufacturing": "Metal loss from the mill",
    "dent": "A dent or other deformation",
    "crack": "A crack",
    "anomaly": "Another anomaly, which is not metal loss",
    "repair": "A sleeve or wrap",
    "repair-start": "The start of a sleeve or wrap",
    "repair-end": "The end of a sleeve or wrap",
    "other": "Something else, which is no defect",
}

METAL_LOSS = ("metal-loss", "cluster", "manufacturing")

_GIRTH = r"(girth ?weld|weld|gw|gwd|g w|circumferential weld|circ weld|field weld|butt weld)"
_REINFORCEMENT = r"(sleeve|wrap|clock ?spring|composite|(repair )?(clamp|shell))"
_LOSS, _MILL = r"(metal ?loss|ml)", r"(manufacturing|mfg|mill)"
_FITTINGS = (
    r"bend|elbow|valve|tee|tap|off ?take|flange|support|anchor|attachment|marker|agm|magnet|casing|launch(er)?"
    r"|receiver?|trap|installation|fitting|stopple|cathodic|cp|anode|recoat|coating|crossing|metal object|component"
    r"|(wall|wt|thickness)( thickness)? change|change in wall( thickness)?|seam( weld)?|(long|longitudinal|spiral) weld"
)
# The first that is found in a name wins.
_RULES = tuple(
    (meaning, re.compile(rf"\b(?:{pattern})\b"))
    for meaning, pattern in (
        ("dent", r"dents?|dentp|ovality|wrinkle|buckle|bulge|ripple|deformation|abolladura|delle"),
        ("crack", r"cracks?|crac|cracking|scc"),
        ("cluster", r"cluster|cocl|clstr"),
        ("manufacturing", rf"{_LOSS}\b.*\b{_MILL}|{_MILL}\b.*\b{_LOSS}"),
        (
            "metal-loss",
            r"metal ?loss|wall loss|ml|melo|corrosion|corr|pit|pitting|pinhole|erosion|perdida de metal|korrosion",
        ),
        ("anomaly", rf"({_GIRTH}|seam|mill|manufacturing|mfg) (anomaly|defect|irregularity|indication)|gwan|lwan|mian"),
        ("anomaly", r"lamination|lami|inclusion|^other anomaly$"),
        # A marker shows where some repair is, and not that it bears pressure.
        ("other", r"marker|^other$"),
        ("repair-start", rf"(start|begin|beginning)\b.*\b{_REINFORCEMENT}|{_REINFORCEMENT}\b.*\b(start|begin)"),
        ("repair-end", rf"end\b.*\b{_REINFORCEMENT}|{_REINFORCEMENT}\b.*\bend"),
        ("repair", _REINFORCEMENT),
        ("weld", rf"^({_GIRTH}|soldadura|soudure|rundnaht)( (no )?\d+)?$"),
        ("other", _FITTINGS),
    )
)
_SUSPECT = re.compile(r"anom|defect|loss|weld|joint|repair|goug|groov|damage|leak|thin|flaw|indicat|patch")
_SURFACES = {"internal": re.compile(r"\b(?<!non )(internal|int)\b"), "external": re.compile(r"\b(external|ext)\b")}


def meaning_of(name: str) -> str | None:
    words = plain(name)
    return next((meaning for meaning, pattern in _RULES if pattern.search(words)), None)


def sounds_important(name: str) -> bool:
    return bool(_SUSPECT.search(plain(name)))


def surface_in(name: str) -> str | None:
    """The surface in a name such as `External metal loss`."""
    found = [surface for surface, pattern in _SURFACES.items() if pattern.search(plain(name))]
    return found[0] if len(found) == 1 else None
