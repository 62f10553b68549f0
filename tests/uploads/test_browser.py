from playwright.sync_api import expect

SURVEY = (
    b"Equipment,Spot,Date,Thickness,Nominal,T-min\nUPLOADED-1,S1,2016-09-14,0.5,0.55,0.25\n"
    b"UPLOADED-1,S1,2024-09-14,0.3,0.55,0.25\nUPLOADED-1,S2,2016-09-14,thin,0.55,0.25\n"
)


def test_a_file_goes_from_drop_to_dashboard_with_one_screen_of_questions_and_is_undone(page):
    page.goto("/uploads/new/")
    page.set_input_files("[name=file]", {"name": "survey.csv", "mimeType": "text/csv", "buffer": SURVEY})
    page.get_by_role("button", name="Preview").click()
    for question, ready in (("Which column holds the CML", "Spot"), ("What unit is “Thickness”", "in")):
        expect(page.get_by_label(question)).to_have_value(ready, timeout=60_000)
    page.get_by_role("button", name="Go on").click()
    page.get_by_label("Leave out the rows").wait_for()
    page.get_by_label("Use of Nominal").select_option("ignore")
    expect(page.get_by_role("button", name="Commit")).to_be_disabled()
    page.get_by_role("button", name="Apply corrections").click()
    page.get_by_text("Left out by your answer").wait_for()
    page.get_by_label("Leave out the rows").check()
    page.get_by_role("button", name="Commit").click()
    page.get_by_role("link", name="Open UPLOADED-1").wait_for()
    expect(page.locator("#table-rows")).to_contain_text("12.70")
    upload = page.url
    page.get_by_role("link", name="Open UPLOADED-1").click()
    page.get_by_text("S1 governs").first.wait_for()
    page.goto(upload)
    page.get_by_text("Undo this upload").click()
    page.get_by_role("button", name="Undo it").click()
    page.get_by_text("This upload was undone").wait_for()


def test_a_file_dropped_on_a_pages_upload_button_goes_to_its_preview(page):
    page.goto("/")
    make = """() => {
        const dragged = new DataTransfer();
        dragged.items.add(new File(["Site,Tag,Class\\nN,V-9,Drum"], "register.csv"));
        return dragged;
    }"""
    button = page.locator("a.button[href^='/uploads/new/']").first
    button.dispatch_event("drop", {"dataTransfer": page.evaluate_handle(make)})
    page.get_by_text("1 row is ready to commit").wait_for()
    expect(page.get_by_label("Read as")).to_have_value("")
    assert "Equipment register" in page.get_by_label("Read as").locator("option:checked").inner_text()
