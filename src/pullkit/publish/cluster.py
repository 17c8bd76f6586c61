"""Execute jobs on Dask workers. Inputs and outputs travel with them: no shared disk is needed."""

import functools
from collections.abc import Generator, Mapping

from pullkit.errors import InputError
from pullkit.publish.execute import Job, Outcome, Runner
from pullkit.publish.fingerprints import package_fingerprint
from pullkit.publish.progress import say


def execute_on_cluster(
    jobs: Mapping[str, Job], address: str, package: str
) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each job as it ends. The scheduler gives a lost worker's jobs to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install pullkit's dask extra, or `pip install distributed`."
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None

    with client:
        if not client.nthreads():
            say(f"Waiting for a worker. Start one with: dask worker {address}")
        keys = {
            client.submit(functools.partial(_execute, job, package), key=f"{key}-{client.id}"): key
            for key, job in jobs.items()
        }
        for future in distributed.as_completed(keys, loop=client.loop):
            key = keys.pop(future)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(jobs[key].notebook, f"{type(error).__name__}: {error}")
            future.release()
            yield key, outcome


def _execute(job: Job, package: str) -> Outcome:
    if package_fingerprint() != package:
        reason = "A worker's pullkit differs from this one. Install the same on every worker."
        return Outcome(job.notebook, reason)
    # The worker's own threads are the parallelism, so each kernel takes one core.
    return Runner(threads=1).execute(job)
