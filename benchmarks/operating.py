"""Five years of pressure and temperature by the minute, from the stored history to the page.

Run `python -m benchmarks.operating`; `--upload` also times the same readings as an uploaded file.
Each part runs in a process of its own, so that its peak memory is its own.
"""

import datetime as dt
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Report, process_peak_mb, timed

MINUTES_A_YEAR = 525_960
START = dt.date(2020, 1, 1)
# Amplitude in MPa and cycles a year. The last is too fast to survive resampling.
SWINGS = ((0.5, 12), (0.15, 365.25), (0.06, 17_532))
NOISE_MPA = 0.005


def readings() -> tuple[Any, dict[str, Any]]:
    """With noise, a gap of a week and a shutdown of a fortnight."""
    random, minutes = np.random.default_rng(5), np.arange(5 * MINUTES_A_YEAR + 10_080)
    minutes = minutes[(minutes < 700_000) | (minutes >= 710_080)]
    years = minutes / MINUTES_A_YEAR
    running = np.clip((np.abs(minutes - 1_500_000) - 10_000) / 300, 0, 1)
    pressure = running * (4.5 + sum(size * np.sin(2 * np.pi * rate * years) for size, rate in SWINGS))
    temperature = 293 + running * (157 + 10 * np.sin(2 * np.pi * 52 * years))
    return np.datetime64(START, "ms").astype(np.int64) + minutes * 60_000, {
        "pressure": pressure + random.normal(0, NOISE_MPA, len(years)),
        "temperature": temperature + random.normal(0, 0.3, len(years)),
    }


def new_device(tag: str) -> Any:
    from integrity.assets.models import Equipment
    from integrity.valves.models import Device

    equipment = Equipment.objects.create(tag=tag, category="relief-device", in_service_on=START)
    return Device.objects.create(equipment=equipment, type="conventional", service="moderate", set_pressure_mpa=6)


def run_job(job: Any) -> None:
    from integrity.analyses import jobs

    jobs.run(job._meta.label_lower, job.pk)
    job.refresh_from_db()
    if job.status != "done":
        raise RuntimeError(job.error)


def prepare(report: Report) -> None:
    import pandas as pd
    from django.core.management import call_command

    from integrity.valves import store
    from integrity.valves.models import Chunk, History

    call_command("migrate", verbosity=0)
    device, (times, signals) = new_device("STORED"), readings()
    for variable, values in signals.items():
        store.add(History.objects.create(device=device, variable=variable), times, values)
    report.section(f"Storing {len(times):,} readings of each of two variables")
    size = sum(len(chunk.packed) for chunk in Chunk.objects.all())
    report.figure("size in the database", size / 1e6, "MB")
    if "--upload" in sys.argv:
        columns = {"Pressure (barg)": 10 * signals["pressure"], "Temperature (K)": signals["temperature"]}
        frame = pd.DataFrame(columns, times.astype("datetime64[ms]")).round(3)
        frame.to_csv(Path(os.environ["REMANENT_HOME"]) / "export.csv", index_label="Time (UTC)")


def analyse(report: Report) -> None:
    from django.contrib.auth.models import User
    from django.test import Client

    from integrity.analyses.models import Analysis

    analysis = Analysis.objects.get(status="queued")
    report.section("The worker's job: gather, keep the input, analyse, keep the result")
    timing = timed(lambda: run_job(analysis), repeats=1)
    report.figure("CPU time, with imports", timing.cpu_s, "s", at_most=30)
    report.figure("wall time", timing.wall_s, "s")
    report.figure("peak memory of the process", process_peak_mb(), "MB", at_most=1000)
    truth = sum(size**3.3 * rate / 6 for size, rate in SWINGS)
    found = analysis.result["records"]["pressure"]["cycling_index"]
    report.figure("the modes' cycling index over its true value", found / truth, at_least=0.5, at_most=2)
    counted = analysis.result["records"]["pressure"]["rainflow_index"]
    report.figure("counted index over that of the tones apart", counted / truth, at_least=1)
    report.figure("stored input", analysis.stored_bytes("input") / 1e6, "MB")
    report.figure("result", len(analysis.text_of("result") or b"") / 1e3, "kB")
    client = Client(headers={"host": "127.0.0.1"})
    client.force_login(User.objects.create_superuser("reader"))
    page = client.get(analysis.result_url)
    if b"chart-pressure-history" not in page.content:
        raise RuntimeError(f"The page did not draw: {page.status_code}")
    report.section("Its page")
    report.figure("size", len(page.content) / 1e3, "kB", at_most=1000)
    report.figure("CPU time", timed(lambda: client.get(analysis.result_url), 3).cpu_s, "s")


def upload(report: Report) -> None:
    from django.core.files import File

    from integrity.uploads import steps

    with (Path(os.environ["REMANENT_HOME"]) / "export.csv").open("rb") as file:
        sent = steps.start(None, "history", File(file, "export.csv"), new_device("UPLOADED"))
    report.section(f"The same readings as a CSV file of {sent.size_bytes / 1e6:.0f} MB")
    report.figure("preview, CPU time", timed(lambda: run_job(sent), 1).cpu_s, "s")
    steps.commit(None, sent)
    report.figure("commit, CPU time", timed(lambda: run_job(sent), 1).cpu_s, "s")
    report.figure("peak memory of the process", process_peak_mb(), "MB")


def main() -> int:
    parts = {"prepare": prepare, "analyse": analyse, "upload": upload}
    if part := next((parts[name] for name in sys.argv[1:] if name in parts), None):
        import django

        django.setup()
        part(report := Report())
        return report.exit_code
    with tempfile.TemporaryDirectory() as home:
        # Never the reader's own database or broker.
        own = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
        own |= {"REMANENT_HOME": home, "DJANGO_SETTINGS_MODULE": "integrity.settings"}
        command = [sys.executable, "-m", "benchmarks.operating", *sys.argv[1:]]
        names = list(parts)[: 3 if "--upload" in sys.argv else 2]
        return max(subprocess.run([*command, name], env=own, check=False).returncode for name in names)


if __name__ == "__main__":
    sys.exit(main())
