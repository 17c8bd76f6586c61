"""Where the book is, and what its pages and chapters are."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat
import yaml

from pullkit.errors import InputError
from pullkit.publish.parameters import read_defaults, suggestion

PACKAGE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Chapter:
    """A notebook with a `parameters` cell. It may use `data/` and the modules beside it."""

    path: Path

    @cached_property
    def notebook(self) -> Any:
        """The notebook as it is saved."""
        try:
            return nbformat.reads(self.path.read_text("utf-8-sig"), as_version=4)
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise InputError(f"{self.path} is not a notebook: {error}") from None

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The default of each parameter."""
        for cell in self.notebook.cells:
            if "parameters" in cell.metadata.get("tags", ()):
                try:
                    return read_defaults(cell.source)
                except InputError as error:
                    raise InputError(f"{self.path}: {error}") from None
        return {}

    @cached_property
    def data(self) -> dict[str, bytes]:
        """The contents of `data/` and of the modules beside the notebook, by path from it."""
        folder = self.path.parent
        packages = [marker.parent for marker in sorted(folder.glob("*/__init__.py"))]
        modules = [path for package in packages for path in visible_files(package)]
        modules += [path for path in sorted(folder.glob("[!.]*.py")) if path.is_file()]
        return {
            path.relative_to(folder).as_posix(): path.read_bytes()
            for path in visible_files(folder / "data") + modules
        }

    def input_files(self, values: Mapping[str, Any], base: Path) -> dict[str, Path]:
        """The files that these parameter values name, looked for in `base`, then in the book."""
        files = {}
        for name, text in values.items():
            if not isinstance(text, str):
                continue
            default = self.defaults[name]
            required = isinstance(default, str) and default in self.data
            found = _existing(text, base) or _existing(text, self.path.parent)
            if found and (required or found.suffix):
                files[name] = found
            elif required and text:
                raise InputError(f"{name} must name a file, but there is none at {base / text}.")
        return files


@dataclass(frozen=True)
class Book:
    """A folder with `_config.yml`, `_toc.yml` and the pages in `book/`."""

    root: Path

    @property
    def folder(self) -> Path:
        """Where the pages are."""
        return self.root / "book"

    @cached_property
    def config(self) -> dict[str, Any]:
        """The contents of `_config.yml`."""
        return _read_mapping(self.root / "_config.yml")

    @cached_property
    def toc(self) -> dict[str, Any]:
        """The contents of `_toc.yml`."""
        return _read_mapping(self.root / "_toc.yml")

    @property
    def settings(self) -> dict[str, Any]:
        """pullkit's own section of `_config.yml`."""
        return self.config.get("pullkit") or {}

    @property
    def pages(self) -> list[str]:
        """The name of each page, in reading order."""
        return _page_names(self.toc)

    def source(self, page: str) -> Path:
        """The notebook or Markdown file of a page."""
        for suffix in (".ipynb", ".md"):
            if (path := self.folder / f"{page}{suffix}").is_file():
                return path
        if page in self.pages:
            raise InputError(f"_toc.yml lists {page}, but {self.folder} has no such page.")
        raise InputError(
            f"There is no page {page!r}.{suggestion(page, self.pages)} "
            f"The pages are: {', '.join(self.pages)}."
        )

    def chapter(self, name: str, base: Path) -> Chapter:
        """The chapter of this name, or the notebook at this path from `base`."""
        if name.endswith(".ipynb") and (path := _existing(name, base)):
            return Chapter(path)
        chapters = {path.stem: path for path in sorted(self.folder.glob("*.ipynb"))}
        if (stem := name.removesuffix(".ipynb")) not in chapters:
            raise InputError(
                f"There is no chapter {name!r}.{suggestion(stem, chapters)} "
                f"The chapters are: {', '.join(chapters)}."
            )
        return Chapter(chapters[stem])

    def files(self) -> list[Path]:
        """Every file of the book and its sweeps."""
        settings = [self.root / "_config.yml", self.root / "_toc.yml"]
        return settings + visible_files(self.folder) + visible_files(self.root / "sweeps")

    def copy_to(self, target: Path) -> None:
        """Copy the book and its sweeps, unless that would overwrite something."""
        copies = {source: target / source.relative_to(self.root) for source in self.files()}
        for copy in copies.values():
            if copy.exists():
                raise InputError(f"{copy} exists already. Copy the book to a new folder.")
        for source, copy in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)  # not the mode: an install may be read-only

    def assets(self) -> list[Path]:
        """Every file in `book/` that is not a page: styles, references, pictures and data."""
        return [path for path in visible_files(self.folder) if path.suffix not in (".ipynb", ".md")]


def shipped_book() -> Book:
    """The book inside the installed package, or that of the checkout which holds the package."""
    bundled = PACKAGE / "_book"
    return Book(bundled if bundled.is_dir() else PACKAGE.parents[1])


def find_book() -> Book:
    """The copy of the book in or above the working folder, or else the shipped one."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        book = Book(folder)
        laid_out = book.folder.is_dir() and (folder / "_toc.yml").is_file()
        if laid_out and (folder / "_config.yml").is_file() and "pullkit" in book.config:
            return book
    return shipped_book()


def _existing(text: str, base: Path) -> Path | None:
    try:
        path = base / Path(text).expanduser()
        return path.absolute() if path.is_file() else None
    except (OSError, RuntimeError):  # text that cannot be a path at all
        return None


def visible_files(folder: Path) -> list[Path]:
    """The files under a folder, less hidden ones and what builds leave behind."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(
            part.startswith(".") or part in ("_build", "__pycache__")
            for part in path.relative_to(folder).parts
        )
    ]


def _read_mapping(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes())
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of the form name: value.")
    return content


def _page_names(entry: Any) -> list[str]:
    if isinstance(entry, list):
        return [name for item in entry for name in _page_names(item)]
    if not isinstance(entry, dict):
        return []
    own = [entry[key] for key in ("root", "file") if key in entry]
    own = [name.removesuffix(".ipynb").removesuffix(".md") for name in own]
    return own + _page_names(list(entry.values()))
