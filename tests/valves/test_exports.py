import io

import pytest

from integrity.valves.layouts import read_history

DAY = "2024-03-01"


def table_of(head, *rows, **answers):
    text = "\n".join([head, *(row.replace("@", f"{DAY} ") for row in rows)])
    return read_history(io.BytesIO(text.encode()), {"time_zone": "UTC"} | answers)


def asked(*lines, **answers):
    return {question.key: question.suggested for question in table_of(*lines, **answers).questions}


def readings(*lines, **answers):
    table = table_of(*lines, **answers)
    assert (table.questions, table.problems) == ([], [])
    return [(row["time"][11:16] or "00:00", row["pressure_mpa"], row["temperature_c"]) for row in table.rows()]


@pytest.mark.parametrize(
    ("head", "first", "second"),
    [
        ("Pressure (barg),Q1,Temp (°C),Q2", "10,Bad,20,Good", "11,Good,21,Uncertain"),
        ("Flag,Pressure (barg),Flag,Temp (°C)", "Bad,10,Good,20", "Good,11,Doubtful,21"),
        ("Pressure (barg),Temp (°C),T status,P status", "10,20,OK,Bad_NotConnected", "11,21,Suspect,OK"),
        ("PT-7 (barg),TT-7 (°C),TT-7 quality,PT-7 quality", "10,20,192,0", "11,21,64,192"),
        ("Presión (barg),Calidad,Temperatura (°C),Calidad", "10,Mala,20,Buena", "11,Buena,21,Dudosa"),
        ("Pressure (barg),Questionable,Temp (°C),Questionable", "10,True,20,False", "11,False,21,True"),
        ("Pressure (barg),A,Flow (t/h),B,Temp (°C),C", "10,Bad,5,Bad,20,Good", "11,Good,6,Bad,21,Bad"),
    ],
)
def test_a_flag_spoils_only_its_own_tag(head, first, second):
    assert readings(f"Time,{head}", f"@00:00,{first}", f"@01:00,{second}") == [
        ("00:00", None, 20),
        ("01:00", 1.1, None),
    ]


def test_flags_whose_meaning_or_owner_is_unknown_are_asked_about():
    lines = ("Time,Pressure (barg),Quality", "@00:00,10,0", "@01:00,11,0", "@02:00,12,3")
    assert asked(*lines) == {"word:quality:0": "good", "word:quality:3": "bad"}
    assert len(readings(*lines, **{"word:quality:0": "good", "word:quality:3": "bad"})) == 2
    assert "column:B" in asked("Time,Pressure (barg),Temp (°C),Flow (t/h),A,B", "@00:00,10,20,5,Good,Good")


@pytest.mark.parametrize(
    ("head", "rows"),
    [
        ("Time,Temp (°C),Time,Pressure (barg)", ["@06:00,20,@00:00,10", ",,@01:00,11"]),
        ("Pressure (barg),Stamp A,Temp (°C),Stamp B", ["10,@00:00,20,@06:00", "11,@01:00,,"]),
        ("Temp time,Pressure time,Pressure (barg),Temp (°C)", ["@06:00,@00:00,10,20", ",@01:00,11,"]),
        ("Time,Flow (t/h),Time,PT-1 (barg),Time,TT-1 (°C)", ["@09:00,5,@00:00,10,@06:00,20", ",,@01:00,11,,"]),
        (",PT-1 (barg),,TT-1 (°C)", ["@00:00,10,@06:00,20", "@01:00,11,,"]),
    ],
)
def test_each_tag_at_its_own_time(head, rows):
    assert readings(head, *rows) == [("00:00", 1, None), ("01:00", 1.1, None), ("06:00", None, 20)]


def test_the_date_and_the_time_may_be_two_columns():
    lines = ("Date,Time,Pressure (barg)", f"{DAY},10:30 PM,10", f"{DAY},1:00 AM,11")
    assert readings(*lines) == [("01:00", 1.1, None), ("22:30", 1, None)]


@pytest.mark.parametrize("heading", ["Sensor", "Source", "Gerät"])
def test_a_long_table_keeps_only_the_chosen_tag(heading):
    lines = (f"Time,{heading},Pressure (barg)", "@00:00,PT-1,50", "@00:01,PT-2,6", "@01:00,PT-1,51", "@01:01,PT-2,7")
    assert asked(*lines) == {"tag:pressure": "PT-1"}
    assert readings(*lines, **{"tag:pressure": "PT-2"}) == [("00:01", 0.6, None), ("01:01", 0.7, None)]


@pytest.mark.parametrize(("first", "second"), [("Inlet", "Outlet"), ("101", "205")])
def test_rows_that_take_turns_are_not_mixed(first, second):
    rows = [f"@0{hour}:0{at},{name},{50 - 40 * at}" for hour in range(2) for at, name in enumerate((first, second))]
    assert asked("Time,Where,Pressure (barg)", *rows)["column:Where"] == "tag"
    answers = {"column:Where": "tag", "tag:pressure": first}
    assert readings("Time,Where,Pressure (barg)", *rows, **answers) == [("00:00", 5, None), ("01:00", 5, None)]


def test_a_state_of_the_plant_is_no_tag():
    rows = [f"@0{hour}:00,{'Running' if hour < 3 else 'Standby'},50" for hour in range(6)]
    assert len(readings("Time,Unit state,Pressure (barg)", *rows)) == 6


def test_a_tag_that_is_mostly_states_is_still_read():
    rows = [f"@{hour:02}:00,10,{'Shutdown' if hour < 20 else 30}" for hour in range(21)]
    assert readings("Time,Pressure (barg),Reactor (°C)", *rows)[-2:] == [("19:00", 1, None), ("20:00", 1, 30)]


def test_a_blank_corner_heads_the_times():
    lines = (",Reactor inlet,Reactor bed", ",barg,°C", "@00:00,Shutdown,No Data", "@01:00,10,20")
    assert readings(*lines) == [("01:00", 1, 20)]


def test_one_question_settles_each_variable_among_many_tags():
    lines = ("Time,FT-1,TT-1,PT-1,PT-2,Ambient (°C)", "@00:00,3,20,10,2,8")
    assert asked(*lines) == {"field:pressure_mpa": "PT-1", "field:temperature_c": "TT-1"}
    answers = {"field:pressure_mpa": "PT-2", "field:temperature_c": "TT-1"}
    assert readings(*lines, **answers, **{"unit:pressure_mpa": "barg", "unit:temperature_c": "°C"}) == [
        ("00:00", 0.2, 20)
    ]


def test_two_pressures_are_asked_about_and_a_set_point_is_not_the_pressure():
    assert list(asked("Time,Pressure (barg),PT-9 (barg)", "@00:00,10,2")) == ["field:pressure_mpa"]
    assert readings("Time,Setpoint (barg),Pressure (barg)", "@00:00,12,10") == [("00:00", 1, None)]
    assert asked("Time,Pressure (barg),Ambient (°C)", "@00:00,10,8") == {"field:temperature_c": "none"}


def test_a_table_with_no_times_asks_for_them():
    assert "field:time" in asked("Pressure (barg),Temp (°C),Count", "10,20,45000")
