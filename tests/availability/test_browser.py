from playwright.sync_api import expect


def test_a_system_built_by_keyboard_gets_its_bands(page):
    def add(name, rate, repair):
        expect(page.locator("#id_create-name")).to_be_focused()
        # The unit of the rate stays at failures a year.
        for text, key in ((name, "Tab"), (rate, "Tab"), ("", "Tab"), (repair, "Enter")):
            page.keyboard.type(str(text))
            page.keyboard.press(key)
        expect(page.locator(".outline")).to_contain_text(name)
        settle()

    def settle():
        expect(page.locator(".htmx-request, .htmx-settling")).to_have_count(0)

    expect.set_options(timeout=60_000)
    page.goto("/sites/new/")
    page.fill("#id_name", "Editor site")
    page.press("#id_name", "Enter")
    page.wait_for_url(lambda url: "/new/" not in url)
    page.goto("/systems/new/")
    page.fill("#id_name", "Feed water")
    page.select_option("#id_site", label="Editor site")
    page.press("#id_name", "Enter")

    page.wait_for_url("**/diagram/")
    page.focus("#id_create-name")
    add("Deaerator", 0.1, 10)
    page.press("#open-group", "Enter")
    page.press("#do-group", "Enter")
    expect(page.get_by_role("status").last).to_contain_text("Parallel group 2 is empty")
    settle()
    add("Pump A", 20, 24)
    add("Pump B", 20, 24)
    expect(page.get_by_role("group", name="Block diagram").locator(".box")).to_have_count(3)
    expect(page.get_by_role("group", name="Fault tree").locator(".gate")).to_have_text(["AND", "OR"])

    page.press("[id='block-0']", "ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Change “Deaerator”")).to_be_visible()

    page.get_by_role("link", name="See its availability").press("Enter")
    # Two pumps down 5.2% of the time each, and the deaerator's one hour.
    expect(page.locator(".answer")).to_contain_text("24.6")
    expect(page.locator(".answer")).to_contain_text("The pumps matter most.")
    page.wait_for_selector("#chart-availability-time[data-state=drawn]")
    expect(page.locator("#chart-availability-time .scatterlayer .js-fill")).to_have_count(3)
