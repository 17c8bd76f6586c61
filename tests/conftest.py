"""Settings for all tests: repeatable properties, no windows, and the choice of a browser."""

import os

from hypothesis import settings

# No deadline: a first call may have to compile, and speed is for the benchmarks to judge.
settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")
os.environ.setdefault("MPLBACKEND", "Agg")


def pytest_addoption(parser):
    parser.addoption(
        "--require-browser",
        action="store_true",
        help="fail, not skip, the browser tests if there is no Chromium",
    )
    parser.addoption(
        "--site", metavar="DIR", help="also check this built book, such as _build/html"
    )
