"""What a reader can take from the site: notebooks, tables, and the way to the repository."""

import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import nbformat

from pullkit.errors import InputError
from pullkit.publish.book import Book
from pullkit.publish.chapter.outputs import gather
from pullkit.publish.errors import BuildError
from pullkit.publish.site.pages import as_run
from pullkit.publish.site.wheel import write_wheel


@dataclass(frozen=True)
class Repository:
    """Where the book's source is published. `url` is empty if that is not known."""

    url: str
    branch: str

    @classmethod
    def of(cls, book: Book) -> Self:
        """The address in PULLKIT_REPOSITORY, or else under `repository` in `_config.yml`."""
        settings = book.config.get("repository") or {}
        url = os.environ.get("PULLKIT_REPOSITORY") or str(settings.get("url") or "")
        url = url.strip().rstrip("/").removesuffix(".git")
        if url and not re.fullmatch(r"https?://[\w.:-]+(/[\w.~-]+){2,}", url):
            raise InputError(
                f"The repository's address must have the form https://HOST/OWNER/NAME, not {url!r}."
            )
        return cls(url, str(settings.get("branch") or "main"))

    @property
    def sentence(self) -> str:
        """What a page on installing says of it."""
        if not self.url:
            return ""
        return f"The latest source is at <{self.url}>; `pip install git+{self.url}` installs that."

    def links(self, page: str) -> dict[str, str]:
        """The addresses of a chapter on Binder and in the repository, by their labels."""
        if not self.url:
            return {}
        path, branch = f"book/{page}.ipynb", quote(self.branch, safe="")
        project = self.url.removeprefix("https://github.com/")
        provider = f"git/{quote(self.url, safe='')}" if project == self.url else f"gh/{project}"
        binder = f"https://mybinder.org/v2/{provider}/{branch}?labpath={quote(path, safe='')}"
        return {"Run it on Binder": binder, "Source": f"{self.url}/blob/{branch}/{quote(path)}"}


def with_links(notebook: Any, page: str, repository: Repository) -> Any:
    """A chapter's page with a line of links under its title."""
    file = f"{'../' * page.count('/')}downloads/{quote(page)}.ipynb"
    links = [f'<a download href="{file}">Download this notebook</a>']
    links += [f'<a href="{url}">{label}</a>' for label, url in repository.links(page).items()]
    line = f'\n\n<p class="pullkit-links">{" · ".join(links)}</p>\n'
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and (title := re.search(r"^# .+", cell.source, re.M)):
            cell.source = cell.source[: title.end()] + line + cell.source[title.end() :]
            break
    return notebook


def write_downloads(book: Book, executed: Mapping[str, Any], folder: Path) -> None:
    """Lay out the executed notebooks as in `book/`, with their data, tables and package."""
    write_wheel(folder)
    for asset in book.assets():
        relative = asset.relative_to(book.folder)
        if relative.parts[0] == "data" or asset.suffix == ".bib":
            (folder / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(asset, folder / relative)
    for name, notebook in executed.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(as_run(notebook), folder / f"{name}.ipynb")
        for offer in gather(notebook, "download"):
            for file, text in offer["files"].items():
                if (folder / file).exists():
                    raise BuildError(f"{name} offers {file}, but the site has that file already.")
                (folder / file).write_text(text, "utf-8")
