import contextlib

import pytest
from playwright.sync_api import expect

from tests.support.page import chromium

_PATIENCE_MS = 60_000


# Playwright keeps an event loop running in this thread, which must be gone before other modules' tests begin.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=_PATIENCE_MS)
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens a URL in a new profile. The test fails if a script does, breaks the CSP, or asks for another host."""
    faults = []

    def open_page(url, before=lambda page: None, **options):
        page = stack.enter_context(browser.new_context(timezone_id="UTC", **options)).new_page()
        page.set_default_timeout(_PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda asked: asked.url.startswith("http://127.0.0.1:") or faults.append(asked.url))
        before(page)
        page.goto(url)
        return page

    with contextlib.ExitStack() as stack:
        yield open_page
    assert not faults
