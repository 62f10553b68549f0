"""Which of an export's tags are the pressure and the temperature."""

import numpy as np
import pandas as pd

from integrity.uploads.reading import Column, Question, Table, Unreadable
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.naming import BY_ANSWER, IGNORE, NONE
from integrity.uploads.reading.outcome import Answers, Status
from integrity.uploads.reading.units import Unit
from integrity.valves import quality, series, tags
from integrity.valves.variables import COLUMNS, DIMENSIONS, LIMITS

MOST_TAGS = 500
# The share of its rows at which a column must change to be taken for the tags of a table in order of time.
TAKES_TURNS = 0.5


def finish_columns(table: Table, answers: Answers) -> None:
    used = {variable: column for variable, (name, _) in COLUMNS.items() if (column := table.column_of(name))}
    table.parsed = {variable: column.heading for variable, column in used.items()}
    _ask_about_a_column_of_tags(table, answers)
    ask_for_columns(table, answers)
    _ask_whose_flags(table, answers)
    named = set(table.frame["tag"].dropna().unique())
    wanted = {answers.get(f"tag:{variable}", NONE) for variable in used} - {NONE}
    if len(named) > 1 or (named and wanted - named):
        _keep_chosen_tags(table, answers)
    series.finish(table, answers, used["pressure"].unit if "pressure" in used else "")


def ask_for_columns(table: Table, answers: Answers) -> None:
    """One question for each variable, however many tags the export has."""
    readings = [column for column in table.columns if tags.holds_readings(column) and column.status != Status.LEFT_OUT]
    unread = [column for column in readings if not column.field and f"column:{column.heading}" not in answers]
    offered = set()
    for variable, (name, _) in COLUMNS.items():
        own = table.column_of(name)
        rivals = [column for column in unread if tags.could_be(column, variable)]
        if own:
            rivals = [column for column in rivals if not tags.is_named_otherwise(column) and _is_rival(column, table)]
        is_settled = f"field:{name}" in answers and (own or answers[f"field:{name}"] == NONE)
        if rivals and not is_settled and not (own and f"column:{own.heading}" in answers):
            columns = [own, *rivals] if own else rivals
            choices = [(each.heading, f"{each.heading}: {', '.join(each.samples)}") for each in columns]
            likeliest = own or _likeliest(rivals, variable)
            suggested = likeliest.heading if likeliest else NONE * all(map(tags.is_named_otherwise, rivals))
            table.ask(
                Question(
                    f"field:{name}",
                    f"Which column holds the {variable}?",
                    (*choices, (NONE, "None of these")),
                    suggested,
                )
            )
            offered |= {column.heading for column in rivals}
    for column in unread:
        if column.heading in offered:
            column.status = Status.ASKED
        elif any(tags.could_be(column, variable) for variable in COLUMNS) and not tags.is_named_otherwise(column):
            column.pass_over(BY_ANSWER, Status.LEFT_OUT)
        else:
            column.pass_over("a tag that is not the pressure or the temperature at the device")


def _ask_whose_flags(table: Table, answers: Answers) -> None:
    choices = {f"{variable}_quality": f"The {variable}" for variable in table.parsed}
    choices |= {"quality": "The whole row", "more_quality": "The whole row"}
    choices = {name: label for name, label in choices.items() if not table.column_of(name)}
    if "quality" in choices:
        choices.pop("more_quality", None)
    for column in table.columns:
        key = f"column:{column.heading}"
        if column.status == Status.WAITING and key not in answers and quality.is_flags(column):
            text = f"Of what does {quoted(column.heading)} give the quality?"
            table.ask(Question(key, text, (*choices.items(), (IGNORE, "Another tag: leave it out"))))
            column.status = Status.ASKED


def _is_rival(column: Column, table: Table) -> bool:
    """A column that says nothing of itself is offered for the variable that still lacks one, if either does."""
    is_telling = tags.by_unit(column) or tags.by_name(column.heading)
    return bool(is_telling) or all(table.column_of(name) for name, _ in COLUMNS.values())


def _likeliest(columns: list[Column], variable: str) -> Column | None:
    fitting = [each for each in columns if variable in (tags.by_unit(each), tags.by_name(each.heading))]
    return next((each for each in fitting if not tags.is_named_otherwise(each)), None)


def _ask_about_a_column_of_tags(table: Table, answers: Answers) -> None:
    """Rows of several instruments would be mixed into one history. They take turns, or start again in time."""
    frame = table.frame
    if table.column_of("tag") or table.original is None or len(frame) < 3:
        return
    times = frame["time"].to_numpy()
    steps = np.sign(np.diff(times) / np.timedelta64(1, "s"))
    turns_back = steps != (-1 if (steps < 0).mean() > 0.5 else 1)
    for column in table.columns:
        profile, key = column.profile, f"column:{column.heading}"
        is_code = profile.holds == "numbers" and (profile.numbers % 1 == 0).all() and not tags.by_name(column.heading)
        if column.field or column.status != Status.WAITING or key in answers or not tags.may_name_tags(column):
            continue
        if not (profile.holds == "text" or is_code) or not 1 < len(profile.cells) <= len(frame) / 2:
            continue
        cells = table.original.grid.columns[table.original.labels.index(column.heading)]
        changes = np.diff(cells.codes[frame["row"].to_numpy() - 1]) != 0
        takes_turns = changes.mean() > (0.99 if is_code else TAKES_TURNS) and len(profile.cells) <= 20
        if changes.any() and (
            takes_turns or (not table.column_of("time_of_day") and turns_back[changes].mean() >= 0.5)
        ):
            text = f"Does {quoted(column.heading)} ({', '.join(column.samples)}) name the instrument of each row?"
            table.ask(Question(key, text, (("tag", "Yes, it is the tag"), (IGNORE, "No, leave it out")), "tag"))
            column.status = Status.ASKED


def _chosen_tag(table: Table, answers: Answers, variable: str, names: list[str], likeliest: str) -> str:
    """Empty if there is none, or while it is asked."""
    tag = answers.get(f"tag:{variable}", "")
    if tag != NONE and tag not in names:
        choices = (*((each, each) for each in names[:MOST_TAGS]), (NONE, "None of these"))
        table.ask(Question(f"tag:{variable}", f"Which tag is the {variable}?", choices, likeliest))
    return tag if tag in names else ""


def _keep_chosen_tags(table: Table, answers: Answers) -> None:
    """A column of pressures or temperatures holds those of several tags."""
    table.reject(table.frame["tag"].isna(), "tag", "The tag is missing.")
    frame = table.frame.copy()
    for variable in list(table.parsed):
        name = COLUMNS[variable][0]
        names = list(frame["tag"][frame[name].notna()].unique())
        if len(names) == 1 and f"tag:{variable}" not in answers:
            tag = names[0]
        else:
            likeliest = next((each for each in names if tags.by_name(each) == variable), "")
            tag = _chosen_tag(table, answers, variable, names, likeliest) if names else ""
        frame[name] = frame[name].where(frame["tag"] == tag)
        table.parsed[variable] = tag
        table.facts += [f"{quoted(tag)} is the {variable}."] * bool(tag)
    table.parsed = {variable: tag for variable, tag in table.parsed.items() if tag}
    table.frame = _of_chosen_tags(table, frame)


def _of_chosen_tags(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    is_chosen = frame["tag"].isin(table.parsed.values())
    if not is_chosen.all():
        table.facts.append(f"The rows of other tags are left out ({(~is_chosen).sum():,}).")
    return frame[is_chosen].copy()


def finish_rows(table: Table, answers: Answers) -> None:
    frame, symbols, table.parsed = table.frame, {}, {}
    stated = frame.groupby("tag", sort=False)["unit"].first().fillna("")
    for variable, (name, _) in COLUMNS.items():
        frame[name] = np.nan
        names = [str(tag) for tag in stated.index if tag not in table.parsed.values()]
        fitting = [tag for tag in names if DIMENSIONS[variable].find(stated[tag]) or tags.by_name(tag) == variable]
        tag = _chosen_tag(table, answers, variable, names, fitting[0] if fitting else NONE * bool(stated.all()))
        if tag and (unit := _unit_of_tag(table, answers, variable, tag)):
            table.parsed[variable], symbols[variable] = tag, unit.symbol
            values = (frame["value"] * unit.factor + unit.offset).round(9).where(frame["tag"] == tag)
            frame[name] = values.where(values.between(*LIMITS[variable]))
            table.facts.append(f"{quoted(tag)} is the {variable}, in {unit.symbol}.")
    table.frame = _of_chosen_tags(table, frame)
    series.finish(table, answers, symbols.get("pressure", ""))


def _unit_of_tag(table: Table, answers: Answers, variable: str, tag: str) -> Unit | None:
    dimension, key = DIMENSIONS[variable], f"unit:{COLUMNS[variable][0]}"
    written = table.frame["unit"][table.frame["tag"] == tag].dropna().unique()
    stated = {dimension.find(text) for text in written if text}
    if len(stated) > 1:
        raise Unreadable(f"The rows of {quoted(tag)} give more than one unit. Export it in one.")
    unit = next(iter(stated), None) or dimension.find(answers.get(key) or answers.get("unit", ""))
    if unit is None:
        table.ask(Question(key, f"What unit is {quoted(tag)} in?", dimension.choices))
    return unit
