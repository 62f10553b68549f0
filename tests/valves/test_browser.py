import datetime as dt
import math

from playwright.sync_api import expect


def test_from_upload_to_due_date(page):
    start = dt.datetime.combine(dt.date.today() - dt.timedelta(days=90), dt.time())
    rows = (
        f"{start + dt.timedelta(hours=hour)},{50 + 5 * math.sin(2 * math.pi * 6 * 2**3.3 * hour / 8766):.2f}\n"
        for hour in range(0, 88 * 24, 4)
    )
    export = f"Timestamp,PT-77\n{''.join(rows)}".encode()
    page.goto("/devices/new/")
    page.fill("[name=tag]", "PSV-77")
    page.select_option("[name=type]", "conventional")
    page.select_option("[name=service]", "moderate")
    page.get_by_label("Set pressure").fill("6")
    page.get_by_label("Operating temperature").fill("177")
    page.get_by_label("In service since").fill(f"{start:%Y-%m-%d}")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Upload its history").click()
    page.set_input_files("[name=file]", {"name": "export.csv", "mimeType": "text/csv", "buffer": export})
    page.get_by_role("button", name="Preview").click()
    answers = {
        "Which column holds the pressure": "PT-77",
        "What unit is": "bar",
        "gauge or absolute": "gauge",
        "In which time zone": "UTC",
    }
    for question, answer in answers.items():
        page.get_by_label(question).select_option(answer)
    page.get_by_role("button", name="Go on").click()
    page.get_by_role("button", name="Commit").click()
    page.get_by_role("link", name="Open PSV-77").click()
    # The reference swing all but doubles its ageing, which brings 2.55 years down to 0.42.
    lead = page.locator(".answer .lead")
    expect(lead).to_contain_text(
        "26 months before the standard interval. Pressure cycling explains 49%", timeout=60_000
    )
    expect(lead).to_contain_text("Test by")
    expect(page.locator("#chart-pressure-amplitude")).to_have_attribute("data-state", "drawn", timeout=60_000)
