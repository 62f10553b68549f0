import json

import numpy as np
import pandas as pd
import pytest

from integrity.analyses.models import Analysis
from integrity.uploads import steps
from integrity.valves import store
from integrity.valves.models import Chunk, History
from tests.support.records import charts_in, run_queued


def export(hours=range(0, 8766, 12), swing=10):
    hours = np.array(hours)
    frame = {
        "Time (UTC)": pd.Timestamp("2013-01-01") + pd.to_timedelta(hours, "h"),
        "Pressure (barg)": 50 + swing * np.sin(2 * np.pi * 6 * hours / 8766),
        "Temperature (K)": 450,
    }
    return pd.DataFrame(frame).to_csv(index=False)


def added(upload):
    return [change["added"] for change in upload.preview["changes"]]


def test_from_upload_to_due_date_and_back(upload, device, signed_in, user):
    first = upload(export())
    assert (added(first), added(upload(export())), Chunk.objects.count()) == ([731, 731], [0, 0], 2)
    page = signed_in.get(device.get_absolute_url())
    # Eleven whole half cycles and two of half the size give x = 0.93, and 1.87 times the rate.
    # So the limit comes after 2.554 / 1.87^(1.6 / 0.6) = 0.48 years.
    assert "fell due in June 2013, 25 months before the standard interval. Pressure cycling explains 47%" in page.text
    assert {"probability", "hazard", "pressure-history", "pressure-amplitude", "causes"} <= set(charts_in(page))
    steps.undo(user, first)
    run_queued()
    assert not History.objects.exists()
    assert "July 2015, at the standard interval" in signed_in.get(device.get_absolute_url()).text


def test_a_conflict_with_stored_readings_is_a_problem(upload):
    upload(export(range(3)))
    second = upload(export(range(5), swing=5))
    assert [problem["row"] for problem in second.preview["problems"]] == [3, 4]
    assert added(second) == [2, 2]


def test_a_download_reads_back_unchanged(upload, signed_in):
    upload(export())
    for history in History.objects.all():
        before = store.read(history)
        text = b"".join(signed_in.get(f"/devices/histories/{history.pk}/download/").streaming_content)
        history.chunks.all().delete()
        assert upload(text).state == "committed"
        assert np.array_equal(before, store.read(history))


def test_removing_readings_in_the_pages(upload, device, signed_in):
    upload(export(range(10)))
    history = device.histories.get(variable="pressure")
    signed_in.post(f"/devices/histories/{history.pk}/remove/", {"start": "2013-01-01T02:00", "end": "2013-01-01T04:00"})
    assert (store.read(history)[0] // 3_600_000 % 24).tolist() == [0, 1, 5, 6, 7, 8, 9]
    assert "history.csv" in signed_in.get(f"{device.get_absolute_url()}history/").text
    signed_in.post(f"/devices/histories/{history.pk}/delete/")
    assert Chunk.objects.count() == 1


WELL = {"field:pressure_mpa": "P-MON-CKP", "unit:pressure_mpa": "Pa", "pressure_reference": "absolute"}
WELL |= {"field:temperature_c": "T-JUS-CKP", "unit:temperature_c": "°C"}
MACHINE = {"field:pressure_mpa": "none", "field:temperature_c": "value", "unit": "°F", "repeats": "average"}


@pytest.mark.parametrize(
    ("name", "answers", "warning"),
    [("well-slugging", WELL, "short-record"), ("machine-temperature", MACHINE, "shutdowns")],
)
def test_real_exports_reach_the_dashboard(reference_data, upload, device, signed_in, name, answers, warning):
    sent = upload((reference_data / "historian" / f"{name}.csv").read_bytes(), time_zone="UTC", **answers)
    assert sent.state == "committed", (sent.error, sent.preview["questions"])
    assert Analysis.objects.current().get().result["temperature_modes"]
    page = signed_in.get(device.get_absolute_url())
    assert f'data-code="{warning}"' in page.text
    assert "temperature-history" in charts_in(page)


def test_a_result_from_before_cycles_were_counted_still_shows(upload, device, signed_in):
    upload(export())
    analysis = device.equipment.analyses.first()
    new, old = analysis.result, json.loads(analysis.text_of("result"))
    del old["stops"]
    for name in ("failure_probability", "history_age_y", "failed_to_open_on"):
        del old["due"][name]
    for record in old["records"].values():
        for name in ("cycles", "running_y", "noise_gate", "steady_gap_count"):
            del record[name]
    analysis.keep("result", json.dumps(old).encode())
    page = signed_in.get(device.get_absolute_url())
    assert "took the date from the modes" in page.text
    assert "They do not set the date" not in page.text
    assert analysis.source.summarise(old).figures["failure_probability"] == old["failure_probability"]
    assert "The pressure cycling index was 0.999, and is 0.933." in analysis.source.explain_move(old, new)
