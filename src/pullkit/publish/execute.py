"""Execute notebooks through papermill, each in its own kernel and its own scratch folder."""

import contextlib
import logging
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.execute import remove_error_markers
from traitlets.config import Config

Key = TypeVar("Key")

# pullkit has checked the parameters, and papermill misreads a default such as "a=b".
for _logger in ("papermill", "papermill.translators"):
    logging.getLogger(_logger).addFilter(
        lambda record: not record.getMessage().startswith(("Passed unknown", "Unable to parse"))
    )

_REFUSALS = ("InputError", "NotBistableError", "SolverLimitError", "OutOfEffort")
_FILES_A_KERNEL = 40  # 28 were counted
_BLAS_THREADS = (
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@dataclass(frozen=True)
class Job:
    """All that a run needs, so that it can travel to another machine."""

    notebook: Any
    parameters: Mapping[str, Any]
    files: Mapping[str, bytes]


@dataclass(frozen=True)
class Outcome:
    """The notebook as far as it ran and, if it failed, why: in one line and at length."""

    notebook: Any
    error: str = ""
    traceback: str = ""
    refused: bool = False
    """Whether the error is pullkit's refusal of a value, not a fault in the chapter."""

    def report(self, chapter: str, saved: Path) -> str:
        """The failure, for the terminal."""
        return (
            f"The chapter {chapter} failed.\n{self.traceback or self.error}\n"
            f"The notebook, as far as it ran, is {saved}."
        )


class Runner:
    """Starts kernels of this very Python, each with a share of the cores, and can stop them."""

    def __init__(
        self,
        threads: int = 1,
        on_cell: Callable[[], object] = lambda: None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self._environment = dict(environment or {})
        self._threads = threads
        self._on_cell = on_cell
        self._kernels: list[AsyncKernelManager] = []
        self._stopped = threading.Event()

    def execute(self, job: Job) -> Outcome:
        """Run a job to its end or its first error."""
        with tempfile.TemporaryDirectory(prefix="pullkit-", ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            folder, saved = scratch / "work", scratch / "executed.ipynb"
            folder.mkdir()
            for relative, content in job.files.items():
                (folder / relative).parent.mkdir(parents=True, exist_ok=True)
                (folder / relative).write_bytes(content)
            nbformat.write(job.notebook, scratch / "chapter.ipynb")
            try:
                executed = papermill.execute_notebook(
                    scratch / "chapter.ipynb",
                    saved,
                    dict(job.parameters),
                    kernel_name="python3",
                    language="python",
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                    start_timeout=180,
                    iopub_timeout=120,  # a loaded machine is slow to pass on many outputs
                    kernel_manager_class=self._manager_class(),
                    config=_private_sockets(scratch),
                    resources={"metadata": {"path": str(folder)}},
                    on_cell_start=self._before_cell,
                )
            except papermill.PapermillExecutionError:
                executed = nbformat.read(saved, as_version=4)
            except DeadKernelError:
                return Outcome(job.notebook, "The kernel died, perhaps for lack of memory.")
            except Exception as error:  # a time-out or a lack of sockets costs only this job
                return Outcome(job.notebook, f"The kernel failed: {type(error).__name__}: {error}")
            return _judged(executed)

    def stop(self) -> None:
        """Kill the running kernels, and let no other cell start."""
        self._stopped.set()
        for manager in list(self._kernels):
            if process := getattr(manager.provisioner, "process", None):
                with contextlib.suppress(OSError):
                    process.send_signal(signal.SIGTERM)

    def _before_cell(self, **_: Any) -> None:
        if self._stopped.is_set():
            raise DeadKernelError("stopped")
        self._on_cell()

    def _manager_class(self) -> type[AsyncKernelManager]:
        kernels = self._kernels
        spec = KernelSpec(
            argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            language="python",
            # One BLAS thread whatever the share, so that rounding does not depend on it.
            env=dict.fromkeys(_BLAS_THREADS, "1")
            | {
                "NUMBA_NUM_THREADS": str(self._threads),
                "MPLBACKEND": "module://matplotlib_inline.backend_inline",
                "TQDM_DISABLE": "1",
                **self._environment,
            },
        )

        class Manager(AsyncKernelManager):
            # A user's own "python3" kernel may belong to another environment.
            kernel_spec = spec

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                kernels.append(self)
                quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                await super().start_kernel(**options, **quiet)

        return Manager


def _judged(executed: Any) -> Outcome:
    """papermill fails a cell that is meant to raise, and passes one that calls sys.exit(0)."""
    for cell in executed.cells:
        if not cell.metadata.get("papermill", {}).get("exception"):
            continue
        errors = (output for output in cell.outputs if output.output_type == "error")
        error = next(errors, None)
        if error is None or (error.ename == "SystemExit" and error.evalue in ("", "0")):
            return Outcome(executed, "A cell exited before the end of the chapter.")
        if "raises-exception" not in cell.metadata.get("tags", ()):
            return Outcome(
                executed,
                f"{error.ename}: {error.evalue}",
                re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback)),
                refused=error.ename in _REFUSALS,
            )
    return Outcome(remove_error_markers(executed))


def _kernels_allowed() -> int:
    """How many kernels the limit on open files has room for, once it is raised if it can be."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    wanted = _FILES_A_KERNEL * (core_count() + 2)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return sys.maxsize
    if soft < wanted:
        with contextlib.suppress(OSError, ValueError):
            raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
            soft = raised
    return soft // _FILES_A_KERNEL - 1


def core_count() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS of them if that is fewer."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(usable or 1, int(limit) if limit.isdigit() else sys.maxsize))


def execute_locally(
    jobs: Mapping[Key, Job],
    on_cell: Callable[[], object] = lambda: None,
    environment: Mapping[str, str] | None = None,
) -> Generator[tuple[Key, Outcome], None, None]:
    """Start the jobs in order, one a core, and yield each as it ends. Closing stops the rest."""
    at_once = max(1, min(core_count(), len(jobs), _kernels_allowed()))
    runner = Runner(core_count() // at_once, on_cell, environment)
    pool = ThreadPoolExecutor(at_once)
    try:
        futures = {pool.submit(runner.execute, job): key for key, job in jobs.items()}
        while futures:
            # On Windows, Ctrl-C is not heard during a wait, so each is short.
            for future in wait(futures, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield futures.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        runner.stop()
        pool.shutdown()


def _private_sockets(scratch: Path) -> Config:
    """Unix sockets where possible: kernels that start together can race for a TCP port."""
    if os.name != "posix" or len(os.fsencode(scratch)) > 85:  # their paths must be short
        return Config()
    return Config({"KernelManager": {"transport": "ipc", "ip": str(scratch / "kernel")}})
