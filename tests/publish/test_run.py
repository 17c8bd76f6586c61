"""`pullkit run`, `pullkit copy` and the command line itself."""

import json
import subprocess
import sys

import nbformat
import pytest
from publish.tiny_book import code, write_book

from pullkit.publish.book import find_book, shipped_book
from pullkit.publish.chapter.outputs import recorded

ECHO = [
    code('force = 0.1\nlabel = ""\ncounts = "data/counts.csv"', "parameters"),
    code("""
        import sys
        from pullkit.errors import number
        from pullkit.publish import record
        number("force", force)
        record(force=force, label=label, counts=open(counts).read(), python=sys.executable)
    """),
]


@pytest.fixture
def book(tmp_path):
    write_book(tmp_path, {"intro": "# Home", "echo": ECHO})
    (tmp_path / "book/data").mkdir()
    (tmp_path / "book/data/counts.csv").write_text("shipped")


def test_values_arrive_intact_in_this_python(pullkit, book, tmp_path, monkeypatch):
    # A user's own "python3" kernel, which points at another environment.
    kernel = tmp_path / "jupyter/kernels/python3/kernel.json"
    kernel.parent.mkdir(parents=True)
    kernel.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    (tmp_path / "my counts.csv").write_text("mine")
    label = '"α" {x} \\n\n\'; 1/0 #'

    options = ["-p", "force", "2", "-p", "label", label, "-p", "counts", "my counts.csv"]
    assert pullkit("run", "echo", *options, "--output", "{new}/out.ipynb")[0] == 0
    results = recorded(nbformat.read(tmp_path / "{new}/out.ipynb", as_version=4))
    assert results == {"force": 2.0, "label": label, "counts": "mine", "python": sys.executable}

    status, message = pullkit("run", "echo", "-p", "force", "-1", "--output", "{new}/out.ipynb")
    assert (status, message) == (2, "pullkit: force must not be negative, but it is -1.\n")
    assert recorded(nbformat.read(tmp_path / "{new}/out.ipynb", as_version=4)) == results


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ehco --output out.ipynb", "Did you mean 'echo'"),
        ("echo -p froce 1 --output out.ipynb", "force (a number), label (text)"),
        ("echo -p force x --output out.ipynb", "force must be a number"),
        ("echo -p counts absent.csv --output out.ipynb", "counts must name a file"),
        ("echo --output out", ".ipynb"),
        ("echo --output book/echo.ipynb", "left alone"),
    ],
)
def test_a_mistake_stops_the_run_before_it_starts(pullkit, book, tmp_path, arguments, cause):
    status, message = pullkit("run", *arguments.split())
    assert (status, message.count("\n")) == (2, 1)
    assert cause in message
    assert not list(tmp_path.glob("out*"))


def test_a_copy_is_used_from_within_and_never_overwritten(pullkit, tmp_path, monkeypatch):
    assert pullkit("copy", "mine")[0] == 0
    assert find_book() == shipped_book()
    edited = tmp_path / "mine/sweeps/small.yml"
    edited.write_text("edited")
    assert (pullkit("copy", "mine")[0], edited.read_text()) == (2, "edited")
    monkeypatch.chdir(tmp_path / "mine/book")
    assert find_book().root == tmp_path / "mine"
    assert find_book().pages == shipped_book().pages


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pullkit", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "pullkit.cli" in imported
    assert not imported & {"numpy", "numba", "pandas", "IPython", "nbformat", "matplotlib"}
