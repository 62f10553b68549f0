from playwright.sync_api import expect

from tests.pipelines.lines import DATES, tally


def test_from_a_new_pipeline_through_two_uploads_to_its_dig_list(page):
    page.goto("/pipelines/new/")
    for label, value in (("Tag", "BROWSED-1"), ("Outside diameter", "406.4"), ("MAOP", "7"), ("Design factor", "0.72")):
        page.get_by_role("main").get_by_label(label).fill(value)
    page.get_by_label("API 5L grade").select_option("X52")
    page.get_by_role("button", name="Save").click()
    for run, date in enumerate(DATES):
        page.get_by_role("link", name="Upload a pig run").click()
        page.set_input_files("[name=file]", {"name": "run.csv", "mimeType": "text/csv", "buffer": tally(run)})
        page.get_by_role("button", name="Preview").click()
        page.get_by_label("On what date").fill(str(date))
        page.get_by_label("What tool").fill("MFL")
        page.get_by_label("How closely").select_option("10")
        page.get_by_role("button", name="Go on").click()
        page.get_by_role("button", name="Commit").click()
        page.get_by_role("link", name="Open BROWSED-1").click()
        page.get_by_text("84.0% deep" if run else "deep when last measured").wait_for()
    page.locator("#chart-depth-along[data-state=drawn] .trace").last.locator(".point").first.click(force=True)
    expect(page.locator(".lead")).to_contain_text("84.0% deep")
    page.get_by_role("link", name="Dig list").click()
    page.get_by_label("Repair dig 1").check()
    page.get_by_role("button", name="What if I repair these?").click()
    expect(page.locator("#gain")).to_contain_text("of safe pressure")
    page.get_by_role("link", name="Dig 1").click()
    expect(page.locator(".lead")).to_contain_text("Dig at once")
    page.locator("#chart-joint[data-state=drawn]").wait_for()
