"""A clean survey, reshaped and with columns renamed, added and moved, gives the same rows or a question."""

import csv
import datetime as dt
import io
import random

import pytest

from integrity.thinning.layouts import READINGS
from integrity.uploads.reading import Unreadable, read

NAMES = ("equipment", "cml", "point", "date", "thickness_mm")
KNOWN = {
    "Equipment": ["Tag", "Asset", "Vessel", "Equipo"],
    "CML": ["TML", "CML No.", "Location", "Messstelle"],
    "Point": ["Position", "Quadrant"],
    "Date": ["Inspection date", "Last inspected", "Fecha"],
    "Thickness (mm)": ["Actual (mm)", "UT reading [mm]", "Wall, mm", "Espesor (mm)"],
}
UNKNOWN = ["Zork", "Ref X", "Quux (mm)", "Field 7", "Kolom", "Observed at site", ""]
POINTS = [["Top", "Bottom", "North"], ["A", "B", "C"], ["0°", "120°", "240°"], ["Intrados", "Extrados", "Crown"]]


def truth(rng):
    dates = [str(dt.date(2012 + 4 * step, rng.randint(1, 12), rng.randint(1, 28))) for step in range(rng.randint(2, 3))]
    tags, points = [f"V-{n}" for n in rng.sample(range(100, 999), 2)], rng.choice([[None], rng.choice(POINTS)])
    return [
        (tag, f"S{cml}", point, date, round(rng.uniform(8, 12), 2))
        for tag in tags
        for cml in (1, 2, 3)
        for point in points
        for date in dates
    ]


def pivot(rows, keys, by):
    """For each value of `keys`, the wall under each value of `by`."""
    groups = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), {})[row[by]] = row[4]
    return groups


def shaped(rng, rows):
    """Columns as (heading, cells)."""
    has_points = rows[0][2] is not None
    names = dict(enumerate(KNOWN))
    shape = rng.choice(["long", "campaigns", "pairs", "points" if has_points else "dates down"])
    if shape == "long":
        return [(names[key], [row[key] for row in rows]) for key in names if rows[0][key] is not None]
    by = {"campaigns": 3, "pairs": 3, "points": 2, "dates down": 1}[shape]
    keys = [key for key in range(4) if key != by and rows[0][key] is not None]
    groups = pivot(rows, keys, by)
    columns = [(names[key], [group[place] for group in groups]) for place, key in enumerate(keys)]
    for number, head in enumerate(next(iter(groups.values())), 1):
        walls = [group[head] for group in groups.values()]
        if shape == "pairs":
            columns += [(f"Date {number}", [head] * len(walls)), (f"Thickness {number} (mm)", walls)]
        else:
            columns.append((f"{head} (mm)", walls))
    return columns


def extra(rng, length):
    walls = [round(rng.uniform(8, 12), 2) for _ in range(length)]
    dates = [str(dt.date(2001, 1, 15) + dt.timedelta(days=rng.randint(0, 900))) for _ in range(length)]
    return rng.choice(
        [
            ("Remarks", [rng.choice(["", "Light scale", "No change seen"]) for _ in range(length)]),
            ("No.", list(range(1, length + 1))),
            ("Corrosion rate (mm/y)", [round(rng.uniform(0, 0.3), 2) for _ in range(length)]),
            ("Nominal (mm)", [12.7] * length),
            ("T-min (mm)", [4.5] * length),
            ("Next inspection date", dates),
            ("Date (installed)", dates),
            ("Coating thickness (mm)", walls),
            ("Nominal thickness (mm)", [12.7] * length),
            (rng.choice(["Retire (mm)", "Alert (mm)", "Spec wall"]), [6.5] * length),
            (rng.choice(["Checked", "Zeit", "Date (shipped)"]), dates),
        ]
    )


def altered(rng, columns, renames=0.15):
    def renamed(heading):
        if rng.random() < renames:
            return rng.choice(UNKNOWN)
        return rng.choice(KNOWN[heading]) if heading in KNOWN and rng.random() < 0.5 else heading

    # Where the headings are the data, another heading is other data.
    has_names = any(heading.startswith("S1") for heading, _ in columns)
    columns = [(heading if has_names and heading[0] == "S" else renamed(heading), cells) for heading, cells in columns]
    for _ in range(rng.randint(0, 3)):
        columns.insert(rng.randint(0, len(columns)), extra(rng, len(columns[0][1])))
    if rng.random() < 0.5:
        columns.insert(rng.randint(0, len(columns) - 1), columns.pop(rng.randrange(len(columns))))
    return columns


def written(columns):
    text = io.StringIO()
    csv.writer(text).writerows(zip(*([heading, *cells] for heading, cells in columns), strict=True))
    return text.getvalue()


def outcome(seed, renames=0.15):
    rng = random.Random(seed)
    rows = truth(rng)
    text = written(altered(rng, shaped(rng, rows), renames))
    try:
        table = read(text.encode(), READINGS)
    except Unreadable:
        return "refused"
    if table.questions:
        return "asked"
    found = [tuple(row[name] for name in NAMES) for row in table.rows()]
    assert (sorted(found, key=repr), table.problems) == (sorted(rows, key=repr), []), text
    return "same"


@pytest.mark.parametrize("first", range(0, 240, 40))
def test_the_same_rows_or_a_question_and_never_other_rows(first):
    outcomes = [outcome(seed) for seed in range(first, first + 40)]
    assert {"same", "asked"} <= set(outcomes)


def test_with_known_headings_most_files_ask_nothing():
    outcomes = [outcome(seed, renames=0) for seed in range(1000, 1060)]
    assert outcomes.count("same") > 30
    assert "refused" not in outcomes
