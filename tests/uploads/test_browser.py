from playwright.sync_api import expect

SURVEY = b"Equipment,Spot,Date,Thickness,Nominal\nUPLOADED-1,S1,2016-09-14,0.5,1\nUPLOADED-1,S2,2016-09-14,thin,1\n"


def test_a_file_is_asked_about_committed_and_undone_by_the_worker(page):
    page.goto("/uploads/new/?kind=readings")
    page.set_input_files("[name=file]", {"name": "survey.csv", "mimeType": "text/csv", "buffer": SURVEY})
    page.get_by_role("button", name="Preview").click()
    for question, answer in (("Which column holds the CML", "Spot"), ("What unit is", "in")):
        page.get_by_label(question).select_option(answer)
        page.get_by_role("button", name="Go on").click()
    page.get_by_label("Leave out the rows").wait_for()
    page.get_by_label("Use of Nominal").select_option("ignore")
    expect(page.get_by_role("button", name="Commit")).to_be_disabled()
    page.get_by_role("button", name="Apply corrections").click()
    page.get_by_label("Leave out the rows").check()
    page.get_by_role("button", name="Commit").click()
    page.get_by_role("link", name="Open UPLOADED-1").wait_for()
    expect(page.locator("#table-rows")).to_contain_text("12.70")
    page.get_by_text("Undo this upload").click()
    page.get_by_role("button", name="Undo it").click()
    page.get_by_text("This upload was undone").wait_for()
