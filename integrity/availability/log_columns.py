"""The columns of a log that are known by their values or their neighbours, and those that need no reading."""

import re
from collections.abc import Sequence

from integrity.availability.work_orders import kind_of_work
from integrity.uploads.reading import Column, Field, Harmless, Table
from integrity.uploads.reading.headings import match
from integrity.uploads.reading.naming import IGNORE
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain

MOST = 0.6
START = r"start|started|begin|beginn|from|inicio|comienzo|debut|anfang"
END = r"end|ended|finish|finished|to|until|fin|fim|final|termino|ende"
_SIDES = {
    "start": re.compile(rf"\b({START}|fail\w*|down|trip\w*|\w*beginn|\w*start|auztv|ausvn)\b"),
    "end": re.compile(rf"\b({END}|restor\w*|repair\w*|complet\w*|up|back|\w*ende|\w*finish|auztb|ausbs)\b"),
}
_IDLE = re.compile(r"\b(date|time|t|hour|hora|fecha|data|datum|uhrzeit|zeit|heure|of|de|on|at)\b")
_DURATION = re.compile(r"\b(duration|dur|down ?time|duracion|duracao|dauer|hours|hrs|labou?r|repair time|ttr)\b")
_HOUR = re.compile(r"\b(time|hora|uhrzeit|heure|auzt[vb])\b")
_AT_AN_END = re.compile(rf"\b({START}|{END}|auzt[vb])\b")
# A spreadsheet's day number with its time, or Unix time.
_SERIAL = re.compile(r"[2-5]\d{4}[.,]\d+|1\d{9,12}")
_TIMES = {"failed_at": "failed_time", "restored_at": "restored_time"}
_LOCATION = re.compile(
    r"(functional |funct |func )?(location|loc)|floc|tplnr|ubicacion( tecnica)?|local de instalacao|technischer platz"
)
_FLAGS = {
    "breakdown": re.compile(
        r"break ?down( (indicator|ind|flag|y n))?|msaus|parada|ausfall|(is )?(failure|unplanned)( y n)?"
    ),
    "planned": re.compile(r"(is )?(planned|scheduled|preventive|pm)( (work|flag|y n))?"),
}
_TAG = re.compile(r"(?=.*\d)(?=.*[A-Za-z])[\w./-]+")
_COMPACT_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d")
_DAY, _DAY_NUMBER = re.compile(r"\b(date|fecha|data|datum)\b"), re.compile(r"[2-5]\d{4}")
_FLAG = re.compile(r"x|y|n|yes|no|true|false|0|1|si|sim|s|nao|ja|nein|j")


def claim_columns(columns: Sequence[Column], answers: Answers, fields: dict[str, Field]) -> dict[int, str]:
    claimed = _moments(columns, answers, fields)
    free = {index: column for index, column in enumerate(columns) if index not in claimed}
    for index, column in free.items():
        heading = plain(column.heading)
        is_flag = (
            column.profile.holds == "empty" or column.profile.share(lambda cell: _FLAG.fullmatch(plain(cell))) == 1
        )
        if is_flag and (name := next((name for name, form in _FLAGS.items() if form.fullmatch(heading)), "")):
            claimed[index] = name
    free = {index: column for index, column in free.items() if index not in claimed}
    unknown = [column for column in free.values() if not _is_known(column, fields) and not _is_beside_the_point(column)]
    is_named = any(match((column.heading,), fields["component"]) and column.samples for column in free.values())
    # A location stands for the component, unless another column may name it.
    if not is_named and not any(column.profile.share(_TAG.fullmatch) for column in unknown):
        claimed |= {index: "component" for index, column in free.items() if _LOCATION.fullmatch(plain(column.heading))}
    _pass_over_durations(free, set(claimed.values()), fields)
    typed = [index for index, column in free.items() if _holds_types(column, fields)]
    typed.sort(key=lambda index: not match((columns[index].heading,), fields["work_type"]))
    claimed |= dict.fromkeys(typed[:1], "work_type")
    for index, column in free.items():
        is_offered = not is_named and _LOCATION.fullmatch(plain(column.heading))
        if index not in claimed and not is_offered and not _is_known(column, fields) and _is_beside_the_point(column):
            column.pass_over("a remark or a code of the order")
    return claimed


def _pass_over_durations(columns: dict[int, Column], given: set[str], fields: dict[str, Field]) -> None:
    """Beside both its ends, an order's duration with no unit is Maximo's estimate, or SAP's sum of the same times."""
    if given >= set(_TIMES) and any(match((column.heading,), fields["order"]) for column in columns.values()):
        for column in columns.values():
            hit = match((column.heading,), fields["downtime_h"])
            if hit and not hit.unit and re.search(r"\bdur", plain(column.heading)):
                column.pass_over("a duration; the downtime is taken from the start and the end")


def _is_known(column: Column, fields: dict[str, Field]) -> bool:
    return any(match((column.heading,), field) for field in fields.values())


def _holds_dates(column: Column) -> bool:
    profile = column.profile
    is_counted = _DAY.search(plain(column.heading)) and profile.share(_DAY_NUMBER.fullmatch) >= MOST
    return profile.holds == "dates" or bool(is_counted) or profile.share(_COMPACT_DATE.fullmatch) >= MOST


def _holds_types(column: Column, fields: dict[str, Field]) -> bool:
    """Short words for kinds of work. A failure's mode or a priority may be a `Fault` or an `Emergency` too."""
    profile = column.profile
    kinds = {kind_of_work(cell) for cell in profile.cells} - {""}
    is_short = profile.share(lambda cell: len(cell.split()) <= 3) >= MOST
    if match((column.heading,), fields["summary"]) or not is_short or profile.share(kind_of_work) < MOST:
        return False
    return bool(match((column.heading,), fields["work_type"])) or (
        "planned" in kinds and not _is_beside_the_point(column)
    )


def _best(columns: Sequence[Column], answers: Answers, field: Field) -> int | None:
    """The column of dates that was chosen for a field, or else the one whose heading fits it best."""
    ranks = {}
    for index, column in enumerate(columns):
        answer = answers.get(f"column:{column.heading}")
        if answer == field.name or (not answer and answers.get(f"field:{field.name}") == column.heading):
            return index
        if not answer and _holds_dates(column) and (hit := match((column.heading,), field)):
            ranks[index] = hit.rank
    best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
    return best[0] if len(best) == 1 and f"field:{field.name}" not in answers else None


def _moments(columns: Sequence[Column], answers: Answers, fields: dict[str, Field]) -> dict[int, str]:
    """The dates of failure and restoration, each with the column that holds its time of day."""
    claimed = {index: name for name in _TIMES if (index := _best(columns, answers, fields[name])) is not None}
    dates = [index for index, column in enumerate(columns) if _holds_dates(column)]
    times = [index for index, column in enumerate(columns) if _holds_times(column)]
    owners = {time: _date_of(columns, time, times, dates) for time in times}
    all_timed = set(claimed) <= set(owners.values())
    for time, date in owners.items():
        has_no_date = "restored_at" not in claimed.values() and _side(columns[time]) == "end"
        if has_no_date and date is None:
            claimed[time] = "restored_time"
        elif date in claimed:
            claimed[time] = _TIMES[claimed[date]]
        elif date is not None and _is_beside_the_point(columns[date]) and (all_timed or _telling(columns, time, date)):
            columns[time].pass_over(f"the time of day of column {columns[date].letter}")
        else:
            claimed[time] = ""
    return claimed


def _holds_times(column: Column) -> bool:
    """A time such as 223000 is known only by its heading."""
    heading, profile = plain(column.heading), column.profile
    if profile.holds != "numbers":
        return profile.holds == "times" and not _DURATION.search(heading)
    is_moment = _holds_dates(column) or profile.share(_SERIAL.fullmatch) == 1
    has_unit = re.search(r"[(\[]", column.heading)
    return bool(_HOUR.search(heading) and _AT_AN_END.search(heading)) and not (is_moment or has_unit)


def _side(column: Column) -> str:
    words = plain(column.heading)
    # `Failure end` is an end, and `Repair start` a start.
    for side, own in (("end", END), ("start", START)):
        if re.search(rf"\b({own})\b", words):
            return side
    return next((side for side, pattern in _SIDES.items() if pattern.search(words)), "")


def _stems(column: Column) -> set[str]:
    """So that `Malfn` and `Malfunction` are one word."""
    return {word[:3] for word in _IDLE.sub(" ", plain(re.sub(r" \[[A-Z]+\]$", "", column.heading))).split()}


def _date_of(columns: Sequence[Column], time: int, times: list[int], dates: list[int]) -> int | None:
    """By the words that their headings share, and then by their order."""
    side, stems = _side(columns[time]), _stems(columns[time])
    fitting = [date for date in dates if _side(columns[date]) == side or not side]
    fitting = fitting or [date for date in dates if not _side(columns[date]) and side == "start"]
    if not side and not stems and len(times) == len(dates):
        return dates[times.index(time)]
    return min(fitting, key=lambda date: (-_telling(columns, time, date), date > time, abs(date - time)), default=None)


def _telling(columns: Sequence[Column], time: int, date: int) -> int:
    """How many words two headings share, other than `start` and `end`."""
    shared = _stems(columns[time]) & _stems(columns[date])
    return sum(not re.search(rf"\b{stem}", f"{START}|{END}") for stem in shared)


def suggest(column: Column, table: Table) -> str:
    if _holds_times(column):
        return "restored_time" if _side(column) == "end" or table.column_of("failed_time") else "failed_time"
    return IGNORE


def _with(words: str) -> re.Pattern[str]:
    return re.compile(rf"(.* )?({words})( .*)?")


HARMLESS = (
    Harmless(
        "a date of the order, and not of the outage",
        (
            _with(
                r"basic|bas|bsc|sched\w*|planned|target|targ\w+|required|req|due|creat\w+|entered|chang\w+|report\w*"
            ),
            _with(
                r"notif\w*|status ?date|clos\w+|release\w*|teco|reference date|complet\w+|act|actual|act(start|finish)"
            ),
        ),
        ("dates", "times"),
    ),
    Harmless(
        "a remark or a code of the order",
        (
            _with(
                r"priorit\w+|prioridade?|wopriority|critical\w*|abc|crew|craft|trade|planner|lead|supervisor|technician|shift"
            ),
            _with(
                r"(work|cost) ?(cent(er|re)|ctr)|mn wk ctr|by|owner|vendor|group|status|cause|damage|problem\w*|remedy"
            ),
            _with(
                r"failure ?(mode|code|class)|object part|description|text|job plan|jpnum|pmnum|orgid|revision|serial"
            ),
            re.compile(r"(work )?order( (no|number))?|notification( (no|number))?|parent( wo)?"),
            _with(r"planning plant|plant section|area|section|unit|department|discipline|company|user"),
            _LOCATION,
        ),
        ("numbers", "text"),
    ),
    Harmless(
        "a cost or an amount of labour",
        (_with(r"\w*costs?|costo|custo|labou?r|man ?hours|\w+labhrs|est\w* ?dur\w*|actual work"),),
    ),
)


def _is_beside_the_point(column: Column) -> bool:
    words = plain(re.sub(r"[(\[].*?[)\]]", " ", column.heading))
    return any(
        column.profile.holds in each.holds and any(re.fullmatch(form, words) for form in each.synonyms)
        for each in HARMLESS
    )
