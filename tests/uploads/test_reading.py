import datetime as dt
import io
import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from integrity.pipelines.layouts import PIG_RUN
from integrity.thinning.layouts import FITS, RATES, READINGS
from integrity.uploads.reading import Clock, Field, Layout, Number, Timestamp, Unreadable, read, units

HEAD = "CML,Date,Thickness (mm)\n"
TWO = [("S1", "2016-09-14", 30.6), ("S1", "2021-04-20", 29.2)]


def survey(content, **answers):
    return read(content.encode() if isinstance(content, str) else content, READINGS, answers)


def values(table, names=("cml", "date", "thickness_mm")):
    assert not table.questions
    return [tuple(row[name] for name in names) for row in table.rows()]


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "S1,2016-09-14,30.6\nS1,2021-04-20,29.2",
        "Informe\n\nTML;Fecha;Espesor (mm)\nS1;14/09/2016;30,6\n;;\nS1;20/04/2021;29,2\n",
        "CML\tDate\tThickness\n\t\tmm\nS1\t14-Sep-16\t30.6\nS1\tApril 20, 2021\t29.2\n",
        "CML,Date,Thickness\nS1,9/14/2016,30.6 mm\nS1,4/20/2021,29.2mm\n",
        "CML,Date,Thickness,Unit\nS1,2016-09-14,30.6,mm\nS1,2021-04-20,2.92,cm\n",
        "Units: mm\nCML,2016-09-14,2021-04-20\nS1,30.6,29.2\nS2,N/A,-\n",
        "CML,Date 1,Thickness 1 (mm),Date 2,Thickness 2 (mm)\nS1,2016-09-14,30.6,2021-04-20,29.2\n",
        HEAD + "S1,2016-09-14,３０.６\nS1,2021-04-20,29.2",
        HEAD + "S1,2016-09-14,30.6\n" + HEAD + "S1,2021-04-20,29.2\nAverage,,29.9\n",
        "CML,Nominal thickness (mm),Date,Measured thickness (mm)\nS1,32,2016-09-14,30.6\nS1,32,2021-04-20,29.2\n",
    ],
)
def test_shapes_of_one_survey(text):
    table = survey(text)
    assert (values(table), table.problems) == (TWO, [])


def test_a_column_per_angle_takes_the_rest_from_title_rows():
    table = survey("UT survey of:,D-204\nSurvey date:,10/23/2024\nUnits:,inches\n\nCML,0°,90°\n007,0.5,.25\n")
    assert values(table, ("equipment", "cml", "point", "date", "thickness_mm", "row")) == [
        ("D-204", "007", "0°", "2024-10-23", 12.7, 6),
        ("D-204", "007", "90°", "2024-10-23", 6.35, 6),
    ]


def test_as_above_stops_at_the_next_equipment():
    rows = "V1,Shell,1,2020-01-31,9\n,,2,2020-01-31,9\nV2,,1,2020-01-31,9\n"
    table = survey("Equipment,Component," + HEAD + rows)
    assert values(table, ("equipment", "component")) == [("V1", "Shell"), ("V1", "Shell"), ("V2", None)]


@pytest.mark.parametrize(
    ("text", "key", "answer", "expected"),
    [
        (HEAD + "S1,03/04/2016,30", "date_order", "mdy", ("S1", "2016-03-04", 30)),
        (HEAD + "S1,16-09-14,30", "date_order", "ymd", ("S1", "2016-09-14", 30)),
        ("CML,Date,Thickness\nS1,2016-09-14,2", "unit:thickness_mm", "in", ("S1", "2016-09-14", 50.8)),
        ("CML,Thickness (mm)\nS1,30", "value:date", "2016-09-14", ("S1", "2016-09-14", 30)),
        ("CML,Thickness 2016 (mm)\nS1,30", "date:2016", "2016-09-14", ("S1", "2016-09-14", 30)),
        ("Spot,Date,Thickness (mm)\nS1,2016-09-14,30", "field:cml", "Spot", ("S1", "2016-09-14", 30)),
        ("CML;Date;Thickness (mm)\nS1;2016-09-14;1,250", "decimal:thickness_mm", "comma", ("S1", "2016-09-14", 1.25)),
    ],
)
def test_what_the_file_cannot_say_is_asked(text, key, answer, expected):
    table = survey(text)
    assert ([question.key for question in table.questions], table.rows()) == ([key], [])
    assert values(survey(text, **{key: answer})) == [expected]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("S2,2016-09-14,-3", "more than zero"),
        ("S2,2016-09-14,thin", "not a number"),
        ("S2,2016-09-14,inf", "not a number"),
        ("S2,2190-01-01,3", "future"),
        ("S2,2016-02-30,3", "not a full date"),
        (",2016-09-14,3", "CML is missing"),
        ("S1,2016-09-14,31", "duplicate of row 2"),
        ("S2,2016-09-14,30,6", "4 cells"),
    ],
)
def test_a_bad_row_is_a_problem_with_its_number(row, message):
    table = survey(f"{HEAD}S1,2016-09-14,30.6\n{row}\nS1,2021-04-20,29.2\n")
    [problem] = table.problems
    assert (values(table), problem.row) == (TWO, 3)
    assert message in problem.message


@pytest.mark.parametrize(
    ("name", "encoding"), [("胴体上部", "cp932"), ("열교환기", "cp949"), ("Корпус", "cp1251"), ("Płaszcz", "cp1250")]
)
def test_a_doubtful_code_page_is_asked(name, encoding):
    content = f"{HEAD}{name},2016-09-14,3".encode(encoding)
    assert [question.key for question in survey(content).questions] == ["encoding"]
    assert values(survey(content, encoding=encoding), ["cml"]) == [(name,)]


def test_an_answer_about_a_unit_overrules_no_heading():
    table = survey("CML,2016-09-14 (mm),2021-04-20\nS1,30.6,1", **{"unit:thickness_mm": "in"})
    assert values(table, ["thickness_mm"]) == [(30.6,), (25.4,)]


def test_a_last_row_that_ends_early_is_a_problem():
    assert "cut short" in survey(HEAD + "S1,2016-09-14,30.6\nS1,2021-0").problems[0].message


def test_an_accent_is_the_same_however_it_is_stored():
    assert values(survey(HEAD + "Te\u0302te,2016-09-14,3"), ["cml"]) == [("Tête",)]


def test_the_examples_in_the_manual_read_as_it_says():
    manual = (Path(__file__).parents[2] / "docs" / "uploads.md").read_text("utf-8")
    surveys = manual.partition("## Shapes of a thickness survey")[2].partition("\n## ")[0]
    examples = re.findall(r"```csv\n(.*?)```", surveys, re.DOTALL)
    assert examples
    for example in examples:
        assert set(TWO) <= set(values(survey(example))), example


def test_one_stray_byte_does_not_garble_unicode():
    assert survey(f"{HEAD}Tête,2016-09-14,3\n".encode() + b"N\xeb,2016-09-14,3").questions[0].key == "encoding"


def test_a_workbook_asks_between_sheets_that_hold_surveys():
    rows = [("CML", "Date", "Thickness (mm)"), ("S1", dt.date(2016, 9, 14), 30.6)]
    assert values(survey(workbook(Notes=[("Read me",)], A=rows))) == TWO[:1]
    book = workbook(Notes=[("Read me",)], A=rows, B=rows)
    assert survey(book).questions[0].choices == (("A", "A"), ("B", "B"))
    assert values(survey(book, sheet="B")) == TWO[:1]


def archive(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        for name, text in parts.items():
            packed.writestr(name, text)
    return file.getvalue()


def opendocument(rows, repeats=1):
    """As LibreOffice writes it, with empty rows to the sheet's end. The last row of data repeats."""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    row = '<table:table-row table:number-rows-repeated="{}">{}{}</table:table-row>'
    blanks = '<table:table-cell table:number-columns-repeated="16000"/>'
    counts = [1] * (len(rows) - 1) + [repeats, 1_000_000]
    body = "".join(
        row.format(n, "".join(map(cell.format, cells)), blanks) for n, cells in zip(counts, [*rows, ()], strict=True)
    )
    content = f'<office:document-content><table:table table:name="A">{body}</table:table></office:document-content>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def test_opendocument():
    assert values(survey(opendocument([HEAD.strip().split(","), *TWO]))) == TWO


def far_cell():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write("XFD1000000", 1)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n\n", "blank"),
        (b"%PDF-1.4", "PDF"),
        (archive({"word/document.xml": ""}), "Word document"),
        (workbook(A=[("CML",)])[:900], "cut short"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (opendocument(TWO, repeats=10**9), "5,000,000 rows"),
        (far_cell(), "limit of 2,000 columns"),
        (HEAD.encode(), "No rows"),
        (b"a," * 2500 + b"\n1", "2,000 columns"),
        (HEAD.encode() + b'"S1,2016-09-14,3\nS2,2016-09-14,3\n', "quotation mark"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_named(content, message):
    with pytest.raises(Unreadable, match=message):
        survey(content)


@pytest.mark.parametrize(
    ("cell", "degrees"), [("6:30", 195), ("06.02", 181), ('"6,42"', 201), ("90°", 90), ("12:10", 5)]
)
def test_clocks(cell, degrees):
    layout = Layout("features", (Field("clock_deg", "clock", Clock(), ("clock",), required=True),))
    assert values(read(f"No,Clock\n1,{cell}\n".encode(), layout), ["clock_deg"]) == [(degrees,)]


def test_every_other_column_may_be_a_tag():
    tag = Field("tag", "tag", Number(units.PRESSURE | units.TEMPERATURE, unit_optional=True), lenient=True)
    layout = Layout("history", (Field("time", "time", Timestamp(), required=True),), rest=tag)
    table = read("Time,PI-1 (bar),TI-2 (°F)\n2020-01-01 10:00,20,212\n2020-01-01T13:00+02:00,Bad,32\n".encode(), layout)
    assert values(table, ("time", "PI-1", "TI-2")) == [
        ("2020-01-01T10:00:00", 2, 100),
        ("2020-01-01T11:00:00", None, 0),
    ]


@pytest.mark.parametrize("layout", [READINGS, RATES, FITS])
def test_a_layout_reads_its_own_example(layout):
    table = read(workbook(A=layout.example), layout)
    assert (len(table.frame), table.problems) == (len(layout.example) - 1, [])


@pytest.mark.parametrize(
    "text",
    [
        "CML,Baseline 14/09/2016 (mm),Current 20/04/2021 (mm),Loss (mm)\nS1,30.6,29.2,1.4",
        "All thicknesses in mm\nMonitoring location,Date,Minimum reading\nS1,2016-09-14,30.6\nS1,2021-04-20,29.2",
        "CML,Date,0° (mm),90° (mm),Min reading (mm)\nS1,2016-09-14,30.6,,30.6\nS1,2021-04-20,,29.2,29.2",
        "CML,Date,Wall (mm)\n-,-,mm\nS1,2016-09-14,30.6\nS1,2021-04-20,29.2",
    ],
)
def test_contractors_headings(text):
    assert values(survey(text)) == TWO


def test_merged_cmls_are_asked_about_but_one_gap_is_a_problem():
    text = HEAD + "S1,2016-09-14,30.6\n,2021-04-20,29.2\nS2,2016-09-14,31\n"
    assert [problem.row for problem in survey(text).problems] == [3]
    text += ",2021-04-20,30\n"
    assert survey(text).questions[0].key == "blanks:cml"
    assert values(survey(text, **{"blanks:cml": "above"}), ["cml"]) == [("S1",), ("S1",), ("S2",), ("S2",)]


def test_negatives_as_accounts_write_them_and_a_total_that_is_no_rate():
    table = read(b"CML,Rate (mm/y)\nS1,(0.02)\nS2,0.03-\nS3,0.25\nTotal,0.2\n", RATES)
    assert values(table, ["rate_mm_y"]) == [(-0.02,), (-0.03,), (0.25,)]


def test_a_tally_with_stations_numbered_features_and_percent_signs():
    table = read(b"Feature No.,Station (ft),Type,Depth\n1,0+00,Weld,\n2,12+50,Metal loss,23%\n", PIG_RUN)
    assert values(table, ("feature", "distance_m", "depth_pct")) == [("weld", 0, None), ("metal-loss", 381, 23)]


def test_real_files(reference_data):
    line = read(reference_data / "line-24in-joint-minima.csv", READINGS)
    assert (len(line.frame), line.frame["cml"].nunique(), line.problems) == (487, 206, [])
    rates = read(reference_data / "riser-rates.csv", RATES).frame["rate_mm_y"]
    assert (len(rates), (rates == 0.076).sum()) == (142, 24)
