"""The content security policy. The `page` fixture fails a test in which the browser reports a breach."""

import pytest


@pytest.mark.django_db
@pytest.mark.parametrize("path", ["/accounts/login/", "/admin/login/", "/api/v1/sites/", "/missing/"])
def test_every_answer_allows_only_our_own_script_files(client, path):
    assert "script-src 'self'" in client.get(path)["Content-Security-Policy"].split("; ")


def test_an_inline_script_does_not_run(page, page_faults):
    with page.expect_console_message(lambda message: "Content Security Policy" in message.text):
        page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))")
    assert page.evaluate("window.ran") is None
    page_faults.clear()


def test_charts_and_htmx_work(page, server):
    equipment = server.api("equipment/", {"tag": "CSP-1"})["id"]
    part = server.api("components/", {"equipment": equipment, "name": "Shell", "required_thickness_mm": 20})["id"]
    cml = server.api("cmls/", {"component": part, "name": "S1"})["id"]
    for year, wall in ((2016, 33), (2024, 31)):
        campaign = server.api("campaigns/", {"equipment": equipment, "date": f"{year}-01-01"})["id"]
        server.api("readings/", {"cml": cml, "campaign": campaign, "thickness_mm": wall})
    server.finished(server.api("analyses/", {"kind": "thinning", "equipment": equipment})["id"])
    page.goto(f"/equipment/{equipment}/")
    chart = page.locator('figure.chart[data-state="drawn"]').first
    chart.hover()
    with page.expect_download() as picture:
        chart.locator('[data-title^="Download"]').click()
    assert picture.value.path().read_bytes().startswith(b"\x89PNG")
    page.goto("/equipment/")
    page.get_by_label("Filter this table").fill("no such tag")
    page.get_by_text("No row matches").wait_for()


def test_the_admin_site_works(page):
    page.goto("/admin/auth/user/1/change/")
    page.locator("#id_groups_from").wait_for()
    page.goto("/admin/assets/equipment/add/")
    page.get_by_role("link", name="Today").first.click()
    assert page.input_value("#id_in_service_on")
    page.goto("/admin/axes/accessattempt/")


def test_the_api_page_works(page):
    page.goto("/api/v1/docs/")
    page.click('.opblock-tag[data-tag="sites"]')
    page.locator(".opblock-get .opblock-summary-control").first.click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/api/v1/sites/") as answer:
        page.route("**/api/v1/sites/", lambda route: route.fulfill(json={"count": 0}))
        page.get_by_role("button", name="Execute").click()
    assert answer.value.ok
