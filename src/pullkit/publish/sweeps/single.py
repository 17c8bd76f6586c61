"""`pullkit run`: one chapter, with a user's parameters."""

from collections.abc import Iterable
from pathlib import Path

import nbformat

from pullkit.errors import InputError
from pullkit.publish.book import Chapter
from pullkit.publish.chapter.outputs import Scalar, recorded
from pullkit.publish.errors import BuildError
from pullkit.publish.execute import Job, execute_locally
from pullkit.publish.files import write_whole
from pullkit.publish.parameters import read_values
from pullkit.publish.progress import progress_bar


def run_chapter(
    chapter: Chapter, given: Iterable[tuple[str, str]], output: Path
) -> dict[str, Scalar]:
    """Execute a chapter, save the notebook as `output`, and return its recorded results."""
    values = read_values(given, chapter.defaults)
    values |= {name: str(path) for name, path in chapter.input_files(values, Path()).items()}
    if output.suffix != ".ipynb" or output.is_dir():
        raise InputError(f"--output must name a file that ends in .ipynb, not {output}.")
    if output.exists() and not _is_executed_copy(output, chapter):
        raise InputError(
            f"{output} exists and is not the output of an earlier run, so it is left alone. "
            "Choose another --output."
        )
    output.parent.mkdir(parents=True, exist_ok=True)

    job = Job(chapter.notebook, values, chapter.data)
    with progress_bar(len(chapter.notebook.cells) + bool(values), chapter.path.stem, "cell") as bar:
        [(_, outcome)] = execute_locally({"only": job}, bar.update)
    # A failed run must not cost the user the last good one.
    saved = output.with_suffix(".failed.ipynb") if outcome.error else output
    write_whole(saved, nbformat.writes(outcome.notebook).encode())
    if outcome.refused:
        raise InputError(outcome.error.partition(": ")[2])
    if outcome.error:
        raise BuildError(outcome.report(chapter.path.stem, saved))
    return recorded(outcome.notebook)


def _is_executed_copy(output: Path, chapter: Chapter) -> bool:
    if output.samefile(chapter.path):
        return False
    return output.stat().st_size == 0 or "papermill" in Chapter(output).notebook.metadata
