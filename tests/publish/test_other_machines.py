"""One bad cell, worker or limit never costs the rest."""

import _thread
import subprocess
import sys
import threading

import nbformat
import pandas as pd
import papermill
import pytest
from publish.tiny_book import code, write_book

from pullkit.publish.chapter.outputs import recorded

PARAMETERS = code('x = 1\ntext = "a=b"\ncounts = "data/counts.csv"', "parameters")
RECORD = code("from pullkit.publish import record\nrecord(y=2 * x, size=len(open(counts).read()))")


@pytest.fixture
def sweep(tmp_path):
    write_book(tmp_path, {"intro": "# Home", "double": [PARAMETERS, RECORD]})
    (tmp_path / "book/data").mkdir()
    (tmp_path / "book/data/counts.csv").write_text("12345")
    (tmp_path / "sweep.yml").write_text("format: 1\nchapter: double\ngrid:\n  x: [1, 2, 3, 4]\n")
    return ["sweep", "sweep.yml", "--output", "out"]


def results(tmp_path):
    return pd.read_csv(tmp_path / "out/results.csv")


def test_a_chapter_runs_as_in_jupyter(pullkit, tmp_path, caplog):
    cells = [
        code('text = "a=b"', "parameters"),
        code("1 / 0", "raises-exception"),
        code("import beside\nfrom pullkit.publish import record\nrecord(y=beside.Y, text=text)"),
    ]
    write_book(tmp_path, {"intro": "# Home", "own": cells, "bad": [*cells[:2], code("[][0]")]})
    (tmp_path / "book/beside.py").write_text("Y = 7")
    assert pullkit("run", "own", "-p", "text", "c=d", "--output", "own.ipynb") == (0, "")
    assert not caplog.records
    notebook = nbformat.read(tmp_path / "own.ipynb", as_version=4)
    assert recorded(notebook) == {"y": 7, "text": "c=d"}
    assert all(cell.cell_type == "code" for cell in notebook.cells)
    status, message = pullkit("run", "bad", "--output", "bad.ipynb")
    assert status == 1
    assert "IndexError" in message


def test_a_markdown_page_with_a_code_cell_is_refused(pullkit, tmp_path):
    write_book(tmp_path, {"intro": "# Home", "page": "# Page\n\n```{code-cell}\n1 / 0\n```\n"})
    status, message = pullkit("build")
    assert status == 2
    assert "page.md has a code-cell" in message


def test_a_time_out_costs_only_its_point(pullkit, sweep, tmp_path, monkeypatch):
    execute = papermill.execute_notebook

    def late(source, target, parameters, **options):
        if parameters["x"] > 1:
            raise TimeoutError("Timeout waiting for IOPub output")
        return execute(source, target, parameters, **options)

    monkeypatch.setattr(papermill, "execute_notebook", late)
    assert pullkit(*sweep)[0] == 1
    assert results(tmp_path)["status"].tolist() == ["ok", "failed", "failed", "failed"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")
def test_many_cores_and_few_open_files_still_finish(sweep, tmp_path):
    program = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_NOFILE, (90, 90))\n"
        "from pullkit.cli import main; from pullkit.publish import execute\n"
        "execute.core_count = lambda: 12; sys.exit(main(sys.argv[1:]))"
    )
    subprocess.run([sys.executable, "-c", program, *sweep], cwd=tmp_path, check=True)
    assert results(tmp_path)["y"].tolist() == [2, 4, 6, 8]


def test_a_worker_with_other_source_is_named_and_left_out(pullkit, sweep, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    from pullkit.publish.sweeps import fingerprints, grid

    real = grid.package_fingerprint()  # the sweep keeps this one, and only the workers' is changed
    asked = []

    def other_in_the_first_worker_asked():  # Dask need not give any one worker a job
        asked.append(address := distributed.get_worker().address)
        return "another" if address == asked[0] else real

    monkeypatch.setattr(fingerprints, "package_fingerprint", other_in_the_first_worker_asked)
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(n_workers=2, processes=False, protocol="tcp", **options) as local:
        status, message = pullkit(*sweep, "--scheduler", local.scheduler_address)
        assert message.count("has another") == message.count(f"The worker {asked[0]} has") == 1
        monkeypatch.setattr(fingerprints, "package_fingerprint", lambda: "unlike this one")
        none_fit = pullkit(*sweep[:-1], "none", "--scheduler", local.scheduler_address)
    assert none_fit[0] == 1
    assert "4 failed" in none_fit[1]
    assert status == 0
    assert results(tmp_path)[["y", "size"]].to_numpy().tolist() == [[y, 5] for y in (2, 4, 6, 8)]


def test_a_job_that_was_handed_back_outlives_the_worker_it_was_meant_for(monkeypatch):
    distributed = pytest.importorskip("distributed")
    from pullkit.publish.execute import Job, Outcome, Runner
    from pullkit.publish.sweeps import cluster, fingerprints

    sources = iter(["another", "this"])  # as if the worker were restarted with the right one
    monkeypatch.setattr(fingerprints, "package_fingerprint", lambda: next(sources))
    monkeypatch.setattr(Runner, "execute", lambda self, job: Outcome("executed"))
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(n_workers=2, processes=False, protocol="tcp", **options) as local:
        gone = local.workers[1].address
        local.sync(local.workers[1].close)
        monkeypatch.setattr(distributed.Client, "nthreads", lambda self: {gone: 1})
        # Without this, a job that waits for its worker would hang the tests.
        watchdog = threading.Timer(60, _thread.interrupt_main)
        watchdog.start()
        try:
            jobs = {"point": Job("notebook", {}, {})}
            outcomes = dict(cluster.execute_on_cluster(jobs, local.scheduler_address, "this"))
        except KeyboardInterrupt:
            pytest.fail("The job still waits for the worker that has gone.")
        finally:
            watchdog.cancel()
    assert outcomes == {"point": Outcome("executed")}


def test_tls_without_certificates_is_one_message(pullkit, sweep):
    pytest.importorskip("distributed")
    status, message = pullkit(*sweep, "--scheduler", "tls://127.0.0.1:1")
    assert status == 2
    assert "needs certificates" in message
