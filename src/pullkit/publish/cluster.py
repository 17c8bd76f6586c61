"""Execute jobs on Dask workers. Inputs and outputs travel with them: no shared disk is needed."""

import pickle
from collections.abc import Generator, Mapping

from pullkit.errors import InputError
from pullkit.publish.execute import Job, Outcome
from pullkit.publish.progress import say
from pullkit.publish.worker import execute_packed


def execute_on_cluster(
    jobs: Mapping[str, Job], address: str, package: str
) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each job as it ends. The scheduler gives a lost worker's jobs to the others."""
    try:
        import distributed
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install pullkit's dask extra, or `pip install distributed`."
        ) from None
    try:
        get_address_host_port(address)  # a client with a malformed address hangs as it closes
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None

    with client:
        if not client.nthreads():
            say(f"Waiting for a worker. Start one with: dask worker {address}")
        keys = {
            client.submit(execute_packed, pickle.dumps(job), package, pure=False): key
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
