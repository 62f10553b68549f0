"""A million-row survey through its steps, and files past the limits: `python -m tests.uploads.benchmark`.

With DATABASE_URL set it runs in a test database of its own on that server.
"""

import os
import sys
import tempfile
import zipfile
from pathlib import Path

import django

from benchmarks.measure import Report, process_peak_mb, timed


def write_survey(path):
    with path.open("w") as file:
        file.write("Equipment,Component,CML,Point,Date,Thickness (mm)\n")
        for row in range(1_000_000):
            item, cml, year, point = row // 2000, row // 20 % 100, row // 4 % 5, row % 4
            wall = 20 + row * 7919 % 500 / 100 - year / 5
            file.write(f"E-{item},Part {cml // 25},S{cml},{point},{2000 + 4 * year}-05-14,{wall:.2f}\n")


def refusals(report, folder):
    from integrity.thinning.layouts import READINGS
    from integrity.uploads.reading import Unreadable, read

    def refuse(name):
        try:
            read(folder / name, READINGS)
        except Unreadable as error:
            assert "limit" in str(error), error
        else:
            raise AssertionError(f"{name} was read")

    with (folder / "201 MB").open("wb") as file:
        file.truncate(201 * 2**20)
    (folder / "6 million rows").write_bytes(b"1,2,3\n" * 6_000_000)
    (folder / "100,000 columns").write_bytes(b"a," * 100_000)
    with (
        zipfile.ZipFile(folder / "2.1 GB unpacked", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet,
    ):
        for _ in range(2100):
            sheet.write(b" " * 2**20)
    report.section("Refusing a file past a limit")
    for name in ("201 MB", "6 million rows", "100,000 columns", "2.1 GB unpacked"):
        report.figure(name, timed(lambda name=name: refuse(name), 1).wall_s, "s", at_most=2)
    report.figure("peak memory", process_peak_mb(), "MB", at_most=300)


def million_rows(report, folder):
    from django.core.files import File
    from django.db import connection

    from integrity.analyses import jobs
    from integrity.thinning.models import Reading
    from integrity.uploads import steps

    def run(name, upload, state, **limit):
        timing = timed(lambda: jobs.run("uploads.upload", upload.pk), 1)
        upload.refresh_from_db()
        assert upload.state == state, (upload.state, upload.error)
        report.figure(f"{name} ({timing.cpu_s:.1f} s of CPU)", timing.wall_s, "s", **limit)

    def start():
        with (folder / "survey.csv").open("rb") as file:
            return steps.start(None, "readings", File(file, "survey.csv"))

    write_survey(folder / "survey.csv")
    report.section(f"A million readings of 50,000 CMLs, on {connection.display_name}")
    run("preview", upload := start(), "ready")
    steps.commit(None, upload)
    run("commit", upload, "committed", at_most=60)
    assert Reading.objects.count() == 1_000_000
    run("preview of the same file again", start(), "ready")
    steps.undo(None, upload)
    run("undo", upload, "undone")
    report.figure("peak memory", process_peak_mb(), "MB", at_most=1500)


def main(folder):
    os.environ.update(REMANENT_HOME=str(folder), DJANGO_SETTINGS_MODULE="integrity.settings", REDIS_URL="")
    django.setup()
    from django.db import connection

    report, name = Report(), connection.settings_dict["NAME"]
    refusals(report, folder)
    if connection.vendor == "sqlite":
        connection.settings_dict["TEST"]["NAME"] = str(folder / "test.sqlite3")
    connection.creation.create_test_db(verbosity=0, serialize=False)
    try:
        million_rows(report, folder)
    finally:
        connection.creation.destroy_test_db(name, verbosity=0)
    return report.exit_code


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary)))
