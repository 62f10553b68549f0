"""A historian's quality flags. A value that is not good is left out."""

import re

import pandas as pd

from integrity.uploads.reading import Column, Question, Table
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain

MOST = 0.8
MOST_ASKED = 20
# OPC Classic's codes for good. Zero is bad there, and good in PI and OPC UA.
OPC_GOOD = range(192, 220)
HEADING = re.compile(
    r"\b(quality|qual|qty?|q|status|flags?|calidad|qualidade|qualitat|qualite|estado"
    r"|questionable|substituted|is good|good|valid|validity)\b"
)
_GOOD = re.compile(r"(opc )?(good\w*|ok|okay|valid|normal|buen[ao]|bo[am]|valid[ao]|gut|bon(ne)?|goed)( .*)?")
_BAD = re.compile(
    r"(opc )?(bad\w*|questionable|uncertain\w*|doubtful|suspect|poor|invalid|not? (good|ok|valid)|nok|stale|substituted"
    r"|unreliable|fail\w*|error|fault\w*|mal[ao]?|ma|mau|ruim|dudos[ao]|duvidos[ao]|incierto|incierta"
    r"|incert[ao]|invalid[ao]|cuestionable|questionavel|schlecht|unsicher|fraglich"
    r"|mauvais(e)?|douteux|incertain|slecht)( .*)?"
)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def is_flags(column: Column) -> bool:
    """Such words mark a column of quality, whatever its heading. Codes need the heading too."""
    profile = column.profile
    known = profile.share(lambda cell: _GOOD.fullmatch(plain(cell)) or _BAD.fullmatch(plain(cell)))
    # A tag that is broken all through the export holds only `Bad`, and has a unit or is no quality by its heading.
    has_good = any(_GOOD.fullmatch(plain(cell)) for cell in profile.cells)
    is_headed = bool(HEADING.search(plain(column.heading)))
    if not len(profile.numbers) and (known >= MOST or (has_good and known >= 0.5)):
        return has_good or is_headed or not re.search(r"[\d(\[]", column.heading)
    if known and is_headed:
        return True
    is_coded = (
        profile.share(lambda cell: cell.isdigit() or plain(cell) in _TRUTH) == 1 and len(profile.cells) <= MOST_ASKED
    )
    is_sure = (
        re.search(r"\b(qual\w*|calidad|questionable|substituted|good|valid)\b", plain(column.heading))
        or "192" in profile.cells
    )
    is_bare = not HEADING.sub("", plain(column.heading)).strip()
    return is_headed and bool(profile.cells) and (is_bare or (is_coded and bool(is_sure)))


def is_poor(table: Table, field: str, answers: Answers) -> pd.Series:
    """Which rows a column flags. Beside a word for good, any other is not; else unknown ones are asked about."""
    flags, column = table.frame[field], table.column_of(field)
    if column is None:
        return pd.Series(False, flags.index)
    texts = list(flags.dropna().unique())
    known = {text: _is_good(text, column.heading) for text in texts}
    poor = []
    for text in texts:
        key = f"word:quality:{plain(text) or text}"
        if answers.get(key) in ("good", "bad"):
            poor += [text] * (answers[key] == "bad")
        elif known[text] is False or (known[text] is None and any(known.values())):
            poor.append(text)
        elif known[text] is None and len(table.questions) < MOST_ASKED:
            question = f"Is a value good where {quoted(column.heading)} says {quoted(text)}?"
            likeliest = "good" if text == flags.mode().iloc[0] else "bad"
            table.ask(Question(key, question, (("good", "Yes, keep it"), ("bad", "No, leave it out")), likeliest))
    flagged = flags.isin(poor)
    if poor:
        table.facts.append(
            f"Values whose {quoted(column.heading)} is not good, such as {quoted(poor[0])}, "
            f"are left out ({flagged.sum():,})."
        )
    return flagged


def _is_good(text: str, heading: str) -> bool | None:
    words, said = plain(text), plain(heading)
    if words in _TRUTH and (asks := re.search(r"\b(questionable|substituted|bad)\b|\b(good|valid)\b", said)):
        return _TRUTH[words] == bool(asks[2])
    if words.isascii() and words.isdigit() and len(words) < 12:
        return int(words) in OPC_GOOD or None
    return True if _GOOD.fullmatch(words) else False if _BAD.fullmatch(words) else None
