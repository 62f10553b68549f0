"""The last step of reading a survey: place each CML, and hold what was read against itself."""

import re

import numpy as np
import pandas as pd

from integrity.thinning.survey.footers import drop_footers
from integrity.uploads.reading import Choice, Column, Question, Table
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.headings import TOTAL
from integrity.uploads.reading.naming import CAMPAIGN, IGNORE
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.wide_headings import EARLIER
from integrity.uploads.reading.words import plain

PLACE = ["equipment", "circuit", "component", "cml"]
# The usual reading, as a share of a nominal wall that is really one. Fittings are often made thicker than their pipe.
NOMINAL_SHARES = (0.3, 1.4)
# Under a bare heading the column might be anything, so it must also look like a wall when new.
BARE_NOMINAL_SHARE = 1.1
SAME_WITHIN_MM = 0.005
DECISION = Choice(
    {"accepted": (), "corrected": (), "excluded": ("exclude",)},
    otherwise="no decision",
    ask_about=re.compile(r"exclu|reject|invalid|ignor|discard|void"),
)
_SAYS_NOMINAL = re.compile(r"nom|orig|built|design|new|nwt|nenn")
_USES = {
    "thickness_mm": "The thickness",
    CAMPAIGN: "The thickness on another date",
    "nominal_mm": "The nominal wall",
    "required_mm": "The required wall",
    "nps": "The pipe's size",
    IGNORE: "Something else: leave it out",
}


def finish(table: Table, answers: Answers) -> None:
    _place(table)
    _settle_decisions(table)
    drop_footers(table, answers)
    _check_nominal(table, answers)
    _check_required(table, answers)
    if not table.questions:
        ask_if_only_nominal(table, answers, table.frame["nominal_mm"])


def _place(table: Table) -> None:
    """Beside the equipment, a line is the component. With no equipment, the circuit or else the line stands for it."""
    frame = table.frame
    for name in ("circuit", "line"):
        if frame["equipment"].isna().all() and frame[name].notna().any():
            frame["equipment"] = frame[name]
            if name == "line":
                frame[name] = None
            if column := table.column_of(name):
                column.read_as("equipment", "equipment")
    lines = frame.pop("line")
    has_line = lines.notna()
    if has_line.any():
        both = has_line & frame["component"].notna()
        frame["component"] = (
            frame["component"].where(~has_line, lines).mask(both, lines[both] + " " + frame["component"][both])
        )
        table.facts.append(
            "Each line is a component of its equipment."
            if not both.any()
            else "A component's name starts with its line's."
        )
        table.reject(
            frame["component"].str.len() > 200, "", "Together, the line and the component are too long a name."
        )


def _settle_decisions(table: Table) -> None:
    """A contractor's `Accepted` is no engineer's decision, and would spare the reading its screening."""
    frame = table.frame
    if not table.column_of("decision"):
        frame["reason"] = None
        if column := table.column_of("reason"):
            column.pass_over("remarks")
        return
    unexplained = frame["reason"].isna() & frame["decision"].isin(["accepted", "corrected"])
    if unexplained.any():
        table.facts.append(f"Acceptances and corrections with no reason are not imported ({unexplained.sum():,}).")
    foreign = frame["decision"] == DECISION.otherwise
    frame.loc[unexplained | foreign, ["decision", "reason"]] = None
    table.reject(frame["decision"].notna() & frame["reason"].isna(), "Reason", "Say why the reading is excluded.")


def _unanswered(table: Table, answers: Answers, field: str) -> Column | None:
    column = table.column_of(field)
    is_answered = column and (f"column:{column.heading}" in answers or answers.get(f"field:{field}") == column.heading)
    return column if not is_answered and table.frame[field].notna().any() else None


def _ask_use(table: Table, column: Column, doubt: str, suggested: str) -> None:
    text = f"{quoted(column.heading)} {doubt}. What does it hold ({', '.join(column.samples)})?"
    table.ask(Question(f"column:{column.heading}", text, tuple(_USES.items()), suggested))


def _check_nominal(table: Table, answers: Answers) -> None:
    column = _unanswered(table, answers, "nominal_mm")
    if not column:
        return
    frame = table.frame[table.frame["nominal_mm"].notna()]
    share = (frame["thickness_mm"] / frame["nominal_mm"]).median()
    if _SAYS_NOMINAL.search(plain(column.heading)):
        if not NOMINAL_SHARES[0] <= share <= NOMINAL_SHARES[1]:
            _ask_use(table, column, f"is far from the readings, which are {share:.0%} of it", "")
        return
    walls = frame[[*PLACE, "nominal_mm"]].drop_duplicates()
    if walls.duplicated(PLACE).any():
        _ask_use(table, column, "changes from one reading of a CML to the next, as no nominal wall does", "")
    elif not NOMINAL_SHARES[0] <= share <= BARE_NOMINAL_SHARE:
        _ask_use(
            table, column, "stands beside the readings, and is no likely nominal wall", "required_mm" * bool(share > 1)
        )
    else:
        column.notes.append("taken as the nominal wall, since another column is the measured one")


def _check_required(table: Table, answers: Answers) -> None:
    """`T-min` is also written over the least of a row's points."""
    column = _unanswered(table, answers, "required_mm")
    if not column:
        return
    frame = table.frame[table.frame["required_mm"].notna()]
    rows = frame.groupby("row")[["thickness_mm", "required_mm"]].min()
    if np.allclose(rows["thickness_mm"], rows["required_mm"], rtol=0, atol=SAME_WITHIN_MM):
        _ask_use(table, column, "equals the least reading in every row, as a required wall would not", IGNORE)
    elif (frame["required_mm"] > frame["nominal_mm"]).mean() > 0.5:
        _ask_use(table, column, "is mostly thicker than the nominal wall", "")


def ask_if_only_nominal(table: Table, answers: Answers, nominal_mm: pd.Series) -> None:
    """A baseline may be the nominal wall. A latest survey that is nothing else would hide all that was lost."""
    frame = table.frame
    is_nominal = (frame["thickness_mm"] - nominal_mm).abs() <= SAME_WITHIN_MM
    if not is_nominal.any():
        return
    items = frame["equipment"].fillna("")
    latest = frame["date"] == frame["date"].groupby(items).transform("max")
    compared = latest & nominal_mm.notna()
    groups = is_nominal[compared].groupby(items[compared])
    odd = (groups.transform("all") & (groups.transform("size") >= min(2, len(frame)))).reindex(
        frame.index, fill_value=False
    )
    answer = answers.get("only_nominal")
    if answer == "reject":
        table.reject(odd, "", "The reading is the nominal wall, as are all of its survey.")
    elif odd.any() and answer != "keep":
        first = frame[odd].iloc[0]
        whose = f" of {first['equipment']}" if first["equipment"] else ""
        text = (
            f"Every reading{whose} on {first['date']:%Y-%m-%d} equals the nominal wall, from row {first['row']} on. "
            "Were they measured? If another column holds the readings, change it in the table below."
        )
        choices = (("reject", "No: treat those rows as problems"), ("keep", "Yes, they were measured"))
        table.ask(Question("only_nominal", text, choices, "reject"))


def suggest(column: Column, table: Table) -> str:
    """What an unknown column likeliest is, by its values beside the readings."""
    read = [each for each in table.columns if each.field == "thickness_mm" and len(each.profile.numbers)]
    profile, taken = column.profile, {each.field for each in table.columns}
    is_count = profile.counts_up and profile.filled > 1 and profile.numbers.min() <= 1
    if profile.holds == "text" or is_count:
        is_named = is_count or table.frame["equipment"].notna().any()
        return "equipment" if not is_named else "component" if "component" not in taken else "point"
    if profile.holds != "numbers" or not read:
        return IGNORE
    ratio = profile.median / np.median(np.concatenate([each.profile.numbers for each in read]))
    is_steady = len(profile.cells) < max(len(each.profile.cells) for each in read)
    if not 0.1 < ratio < 2 or (profile.counts_up and profile.filled > 1):
        return IGNORE
    if TOTAL.fullmatch(column.heading.partition(" (")[0]) and len(read) > 1 and ratio > 0.7:
        return IGNORE
    if EARLIER.search(plain(column.heading)) or re.search(r"\d\d", column.heading):
        return CAMPAIGN
    if ratio < 0.85 and (is_steady or re.search(r"min|limit", plain(column.heading))):
        return "required_mm"
    if ratio >= 1 and is_steady:
        return "nominal_mm"
    return "thickness_mm" if len(read) > 1 or (ratio < 1 and not is_steady) else ""
