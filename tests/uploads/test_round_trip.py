"""Any table written in a random ordinary style reads back equal."""

import csv
import datetime as dt
import io
import random
import re
from pathlib import Path

import pytest

from integrity.availability.layouts import COMPONENTS, OUTAGES
from integrity.pipelines.layouts import PIG_RUN
from integrity.pipelines.life.degradation_table import DEGRADATION
from integrity.pipelines.life.life_table import LIFE
from integrity.thinning.layouts import FITS, RATES, READINGS
from integrity.thinning.register.layout import REGISTER
from integrity.ui.spreadsheets import as_xlsx
from integrity.uploads.reading import read
from integrity.valves.layouts import BY_COLUMN

NAMES = ["007", "S1", "Tête 2", "1.10", "N-3", "12", 'N2 3"', "A, top"]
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
    names = rng.sample(NAMES, rng.randint(2, 6))
    readings = {(name, date): round(rng.uniform(3, 60), 2) for name in names for date in dates}
    table = read(write(rng, readings), READINGS)
    assert (table.questions, table.problems) == ([], [])
    found = {(row["cml"], dt.date.fromisoformat(row["date"])): row["thickness_mm"] for row in table.rows()}
    assert found == pytest.approx(readings, abs=1e-4)


def day(rng):
    return dt.datetime(rng.randint(2000, 2023), rng.randint(1, 12), rng.randint(13, 28))


def amount(rng, low=3, high=60):
    return round(rng.uniform(low, high), 2)


LENGTH, PRESSURE = {"mm": 1, "in": 25.4}, {"MPa": 1, "bar": 0.1, "psi": 0.006894757293168}
# For each kind: its columns, as a heading, a field, the units with their sizes, and a maker of the stored value.
TABLES = {
    "register": (
        REGISTER,
        ("Tag", "tag", None, lambda rng, row: NAMES[row]),
        ("Component", "component", None, lambda rng, row: rng.choice(["Shell", "Tête"])),
        ("Shape", "shape", None, lambda rng, row: rng.choice(["cylinder", "pipe"])),
        ("In service since", "in_service_on", None, lambda rng, row: day(rng).date()),
        ("Outside diameter", "outside_diameter_mm", LENGTH, lambda rng, row: amount(rng, 100, 4000)),
        ("Design pressure", "design_pressure_mpa", PRESSURE, lambda rng, row: amount(rng)),
    ),
    "pig run": (
        PIG_RUN,
        ("Odometer", "distance_m", {"m": 1, "ft": 0.3048}, lambda rng, row: 1000 * row + amount(rng)),
        ("Event", "description", None, lambda rng, row: rng.choice(["Metal loss", "Cluster"])),
        ("Depth", "depth_pct", {"%": 1}, lambda rng, row: amount(rng)),
        ("Length", "length_mm", LENGTH, lambda rng, row: amount(rng)),
        ("Surface", "surface", None, lambda rng, row: rng.choice(["internal", "external"])),
    ),
    "history": (
        BY_COLUMN,
        ("Time (UTC)", "time", None, lambda rng, row: dt.datetime(2020, 3, 14 + row, rng.randrange(24), 30)),
        ("Pressure", "pressure_mpa", {f"{unit}g": PRESSURE[unit] for unit in PRESSURE}, lambda rng, row: amount(rng)),
        ("Temperature", "temperature_c", {"°C": 1}, lambda rng, row: amount(rng, -40, 300)),
    ),
    "components": (
        COMPONENTS,
        ("Component", "component", None, lambda rng, row: NAMES[row]),
        ("Failure rate", "failure_rate_per_h", {"1/y": 1 / 8766}, lambda rng, row: amount(rng) / 8766),
        ("MTTR", "repair_time_h", {"h": 1, "days": 24}, lambda rng, row: amount(rng)),
    ),
    "failure log": (
        OUTAGES,
        ("Component", "component", None, lambda rng, row: NAMES[row]),
        ("Failed at", "failed_at", None, lambda rng, row: day(rng) + dt.timedelta(minutes=rng.randrange(1440))),
        ("Downtime", "downtime_h", {"h": 1, "days": 24}, lambda rng, row: amount(rng)),
    ),
    "life data": (
        LIFE,
        ("Age", "lower", {"years": 1}, lambda rng, row: amount(rng)),
        ("State", None, None, lambda rng, row: rng.choice(["failed", "suspended"])),
        ("Count", "count", None, lambda rng, row: rng.randint(1, 9)),
    ),
    "degradation": (
        DEGRADATION,
        ("Defect", "unit", None, lambda rng, row: NAMES[row]),
        ("Age", "time", {"years": 1}, lambda rng, row: amount(rng)),
        ("Value", "value", None, lambda rng, row: amount(rng)),
    ),
    "rates": (
        RATES,
        ("CML", None, None, lambda rng, row: NAMES[row]),
        ("Corrosion rate", "rate_mm_y", {"mm/y": 1, "mpy": 0.0254}, lambda rng, row: amount(rng, 0.05, 2)),
    ),
}


def write_table(rng, columns, values):
    is_workbook, mark, case = rng.random() < 0.25, rng.choice(".,"), rng.choice([str, str.upper, str.lower])
    form = rng.choice(DATES[:5])
    chosen = [rng.choice(list(sizes.items())) if sizes else ("", 1) for _, _, sizes, _ in columns]

    def cell(value, size):
        if isinstance(value, float):
            return value / size if is_workbook else f"{value / size:.7f}".replace(".", mark)
        if isinstance(value, dt.date) and not is_workbook:
            return value.strftime(form + " %H:%M" * isinstance(value, dt.datetime))
        return value

    names, symbols = [case(heading) for heading, *_ in columns], [symbol for symbol, _ in chosen]
    style = rng.choice(["{} ({})", "{} [{}]", "{}\n({})", "a row of units"])
    joined = [style.format(name, symbol) if symbol else name for name, symbol in zip(names, symbols, strict=True)]
    rows = [joined] if "{}" in style else [names, symbols]
    rows += [[cell(value, size) for value, (_, size) in zip(row, chosen, strict=True)] for row in values]
    order = rng.sample(range(len(columns)), len(columns))
    rows = rng.choice([[], [["Invented report"], []]]) + [[row[index] for index in order] for row in rows]
    rows.insert(len(rows) - 1, [])
    if is_workbook:
        return as_xlsx(rows[0], rows[1:])
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t|"), lineterminator=rng.choice(["\n", "\r\n"])).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_the_manuals_examples_of_other_kinds_read():
    manual = (Path(__file__).parents[2] / "docs" / "uploads.md").read_text("utf-8")
    examples = re.findall(r"```csv\n(.*?)```", manual.partition("## The equipment register")[2], re.DOTALL)
    for example, layout in zip(examples, (REGISTER, PIG_RUN, BY_COLUMN, LIFE, DEGRADATION, RATES, FITS), strict=True):
        table = read(example.encode(), layout)
        assert (table.questions, table.problems, len(table.frame)) == ([], [], example.count("\n") - 1)


def as_read(value):
    if isinstance(value, dt.date):
        return value.isoformat()
    return pytest.approx(value, rel=1e-5) if isinstance(value, float) else value


@pytest.mark.parametrize("kind", TABLES)
def test_every_other_kind_of_table(kind):
    layout, *columns = TABLES[kind]
    for seed in range(30):
        rng = random.Random(seed)
        values = [[make(rng, row) for *_, make in columns] for row in range(rng.randint(2, len(NAMES)))]
        content = write_table(rng, columns, values)
        table = read(content, layout)
        assert (table.questions, table.problems) == ([], []), content
        for index, (_, field, _, _) in enumerate(columns):
            expected = [as_read(row[index]) for row in values]
            assert not field or [row[field] for row in table.rows()] == expected, content
