import pytest

from integrity.availability.layouts import OUTAGES
from integrity.uploads.reading import read

NIGHT = [("P-1", "2022-03-14T22:30:00", 2.5)]


def table_of(*lines, **answers):
    return read("\n".join(lines).encode(), OUTAGES, answers)


def asked(*lines, **answers):
    return {question.key: question.suggested for question in table_of(*lines, **answers).questions}


def outages(*lines, **answers):
    table = table_of(*lines, **answers)
    assert (table.questions, table.problems) == ([], [])
    return [(row["component"], row["failed_at"], row["downtime_h"]) for row in table.rows()]


def orders(heading, *cells):
    rows = (f"{100 + 7 * n},P-1,{cell},2022-0{n + 1}-14 06:00,2022-0{n + 1}-14 09:00" for n, cell in enumerate(cells))
    return (f"Work order,Asset,{heading},Start,Finish", *rows)


def months(*lines, **answers):
    return [int(failed[5:7]) for _, failed, _ in outages(*lines, **answers)]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (
            "Equipment,Malfunct. start,Start Malfn (T),Malfunct.end,Malfn end (T)",
            "P-1,14.03.2022,22:30,15.03.2022,01:00",
        ),
        ("Equipment,Start date,End date,Time,Time", "P-1,2022-03-14,2022-03-15,22:30,01:00"),
        ("End time,Start time,Equipment,End date,Start date", "1:00 AM,10:30 PM,P-1,2022-03-15,2022-03-14"),
        ("Equipment,Date failed,Time failed,Date restored,Time restored", "P-1,2022-03-14,22:30,2022-03-15,01:00"),
        ("Equipment,Date,From,To", "P-1,2022-03-14,22:30,01:00"),
        ("Equipment,Date,Time,Downtime (h)", "P-1,2022-03-14,22:30,2.5"),
        ("Equipment,Date,Time,Downtime", "P-1,2022-03-14,22:30,2:30"),
        ("Equipment,Start date,Start time,End date,End time", "P-1,44634,22:30,44635,01:00"),
        ("Work Order,Asset,Actual Start,Actual Finish,Duration", "7,P-1,3/14/22 10:30 PM,3/15/22 1:00 AM,8:00"),
        ("EQUNR,AUSVN,AUZTV,AUSBS,AUZTB", "P-1,20220314,223000,20220315,10000"),
        ("Equipo,Inicio de avería,Hora inicio,Fin de avería,Hora fin", "P-1,14/03/2022,22:30,15/03/2022,01:00"),
        ("Equipment,Störungsbeginn,Uhrzeit,Störungsende,Uhrzeit", "P-1,14.03.2022,22:30,15.03.2022,01:00"),
        (
            "Notification,Created on,Created at,Equipment,Malfunction start,Start time,Malfunction end,End time",
            "10000101,15.03.2022,08:00:00,P-1,14.03.2022,22:30:00,15.03.2022,01:00:00",
        ),
        (
            "WONUM,DESCRIPTION,LOCATION,ASSETNUM,WORKTYPE,STATUS,REPORTDATE,TARGSTARTDATE,ACTSTART,ACTFINISH,WOPRIORITY",
            "1001,Seal leak,CDU-1,P-1,CM,COMP,2022-03-14 22:00,2022-03-16 00:00,2022-03-14 22:30,2022-03-15 01:00,2",
        ),
        (
            "Order,Functional location,Actual Start,Actual Finish,Total cost",
            "4001,P-1,2022-03-14 22:30,2022-03-15 01:00,950",
        ),
    ],
)
def test_one_outage_as_each_system_writes_it(head, row):
    assert outages(head, row) == NIGHT


def test_midnight_may_be_24_and_a_missing_time_is_a_problem():
    table = table_of(
        "Equipment,Start date,Start time,End date,End time",
        "P-1,2022-03-14,22:00,2022-03-14,24:00:00",
        "P-2,2022-03-14,,2022-03-15,01:00",
    )
    assert (list(table.frame["downtime_h"]), [problem.row for problem in table.problems]) == ([2], [3])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Order type", ("Corrective", "Preventive", "Breakdown")),
        ("Art", ("Unplanned", "Planned", "Emergency")),
        ("Tipo de ordem", ("Corretiva", "Preventiva", "Não programada")),
        ("Planned?", ("N", "Y", "N")),
        ("Status", ("COMP", "CAN", "CLOSE")),
    ],
)
def test_only_failures_count(heading, cells):
    assert months(*orders(heading, *cells)) == [1, 3]


def test_a_sites_own_codes_are_asked_about():
    lines = orders("Order type", "PM01", "PM03", "ZX")
    assert asked(*lines) == {
        "word:work_type:pm01": "failure",
        "word:work_type:pm03": "planned",
        "word:work_type:zx": "",
    }
    assert all("Order type" in question.text for question in table_of(*lines).questions)
    assert months(*lines, **dict(zip(asked(*lines), ("failure", "planned", "planned"), strict=True))) == [1]
    assert list(asked(*orders("Art", "ZM01", "ZM02", "ZM01"))) == ["column:Art"]
    assert list(asked(*orders("Nature", "Fix", "Upkeep", "Fix"))) == ["column:Nature"]


@pytest.mark.parametrize(("heading", "cells"), [("Summary", ("Seal leak", "Annual service")), ("Breakdown", ("X", ""))])
def test_with_no_type_other_signs_of_planned_work_are_asked_about(heading, cells):
    assert asked(*orders(heading, *cells)) == {"planned": "leave-out"}
    assert months(*orders(heading, *cells), planned="leave-out") == [1]
    assert months(*orders(heading, *cells), planned="count") == [1, 2]


def test_a_planned_order_that_is_still_open_is_no_problem():
    table = table_of(*orders("Work type", "CM"), "300,,PM,,")
    assert (len(table.frame), table.problems, [each.row for each in table.skipped]) == (1, [], [3])


def test_a_blank_asset_is_as_above_only_in_a_plain_log():
    rows = [f"{asset},2022-0{n + 1}-14,3" for n, asset in enumerate(["P-1", "", "P-2"])]
    assert [row[0] for row in outages("Asset,Date,Downtime (h)", *rows)] == ["P-1", "P-1", "P-2"]
    numbered = [f"W{n},{row}" for n, row in enumerate(rows)]
    table = table_of("Ticket,Asset,Date,Downtime (h)", *numbered)
    assert (list(table.frame["component"]), table.problems[0][:2]) == (["P-1", "P-2"], (3, "Asset"))
    assert asked("Työ,Asset,Date,Downtime (h)", *numbered)["blanks:component"] == "none"


def test_one_tag_at_two_plants_is_asked_about():
    lines = orders("Plant", "North", "South")
    assert asked(*lines) == {"places": "apart"}
    assert [row[0] for row in outages(*lines, places="apart")] == ["North P-1", "South P-1"]
