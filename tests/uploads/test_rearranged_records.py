"""A clean table whose columns are renamed, added to and moved reads as the same rows, or asks. Never as other rows."""

import csv
import io
import random
from dataclasses import dataclass

import pytest

from integrity.uploads.kinds import KINDS
from integrity.uploads.reading import Unreadable

TRIALS = 120
STRANGE = ("Zork", "Kenttä", "Oszlop", "Sloupec", "Blip")


@dataclass(frozen=True)
class Sample:
    # Each column's usual heading comes first, then others, then its cells.
    columns: dict[tuple[str, ...], list[str]]
    extras: dict[str, list[str]]
    compared: str


def days(hour):
    return [f"2022-0{month}-14 {hour}".strip() for month in range(1, 6)]


SAMPLES = {
    "pig-run": Sample(
        {
            ("Distance (m)", "Odometer [m]", "Distância (m)"): ["0.5", "3.2", "7.75", "9.1", "12.4"],
            ("Feature", "Remarks", "Tipo"): ["Girth weld", "Corrosion", "Dent", "Cluster", "Weld, bend"],
            ("Wall (mm)", "t [mm]", "Espesor (mm)"): ["9.5", "9.5", "9.5", "9.5", "12.7"],
            ("Depth (%)", "Peak depth, %WT/OD", "Profundidade (%)"): ["", "42", "2.5", "17", ""],
            ("Length (mm)", "Axial size (mm)", "Largo (mm)"): ["", "55", "180", "320", ""],
            ("Width (mm)", "Circ. extent (mm)", "Largura (mm)"): ["", "35", "140", "95", ""],
            ("Clock", "Orientation", "Posição horária"): ["", "6:15", "11:40", "4:05", ""],
            ("Surface", "I/E", "Location"): ["", "EXT", "", "INT", ""],
            ("Elevation (m)", "Height [m]", "Cota (m)"): ["31.5", "31.4", "31.2", "30.9", "30.7"],
        },
        {
            "Avg depth (%)": ["", "21", "", "9", ""],
            "Depth of cover (m)": ["1.1", "1.2", "1.2", "1.3", "1.1"],
            "Seam position": ["2:00", "2:00", "2:00", "2:00", "9:30"],
            "Length tolerance (mm)": ["", "10", "10", "15", ""],
            "Nearest reference": ["AGM 1", "AGM 1", "Valve 2", "Valve 2", "Valve 2"],
            "Distance to seam (mm)": ["", "120", "40", "210", ""],
            "ERF": ["", "0.81", "", "0.77", ""],
            "Type": ["ERW", "ERW", "ERW", "ERW", "SMLS"],
            "Feature ID": ["W-10", "A-1", "A-2", "A-3", "W-20"],
        },
        "feature distance_m wall_mm depth_pct dent_pct length_mm width_mm clock_deg surface elevation_m",
    ),
    "history": Sample(
        {
            ("Time", "Timestamp", "Fecha y hora"): days("06:00:00Z"),
            ("Pressure (barg)", "PT-101.PV (barg)", "Presión (barg)"): ["Shutdown", "48.2", "0.1", "49.4", "47.5"],
            ("Pressure quality", "P status", "Calidad presión"): ["Bad", "Good", "Bad", "Good", "Good"],
            ("Temperature (°C)", "TT-101.PV (°C)", "Temp [degC]"): ["20.5", "176.5", "177.1", "412.5", "I/O Timeout"],
            ("Temperature quality", "T flag", "TT-101 Q"): ["Good", "Good", "Good", "Uncertain", "Bad"],
        },
        {
            "Flow (t/h)": ["0.5", "31.2", "30.8", "29.9", "30.1"],
            "Ambient (°C)": ["4.5", "6.1", "9.4", "12.5", "16.2"],
            "PT-205 (barg)": ["0.1", "6.1", "6.3", "6.2", "6.4"],
            "Set pressure (barg)": ["55", "55", "55", "55", "55"],
            "Comment": ["stopped", "", "", "spike", ""],
            "Exported on": ["2023-01-20 09:00:00Z"] * 5,
        },
        "time pressure_mpa temperature_c",
    ),
    "failure-log": Sample(
        {
            ("Equipment", "Asset", "Equipo"): ["P-1", "P-1", "P-2", "P-2", "P-1"],
            ("Work type", "Order type", "Tipo de orden"): ["CM", "PM", "EM", "CM", "PM"],
            ("Malfunction start", "Actual Start", "Start date"): days(""),
            ("Start time", "Start Malfn (T)", "Hora inicio"): ["06:30", "08:00", "01:15", "02:00", "08:00"],
            ("Malfunction end", "Actual Finish", "End date"): [day.replace("-14", "-15") for day in days("")],
            ("End time", "Malfn end (T)", "Hora fin"): ["21:00", "12:00", "09:45", "15:45", "12:00"],
        },
        {
            "Notification": ["10000101", "10000107", "10000111", "10000140", "10000152"],
            "Description": ["Seal leak", "Service", "Bearing seized", "Coupling", "Service"],
            "Basic start date": [day.replace("-14", "-20") for day in days("")],
            "Priority": ["High", "Routine", "Emergency", "Routine", "Routine"],
            "Labour (h)": ["4.5", "2", "12", "6", "2"],
            "Functional location": ["CDU-1", "CDU-1", "CDU-2", "CDU-2", "CDU-1"],
        },
        "component failed_at downtime_h",
    ),
    "system-components": Sample(
        {
            ("Component", "Item", "Name"): ["Pump A", "Pump B", "Cooler"],
            ("Failure rate (1/y)", "Lambda (1/y)"): ["2.5", "2.1", "0.2"],
            ("Repair time (h)", "MTTR (h)"): ["16", "18", "36"],
            ("Spread (%)", "Uncertainty (%)"): ["25", "20", "30"],
        },
        {
            "Notes": ["duty", "standby", ""],
            "Availability": ["0.995", "0.996", "0.999"],
            "Lead time (h)": ["200", "200", "900"],
            "Quantity": ["2", "1", "4"],
        },
        "component failure_rate_per_h repair_time_h spread",
    ),
}


def rearranged(sample, chance):
    columns = [(chance.choice(headings), cells) for headings, cells in sample.columns.items()]
    if chance.random() < 0.5:
        index = chance.randrange(len(columns))
        cells = columns[index][1]
        unit = list(sample.columns)[index][0].partition(" (")[2]
        columns[index] = (chance.choice(STRANGE) + f" ({unit}" * bool(unit), cells)
    for extra in chance.sample(list(sample.extras.items()), chance.randint(0, 3)):
        columns.insert(chance.randint(0, len(columns)), extra)
    if chance.random() < 0.7:
        chance.shuffle(columns)
    return columns


def outcome(kind, columns):
    """The rows, or None if the reading stops to ask."""
    text = io.StringIO()
    csv.writer(text).writerows(zip(*([heading, *cells] for heading, cells in columns), strict=True))
    try:
        table = KINDS[kind].read(io.BytesIO(text.getvalue().encode()), {})
    except Unreadable:
        return None
    return None if table.questions else [[row[name] for name in SAMPLES[kind].compared.split()] for row in table.rows()]


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_same_rows_or_a_question(kind):
    sample = SAMPLES[kind]
    clean = outcome(kind, [(headings[0], cells) for headings, cells in sample.columns.items()])
    assert clean
    unasked = 0
    for seed in range(TRIALS):
        columns = rearranged(sample, random.Random(seed))
        rows = outcome(kind, columns)
        assert rows in (None, clean), (seed, [heading for heading, _ in columns])
        unasked += rows is not None
    # A reader that always asked would pass too.
    assert unasked > TRIALS / 10
