"""The last step of reading a tally: say what each row is, and complete it from the rows around it."""

import numpy as np
import pandas as pd

from integrity.pipelines.vocabulary import MEANINGS, METAL_LOSS, meaning_of, sounds_important, surface_in
from integrity.uploads.reading import Question, Table
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain

MOST_NAMES_ASKED = 30
# An unknown name on this share of the rows may be the vendor's word for a weld.
COMMON_SHARE = 0.1
# A start and an end further apart than this belong to two repairs, each of which has lost a row.
LONGEST_REPAIR_M = 30
COLUMNS = (
    *("feature", "distance_m", "depth_pct", "length_mm", "width_mm", "clock_deg", "wall_mm", "surface", "depth_mm"),
    *("joint", "joint_length_m", "weld_offset_m", "kind", "dent_pct", "smys_mpa", "vendor_burst_mpa"),
    *("description", "comment", "run", "run_date", "row"),
)


def finish_tally(table: Table, answers: Answers) -> None:
    frame = table.frame
    frame["description"] = _full_names(frame)
    meanings = _meanings(table, answers)
    if table.questions:
        return
    for name in ("length_mm", "width_mm", "wall_mm", "joint_length_m", "vendor_burst_mpa"):
        frame[name] = frame[name].where(frame[name] > 0)
    # Vendors differ on the sign, and the weld is upstream either way.
    frame["weld_offset_m"] = frame["weld_offset_m"].abs()
    frame["kind"] = meanings.replace({"repair-start": "repair", "repair-end": "other"})
    frame["feature"] = frame["kind"].replace(dict.fromkeys(METAL_LOSS, "metal-loss"))
    _span_repairs(table, meanings)
    _take_from_upstream_weld(table)
    loss = frame["feature"] == "metal-loss"
    lost = (frame["wall_mm"] - frame["remaining_mm"]).round(6)
    frame["depth_mm"] = frame["depth_mm"].fillna(lost.where(loss & (lost >= 0)))
    frame["depth_pct"] = frame["depth_pct"].fillna((100 * frame["depth_mm"] / frame["wall_mm"]).round(6).where(loss))
    named = frame["description"].map({name: surface_in(name) for name in frame["description"].unique()})
    surface = frame["surface"].where(frame["surface"].notna(), frame["internal"])
    frame["surface"] = surface.where(surface.isin(["internal", "external"]), named.where(loss))
    table.frame = frame[list(COLUMNS)]


def _full_names(frame: pd.DataFrame) -> pd.Series:
    """Some vendors name a feature in two columns, as `Anomaly` and `Corrosion`."""
    first, second = (frame[name].fillna("").astype(object) for name in ("description", "identification"))
    if not second.any():
        return first
    return (first + " " + second.where(second != first, "")).str.strip().str[:200]


def _meanings(table: Table, answers: Answers) -> pd.Series:
    frame = table.frame
    names = frame["description"]
    deep = (frame["depth_pct"] > 0) | (frame["depth_mm"] > 0) | (frame["remaining_mm"] < frame["wall_mm"])
    with_depth, counts = set(names[deep]), names[names != ""].value_counts()
    known = {name: _answered(name, answers) or meaning_of(name) for name in map(str, counts.index)}
    has_welds = "weld" in known.values()
    asked, passed_over = [], []
    for name, meaning in known.items():
        may_be_weld = not has_welds and counts[name] >= COMMON_SHARE * len(frame)
        # A fitting has no depth, so a row such as `Defect near bend` is not to be taken for one.
        doubtful = name in with_depth and meaning in (None, "other", "weld") and not _answered(name, answers)
        if doubtful or (meaning is None and (sounds_important(name) or may_be_weld)):
            asked.append(name)
        elif meaning is None:
            passed_over.append(name)
    for name in asked[:MOST_NAMES_ASKED]:
        text = f"What is a feature named {quoted(name)}? It is on {counts[name]:,} of the rows."
        table.ask(Question(_key(name), text, tuple(MEANINGS.items())))
    if passed_over:
        listed = ", ".join(map(quoted, passed_over[:MOST_NAMES_ASKED]))
        table.facts.append(f"These names are unknown and have no depth, so they are kept as other features: {listed}.")
    unnamed = (names == "") & frame[["depth_pct", "depth_mm", "remaining_mm"]].notna().any(axis=1)
    if unnamed.any():
        table.facts.append(f"Rows with a depth and no feature name are read as metal loss: {unnamed.sum():,} of them.")
    return names.map(known).astype(object).mask(unnamed, "metal-loss").fillna("other")


def _key(name: str) -> str:
    return f"word:feature:{plain(name) or name}"


def _answered(name: str, answers: Answers) -> str | None:
    answer = answers.get(_key(name))
    return answer if answer in MEANINGS else None


def _span_repairs(table: Table, meanings: pd.Series) -> None:
    """A start row takes the length to the end row that follows it."""
    frame = table.frame
    edges = frame.loc[meanings.isin(["repair-start", "repair-end"]), "distance_m"].sort_values(kind="stable")
    opened: list[int] = []
    unpaired = 0
    for index, distance in zip(edges.index, edges, strict=True):
        if meanings[index] == "repair-start":
            opened.append(index)
        elif opened and distance - edges[opened[-1]] <= LONGEST_REPAIR_M:
            start = opened.pop()
            frame.loc[start, "length_mm"] = round(1000 * (distance - edges[start]), 3)
        else:
            unpaired += 1
    if unpaired := unpaired + len(opened):
        table.facts.append(
            f"Starts or ends of a sleeve or wrap with no partner: {unpaired:,}. Metal loss there counts as unrepaired."
        )


def _take_from_upstream_weld(table: Table) -> None:
    """Many tallies give a joint's number, wall and grade on its weld's row alone."""
    frame = table.frame
    welds = frame[frame["feature"] == "weld"].sort_values("distance_m", kind="stable")
    if welds.empty:
        return
    upstream = np.searchsorted(welds["distance_m"], frame["distance_m"], side="right") - 1
    in_joint = (upstream >= 0) & (frame["feature"] != "weld")
    for name in ("joint", "wall_mm", "smys_mpa"):
        of_weld = pd.Series(welds[name].to_numpy()[upstream], index=frame.index, dtype=frame[name].dtype)
        blank = in_joint & frame[name].isna() & of_weld.notna()
        frame[name] = frame[name].mask(blank, of_weld)
        if name == "wall_mm" and (blank & (frame["feature"] == "metal-loss")).any():
            table.facts.append("Metal loss with no wall of its own takes that of its upstream weld's row.")
