"""Sweeps on the local cores and on a real Dask cluster."""

import contextlib
import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from publish.tiny_book import code, write_notebook

from pullkit.publish.execute import core_count
from pullkit.publish.sweeps import fingerprints

# Each run signs in with its parent's pid, and waits while a file named after it is there.
CHAPTER = """
    import os, pathlib, time
    from pullkit.publish import record
    control = pathlib.Path(os.environ["SWEEP_CONTROL"])
    with (control / "runs").open("a") as runs:
        print(x, os.getppid(), os.environ["NUMBA_NUM_THREADS"], file=runs)
    while (control / f"hold-{x}").exists():
        time.sleep(0.02)
    record(y=float(pathlib.Path(table).read_text()) / x, x=x)
"""
PARAMETERS = 'x = 1\nlabel = ""\ntable = "data/table.txt"\nseed = 7'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_notebook(tmp_path / "c.ipynb", code(PARAMETERS, "parameters"), code(CHAPTER))
    (tmp_path / "data").mkdir()
    (tmp_path / "data/table.txt").write_text("12")
    (tmp_path / "mine.txt").write_text("60")
    (tmp_path / "runs").touch()
    monkeypatch.setenv("SWEEP_CONTROL", str(tmp_path))
    # A copy of the package: a test may edit it, and edits to the real one disturb no test.
    copy = shutil.copytree(fingerprints.PACKAGE, tmp_path / "site/pullkit")
    monkeypatch.setattr(fingerprints, "PACKAGE", copy)
    monkeypatch.setenv("PYTHONPATH", str(copy.parent))
    return tmp_path


def write_sweep(folder, **content):
    (folder / "sweep.yml").write_text(json.dumps({"chapter": "c.ipynb", **content}))


def column(output, name):
    with (output / "results.csv").open(newline="", encoding="utf-8-sig") as stream:
        return [row[name] for row in csv.DictReader(stream)]


def runs(folder):
    """The x, parent pid and thread count of each run so far."""
    return [tuple(map(int, line.split())) for line in (folder / "runs").read_text().splitlines()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


@contextlib.contextmanager
def started(*arguments, cwd):
    process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], cwd=cwd)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def test_a_failing_point_loses_no_other_and_text_stays_text(pullkit, folder):
    labels = ["=1+1", "<script>µ</script>", r"$\bad$"]
    points = [{"x": x, "label": label} for x, label in zip([-2, 0, 3], labels, strict=True)]
    write_sweep(folder, points=points, expect={"y": [-10, 0]}, plot_against="label")
    status, message = pullkit("sweep", "sweep.yml", "--output", "out")
    out = folder / "out"
    assert status == 1
    assert "point 2: ZeroDivisionError" in message
    assert "point 3: y = 4.0 is outside [-10, 0]" in message
    assert column(out, "status") == ["ok", "failed", "unexpected"]
    assert column(out, "y") == ["-6.0", "", "4.0"]
    assert (column(out, "x"), column(out, "result.x")) == (["-2", "0", "3"], ["-2", "", "3"])
    assert column(out, "label") == ["'=1+1", *labels[1:]]
    assert column(out, "seed") == ["7"] * 3
    page = (out / "index.html").read_text("utf-8")
    assert "<script>" not in page
    assert "data:image/png" in page
    assert all(threads * min(3, core_count()) <= core_count() for *_, threads in runs(folder))

    # Ranges are judged afresh, without a rerun.
    write_sweep(folder, points=points[::2], expect={"y": [-10, 10]})
    assert pullkit("sweep", "sweep.yml", "--output", "out")[0] == 0
    write_sweep(folder, points=points[::2], expect={"z": [-10, 10]})
    assert "z is not recorded" in pullkit("sweep", "sweep.yml", "--output", "out")[1]
    assert len(runs(folder)) == 3


@pytest.mark.parametrize("blow", [signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_sweep_resumes(pullkit, folder, blow):
    write_sweep(folder, grid={"x": [1, 2]})
    (folder / "hold-2").touch()
    with started("pullkit", "sweep", "sweep.yml", "--output", "out", cwd=folder) as sweep:
        wait_for(lambda: len(runs(folder)) == 2 and list(folder.glob("out/points/*.ipynb")))
        sweep.send_signal(blow)
        assert sweep.wait(60) != 0
    assert column(folder / "out", "status")[1] == "pending"
    (folder / "hold-2").unlink()
    assert pullkit("sweep", "sweep.yml", "--output", "out")[0] == 0
    assert column(folder / "out", "y") == ["12.0", "6.0"]
    assert sorted(x for x, *_ in runs(folder)) == [1, 2, 2]


def test_a_change_reruns_what_it_affects(pullkit, folder):
    write_sweep(folder, points=[{"x": 1}, {"x": 2, "table": "mine.txt"}])

    def rerun():
        (folder / "runs").write_text("")
        assert pullkit("sweep", "sweep.yml", "--output", "out")[0] == 0
        return sorted(x for x, *_ in runs(folder)), column(folder / "out", "y")

    assert rerun() == ([1, 2], ["12.0", "30.0"])
    assert rerun() == ([], ["12.0", "30.0"])
    (folder / "mine.txt").write_text("80")
    assert rerun() == ([2], ["12.0", "40.0"])
    changed = CHAPTER.replace("/ x,", "* x,")
    write_notebook(folder / "c.ipynb", code(PARAMETERS, "parameters"), code(changed))
    assert rerun() == ([1, 2], ["12.0", "160.0"])
    (fingerprints.PACKAGE / "models/srg.py").write_text("# edited")
    assert rerun()[0] == [1, 2]


def test_a_users_results_are_not_replaced(pullkit, folder):
    write_sweep(folder, grid={"x": [1]})
    (folder / "results.csv").write_text("mine")
    assert pullkit("sweep", "sweep.yml", "--output", ".")[0] == 2
    assert (folder / "results.csv").read_text() == "mine"


def test_a_cluster_that_loses_a_worker_gives_the_local_table(pullkit, folder, tmp_path_factory):
    write_sweep(folder, parameters={"table": "mine.txt"}, grid={"x": [1, 2, 3]})
    assert pullkit("sweep", "sweep.yml", "--output", "local")[0] == 0
    (folder / "runs").write_text("")
    (folder / "hold-2").touch()

    far = tmp_path_factory.mktemp("cluster")
    contact = far / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:

        def dask(*arguments):
            command = ("dask", *arguments, *loopback, "--scheduler-file", contact)
            return stack.enter_context(started(*command, cwd=far))

        dask("scheduler", "--port", 0)
        workers = {dask("worker", "--nthreads", 1, "--no-nanny").pid for _ in range(2)}
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        command = ("pullkit", "sweep", "sweep.yml", "--output", "remote", "--scheduler", address)
        sweep = stack.enter_context(started(*command, cwd=folder))

        [victim] = wait_for(lambda: [pid for x, pid, _ in runs(folder) if x == 2])
        assert victim in workers
        # From here on, the inputs exist only in what the client has sent.
        (folder / "mine.txt").unlink()
        (folder / "c.ipynb").unlink()
        os.kill(victim, signal.SIGKILL)
        (folder / "hold-2").unlink()
        assert sweep.wait(120) == 0

    assert {pid for x, pid, _ in runs(folder) if x == 2} == workers
    assert (folder / "remote/results.csv").read_text() == (folder / "local/results.csv").read_text()
