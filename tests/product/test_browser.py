"""The main pages of the demo in Chromium, at a tablet's width and on paper."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.server import Server

pytestmark = pytest.mark.waits
TABLET = {"width": 768, "height": 1024}
# A4 less its margins.
PAPER = {"width": round(182 / 25.4 * 96), "height": 1000}
SURVEY = "Equipment,Component,CML,Date,Thickness (mm)\nV-102,Shell,S1,2001-03-01,30\nV-102,Shell,S2,2001-03-01,thin"
DASHBOARDS = {"thinning": "P-2104", "pipeline": "PL-16", "operating-life": "PSV-201", "availability": None}
PAGES = [
    *("sign-in", "overview", "plan", "turnaround", "equipment", "block editor", "form", "upload", "preview"),
    *DASHBOARDS,
    "thinning report",
]
CLIPPED = """() => [...document.querySelectorAll(".report :is(table, svg, .plot)")]
    .filter((part) => !part.parentElement.closest(".plot") && part.getBoundingClientRect().right > innerWidth + 1)
    .map((part) => part.parentElement.closest("[id]").id)"""


@pytest.fixture(scope="module")
def server(tmp_path_factory, chromium_path):
    demo = Server(tmp_path_factory.mktemp("demo"))
    try:
        demo.start("--demo").wait_until_idle()
        yield demo
    finally:
        demo.stop()


@pytest.fixture(scope="module")
def paths(server):
    upload = server.settled(server.upload(SURVEY))["id"]
    found = {
        "sign-in": "/accounts/login/",
        "overview": "/",
        "plan": "/plan/",
        "turnaround": "/turnaround/?first=2090-01-01&second=2094-01-01",
        "equipment": "/equipment/",
        "form": "/devices/new/",
        "upload": "/uploads/new/",
        "preview": f"/uploads/{upload}/",
    }
    for kind, tag in DASHBOARDS.items():
        analysis = server.api(f"analyses/?kind={kind}&status=done&search={tag or ''}")["results"][0]
        found[kind] = f"/{'equipment' if tag else 'systems'}/{analysis['subject_id']}/"
        found[f"{kind} report"] = f"/analyses/{analysis['id']}/report/"
    return found | {"block editor": f"{found['availability']}diagram/"}


def visit(page, path):
    assert page.goto(path).ok
    page.locator("figure.chart:not([data-state=drawn])").first.wait_for(state="detached")


def test_the_main_pages_are_accessible_and_fit_a_tablet(page, paths):
    page.set_viewport_size(TABLET)
    faults = []
    for name in PAGES:
        visit(page, paths[name])
        for fault in Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]:
            if fault["impact"] in ("serious", "critical"):
                faults.append(f"{name}: {fault['help']}: {[node['html'][:200] for node in fault['nodes'][:3]]}")
        if (width := page.evaluate("document.documentElement.scrollWidth")) > TABLET["width"]:
            faults.append(f"{name} is {width} px wide")
    assert not faults, "\n".join(faults)


def test_each_report_fits_the_paper_and_prints_no_control(page, paths):
    page.set_viewport_size(PAPER)
    page.emulate_media(media="print")
    for kind in DASHBOARDS:
        visit(page, paths[f"{kind} report"])
        assert page.evaluate(CLIPPED) == [], kind
        assert "Click " not in page.inner_text("main"), kind
        assert page.locator(":is(button, .button, input, select, nav):visible").all_inner_texts() == [], kind
