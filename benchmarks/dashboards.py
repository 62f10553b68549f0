"""How soon Chromium has drawn every chart of each dashboard, from the real server: `python -m benchmarks.dashboards`.

It opens the demo plant's dashboards, and that of an invented vessel with 200 CMLs and 25 campaigns.
"""

import shutil
import statistics
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.measure import Report

LARGE_VESSEL = """
import sys
sys.path.insert(0, {root!r})
from benchmarks.plant import generate
from integrity.analyses.queueing import refresh
refresh(generate(1, cmls=200, campaigns=25)[0])
"""
ALL_DRAWN = "() => !document.querySelector('figure.chart:not([data-state=drawn])') && performance.now()"


def drawn(page: Any, url: str) -> tuple[float, int, int]:
    """Seconds from the request to the last chart, the number of charts, and the page's bytes."""
    response = page.goto(url, wait_until="domcontentloaded")
    seconds = page.wait_for_function(ALL_DRAWN, polling=20).json_value() / 1000
    return seconds, page.locator("figure.chart").count(), len(response.body())


def measure(report: Report, server: Any, page: Any) -> None:
    page.goto("/accounts/login/")
    page.fill("[name=username]", server.username)
    page.fill("[name=password]", server.password)
    page.press("[name=password]", "Enter")
    page.locator("figure[data-state=drawn]").wait_for()
    urls = {row["tag"]: f"/equipment/{row['id']}/" for row in server.api("equipment/")["results"]}
    urls |= {row["name"]: f"/systems/{row['id']}/" for row in server.api("systems/")["results"]}
    runs = {name: [drawn(page, url) for _ in range(3)] for name, url in urls.items()}
    seconds = {name: statistics.median(run[0] for run in three) for name, three in runs.items()}
    report.section(f"{len(urls)} dashboards in Chromium, with Plotly's script cached; median of three")
    for name in sorted(seconds, key=lambda name: -seconds[name])[:4]:
        report.figure(f"{name}: {runs[name][0][1]} charts drawn", seconds[name], "s", at_most=1.5)
    report.figure("the largest page, with its data", max(three[0][2] for three in runs.values()) / 1e6, "MB", at_most=1)


def main() -> int:
    from playwright.sync_api import sync_playwright

    report, servers, browsers = Report(), import_module("tests.support.server"), import_module("tests.support.browser")
    chromium = next(filter(None, map(shutil.which, browsers.CHROMIUM_NAMES)), None)
    if not chromium:
        report.skip("Chromium is not on PATH")
        return 0
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = servers.Server(Path(folder))
        try:
            server.start("--demo").shell(LARGE_VESSEL.format(root=str(servers.ROOT)))
            for analysis in server.api("analyses/")["results"]:
                assert server.finished(analysis["id"])["status"] == "done"
            browser = playwright.chromium.launch(executable_path=chromium, args=browsers.QUIET_FLAGS)
            measure(report, server, browser.new_page(base_url=server.url, viewport={"width": 1400, "height": 900}))
        finally:
            server.stop()
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
