"""The task that a Dask worker runs.

Dask unpickles a task on its event loop, where importing Jupyter would stall the heartbeats. So
this module is light, and the job stays packed until the task's own thread opens it.
"""

import pickle


def execute_packed(packed_job: bytes, package: str) -> object:
    """The outcome of a pickled job, if this pullkit has the fingerprint `package`."""
    from pullkit.publish.execute import Outcome, Runner
    from pullkit.publish.fingerprints import package_fingerprint

    job = pickle.loads(packed_job)
    if package_fingerprint() != package:
        reason = "A worker's pullkit differs from this one. Install the same on every worker."
        return Outcome(job.notebook, reason)
    # The worker's own threads are the parallelism, so each kernel takes one core.
    return Runner(threads=1).execute(job)
