"""Real tallies as inputs of the `pipeline` analysis, read as an upload would read them."""

import csv
import datetime as dt
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from analytics.contract import add_years
from analytics.pipeline.inputs import FeatureKind
from integrity.pipelines.layouts import PIG_RUN
from integrity.uploads.reading import read

Json = dict[str, Any]

PSI_MPA = 0.00689475729
LINE_DATES = {"2007": "2007-06-19", "2015": "2015-05-06", "2022": "2022-02-23"}
THESIS_DATA = Path(__file__).parent.parent / "integrity" / "pipelines" / "demo_data"
THESIS_COMMISSIONED = dt.date(1977, 1, 1)
COLUMNS = (
    *("distance_m", "clock_deg", "depth_pct", "length_mm", "width_mm", "wall_mm", "surface", "joint"),
    *("weld_offset_m", "joint_length_m"),
)
KINDS = {kind.replace("_", "-"): kind for kind in get_args(FeatureKind)}


def features(tally: pd.DataFrame) -> Json:
    columns = tally.reindex(columns=COLUMNS).astype(object)
    return {
        "id": list(range(len(tally))),
        "kind": [KINDS.get(kind, "other") for kind in tally["kind"]],
        **columns.where(columns.notna(), None).to_dict("list"),
    }


def line_tallies(folder: Path) -> dict[str, pd.DataFrame]:
    return {year: read(folder / "line-24in-three-runs.xlsx", PIG_RUN, {"sheet": year}).frame for year in LINE_DATES}


def line_24in(tallies: dict[str, pd.DataFrame]) -> Json:
    """Its age is not published."""
    pipe = {"outside_diameter_mm": 609.6, "maop_mpa": 1025 * PSI_MPA}
    return {
        "segments": [
            {**pipe, "wall_mm": 8.7376, "smys_mpa": 65_000 * PSI_MPA},
            {**pipe, "wall_mm": 12.7, "smys_mpa": 60_000 * PSI_MPA},
        ],
        "runs": [{"id": year, "date": LINE_DATES[year], "features": features(tallies[year])} for year in tallies],
    }


def mendeley(folder: Path) -> Json:
    """Only the wall and the years between the runs are published. The rest of the pipe, and the dates, are invented."""
    tallies = {year: read(folder / "mendeley-ili" / f"year{year}.csv", PIG_RUN).frame for year in (1, 3, 5, 7)}
    return {
        "segments": [{"outside_diameter_mm": 762, "wall_mm": 7.1, "smys_mpa": 448, "maop_mpa": 5}],
        "runs": [{"id": year, "date": f"{2010 + year}-06-01", "features": features(tallies[year])} for year in tallies],
    }


def pipeline_a(*, tracked: bool) -> Json:
    """Pipeline A of Mohammad Noor (2013): the 503 defects of its appendix, and with `tracked` those of its tables."""
    listed = read(THESIS_DATA / "pipeline-a-2009.tsv", PIG_RUN).frame
    with (THESIS_DATA / "pipeline-a-tracked.csv").open(encoding="utf-8") as file:
        rows = pd.DataFrame(list(csv.DictReader(file))).astype(float).assign(kind="metal-loss")
    runs = []
    for age, own in rows.groupby("age_y"):
        if age == rows["age_y"].max():
            extra = own[[(listed["distance_m"] - at).abs().min() > 0.005 for at in own["distance_m"]]]
            own = pd.concat([listed, extra]) if tracked else listed
        elif not tracked:
            continue
        day = add_years(THESIS_COMMISSIONED, age + 0.5 / 365.25).isoformat()
        sizing = {"depth_tolerance_pct": 15, "depth_tolerance_by_class_pct": {"GENE": 10, "PITT": 20}}
        runs.append({"id": day[:4], "date": day, "sizing": sizing, "features": features(own)})
    pipe = {"outside_diameter_mm": 323.9, "wall_mm": 12.7, "smys_mpa": 358.5, "uts_mpa": 455, "maop_mpa": 10.21}
    return {
        "commissioned_on": THESIS_COMMISSIONED.isoformat(),
        "segments": [pipe],
        "runs": runs,
        "growth": {"method": "highest"},
        "study": {"rate_mm_y": 0.25, "operator_life_y": 35},
    }
