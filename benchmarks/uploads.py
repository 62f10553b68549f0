"""A large register and survey through their steps, and files past the limits: `python -m benchmarks.uploads`.

With DATABASE_URL set it runs in a test database of its own on that server.
"""

import os
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import django

from benchmarks.measure import Report, process_peak_mb, timed

# Telling the file's kind is part of it.
PREVIEW_S = 8


def write_survey(path: Path) -> None:
    with path.open("w") as file:
        file.write("Equipment,Component,CML,Point,Date,Thickness (mm)\n")
        for row in range(1_000_000):
            item, cml, year, point = row // 2000, row // 20 % 100, row // 4 % 5, row % 4
            wall = 20 + row * 7919 % 500 / 100 - year / 5
            file.write(f"E-{item},Part {cml // 25},S{cml},{point},{2000 + 4 * year}-05-14,{wall:.2f}\n")


def write_register(path: Path, pressure_bar: float) -> None:
    with path.open("w") as file:
        file.write("Site,Unit,Tag,Class,Component,Shape,ID (mm),Design pressure (bar),Allowable stress (MPa),E\n")
        for row in range(10_000):
            file.write(f"North,U{row // 500},V-{row // 4},Vessel,C{row % 4},Shell,{900 + row},{pressure_bar},138,85%\n")


def refusals(report: Report, folder: Path) -> None:
    from integrity.thinning.layouts import READINGS
    from integrity.uploads.reading import Unreadable, read

    def refuse(name: str) -> None:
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
        report.figure(name, timed(partial(refuse, name), 1).wall_s, "s", at_most=2)
    report.figure("peak memory", process_peak_mb(), "MB", at_most=300)


def run(report: Report, name: str, upload: Any, state: str, at_most: float | None = None) -> None:
    from integrity.analyses import jobs

    timing = timed(lambda: jobs.run("uploads.upload", upload.pk), 1)
    upload.refresh_from_db()
    assert upload.state == state, (upload.state, upload.error)
    report.figure(f"{name} ({timing.cpu_s:.1f} s of CPU)", timing.wall_s, "s", at_most=at_most)


def committed(report: Report, kind: str, path: Path, what: str, at_most: float | None = None) -> Any:
    from django.core.files import File

    from integrity.uploads import steps

    with path.open("rb") as file:
        upload = steps.start(None, "", File(file, path.name))
    run(report, f"preview of {what}", upload, "ready", PREVIEW_S)
    assert upload.kind == kind
    steps.commit(None, upload)
    run(report, f"commit of {what}", upload, "committed", at_most)
    return upload


def undo(report: Report, upload: Any, what: str) -> None:
    from integrity.uploads import steps

    steps.undo(None, upload)
    run(report, f"undo of {what}", upload, "undone")


def register(report: Report, path: Path) -> None:
    report.section("A register of 10,000 components on 2,500 items")
    write_register(path, 15)
    committed(report, "register", path, "a new plant")
    write_register(path, 16)
    undo(report, committed(report, "register", path, "a change to every row"), "that change")


def million_rows(report: Report, path: Path) -> None:
    from django.db import connection

    from integrity.thinning.models import Reading

    write_survey(path)
    report.section(f"A million readings of 50,000 CMLs, on {connection.display_name}")
    upload = committed(report, "readings", path, "the survey", at_most=60)
    assert Reading.objects.count() == 1_000_000
    undo(report, upload, "the survey")
    report.figure("peak memory", process_peak_mb(), "MB", at_most=1500)


def main(folder: Path) -> int:
    os.environ.update(REMANENT_HOME=str(folder), DJANGO_SETTINGS_MODULE="integrity.settings", REDIS_URL="")
    django.setup()
    from django.db import connection

    report, name = Report(), connection.settings_dict["NAME"]
    refusals(report, folder)
    if connection.vendor == "sqlite":
        connection.settings_dict["TEST"]["NAME"] = str(folder / "test.sqlite3")
    connection.creation.create_test_db(verbosity=0, serialize=False)
    try:
        register(report, folder / "register.csv")
        million_rows(report, folder / "survey.csv")
    finally:
        connection.creation.destroy_test_db(name, verbosity=0)
    return report.exit_code


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary)))
