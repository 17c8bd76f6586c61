"""A chapter in a real JupyterLab: a tiny one, or with --site the book's own `theory`."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect
from publish.tiny_book import ROOT, WAVES, write_notebook

pytestmark = pytest.mark.browser

PATIENCE = 180_000  # milliseconds; a cold kernel may have to compile


@pytest.fixture
def lab(request, chromium, tmp_path):
    """The address of the chapter, open in a server of its own."""
    folder = tmp_path / "book"
    if request.config.getoption("--site"):
        shutil.copytree(ROOT / "book", folder)
    else:
        write_notebook(folder / "theory.ipynb", *WAVES)
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    options = [
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options, folder],
        env=os.environ | dict.fromkeys(private, str(tmp_path)),
    )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        # The server writes this page after the file with its address.
        while not list(tmp_path.glob("jpserver-*-open.html")):
            assert server.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.1)
        contact = json.loads(next(tmp_path.glob("jpserver-*.json")).read_text())
        yield f"{contact['url']}lab/tree/theory.ipynb?token={contact['token']}"
    finally:
        server.terminate()
        server.wait()


def test_a_widget_and_a_slider_change_their_pictures(lab, page):
    page.set_default_timeout(PATIENCE)
    page.set_viewport_size({"width": 1200, "height": 30_000})  # Lab draws only the cells in view
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells'); }")

    for control, picture, key in [
        (".pullkit-explorer .noUi-handle", ".pullkit-explorer img", "ArrowLeft"),
        (".pullkit-slider input", ".pullkit-slider img:visible", "Home"),
    ]:
        image = page.locator(picture).first
        before = image.get_attribute("src")
        assert before
        page.locator(control).first.press(key)
        expect(image).not_to_have_attribute("src", before, timeout=PATIENCE)
        expect(image).to_be_visible()
    expect(page.locator("[data-mime-type='application/vnd.jupyter.error']")).to_have_count(0)
