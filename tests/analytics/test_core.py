import json
import math
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

import analytics
from analytics import kinds, runner
from analytics.__main__ import main
from analytics.contract import Input, Kind, Result, add_years, years_between

RATES = {"rates_mm_y": [0.1, 0.2, 0.4]}


def test_a_result_is_plain_json_and_repeatable():
    result = analytics.run("rate-distribution", RATES)
    assert json.loads(json.dumps(result, allow_nan=False)) == result == analytics.run("rate-distribution", RATES)


@pytest.mark.parametrize("call", [analytics.run, analytics.validate])
@pytest.mark.parametrize(
    ("kind", "data", "message"),
    [
        ("tea-leaves", {}, "kind: must be one of"),
        (["thinning"], {}, "kind: must be one of"),
        ("rate-distribution", [], "input: must be an object"),
        ("rate-distribution", {}, "rates_mm_y: is required"),
        ("rate-distribution", RATES | {"colour": 1}, "colour: is not a known field"),
        ("rate-distribution", {"rates_mm_y": [0.1, True]}, "rates_mm_y.1: must be a number"),
        ("rate-distribution", {"rates_mm_y": [0.1, math.nan]}, "rates_mm_y.1: must be"),
        ("rate-distribution", {"rates_mm_y": ["x"] * 25}, "and 15 more"),
    ],
)
def test_bad_input_names_its_field(call, kind, data, message):
    with pytest.raises(ValueError, match=message):
        call(kind, data)


def test_validate_computes_nothing_and_run_nulls_what_is_not_finite(monkeypatch):
    class Odd(Result):
        alone: float
        among: list[float]

    calls = []

    def compute(data, progress):
        calls.append(data)
        return Odd(alone=math.inf, among=[1.0, math.nan])

    monkeypatch.setattr(runner, "load", lambda name: Kind(Input, Odd, compute))
    analytics.validate("odd", {})
    assert not calls
    result = analytics.run("odd", {})
    assert (result["alone"], result["among"]) == (None, [1.0, None])
    assert result["warnings"] == [{"code": "not-computable", "message": "No finite value exists for: alone, among."}]


def test_progress_can_cancel():
    def cancel(fraction, message):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        analytics.run("rate-distribution", RATES, cancel)


@pytest.mark.parametrize("name", kinds.KINDS)
def test_every_kind_has_a_schema(name):
    kind = kinds.load(name)
    assert kind.input_model.model_json_schema()["properties"]
    assert "warnings" in kind.result_model.model_json_schema()["properties"]


def test_the_calendar():
    assert years_between(date(2000, 1, 1), date(2004, 1, 1)) == 4
    assert add_years(date(2000, 1, 1), 4) == date(2004, 1, 1)
    assert add_years(date(2000, 1, 1), 1e12) == date.max


def test_the_command_reproduces_a_result():
    done = subprocess.run(
        [sys.executable, "-m", "analytics", "rate-distribution", "-"],
        input=json.dumps(RATES).encode(),
        capture_output=True,
        check=True,
        cwd=Path(analytics.__file__).parents[1],
    )
    expected = analytics.run("rate-distribution", RATES)["predictive_mm_y"]
    assert json.loads(done.stdout)["predictive_mm_y"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_reads_what_editors_save(tmp_path, capsys, encoding):
    (tmp_path / "in.json").write_text(json.dumps(RATES), encoding=encoding)
    assert main(["rate-distribution", str(tmp_path / "in.json")]) == 0
    assert json.loads(capsys.readouterr().out)["observed"]["rates_mm_y"] == RATES["rates_mm_y"]


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "in.json: "), (b"", "not valid JSON"), (b"\xff\x00{", "not valid JSON"), (b"{}", "rates_mm_y")],
)
def test_the_command_refuses_plainly(tmp_path, capsys, content, message):
    if content is not None:
        (tmp_path / "in.json").write_bytes(content)
    assert main(["rate-distribution", str(tmp_path / "in.json")]) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out
