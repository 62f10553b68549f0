import io

import pytest
from pytest import approx

from integrity.uploads.reading import Unreadable
from integrity.valves.layouts import read_history


def read(text, **answers):
    return read_history(io.BytesIO(text.encode()), answers)


def asked(table):
    return [question.key for question in table.questions]


def clock(table):
    return list(table.frame["time"].dt.strftime("%H:%M"))


@pytest.mark.parametrize(
    ("unit", "value", "answer", "stored"),
    [
        ("barg", 10, "", 1),
        ("bara", 10, "", 0.898675),
        ("psig", 145.0377, "", 1),
        ("kPa(a)", 101.325, "", 0),
        ("Pa", 1000000, "gauge", 1),
        ("bar", 10, "absolute", 0.898675),
    ],
)
def test_pressure_is_stored_as_gauge(unit, value, answer, stored):
    text = f"Time,Pressure [{unit}],Temp (°F)\n2020-01-01T00:00:00Z,{value},212\n"
    assert asked(read(text)) == ["pressure_reference"] * bool(answer)
    [row] = read(text, pressure_reference=answer).rows()
    assert (row["pressure_mpa"], row["temperature_c"]) == approx((stored, 100), abs=1e-6)


def test_what_a_file_does_not_say_is_asked():
    text, answers = "timestamp,PT-1,TT-1\n2020-01-01 00:00,5,300\n", {}
    for key, answer in {
        "field:pressure_mpa": "PT-1",
        "unit:pressure_mpa": "barg",
        "field:temperature_c": "TT-1",
        "unit:temperature_c": "K",
        "time_zone": "Etc/GMT-2",
    }.items():
        assert key in asked(read(text, **answers))
        answers[key] = answer
    assert clock(read(text, **answers)) == ["22:00"]


def test_bad_cells_are_tallied_and_rows_sorted():
    rows = ["03:00,Bad,20,Good", "02:00,I/O Timeout,,Good", "01:00,5,21,Good", "00:00,-9999,22,", "04:00,6,23,Bad"]
    table = read("Time (UTC),Pressure (barg),Temp (K),Quality\n" + "".join(f"2020-01-01 {row}\n" for row in rows))
    assert (clock(table), table.frame["pressure_mpa"].count(), table.problems) == (["00:00", "01:00", "03:00"], 1, [])
    assert "3 cells" in table.columns[1].notes[0]


def local(day, times):
    rows = "".join(f"{day} {time},{number}\n" for number, time in enumerate(times))
    return read(f"Time,Pressure (barg)\n{rows}", time_zone="Europe/Berlin")


@pytest.mark.parametrize("order", [1, -1])
def test_a_repeated_hour_is_placed_by_the_order_of_rows(order):
    table = local("2020-10-25", ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"][::order])
    assert clock(table) == ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]
    assert list(table.frame["pressure_mpa"]) == approx([0, 0.1, 0.2, 0.3, 0.4, 0.5][::order])


def test_times_that_cannot_be_placed_are_problems():
    assert [each.row for each in local("2020-10-25", ["01:30", "02:30", "03:00"]).problems] == [3]
    assert "forward" in local("2020-03-29", ["01:30", "02:30", "03:00"]).problems[0].message
    assert "future" in local("2190-03-01", ["01:30"]).problems[0].message
    mixed = read("Time,Pressure (barg)\n2020-01-01T00:00+01:00,1\n2020-01-01T01:00Z,1\n2020-01-01T02:00,1\n")
    assert (clock(mixed), mixed.problems[0].row) == (["23:00", "01:00"], 4)


def test_two_values_for_one_time_are_the_persons_to_settle():
    text = (
        "Time (UTC),Pressure (MPag)\n2020-01-01 00:00,1\n2020-01-01 00:00,2\n2020-01-01 01:00,3\n2020-01-01 01:00,3\n"
    )
    assert asked(read(text)) == ["repeats"]
    assert list(read(text, repeats="average").frame["pressure_mpa"]) == [1.5, 3]
    assert [each.row for each in read(text, repeats="leave-out").problems] == [2, 3]


def test_a_row_for_each_tag():
    rows = ("PT-1,50,barg", "TT-1,80,degC", "FT-1,7,t/h")
    text = "Timestamp,Tag,Value,Units\n" + "".join(f"2020-01-01T0{h}:00Z,{row}\n" for row in rows for h in (0, 1))
    assert asked(read(text)) == ["tag:pressure", "tag:temperature"]
    table = read(text, **{"tag:pressure": "PT-1", "tag:temperature": "TT-1"})
    assert table.frame[["pressure_mpa", "temperature_c"]].to_numpy().tolist() == [[5, 80], [5, 80]]


def test_a_wrong_unit_is_refused():
    with pytest.raises(Unreadable, match="units"):
        read("Time (UTC),Pressure (MPag)\n2020-01-01 00:00,13445530\n")
