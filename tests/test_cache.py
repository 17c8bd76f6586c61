"""The cache of compiled code is never the reason that a run fails."""

import functools
import os
import subprocess
import sys

import pytest

MODULE = """
import sys
from pullkit._runtime import announcing_compilation, compiled

@compiled()
def double(x):
    return 2 * x

with announcing_compilation():
    print([double(eval(word)) for word in sys.argv[1:]], sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "double.py").write_text(MODULE)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(*words, **options):
        command = [sys.executable, "-B", tmp_path / "double.py", *words]
        return subprocess.check_output(command, env=environment, text=True, **options).strip()

    return run


def test_entries_stand_alone_and_a_damaged_one_is_compiled_again(run, tmp_path):
    assert run("1") == "[2] 0"
    (first,) = (path for path in (tmp_path / "cache").rglob("*") if path.is_file())
    content = first.read_bytes()
    first.unlink()  # as for a process that started before the first had saved
    assert run("1.5") == "[3.0] 0"
    first.write_bytes(content)
    assert run("1", "1.5") == "[2, 3.0] 2"
    first.write_bytes(b"")
    assert run("1", "1.5") == "[2, 3.0] 1"
    assert first.stat().st_size


def test_compiling_is_announced_once_and_only_when_it_happens(run):
    cold, warm = (run("1", "1.5", stderr=subprocess.STDOUT) for _ in range(2))
    assert (cold.count("compiling"), warm.count("compiling")) == (1, 0)


def test_a_full_disk_costs_only_the_cache(run):
    resource = pytest.importorskip("resource")
    full = functools.partial(resource.setrlimit, resource.RLIMIT_FSIZE, (9, 9))
    assert run("1", preexec_fn=full, stderr=subprocess.PIPE) == "[2] 0"
