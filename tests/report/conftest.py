"""Headless Chromium. A test that visits a page fails on a console error, a dialog or a request."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.report.reading import RECORDER

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
DESKTOP = {"viewport": {"width": 1300, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no chromium is on PATH, and the pages need one"
        )
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox does not start as root
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS, chromium_sandbox=not is_root)


@pytest.fixture
def visit(browser):
    yield from _visits(browser, DESKTOP)


@pytest.fixture
def visit_by_phone(browser):
    yield from _visits(browser, PHONE)


def _visits(browser, device):
    page, faults = browser.new_page(**device), []
    page.set_default_timeout(120_000)
    page.add_init_script(RECORDER)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def open_page(path):
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert not faults
