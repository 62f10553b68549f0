"""A list of work orders as a failure log: which of its rows are failures, and of what."""

import re

import numpy as np
import pandas as pd

from integrity.uploads.reading import Column, Problem, Question, Table
from integrity.uploads.reading.cells import as_text, quoted
from integrity.uploads.reading.layout import is_blank
from integrity.uploads.reading.naming import IGNORE
from integrity.uploads.reading.outcome import Answers, Status
from integrity.uploads.reading.words import plain

FAILURE, PLANNED = "failure", "planned"
MOST_ASKED = 30
MOST_TYPES = 12
# With this share of blanks, the list is more likely grouped by asset than missing some.
GROUPED_SHARE = 0.4
_NOT = r"(un|non |not |no |nao |un ?)"
_AHEAD = r"(planned|scheduled|planificad[ao]|programad[ao]|planejad[ao]|geplant\w*|planifiee?)"
_UNPLANNED = re.compile(rf"\b{_NOT}{_AHEAD}\b")
_WORDS = {
    FAILURE: re.compile(
        r"^(cm|em|bd|bm|brk|brkd|brkdn|cor|corr|emer|emerg|emg|mc)$|\b(corrective|emergency|break ?down|reactive"
        r"|failure|forced|malfunction|fault|trip|correctiv[ao]|corretiv[ao]|emergencia|averia|avaria|falla|falha"
        r"|quebra|storung|ausfall|korrektiv|correctif|curati(f|ve)|panne|urgence|unplanned)\b|^repair$"
    ),
    PLANNED: re.compile(
        rf"^(pm|ppm|pdm|prev|insp|cal|cap|mod|proj|mp|lube?|ta)$|\b({_AHEAD}|prevent\w+|predi[ck]?t\w+|routine|periodic"
        r"|inspec\w+|inspektion|calibra\w+|project|capital|modification|improvement|overhaul|turnaround|lubri\w+"
        r"|servic(e|ing)|statutory|test(ing)?|wartung|rutina|rotina|proyecto|projeto|condition monitoring)\b"
    ),
}
# SAP as it is delivered. Sites give these codes other meanings, so they are only suggested.
_USUALLY = {"pm01": FAILURE, "m2": FAILURE, "pm03": PLANNED, "pm04": PLANNED, "pm05": PLANNED, "pm06": PLANNED}
_ROUTINE = re.compile(
    r"\b(pm|ppm|(\w*week|\w*month|quarter|year)ly|(semi ?)?annual|routine|preventi\w+"
    r"|(?<!not )(scheduled|planned)|mensual|mensal|anual|semestral|trimestral|wartung)\b"
)
_YES = re.compile(r"x|y|yes|true|1|si|sim|s|ja|j|oui")
_CANCELLED = re.compile(r"\b(can|cancel\w*|dlfl|dlt|void|rejected|anulad[ao]|storniert)\b")
_WORD = re.compile(r"\S{1,20}")
_CODE = re.compile(r"[A-Z]{1,4}[- ]?\d{0,3}")


def kind_of_work(text: str) -> str:
    """A failure or planned work. It is empty for a word that is unknown, or says both."""
    words = _UNPLANNED.sub("unplanned", plain(text))
    found = [kind for kind, pattern in _WORDS.items() if pattern.search(words)]
    return found[0] if len(found) == 1 else ""


def _cells(table: Table, column: Column, rows: np.ndarray) -> pd.Series:
    """A column's cells as they were written, by row number."""
    assert table.original
    cells = table.original.grid.columns[table.original.labels.index(column.heading)].take(rows - 1)
    texts = np.array(["" if is_blank(cell) else as_text(cell) for cell in cells.values], dtype=object)
    return pd.Series(texts[cells.codes], rows, dtype=object)


def _each(cells: pd.Series, pattern: re.Pattern[str], whole: bool = False) -> pd.Series:
    test = pattern.fullmatch if whole else pattern.search
    return cells.isin([text for text in cells.unique() if test(plain(text))])


def keep_failures(table: Table, answers: Answers) -> None:
    """Skip planned and cancelled work. Whatever else is wrong with such a row is then no problem."""
    assert table.original
    rows = table.original.rows + 1
    reasons = pd.Series("", rows, dtype=object)
    broke_down = pd.Series(False, rows)
    if column := table.column_of("breakdown"):
        broke_down = _each(_cells(table, column, rows), _YES, whole=True)
    if types := table.column_of("work_type"):
        reasons = _by_type(table, types, _cells(table, types, rows)[~broke_down], answers).reindex(rows, fill_value="")
    if planned := table.column_of("planned"):
        reasons[_each(_cells(table, planned, rows), _YES, whole=True) & ~broke_down] = "Planned work is no failure."
    if not types and not planned:
        _ask_for_types(table, answers)
        doubtful, why = (
            (~broke_down, f"are not marked under {quoted(column.heading)}") if column else _routine(table, rows)
        )
        if doubtful.any() and _is_left_out(table, answers, doubtful, why):
            reasons[doubtful] = "Planned work is no failure."
    if column := table.column_of("status"):
        reasons[_each(_cells(table, column, rows), _CANCELLED)] = "A cancelled order is no failure."
    skipped = reasons[reasons != ""]
    if len(skipped):
        table.skipped += [Problem(int(row), "", reason) for row, reason in zip(skipped.index, skipped, strict=True)]
        table.problems = [problem for problem in table.problems if problem.row not in skipped.index]
        table.frame = table.frame[~table.frame["row"].isin(skipped.index)].copy()
        table.facts.append(f"Rows of planned or cancelled work are not counted as failures: {len(skipped):,} of them.")


def _by_type(table: Table, column: Column, cells: pd.Series, answers: Answers) -> pd.Series:
    reasons = {}
    for text, count in cells.value_counts().items():
        words = plain(str(text)) or str(text)
        key = f"word:work_type:{words}"
        kind = answers[key] if answers.get(key) in (FAILURE, PLANNED) else kind_of_work(str(text))
        if not kind and column.samples and len(table.questions) < MOST_ASKED:
            what = quoted(str(text)) if text else "a blank"
            question = f"Is {what} under {quoted(column.heading)} a failure? It is on {count:,} of the rows."
            choices = (
                (FAILURE, "Yes: corrective, emergency or breakdown work"),
                (PLANNED, "No: planned or other work"),
            )
            table.ask(Question(key, question, choices, _USUALLY.get(words.replace(" ", ""), "" if text else FAILURE)))
        reasons[text] = f"Planned work is no failure: {quoted(str(text))}." if kind == PLANNED else ""
    return cells.map(reasons).astype(object)


def _ask_for_types(table: Table, answers: Answers) -> None:
    """An unread column of a few codes or words may tell planned work from failures."""
    for column in table.columns:
        profile, key = column.profile, f"column:{column.heading}"
        if column.status != Status.WAITING or profile.holds != "text" or key in answers:
            continue
        repeats = table.column_of("order") and len(profile.cells) < profile.filled
        is_short = profile.share(_WORD.fullmatch if repeats else _CODE.fullmatch) >= 0.8
        if 1 < len(profile.cells) <= MOST_TYPES and is_short:
            text = f"Does {quoted(column.heading)} ({', '.join(column.samples)}) tell planned work from failures?"
            table.ask(Question(key, text, (("work_type", "Yes, it is the type of work"), (IGNORE, "No, leave it out"))))
            column.status = Status.ASKED


def _routine(table: Table, rows: np.ndarray) -> tuple[pd.Series, str]:
    column = table.column_of("summary")
    if column is None:
        return pd.Series(False, rows), ""
    cells = _cells(table, column, rows)
    found = _each(cells, _ROUTINE)
    return found, f"read like planned work, as {quoted(cells[found].iloc[0])} does" if found.any() else ""


def _is_left_out(table: Table, answers: Answers, doubtful: pd.Series, why: str) -> bool:
    if answers.get("planned") not in ("leave-out", "count"):
        text = f"The list gives no type of work, and some rows ({doubtful.sum():,}) {why}. Are they failures?"
        choices = (("leave-out", "No, leave them out"), ("count", "Yes, count them"))
        table.ask(Question("planned", text, choices, "count" if doubtful.all() else "leave-out"))
    return answers.get("planned") == "leave-out"


def reject_blank_assets(table: Table, answers: Answers) -> None:
    """In a plain log a blank means “as above”. An order of its own that names no asset is of something else."""
    column, order = table.column_of("component"), table.column_of("order")
    if column is None or table.frame.empty or not any("as above" in note for note in column.notes):
        return
    assert table.original
    rows = table.frame["row"].to_numpy()
    cells = table.original.grid.columns[table.original.labels.index(column.heading)]
    blank = pd.Series(cells.equals("")[rows - 1], table.frame.index)
    if order:
        numbers = _cells(table, order, table.original.rows + 1)
        blank &= ((numbers != "") & (numbers != numbers.shift()))[rows].to_numpy()
    is_plain = all(each.field in _OF_A_PLAIN_LOG or not each.samples for each in table.columns)
    answer = answers.get("blanks:component")
    if not blank.any() or answer == "above" or (is_plain and answer != "none"):
        return
    is_grouped = blank.sum() > 1 and blank.mean() >= GROUPED_SHARE
    if answer != "none" and (is_grouped or not order):
        text = f"Row {rows[blank][0]} gives nothing under {quoted(column.heading)}. Does a blank mean “as above”?"
        choices = (("above", "Yes"), ("none", "No, it is missing"))
        table.ask(Question("blanks:component", text, choices, "above" if is_grouped else "none"))
    column.notes[:] = [note for note in column.notes if "as above" not in note]
    table.reject(blank, column.heading, "It names no asset, so it is not counted against the one above.")


_OF_A_PLAIN_LOG = ("component", "failed_at", "failed_time", "restored_at", "restored_time", "downtime_h")


def part_by_place(table: Table, answers: Answers) -> None:
    """Two plants may each have a P-101A."""
    frame, column = table.frame, table.column_of("place")
    places = frame.groupby("component")["place"].nunique()
    if column is None or not (places > 1).any():
        return
    shared = places.index[places > 1]
    if answers.get("places") == "apart":
        is_shared = frame["component"].isin(shared) & frame["place"].notna()
        table.frame = frame.assign(
            component=frame["component"].mask(is_shared, frame["place"] + " " + frame["component"])
        )
    elif answers.get("places") != "same":
        text = f"{quoted(shared[0])} is listed under more than one {quoted(column.heading)}. Is it one component?"
        choices = (("apart", "No: name each with its place"), ("same", "Yes"))
        table.ask(Question("places", text, choices, "apart"))
