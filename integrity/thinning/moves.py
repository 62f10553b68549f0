"""Why a thinning date moved between an earlier version's result and a new one."""

from analytics.thinning.wording import mm, mm_y
from integrity.analyses.sources import Json

# A figure that moved by less than this share explains nothing.
NOTABLE_SHARE = 0.02


def explain_move(old: Json, new: Json) -> list[str]:
    sentences = []
    if old["campaigns"] != new["campaigns"]:
        sentences.append("Its campaigns are no longer the same.")
    if old["due"]["date"] is None:
        sentences.append("A CML with no required wall is now due at the longest interval.")
    elif "bayesian" in (old["due"]["governed_by"], new["due"]["governed_by"]):
        sentences.append(
            "The forecast now follows a line through all of a CML's readings, "
            f"with a gauge error of {mm(new['ut_sd_mm'])}."
        )
    was, now = old["code"], new["code"]
    if was["max_interval_y"] != now["max_interval_y"]:
        sentences.append(
            f"The longest interval is now {now['max_interval_y']:g} years under {now['standard']}; "
            f"it was {was['max_interval_y']:g}."
        )
    # A date that came forward is explained by the CML that sets it now, and one that went back by the one that did.
    came_forward = (new["due"]["date"] or "9999") < (old["due"]["date"] or "9999")
    governing = new if came_forward else old
    key = governing["due"]["cml"]
    if key in old["cmls"] and key in new["cmls"]:
        sentences += _figures_moved(key, old["cmls"][key], new["cmls"][key], governing["due"]["governed_by"])
    return sentences


def _figures_moved(key: str, old: Json, new: Json, method: str) -> list[str]:
    figures = {
        "required_thickness_mm": ("required wall", mm),
        "last_thickness_mm": ("wall", mm),
        "code_rate_mm_y": ("rate by the code", mm_y),
    }
    if method == "bayesian":
        figures["bayesian_rate_mm_y"] = ("forecast rate", mm_y)
    sentences = []
    for name, (label, text) in figures.items():
        if _differ(old[name], new[name]):
            was, now = ("not known" if value is None else text(value) for value in (old[name], new[name]))
            sentences.append(f"The {label} of CML {key} is now {now}; it was {was}.")
    if point := new.get("governing_point"):
        sentences.append(f"Each point of a CML now has its own life, and point {point} ends first at {key}.")
    return sentences


def _differ(old: float | None, new: float | None) -> bool:
    if old is None or new is None:
        return old is not new
    return abs(new - old) > NOTABLE_SHARE * abs(old)
