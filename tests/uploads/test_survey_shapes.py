"""Surveys as contractors lay them out. Each reads as the rows written out here, or asks the question named here."""

import pytest

from integrity.thinning.layouts import READINGS
from integrity.thinning.register.layout import REGISTER
from integrity.uploads.reading import read

TITLE = "Equipment: D-7\nDate: 2022-05-17\nUnits: mm\n"
HEAD = "CML,Date,Thickness (mm)"
TWO = {("A1", "2018-03-20", 9.4), ("A1", "2022-05-17", 8.6)}


def survey(text, answers=None):
    return read(text.encode(), READINGS, answers)


def rows(table, *names):
    assert not table.questions
    found = [tuple(row[name] for name in names or ("cml", "date", "thickness_mm")) for row in table.rows()]
    assert len(found) == len(set(found))
    return set(found)


def asked(table):
    return {question.key: question.suggested for question in table.questions}


@pytest.mark.parametrize(
    "text",
    [
        "CML,Date,Wall (mm),UT reading (mm)\nA1,2018-03-20,10,9.4\nA1,2022-05-17,10,8.6",
        "CML,Date,Measured (mm),WT (mm)\nA1,2018-03-20,9.4,10\nA1,2022-05-17,8.6,10",
        "TML,Fecha,Espesor (mm),Espesor medido (mm)\nA1,2018-03-20,10,9.4\nA1,2022-05-17,10,8.6",
        "CML,Date,Thickness (nominal) [mm],Thickness (actual) [mm]\nA1,2018-03-20,10,9.4\nA1,2022-05-17,10,8.6",
        ",,Nominal,Measured\nCML,Date,Thickness (mm),Thickness (mm)\nA1,2018-03-20,10,9.4\nA1,2022-05-17,10,8.6",
        "CML,Prev date,Prev thk (mm),Date,Thk (mm)\nA1,2018-03-20,9.4,2022-05-17,8.6",
        "CML,Previous reading (mm),Current reading (mm),Previous date,Survey date\nA1,9.4,8.6,2018-03-20,2022-05-17",
        "CML,Last thickness (mm),Last inspection date,Thickness (mm),Date\nA1,9.4,2018-03-20,8.6,2022-05-17",
        "CML,Initial (mm),Initial date,Latest thickness (mm),Latest date\nA1,9.4,2018-03-20,8.6,2022-05-17",
        "CML,Original date,Original thickness (mm),Date 1,Thickness 1 (mm)\nA1,2018-03-20,9.4,2022-05-17,8.6",
        "CML,As-built date,As-built wall (mm),Date 1,Thickness 1 (mm)\nA1,2018-03-20,9.4,2022-05-17,8.6",
        "Units: mm\nCML,Wall (baseline),Date (baseline),Wall (2022),Date (2022)\nA1,9.4,2018-03-20,8.6,2022-05-17",
        "CML,Date,Thickness (mm),Date,Thickness (mm)\nA1,2018-03-20,9.4,2022-05-17,8.6",
        ",Previous,,Current,\nCML,Date,Thickness (mm),Date,Thickness (mm)\nA1,2018-03-20,9.4,2022-05-17,8.6",
        TITLE + "CML,Thickness,Previous thickness,Previous date\nA1,8.6,9.4,2018-03-20",
        "Units: mm\nInspection date,A1\n2018-03-20,9.4\n2022-05-17,8.6",
        "Date,Inspector,A1 (mm),Temperature (°C)\n20/03/2018,NDT Co,9.4,80\n17/05/2022,NDT Co,8.6,85",
        "Units: mm\nCML,A1\n2018-03-20,9.4\n2022-05-17,8.6",
        "CML,Installed,Next due,Date,Thickness (mm)\nA1,2001-01-15,2027-01-01,2018-03-20,9.4\n"
        "A1,2001-01-15,2027-01-01,2022-05-17,8.6",
        "CML,Date (installation),Date (inspection),Thickness (mm)\nA1,2001-01-15,2018-03-20,9.4\n"
        "A1,2001-01-15,2022-05-17,8.6",
        f"No.,{HEAD},Location,Corrosion rate (mm/y),Remaining life,Remarks,NPS,Report no\n"
        "1,A1,2018-03-20,9.4,Inlet elbow,0.1,30,,6,1041\n2,A1,2022-05-17,8.6,Inlet elbow,0.2,14,Pitted,6,2077",
        "Units: mm\nCML,2018-03-20,2022-05-17,Loss 2018-2022,Rate\nA1,9.4,8.6,0.8,0.19\nMinimum thickness,9.4,8.6,,",
        "Drum, D-7, Location, North\nCML;2018-03-20 (mm);2022-05-17 (mm)\nA1;9,4;8,6",
        "Survey; Location; Reading\nCML,Date,Thickness (mm)\nA1,2018-03-20,9.4\nA1,2022-05-17,8.6",
    ],
)
def test_two_readings_of_one_cml(text):
    table = survey(text)
    assert (rows(table), table.problems) == (TWO, [])
    assert {column.status for column in table.columns} <= {"read", "harmless"}


@pytest.mark.parametrize(
    "points",
    [
        "Crown,Invert,Left,Right",
        "Heel,Throat,Side 1,Side 2",
        "Upstream,Middle,Downstream",
        "Arriba,Abajo,Norte,Sur",
        "N,NE,E,SE,S",
        "T,B,L,R",
        "A,B,C,D,E,F,G,H,J,K,L,M,N,P,Q,R,S,T",
        "A1,A2,B1,B2,K1,K2",
        "1,2,3,4",
    ],
)
def test_points_by_any_word_or_letter(points):
    walls = {point: 9 - index / 10 for index, point in enumerate(points.split(","))}
    cells = ",".join(map(str, walls.values()))
    table = survey(f"{TITLE}CML,{points},Min\nG1,{cells},{min(walls.values())}")
    assert rows(table, "point", "thickness_mm") == set(walls.items())


@pytest.mark.parametrize(
    ("text", "questions"),
    [
        (f"{HEAD},Gauged result\nA1,2022-05-17,10,8.6\nA2,2022-05-17,10,8.1", {"column:Gauged result": "thickness_mm"}),
        (
            f"{HEAD},Min thickness (mm)\nA1,2022-05-17,8.6,3\nA2,2022-05-17,8,3",
            {"column:Min thickness (mm)": "required_mm"},
        ),
        (f"{HEAD},Previous (mm)\nA1,2022-05-17,8.6,9.4", {"column:Previous (mm)": "campaign"}),
        (f"{HEAD},Notes\nA1,2022-05-17,8.6,4.4\nA2,2022-05-17,8.1,4.1", {"column:Notes": "thickness_mm"}),
        (f"{HEAD},Shipped\nA1,2022-05-17,8.6,2021-01-30", {"column:Shipped": "ignore"}),
        (f"{HEAD},,\nA1,2022-05-17,8.6,,7.9\nA2,2022-05-17,8.5,,7.7", {"column:column E": "thickness_mm"}),
        (f"Item,{HEAD}\nD-7,A1,2022-05-17,8.6\nD-8,A2,2022-05-17,8.1", {"column:Item": "equipment"}),
        (f"Tag,Leg,{HEAD}\nD-7,Feed,1,2018-03-20,8.6\nD-7,Return,1,2022-05-17,5.1", {"column:Leg": "component"}),
        (f"Tag,Iso,{HEAD}\nD-7,X-1,1,2018-03-20,8.6\nD-7,X-2,1,2022-05-17,5.1", {"column:Iso": "component"}),
        (f"Course,{HEAD}\n1,A,2022-05-17,8.6\n2,A,2022-05-18,5.1", {"column:Course": "component"}),
        ("Units: mm\nDate,A1,A2,Min\n2018-03-20,9.4,9,3\n2022-05-17,8.6,8,3.5", {"column:Min": "required_mm"}),
        (f"{HEAD},Last inspected\nA1,2022-05-17,8.6,2018-03-20", {"field:date": "Date"}),
        ("CML,Date (next inspection),Thickness (mm)\nA1,2022-05-17,8.6", {"field:date": "none"}),
        ("CML,Date (shipped),Thickness (mm)\nA1,2022-05-17,8.6", {"field:date": "Date (shipped)"}),
        (",Installation,\nCML,Date,Thickness (mm)\nA1,2002-05-17,8.6", {"field:date": "Date"}),
        (TITLE + "CML,Top,Bottom,Weld toe\nA1,9.1,8.8,6.2\nA2,9.0,8.7,7.5", {"column:Weld toe": "thickness_mm"}),
        (TITLE + "CML,Top,Bottom,T-min\nA1,9.1,8.8,8.8\nA2,8.0,8.7,8.0", {"column:T-min": "ignore"}),
        ("Units: mm\nCML,2018-03-20,Mar 21\nA1,9.4,8.6", {"date:Mar 21": "2021-03-01"}),
        ("Units: mm\nCML,2018-03-20,2021 shutdown\nA1,9.4,8.6", {"date:2021": ""}),
        ("Units: mm\nCML,Spring 2021,Autumn 2021\nA1,9.4,8.6", {"date:Spring 2021": "", "date:Autumn 2021": ""}),
        (TITLE + "CML,Thickness\nA1,9.4\nA2,8.6\nA3,9.0\nWorst,8.6", {"footer:Worst": "skip"}),
        (TITLE + "CML,Top,Bottom\nA1,9.4,9\nA2,8.6,8\nGemiddeld,9.0,8.5", {"footer:Gemiddeld": "skip"}),
        (TITLE + "CML,Thickness\nA1,9.4\nA2,8.6\nNominal wall,10", {"footer:Nominal wall": "skip"}),
        (f"{HEAD},Nominal (mm)\nA1,2022-05-17,10,10\nA2,2022-05-17,8,8", {"only_nominal": "reject"}),
        (f"{HEAD},Actual (mm)\nA1,2018-03-20,9.6,9.4\nA1,2022-05-17,9.4,8.6", {"column:Thickness (mm)": ""}),
        (f"Date: 2024-01-31\n{HEAD}\nA1,2022-05-17,8.6\nA2,,8.1\nA3,2022-05-18,8", {"blanks:date": "above"}),
        (f"Retire at: 4.5 mm\n{HEAD}\nA1,2022-05-17,8.6", {"title:Retire at": ""}),
        (f"{HEAD}\nA1,2022-05-17,8.6\nRetire at: 4.5 mm", {"title:Retire at": ""}),
        (f"N1,7.1,7.0\nN2,6.4,6.1\n\n{HEAD}\nA1,2022-05-17,8.6", {"block:above": "ignore"}),
        ("CML,Date,Thickness\nA1,2022-05-17,0.34", {"unit:thickness_mm": "in"}),
    ],
)
def test_what_might_matter_is_asked_with_its_likeliest_answer(text, questions):
    assert asked(survey(text)) == questions


def test_an_earlier_reading_with_no_date_is_asked_its_date():
    text, answers = f"{HEAD},Previous (mm)\nA1,2022-05-17,8.6,9.4", {"column:Previous (mm)": "campaign"}
    assert asked(survey(text, answers)) == {"date:Previous": ""}
    assert rows(survey(text, answers | {"date:Previous": "2018-03-20"})) == TWO


def test_a_least_of_the_points_beside_an_earlier_campaign_is_no_point():
    text = TITLE + "CML,Previous date,Previous thickness,Top,Bot,Min\nA1,2018-03-20,7.5,9,8,8\nA2,2018-03-20,9,7,8,7"
    assert rows(survey(text), "cml", "point") == {
        (cml, point) for cml in ("A1", "A2") for point in (None, "Top", "Bot")
    }


def test_a_last_cml_that_happens_to_be_the_thinnest_is_no_footer():
    assert len(rows(survey(TITLE + "CML,Thickness\nA1,8.6\nA2,9.4\nN3,8.6"))) == 3


@pytest.mark.parametrize(
    "text",
    [
        f"Equipment,{HEAD},,Equipment,{HEAD}\nD-7,1,2022-05-17,8.6,,D-8,1,2022-05-18,5.1\nD-7,2,2022-05-17,8.4,,,,,",
        f"Equipment: D-7,,,,Equipment: D-8,,\n{HEAD},,{HEAD}\n1,2022-05-17,8.6,,1,2022-05-18,5.1\n2,2022-05-17,8.4,,,,",
        f"Tag,{HEAD},Tag,TML,Date,Thickness (mm)\nD-7,1,2022-05-17,8.6,D-8,1,2022-05-18,5.1\n,2,2022-05-17,8.4,,,,",
    ],
)
def test_two_tables_side_by_side(text):
    expected = {("D-7", "1", 8.6), ("D-7", "2", 8.4), ("D-8", "1", 5.1)}
    assert rows(survey(text), "equipment", "cml", "thickness_mm") == expected


def test_a_bare_tag_over_each_table_is_asked_about():
    text = f"D-7,,,,D-8,,\n{HEAD},,{HEAD}\n1,2022-05-17,8.6,,1,2022-05-18,5.1"
    assert asked(survey(text)) == {"groups:equipment": "yes"}
    assert rows(survey(text, {"groups:equipment": "yes"}), "equipment", "thickness_mm") == {("D-7", 8.6), ("D-8", 5.1)}


@pytest.mark.parametrize("cell", ["9.4;8.6", "9.4 / 8.6", "9.4/8.6", "9.4, 8.6", "9,4; 8,6", "9.4\n8.6", "9.4 8.6 mm"])
def test_several_readings_in_a_cell(cell):
    table = survey(f'{HEAD}\nA1,2022-05-17,"{cell}"\nA2,2022-05-17,9')
    assert rows(table, "cml", "point", "thickness_mm") == {("A1", "1", 9.4), ("A1", "2", 8.6), ("A2", None, 9)}


def test_a_fraction_of_an_inch_is_not_two_readings():
    table = survey("CML,Date,Thickness (in)\nA1,2022-05-17,3/8\nA2,2022-05-17,0.3")
    assert (rows(table, "cml"), [problem.row for problem in table.problems]) == ({("A2",)}, [2])


@pytest.mark.parametrize("month", ["Mar-21", "03/2021", "March 2021", "2021-03"])
def test_a_month_is_its_first_day_and_the_preview_says_so(month):
    table = survey(f"{HEAD}\nA1,{month},8.6")
    assert rows(table, "date") == {("2021-03-01",)}
    assert "first day" in " ".join(table.columns[1].notes)


@pytest.mark.parametrize("date", ["31/12/1900", "1899-12-30", "1900-01-00", "00/01/1900"])
def test_a_placeholder_is_no_date_but_an_old_baseline_is(date):
    table = survey(f"{HEAD}\nA1,{date},10\nA1,1964-06-30,9.9")
    assert rows(table, "date") == {("1964-06-30",)}
    assert date in table.problems[0].message


def test_of_one_point_read_twice_the_thinnest_is_kept():
    table = survey(f"{HEAD},Remarks\nA1,2022-05-17,9,\nA1,2022-05-17,7,Again\nA1,2022-05-17,8,Third try")
    assert (rows(table, "thickness_mm"), [problem.row for problem in table.problems]) == ({(7,)}, [2, 4])


@pytest.mark.parametrize(
    ("start", "cells", "place"),
    [
        ("Equipment,Line", "Crude,P-1", ("Crude", None, "P-1")),
        ("Equipment: Crude\nLine No.", "P-1", ("Crude", None, "P-1")),
        ("Equipment,Corrosion loop", "Crude,C-1", ("Crude", "C-1", None)),
        ("Line", "P-1", ("P-1", None, None)),
        ("Circuit,Line", "C-1,P-1", ("C-1", "C-1", "P-1")),
        ("Equipment,Line,Component", "Crude,P-1,Elbow", ("Crude", None, "P-1 Elbow")),
    ],
)
def test_lines_and_circuits(start, cells, place):
    assert rows(survey(f"{start},{HEAD}\n{cells},1,2022-05-17,8.6"), "equipment", "circuit", "component") == {place}


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD},Nom. WT (in),Retirement thickness (in)\nA1,2022-05-17,8.6,0.4,0.2",
        f"{HEAD},Nominal,Tmin\nA1,2022-05-17,8.6,10.16,5.08",
        f"{HEAD}\nA1,2022-05-17,8.6\n\nNominal wall: 0.4 in\nT-min: 0.2 in",
        f"Nominal wall: 0.4 in\nMinimum required (mm):,5.08\n{HEAD}\nA1,2022-05-17,8.6",
    ],
)
def test_limits_in_columns_or_titles(text):
    assert rows(survey(text), "thickness_mm", "nominal_mm", "required_mm") == {(8.6, 10.16, 5.08)}


def test_a_limit_with_no_unit_shares_the_readings_only_if_their_sizes_agree():
    assert asked(survey(f"{HEAD},Tmin\nA1,2022-05-17,8.6,0.2")) == {"unit:required_mm": "in"}


def test_a_bad_limit_is_a_problem_that_costs_no_reading():
    table = survey(f"{HEAD},Tmin (mm),Material\nA1,2022-05-17,8.6,#REF!,#N/A\nA2,2022-05-17,8.1,3,A106")
    assert rows(table, "cml", "required_mm", "material") == {("A1", None, None), ("A2", 3, "A106")}
    assert [problem.column for problem in table.problems] == ["Tmin (mm)", "Material"]


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#VALUE!", "#¡REF!", "#NV", "#DIV/0!", "Err:502"])
def test_an_error_is_never_a_blank(error):
    text = f"Tag,{HEAD}\nD-7,1,2022-05-17,9\n{error},2,2022-05-17,5\n,3,2022-05-17,5\nD-8,1,2022-05-17,{error}"
    table = survey(text)
    assert (rows(table, "cml"), [problem.row for problem in table.problems]) == ({("1",)}, [3, 4, 5])
    assert all(error in problem.message for problem in table.problems)


@pytest.mark.parametrize(
    ("ids", "bores"),
    [((1, 2, 3), {None}), ((1001, 1002, 1003), {None}), ((1800, 1200, 2400), {1800, 1200, 2400}), ((4, 9, 2), None)],
)
def test_a_registers_id_is_a_diameter_only_if_it_fits(ids, bores):
    lines = (f"{each},V-{outside},Shell,{outside}" for each, outside in zip(ids, (1832, 1224, 2440), strict=True))
    table = read(("Units: mm\nID,Tag,Component,OD\n" + "\n".join(lines)).encode(), REGISTER)
    if bores is None:
        assert list(asked(table)) == ["column:ID"]
    else:
        assert {row["inside_diameter_mm"] for row in table.rows()} == bores
