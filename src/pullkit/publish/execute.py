"""Execute notebooks through papermill, each in its own kernel and its own scratch folder."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from traitlets.config import Config

Key = TypeVar("Key")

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
                    kernel_manager_class=self._manager_class(),
                    config=_private_sockets(scratch),
                    resources={"metadata": {"path": str(folder)}},
                    on_cell_start=self._before_cell,
                )
            except papermill.PapermillExecutionError as error:
                return Outcome(
                    nbformat.read(saved, as_version=4),
                    f"{error.ename}: {error.evalue}",
                    re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback)),
                    refused=error.ename in ("InputError", "NotBistableError", "SolverLimitError"),
                )
            except DeadKernelError:
                return Outcome(job.notebook, "The kernel died, perhaps for lack of memory.")
            except RuntimeError as error:
                return Outcome(job.notebook, f"The kernel failed: {error}")
            # papermill takes sys.exit(0) for success, though the later cells never ran.
            if any(cell.metadata.papermill.get("exception") for cell in executed.cells):
                return Outcome(executed, "A cell exited before the end of the chapter.")
            return Outcome(executed)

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
    at_once = max(1, min(core_count(), len(jobs)))
    runner = Runner(core_count() // at_once, on_cell, environment)
    pool = ThreadPoolExecutor(at_once)
    try:
        futures = {pool.submit(runner.execute, job): key for key, job in jobs.items()}
        for future in as_completed(futures):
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
