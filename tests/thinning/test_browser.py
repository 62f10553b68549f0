from playwright.sync_api import expect

ROWS = [
    f"BROWSER-1,Shell,S{n},{year}-03-01,{33 - (year - 2016) * (0.1 + n / 100):.2f}"
    for year in (2016, 2020, 2024)
    for n in range(1, 13)
]
SURVEY = "\n".join(["Equipment,Component,CML,Date,Thickness (mm)", *ROWS, "BROWSER-1,Shell,S1,2025-03-01,321"])
DESIGN = {"Inside diameter": "889", "Design pressure": "5", "Allowable stress": "91", "Joint efficiency": "1"}


def expect_charts(page, count):
    expect(page.locator("figure[data-state=drawn] .main-svg:first-child")).to_have_count(count, timeout=60_000)


def test_from_an_uploaded_survey_to_a_signed_report(page):
    page.goto("/uploads/new/?kind=readings")
    page.set_input_files("[name=file]", {"name": "survey.csv", "mimeType": "text/csv", "buffer": SURVEY.encode()})
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Commit").click()
    page.get_by_role("link", name="Open BROWSER-1").click()

    page.get_by_role("link", name="Enter design data for Shell").click()
    page.get_by_label("Shape").select_option("cylinder")
    expect(page.get_by_label("Outside diameter")).to_be_visible()
    expect(page.get_by_label("Crown radius")).to_be_hidden()
    expect(page.get_by_label("Crown radius")).to_have_count(1)
    for label, value in DESIGN.items():
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Save").click()
    # The stale answer has a date too, and the page reloads when the new one comes.
    page.get_by_text("MAOP when last read").wait_for()

    page.get_by_label("Reason").fill("A slipped decimal point")
    page.get_by_label("Right value").fill("32.1")
    page.get_by_role("button", name="Correct").click()
    expect(page.locator("#suspects")).to_have_count(0, timeout=60_000)
    expect_charts(page, 10)

    page.get_by_label("CML to draw").select_option("S3")
    page.locator("#chart-wall[data-state=drawn]", has_text="Wall at CML S3").wait_for()
    page.locator("#table-cmls").get_by_label("Filter").fill("S11")
    expect(page.locator("#table-cmls tbody tr")).to_have_count(1, timeout=60_000)

    page.get_by_role("link", name="Approve").click()
    page.get_by_role("button", name="Approve").click()
    page.get_by_text("Approved by admin").wait_for()
    expect_charts(page, 10)
