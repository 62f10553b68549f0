"""The browser tests rely on these faults being noticed."""

from tests.support.browser import watch


def test_console_errors_and_uncaught_errors_are_noticed(page, page_faults):
    page.evaluate("console.error('logged')")
    with page.expect_event("pageerror"):
        page.evaluate("setTimeout(() => { throw new Error('thrown') })")
    page.title()
    logged, thrown = page_faults
    assert "logged" in logged
    assert "thrown" in thrown
    page_faults.clear()


def test_a_request_to_another_origin_is_stopped_and_noticed(browser, server):
    faults = []
    with browser.new_context() as context:
        # Only a path is trusted here, so the test's own server can play the stranger.
        watch(context, f"{server.url}/trusted", faults)
        fetched = context.new_page().evaluate(
            "url => fetch(url).then(() => true, () => false)", f"{server.url}/healthz"
        )
    assert not fetched
    assert f"Request to another host: {server.url}/healthz" in faults
