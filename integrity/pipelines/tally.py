"""The last step of reading a tally: say what each row is, and complete it from the rows around it."""

import re

import numpy as np
import pandas as pd

from integrity.pipelines.meanings import full_names, meanings_of
from integrity.pipelines.vocabulary import METAL_LOSS, surface_in
from integrity.uploads.reading import Question, Table
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.naming import IGNORE
from integrity.uploads.reading.outcome import Answers

# A start and an end further apart than this belong to two repairs, each of which has lost a row.
LONGEST_REPAIR_M = 30
# Metal loss is seldom reported under this percentage of the wall, and a dent seldom over it of the diameter.
LEAST_LOSS_PCT = 10
# Two statements of one depth may differ by their rounding, in percent of wall.
DEPTH_SLACK_PCT = 2
# So many measured defects are never all of one size.
MANY = 10
_JOINED_SIZES = re.compile(r"[\d.,]+ ?[x×*] ?\d", re.IGNORECASE)
COLUMNS = (
    *("feature", "distance_m", "depth_pct", "length_mm", "width_mm", "clock_deg", "wall_mm", "surface", "depth_mm"),
    *("joint", "joint_length_m", "weld_offset_m", "kind", "dent_pct", "smys_mpa", "vendor_burst_mpa"),
    *("latitude_deg", "longitude_deg", "easting", "northing", "elevation_m", "local_pressure_mpa"),
    *("diameter_mm", "design_pressure_mpa", "tolerance_pct", "tool"),
    *("description", "comment", "run", "run_date", "row"),
)


def finish_tally(table: Table, answers: Answers) -> None:
    frame = table.frame
    frame["description"] = full_names(frame)
    _take_peaks(table, answers)
    meanings = meanings_of(table, answers)
    meanings = _part_dents(table, meanings, answers)
    _ask_about_joined_sizes(table, answers)
    if table.questions:
        return
    frame = table.frame
    for name in ("length_mm", "width_mm", "wall_mm", "joint_length_m", "vendor_burst_mpa", "local_pressure_mpa"):
        frame[name] = frame[name].where(frame[name] > 0)
    # A program that took the joints for numbers writes 10 as 10.0.
    joints = frame["joint"].dropna().unique()
    if len(joints) and all(joint.endswith(".0") for joint in joints):
        frame["joint"] = frame["joint"].map({joint: joint.removesuffix(".0") for joint in joints}).astype(object)
    # Vendors differ on the sign, and the weld is upstream either way.
    frame["weld_offset_m"] = frame["weld_offset_m"].abs()
    frame["kind"] = meanings.replace({"repair-start": "repair", "repair-end": "other"})
    frame["feature"] = frame["kind"].replace(dict.fromkeys(METAL_LOSS, "metal-loss"))
    _span_repairs(table, meanings)
    _take_from_upstream_weld(table)
    loss = frame["feature"] == "metal-loss"
    _complete_depths(table, loss)
    _note_default_sizes(table, loss)
    frame["surface"] = _surfaces(frame, loss)
    # A receiver with no fix writes zeros.
    frame.loc[(frame["latitude_deg"] == 0) & (frame["longitude_deg"] == 0), ["latitude_deg", "longitude_deg"]] = np.nan
    table.frame = frame[list(COLUMNS)]


def _take_peaks(table: Table, answers: Answers) -> None:
    """Of two depths the greater is the peak, whatever their headings say."""
    frame = table.frame
    means = [column for column in table.columns if column.field.startswith("mean_depth")]
    has_peak = any(map(table.column_of, ("depth_pct", "depth_mm", "remaining_mm")))
    if means and not has_peak and answers.get("average_depth") != "use":
        text = (
            f"The only depth, {quoted(means[0].heading)}, is an average. A leak starts at the deepest point, "
            "so ask the vendor for the peak depth. Is the average to be used until then?"
        )
        table.ask(Question("average_depth", text, (("use", "Use it, though lives come out too long"),)))
    for name in ("depth_pct", "depth_mm"):
        peak, mean = frame[name], frame[f"mean_{name}"]
        if count := int((mean.notna() & ~(peak >= mean)).sum()):
            column = table.column_of(f"mean_{name}")
            assert column
            table.facts.append(
                f"The depth is taken from {quoted(column.heading)} where it is the greatest: {count:,} rows."
            )
        frame[name] = np.fmax(peak, mean)


def _part_dents(table: Table, meanings: pd.Series, answers: Answers) -> pd.Series:
    """Give each dent its own depth. A row that is a dent and metal loss becomes two rows at one place."""
    frame = table.frame
    has_own = frame["dent_pct"].notna() | frame["dent_mm"].notna()
    has_both = (frame["depth_pct"] >= LEAST_LOSS_PCT) & (frame["depth_pct"] > frame["dent_pct"] + DEPTH_SLACK_PCT)
    both = (meanings == "dent-with-loss") | ((meanings == "dent") & has_both)
    doubtful = both & ~has_own & (frame["depth_pct"] > 0) & (frame["depth_pct"] < LEAST_LOSS_PCT)
    answer = answers.get("depth_at_dent")
    if doubtful.any() and answer not in ("dent", "metal-loss"):
        first = frame[doubtful].iloc[0]
        text = f"Row {first['row']} is a dent with metal loss, and has one depth: {first['depth_pct']:g}%. Whose is it?"
        choices = (("dent", "The dent's, of the diameter"), ("metal-loss", "The metal loss's, of the wall"))
        table.ask(Question("depth_at_dent", text, choices, "dent"))
    of_dent = ((meanings == "dent") & ~both) | (doubtful & (answer == "dent"))
    frame["dent_pct"] = frame["dent_pct"].fillna(frame["depth_pct"].where(of_dent & (frame["depth_pct"] <= 100)))
    frame["depth_pct"] = frame["depth_pct"].mask(of_dent)
    frame["_meaning"] = meanings.mask(both, "metal-loss")
    if both.any():
        lost = dict.fromkeys(("depth_pct", "depth_mm", "remaining_mm", "vendor_burst_mpa"), np.nan)
        dents = frame[both].assign(**lost, _meaning="dent")
        frame.loc[both, "dent_pct"] = np.nan
        frame = table.frame = pd.concat([frame, dents]).sort_index(kind="stable").reset_index(drop=True)
        table.facts.append(f"Rows that are a dent with metal loss are kept as one of each: {len(dents):,} of them.")
    lacking = (frame["_meaning"] == "dent") & frame["dent_pct"].isna()
    frame["depth_mm"] = frame["dent_mm"].where(lacking).fillna(frame["depth_mm"])
    return frame["_meaning"]


def _ask_about_joined_sizes(table: Table, answers: Answers) -> None:
    for column in () if table.column_of("length_mm") else table.columns:
        key = f"column:{column.heading}"
        if not column.field and key not in answers and column.profile.share(_JOINED_SIZES.match) > 0.5:
            text = (
                f"{quoted(column.heading)} holds several sizes in a cell, and without a length there is no failure "
                "pressure. Give the length and the width a column each, and upload it again."
            )
            table.ask(Question(key, text, ((IGNORE, "Go on without them"),)))


def _complete_depths(table: Table, loss: pd.Series) -> None:
    frame = table.frame
    lost = (frame["wall_mm"] - frame["remaining_mm"]).round(6)
    frame["depth_mm"] = frame["depth_mm"].fillna(lost.where(loss & (lost >= 0)))
    from_length = (100 * frame["depth_mm"] / frame["wall_mm"]).round(6).where(loss)
    deeper = from_length > frame["depth_pct"] + DEPTH_SLACK_PCT
    if deeper.any():
        table.facts.append(
            f"The depth as a length is more than the percentage says in {deeper.sum():,} rows, "
            f"first in row {frame['row'][deeper].iloc[0]}. The greater is used."
        )
    frame["depth_pct"] = frame["depth_pct"].mask(deeper).fillna(from_length)


def _note_default_sizes(table: Table, loss: pd.Series) -> None:
    for name, label in (("length_mm", "length"), ("width_mm", "width")):
        sizes = table.frame.loc[loss, name].dropna()
        if len(sizes) >= MANY and sizes.nunique() == 1:
            table.facts.append(
                f"Every {label} of metal loss is {sizes.iloc[0]:g} mm, which looks like a default and not a "
                "measurement. Check it with the vendor."
            )


def _surfaces(frame: pd.DataFrame, loss: pd.Series) -> pd.Series:
    surface = frame["surface"].astype(object)
    named = frame["description"].map({name: surface_in(name) for name in frame["description"].unique()})
    for other in (frame["internal"], frame["external"], named.where(loss), None):
        surface = surface.where(surface.isin(["internal", "external"]), other)
    return surface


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
