import os
import shutil

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    assert path, "Install Chromium, or name it in CHROMIUM"
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--host-resolver-rules=MAP *.test 127.0.0.1"]
        )


@pytest.fixture
def visit(browser):
    """Opens a page, and fails the test if it throws, breaks its policy or asks another server."""
    contexts, faults = [], []

    def visit(url, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
        page.on("request", lambda request: url in request.url or faults.append(request.url))
        page.goto(url)
        page.wait_for_selector("#totals:not(:empty)")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []
