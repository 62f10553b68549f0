"""What each row of a tally is: by its name, its comment, its sizes and its place in its joint."""

import pandas as pd

from integrity.pipelines import vocabulary
from integrity.pipelines.vocabulary import DEFECTS, MEANINGS, REPAIRS, meaning_of
from integrity.uploads.reading import Question, Table
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.naming import NONE
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain

MOST_NAMES_ASKED = 30
# An unknown name on this share of the rows may be the vendor's word for a weld.
COMMON_SHARE = 0.1
# A section ends where the next starts, to within the rounding of both and the slip of a wheel.
SECTION_SLACK_M = 0.25
# No pig passes a dent this deep, in percent of the diameter.
DEEPEST_DENT_PCT = 25
DEPTHS = ["depth_pct", "depth_mm", "remaining_mm"]


def full_names(frame: pd.DataFrame) -> pd.Series:
    """Some vendors name a feature in two columns, as `Anomaly` and `Corrosion`, and some only in its comment."""
    first, second, comments = (
        frame[name].fillna("").astype(object) for name in ("description", "identification", "comment")
    )
    names = _joined(first, second) if second.any() else first
    vague = names.isin([name for name in names.unique() if not name or vocabulary.is_generic(name)]) & (comments != "")
    if not vague.any():
        return names
    said = comments[vague].map({text: meaning_of(text) for text in comments[vague].unique()})
    # `Girth weld` beside a depth says where a defect is, and `Sleeve` beside one that it has been repaired.
    is_bare = (names[vague] == "") & ~is_deep(frame)[vague]
    telling = said.isin(DEFECTS) | (said.notna() & is_bare)
    return _joined(names, comments.where(telling.reindex(frame.index, fill_value=False), ""))


def _joined(first: pd.Series, second: pd.Series) -> pd.Series:
    return (first + ", " + second.where(second != first, "")).str.strip(", ").str[:200]


def is_deep(frame: pd.DataFrame) -> pd.Series:
    return (frame["depth_pct"] > 0) | (frame["depth_mm"] > 0) | (frame["remaining_mm"] < frame["wall_mm"])


def meanings_of(table: Table, answers: Answers) -> pd.Series:
    """One of `MEANINGS` for each row. Asks about each name that is in doubt and matters."""
    frame = table.frame
    names = frame["description"]
    known = {name: _answered(name, answers) or meaning_of(name) for name in names.unique() if name}
    meanings = names.map(known).astype(object)
    unnamed = (names == "") & frame[DEPTHS].notna().any(axis=1)
    meanings = meanings.mask(unnamed, "metal-loss").mask(
        (names == "") & ~is_deep(frame) & (frame["dent_pct"] > 0), "dent"
    )
    if not (meanings == "weld").any():
        meanings = meanings.mask(_sections(table, meanings), "weld")
    _ask_about_names(table, meanings, known, answers)
    if not known:
        _ask_for_names(table, answers)
    if not table.questions and not (meanings == "weld").any():
        meanings = meanings.mask(_first_in_joints(table, meanings, answers), "weld")
    if count := int((unnamed & (meanings == "metal-loss")).sum()):
        table.facts.append(f"Rows with a depth and no feature name are read as metal loss: {count:,} of them.")
    return _without_coatings(table, meanings.fillna("other"), answers)


def _key(name: str) -> str:
    return f"word:feature:{plain(name) or name}"


def _answered(name: str, answers: Answers) -> str | None:
    answer = answers.get(_key(name))
    return answer if answer in MEANINGS else None


def _ask_about_names(table: Table, meanings: pd.Series, known: dict[str, str | None], answers: Answers) -> None:
    frame = table.frame
    names, has_welds = frame["description"], bool((meanings == "weld").any())
    with_depth, unsettled = set(names[is_deep(frame)]), set(names[meanings.isna()])
    too_deep = set(names[(meanings == "dent") & (frame["depth_pct"] > DEEPEST_DENT_PCT) & frame["dent_pct"].isna()])
    counts = names[names != ""].value_counts()
    suggestions, passed_over = {}, []
    for name in map(str, counts.index):
        if _answered(name, answers):
            continue
        if name in too_deep:
            suggestions[name] = "dent-with-loss"
        # A fitting has no depth, so a row such as `Defect near bend` is not to be taken for one.
        elif name in with_depth and known[name] in (None, "other", "weld", *REPAIRS):
            suggestions[name] = "metal-loss"
        elif name not in unsettled:
            continue
        elif vocabulary.is_covering(name):
            suggestions[name] = "other"
        elif not has_welds and counts[name] >= COMMON_SHARE * len(frame):
            suggestions[name] = "other" if "weld" in suggestions.values() else "weld"
        elif vocabulary.sounds_important(name):
            suggestions[name] = ""
        else:
            passed_over.append(name)
    for name in list(suggestions)[:MOST_NAMES_ASKED]:
        text = f"What is a feature named {quoted(name)}? It is on {counts[name]:,} of the rows."
        table.ask(Question(_key(name), text, tuple(MEANINGS.items()), suggestions[name]))
    if passed_over:
        listed = ", ".join(map(quoted, passed_over[:MOST_NAMES_ASKED]))
        table.facts.append(f"These names are unknown and have no depth, so they are kept as other features: {listed}.")


def _ask_for_names(table: Table, answers: Answers) -> None:
    """With no names, welds are lost and dents pass for metal loss. An unread column of words may hold them."""
    if table.column_of("description") or answers.get("field:description") == NONE:
        return
    is_mixed = table.frame[DEPTHS].isna().all(axis=1).any()
    offered = [
        column
        for column in table.columns
        if column.profile.holds == "text" and column.field in ("", "comment")
        if f"column:{column.heading}" not in answers and column.profile.filled > len(table.frame) / 2
        if column.profile.share(meaning_of) or (is_mixed and len(column.profile.cells) > 1)
        if is_mixed or not column.field
    ]
    if offered:
        choices = [(column.heading, f"{column.heading}: {', '.join(column.samples)}") for column in offered]
        text = "Which column names the features? With none, every row that has a depth is metal loss."
        table.ask(Question("field:description", text, (*choices, (NONE, "None of these")), offered[0].heading))


def _openings(frame: pd.DataFrame, meanings: pd.Series) -> pd.DataFrame:
    """The first row of each joint, where that is no defect and states no distance from the weld."""
    ordered = frame[frame["joint"].notna()].sort_values("distance_m", kind="stable")
    first = ordered[~ordered["joint"].duplicated()]
    is_idle = ~meanings[first.index].isin([*DEFECTS, *REPAIRS]) & ~is_deep(first)
    return first[is_idle & (first["weld_offset_m"].fillna(0) == 0)]


def _sections(table: Table, meanings: pd.Series) -> pd.Series:
    """A row that gives a joint's number and length stands at its upstream weld, if the lengths add up."""
    frame = table.frame
    rows = _openings(frame, meanings).dropna(subset="joint_length_m")
    ends = rows["distance_m"] + rows["joint_length_m"]
    meets = (rows["distance_m"].shift(-1) - ends).abs().iloc[:-1] <= SECTION_SLACK_M
    stated = (frame["distance_m"] - frame["weld_offset_m"].abs()).groupby(frame["joint"]).first()
    agrees = (rows["distance_m"] - rows["joint"].map(stated)).dropna().abs() <= SECTION_SLACK_M
    if not any(len(proof) and proof.mean() >= 0.5 for proof in (meets, agrees)):
        return pd.Series(False, frame.index)
    table.facts.append(f"The tally has no weld rows. Each of its {len(rows):,} sections is read as starting at a weld.")
    return pd.Series(frame.index.isin(rows.index), frame.index)


def _first_in_joints(table: Table, meanings: pd.Series, answers: Answers) -> pd.Series:
    """Joint numbers with no welds may mean that the welds were not recognised."""
    frame = table.frame
    joints, rows = frame["joint"].nunique(), _openings(frame, meanings)
    answer = answers.get("joints_start_at_welds")
    if len(rows) > 1 and len(rows) >= joints / 2:
        if answer == "yes":
            return pd.Series(frame.index.isin(rows.index), frame.index)
        if answer != "no":
            text = (
                f"The tally numbers {joints:,} joints and names no weld. Does the first row of a joint, "
                f"such as row {rows['row'].iloc[0]}, stand at its upstream weld?"
            )
            choices = (("yes", "Yes, read those rows as welds"), ("no", "No, it has no welds"))
            table.ask(Question("joints_start_at_welds", text, choices, "yes"))
    if joints and frame["weld_offset_m"].notna().any():
        table.facts.append("The tally has no weld rows. Its welds are placed by each feature's distance from one.")
    elif joints:
        table.facts.append("The tally numbers its joints but places no weld, so runs are matched by distance alone.")
    return pd.Series(False, frame.index)


def _without_coatings(table: Table, meanings: pd.Series, answers: Answers) -> pd.Series:
    """A row named only `Sleeve` may say in its comment that it is a shrink sleeve."""
    rows = table.frame[meanings.isin(REPAIRS)].dropna(subset="comment")
    coatings = [
        index
        for index, name, comment in zip(rows.index, rows["description"], rows["comment"], strict=True)
        if vocabulary.is_coating(f"{name} {comment}") and not _answered(name, answers)
    ]
    if coatings:
        table.facts.append(f"Sleeves or wraps whose comment names a coating are no repair: {len(coatings):,} rows.")
    return meanings.mask(meanings.index.isin(coatings), "other")
