import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from epiphase.client import Client

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# Long enough for a kernel to compile.
_DEADLINE_MS = 120_000


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _BROWSERS)), None)
    if not program:
        pytest.skip("no browser: install Chromium, or set CHROMIUM to its path")
    expect.set_options(timeout=_DEADLINE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def key(browser, locked):
    return locked.new_key("member")


@pytest.fixture
def page(browser, locked, key):
    """Signed in, with the keyboard. The test fails if a script does, or if the page asks another host for anything."""
    faults = []
    with browser.new_context(base_url=locked.url) as context:
        context.set_default_timeout(_DEADLINE_MS)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith((locked.url, "data:", "blob:")) or faults.append(sent.url))
        page.goto("/")
        page.get_by_label("Key").fill(key)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="New experiment")).to_be_visible()
        page.wait_for_load_state()  # The heading shows before the scripts have come, and they hear no earlier edit.
        yield page
    assert not faults


@pytest.fixture
def lab(locked, key):
    with Client(locked.url, key) as client:
        yield client
