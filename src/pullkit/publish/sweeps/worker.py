"""The task that a Dask worker runs.

Dask unpickles a task on its event loop, where importing Jupyter would stall the heartbeats. So
this module is light, and the job stays packed until the task's own thread opens it.
"""

import dataclasses
import pickle


def execute_packed(packed_job: bytes, package: str, *contents: bytes) -> object:
    """The outcome of a pickled job, whose files have these `contents`.

    If this pullkit lacks the fingerprint `package`, it gives the worker's address instead.
    """
    from distributed import get_worker

    from pullkit.publish.execute import Runner
    from pullkit.publish.sweeps.fingerprints import package_fingerprint

    if package_fingerprint() != package:
        return get_worker().address
    job = pickle.loads(packed_job)
    job = dataclasses.replace(job, files=dict(zip(job.files, contents, strict=True)))
    # The worker's own threads are the parallelism, so each kernel takes one core.
    return Runner(threads=1).execute(job)
