"""Lay executed chapters out for Jupyter Book, run it, and check the figures in what it wrote."""

import copy
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
import yaml

from pullkit import __version__
from pullkit.publish.book import Book
from pullkit.publish.chapter.outputs import recorded
from pullkit.publish.errors import BuildError
from pullkit.publish.site.downloads import Repository, with_links
from pullkit.publish.site.markup import Markup, with_results
from pullkit.publish.site.pages import BORROWED, glue_of, markdown_page, page
from pullkit.publish.site.wheel import WHEEL

QUICK_NOTICE = (
    "Quick build: the grids are coarse, so figures and numbers may differ from the full book's."
)

# Sphinx changes global state, so it gets a process of its own.
_JUPYTER_BOOK = """
import sys
from jupyter_book.sphinx import build_sphinx
source, html = sys.argv[1:]
status = build_sphinx(
    source, html, path_config=f"{source}/_config.yml", noconfig=True, quiet=True,
    confoverrides={"latex_individualpages": False},
)
sys.exit(status != 0)
"""


def stage(
    book: Book, source: Path, executed: Mapping[str, Any], *, quick: bool, only: Sequence[str]
) -> None:
    """Write into `source` what Jupyter Book reads: the whole book, or a preview of `only`."""
    for asset in book.assets():
        target = source / asset.relative_to(book.folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(asset, target)

    config, toc, names = copy.deepcopy(book.config), book.toc, book.pages
    repository = Repository.of(book)
    if repository.url:
        config["repository"] = {"url": repository.url, "branch": repository.branch}
        config.setdefault("html", {})["use_repository_button"] = True
        # Each chapter has its own link to Binder; the theme's would open the staged page.
        config.setdefault("launch_buttons", {})["binderhub_url"] = ""
    if quick:
        settings = config.setdefault("sphinx", {}).setdefault("config", {})
        settings.setdefault("html_theme_options", {})["announcement"] = QUICK_NOTICE
    if only:
        root, *others = book.pages
        # Citations resolve only where the bibliography is built too.
        lists = [p.stem for p in book.folder.glob("*.md") if b"{bibliography}" in p.read_bytes()]
        names = list(dict.fromkeys([*only, *(name for name in lists if name in others)]))
        toc = {"format": "jb-book", "root": root}
        if chapters := [{"file": name} for name in names if name != root]:
            toc["chapters"] = chapters
        if root not in names:
            (source / f"{root}.md").write_text("# Preview\n\n```{tableofcontents}\n```\n")
    (source / "_config.yml").write_text(yaml.safe_dump(config))
    (source / "_toc.yml").write_text(yaml.safe_dump(toc))

    results = {name: recorded(notebook) for name, notebook in executed.items()}
    results["pullkit"] = {"version": __version__, "wheel": WHEEL, "repository": repository.sentence}
    absent = set(book.pages) - set(names)
    texts = {
        name: with_results(book.source(name).read_text("utf-8-sig"), results, absent)
        for name in names
        if name not in executed
    }
    # Only a notebook can hold glue.
    notebooks = {name: markdown_page(text) for name, text in texts.items() if BORROWED.search(text)}
    notebooks |= executed
    markup = Markup.of(notebooks)
    library = {name: dict(glue_of(notebook)) for name, notebook in executed.items()}
    for name in names:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        if name in notebooks:
            notebook = page(notebooks[name], library, markup)
            if name in executed:
                notebook = with_links(notebook, name, repository)
            nbformat.write(notebook, source / f"{name}.ipynb")
        else:
            (source / f"{name}.md").write_text(markup.to_myst(texts[name]), "utf-8")


def render(source: Path, html: Path) -> list[str]:
    """Build the site and return Sphinx's warnings, one a line."""
    command = [sys.executable, "-X", "utf8", "-W", "ignore", "-c", _JUPYTER_BOOK]
    done = subprocess.run(
        [*command, source, html], capture_output=True, encoding="utf-8", cwd=source.parent
    )
    log = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).replace(str(source), "book")
    if done.returncode:
        raise BuildError(f"Jupyter Book failed.\n{log.strip()}")
    # MyST-NB numbers the lines of a notebook as 10000 * cell + line.
    log = re.sub(
        r"\.ipynb:(\d+)(\d{4}):", lambda at: f".ipynb, cell {at[1]}, line {int(at[2])}:", log
    )
    return log.strip().splitlines() if re.search("WARNING|ERROR|CRITICAL", log) else []


def figure_faults(html: Path, required: Iterable[str]) -> list[str]:
    """A line for each figure without alt text, and for each anchor that no figure has."""
    faults, anchors = [], set()
    for path in sorted(html.rglob("*.html")):
        for attributes, body in re.findall(
            r"<figure\b([^>]*)>(.*?)</figure>", path.read_text("utf-8"), re.DOTALL
        ):
            anchor = "".join(re.findall(r' id="([^"]*)"', attributes))
            for alt in re.findall(r'<img\b[^>]*?\balt="([^"]*)"', body):
                anchors.add(anchor)
                if not alt or "_images/" in alt:  # Sphinx falls back on the file's name
                    faults.append(f"{path.stem}: the figure {anchor} has no :alt: text.")
    missing = [anchor for anchor in required if anchor not in anchors]
    return faults + ([f"No figure has the anchor {', '.join(missing)}."] if missing else [])
