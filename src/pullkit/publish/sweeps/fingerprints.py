"""Digests that change whenever the result of a run could."""

import functools
import hashlib
import json
from importlib import metadata

from pullkit.publish.book import PACKAGE
from pullkit.publish.execute import Job


def package_fingerprint() -> str:
    """A digest of pullkit's source as it is on disk now. The version alone would miss edits."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py")):
        if not name.startswith("_book/") and "/." not in f"/{name}":
            digest.update(json.dumps([name, (PACKAGE / name).read_text("utf-8")]).encode())
    return digest.hexdigest()


def job_fingerprint(job: Job, package: str) -> str:
    """A digest of the chapter's cells, its parameters and files, pullkit and its numerics."""
    cells = [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in job.notebook.cells]
    files = {name: hashlib.sha256(content).hexdigest() for name, content in job.files.items()}
    everything = [cells, dict(job.parameters), files, package, _library_versions()]
    return hashlib.sha256(json.dumps(everything, sort_keys=True).encode()).hexdigest()[:20]


@functools.cache
def _library_versions() -> list[str]:
    return [metadata.version(name) for name in ("numba", "numpy", "pandas", "scipy")]
