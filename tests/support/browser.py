"""Chromium, driven by Playwright, against the real server."""

import re
import shutil

import pytest

from tests.support.services import lacking

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="session")
def chromium_path():
    found = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    return found or lacking("Chromium is not on PATH")


@pytest.fixture(scope="module")
def browser(chromium_path):
    from playwright.sync_api import sync_playwright

    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop in this thread, and Django would refuse to query beside it.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        with playwright.chromium.launch(executable_path=chromium_path, args=QUIET_FLAGS) as chromium:
            yield chromium


@pytest.fixture
def page_faults():
    """Console errors and requests to other hosts. A test that provokes one checks it and then clears the list."""
    return []


def watch(context, url, faults):
    def note_error(message):
        if message.type == "error":
            faults.append(f"Console error: {message.text} ({message.location['url']})")

    def refuse(route):
        faults.append(f"Request to another host: {route.request.url}")
        route.abort()

    context.on("console", note_error)
    context.on("weberror", lambda thrown: faults.append(f"Uncaught error: {thrown.error}"))
    context.route(re.compile(f"^(?!{re.escape(url)}/)https?:"), refuse)


@pytest.fixture
def page(browser, server, page_faults):
    """A page that is signed in to `server` as its administrator. `page.goto` takes a path."""
    with browser.new_context(base_url=server.url, viewport={"width": 1360, "height": 900}) as context:
        context.set_default_timeout(60_000)
        watch(context, server.url, page_faults)
        page = context.new_page()
        page.goto("/accounts/login/")
        page.fill("[name=username]", server.username)
        page.fill("[name=password]", server.password)
        page.press("[name=password]", "Enter")
        page.wait_for_url(lambda url: "/accounts/login/" not in url)
        yield page
    assert not page_faults, "\n".join(page_faults)
