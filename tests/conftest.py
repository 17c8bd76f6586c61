"""Settings for all tests: repeatable properties, no windows, and the choice of a browser."""

import os

import pytest
from hypothesis import settings

# No deadline: a first call may have to compile, and speed is for the benchmarks to judge.
settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")
os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside other tests


def pytest_addoption(parser):
    parser.addoption(
        "--require-browser",
        action="store_true",
        help="fail, not skip, the browser tests if there is no Chromium",
    )
    parser.addoption(
        "--site", metavar="DIR", help="check this built book in the browser, not a tiny one"
    )


@pytest.fixture(scope="session")
def showcase(tmp_path_factory):
    """The root of a tiny book that uses every feature, after a quick build."""
    from publish.tiny_book import SHOWCASE, SHOWCASE_FIGURES, write_book

    from pullkit.publish.book import Book
    from pullkit.publish.site.build import build

    root = write_book(tmp_path_factory.mktemp("showcase"), SHOWCASE, SHOWCASE_FIGURES)
    build(Book(root), root / "_build", quick=True)
    return root
