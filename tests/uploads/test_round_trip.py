"""A survey written in a random ordinary style reads back equal."""

import csv
import datetime as dt
import io
import random

import pytest

from integrity.thinning.layouts import READINGS
from integrity.uploads.reading import read

DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%Y-%m-%d 00:00:00"]


def write(rng, readings):
    separator, (unit, factor) = rng.choice(",;\t|"), rng.choice([("mm", 1), ("in", 25.4), ("mils", 0.0254)])
    mark, form, case = rng.choice(".,"), rng.choice(DATES), rng.choice([str, str.upper, str.lower])
    cml, thickness = rng.choice(["CML", "TML No.", "Location"]), rng.choice(["Thickness", "Wall", "Measured WT"])

    def number(value):
        return f"{value / factor:.6f}".replace(".", mark)

    if rng.random() < 0.3:
        dates = sorted({date for _, date in readings})
        rows = [[f"Units: {unit}"], [cml, *(date.strftime(form) for date in dates)]]
        for name in dict.fromkeys(name for name, _ in readings):
            rows.append([name, *(number(readings[name, date]) for date in dates)])
    else:
        order = rng.sample(range(4), 4)
        heading = rng.choice(["{} ({})", "{} [{}]", "{}, {}", "{}\n({})", "{}_{}"]).format(thickness, unit)
        rows = [[case(cml), case("Date"), case(heading), "Remarks"]]
        rows += [[name, date.strftime(form), number(value), "ok"] for (name, date), value in readings.items()]
        rows = [[row[index] for index in order] for row in rows]
    rows.insert(rng.randrange(2, len(rows)), [])
    text = io.StringIO()
    quoting, ending = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]), rng.choice(["\n", "\r\n"])
    titles = rng.choice([[], [["Thickness report"], []]])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(titles + rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(80))
def test_round_trip(seed):
    rng = random.Random(seed)
    dates = [dt.date(year, rng.randint(1, 12), rng.randint(13, 28)) for year in rng.sample(range(2000, 2024), 3)]
    names = rng.sample(["007", "S1", "Tête 2", "1.10", "N-3", "12", 'N2 3"', "A, top"], rng.randint(2, 6))
    readings = {(name, date): round(rng.uniform(3, 60), 2) for name in names for date in dates}
    table = read(write(rng, readings), READINGS)
    assert (table.questions, table.problems) == ([], [])
    found = {(row["cml"], dt.date.fromisoformat(row["date"])): row["thickness_mm"] for row in table.rows()}
    assert found == pytest.approx(readings, abs=1e-4)
