"""`pullkit build`: execute every chapter afresh, check the claims, and replace the site."""

import contextlib
import re
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat

from pullkit.errors import InputError
from pullkit.inference.studies import SHARED_FOLDER
from pullkit.publish.book import Book, Chapter
from pullkit.publish.chapter.claims import Claim
from pullkit.publish.chapter.outputs import gather
from pullkit.publish.chapter.reproduction import FINDINGS_FILE
from pullkit.publish.errors import BuildError
from pullkit.publish.execute import Job, execute_locally
from pullkit.publish.files import check_ours, mark_ours, write_whole
from pullkit.publish.progress import progress_bar, say
from pullkit.publish.site.downloads import Repository, write_downloads
from pullkit.publish.site.findings import findings
from pullkit.publish.site.render import figure_faults, render, stage

_CODE_CELL = re.compile(r"^ {0,3}[`:]{3,}\{code-cell\}", re.MULTILINE)


def build(book: Book, output: Path, *, quick: bool = False, only: Sequence[str] = ()) -> Path:
    """Build the site in `output/html`, or a preview of `only` some pages in `output/preview`.

    Returns the first page. After any failure the previous site is still in place.
    """
    target = output / ("preview" if only else "html")
    check_ours(target, "site")
    Repository.of(book)  # a wrong address is refused before the chapters run
    sources = {name: book.source(name) for name in only or book.pages}
    chapters = {name: Chapter(path) for name, path in sources.items() if path.suffix == ".ipynb"}
    for path in sources.values():
        if path.suffix == ".md" and _CODE_CELL.search(path.read_text("utf-8-sig")):
            raise InputError(
                f"{path} has a code-cell, but only notebooks are run. Save the page as .ipynb."
            )
    output.mkdir(parents=True, exist_ok=True)

    say(f"Running {len(chapters)} chapters from {book.folder}")
    executed = _execute_chapters(book, chapters, output, quick)
    surprises = [
        f"{name}: {Claim(**row)}"
        for name, notebook in executed.items()
        for row in gather(notebook, "claim")
        if not row["expected"]
    ]

    say("Writing the pages")
    with tempfile.TemporaryDirectory(prefix=".staging-", dir=output) as folder:
        staging = Path(folder).resolve()
        source, html = staging / "source", staging / "html"
        source.mkdir()
        stage(book, source, executed, quick=quick, only=only)
        faults = render(source, html)
        faults += figure_faults(html, () if only else book.settings.get("figures", ()))
        if not only and (faults or (surprises and not quick)):
            lines = "\n".join(faults if quick else faults + surprises)
            raise BuildError(f"The build failed, and {target} is unchanged.\n{lines}")
        for line in faults + surprises:
            say(line)

        write_downloads(book, executed, html / "downloads")
        first_page = f"{book.pages[0]}.html"
        if not (html / "index.html").exists():
            redirect = f'<meta http-equiv="refresh" content="0; url={first_page}">'
            (html / "index.html").write_text(f"<!doctype html>\n{redirect}\n")
        mark_ours(html, "site")
        _replace(target, html, staging / "previous")
    return target / (f"{only[0]}.html" if only else "index.html")


def _execute_chapters(
    book: Book, chapters: Mapping[str, Chapter], output: Path, quick: bool
) -> dict[str, Any]:
    """The executed notebooks, in reading order."""
    summary = book.settings.get("summary", "")
    order = dict.fromkeys([*book.settings.get("slowest", ()), *chapters])
    values = {
        name: {"quick": quick} if "quick" in chapter.defaults else {}
        for name, chapter in chapters.items()
    }
    executed: dict[str, Any] = {}
    cells = sum(len(chapters[name].notebook.cells) + bool(values[name]) for name in chapters)
    start = time.monotonic()

    def run(names: Sequence[str], extra_files: Mapping[str, bytes]) -> None:
        jobs = {
            name: Job(chapters[name].notebook, values[name], {**chapters[name].data, **extra_files})
            for name in names
        }
        with contextlib.closing(execute_locally(jobs, bar.update, environment)) as outcomes:
            for name, outcome in outcomes:
                failed = output / f"{name}.failed.ipynb"
                if outcome.error:
                    write_whole(failed, nbformat.writes(outcome.notebook).encode())
                    raise BuildError(outcome.report(name, failed))
                failed.unlink(missing_ok=True)
                executed[name] = outcome.notebook
                say(
                    f"[{len(executed)}/{len(chapters)}] {name} took "
                    f"{outcome.notebook.metadata.papermill.duration:.0f} s "
                    f"({time.monotonic() - start:.0f} s so far)"
                )
                for warning in _warnings(outcome.notebook):
                    say(f"    {warning}")

    def in_reading_order() -> dict[str, Any]:
        return {name: executed[name] for name in chapters if name in executed}

    with (
        progress_bar(cells, "chapters", "cell") as bar,
        tempfile.TemporaryDirectory(prefix="pullkit-") as shared,
    ):
        environment = {SHARED_FOLDER: shared}
        run([name for name in order if name in chapters and name != summary], {})
        if summary in chapters:
            run([summary], {FINDINGS_FILE: findings(in_reading_order())})
    return in_reading_order()


def _warnings(notebook: Any) -> list[str]:
    """Pages leave standard error out, so the author sees its warnings in the terminal."""
    lines = (
        line
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if output.get("name") == "stderr"
        for line in output.text.splitlines()
    )
    return list(dict.fromkeys(line for line in lines if "Warning: " in line))


def _replace(target: Path, new: Path, aside: Path) -> None:
    try:
        if target.exists():
            target.rename(aside)
        new.rename(target)
    finally:
        if aside.exists() and not target.exists():
            aside.rename(target)
