"""A real browser, and the site to point it at: a tiny book, or the one given with --site."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def chromium(request):
    names = [os.environ.get("PULLKIT_BROWSER") or "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        stop = pytest.fail if request.config.getoption("--require-browser") else pytest.skip
        stop("No browser for the browser tests: install chromium, or set PULLKIT_BROWSER.")
    return path


@pytest.fixture(scope="module")
def browser(chromium):
    # Not for the whole session: Playwright's event loop would be in the way of other tests.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()


@pytest.fixture(scope="session")
def site(request, chromium):
    given = request.config.getoption("--site")
    return Path(given).resolve() if given else request.getfixturevalue("showcase") / "_build/html"
