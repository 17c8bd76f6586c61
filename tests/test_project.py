"""The files that describe the project agree with each other, and the chapters keep the rules."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from publish.tiny_book import MYST

from pullkit import __version__, paper
from pullkit.publish.book import Book, Chapter
from pullkit.publish.sweeps.file import read_sweep

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
BOOK = Book(ROOT)
CHAPTERS = sorted(BOOK.folder.glob("*.ipynb"))


def test_the_conda_environment_is_in_step():
    python, _, packages = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.startswith(f"python{PROJECT['requires-python']}")
    extras = PROJECT["optional-dependencies"]
    wanted = PROJECT["dependencies"] + extras["lab"] + extras["sbml"]
    assert sorted(packages["pip"]) == sorted([*wanted, "--editable ."])


def test_every_dependency_has_a_pin_that_satisfies_it():
    lines = [
        line for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"
    ]
    pins = [re.fullmatch(r"([\w.-]+)==(\S+)( ; .+)?", line) for line in lines]
    assert all(pins)
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            versions = [pin[2] for pin in pins if pin[1] == canonicalize_name(wanted.name)]
            assert versions, f"{wanted} is not pinned: run `make pins`"
            # A requirement with a marker may leave other platforms to another version.
            check = any if wanted.marker else all
            assert check(version in wanted.specifier for version in versions), wanted


def test_the_contents_list_exactly_the_pages_there_are():
    assert {BOOK.source(name) for name in BOOK.pages} == {*CHAPTERS, *BOOK.folder.glob("*.md")}
    assert {*BOOK.settings["slowest"], BOOK.settings["summary"]} <= set(BOOK.pages)


def test_a_build_requires_all_of_the_papers_figures():
    numbers = [*range(1, 9), *(f"s{number}" for number in range(1, 30))]
    assert BOOK.settings["figures"] == [f"fig-{number}" for number in numbers]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_parameters_and_no_stored_results(path):
    chapter = Chapter(path)
    assert (chapter.defaults["quick"], chapter.defaults["seed"]) == (False, 0)
    assert chapter.notebook.metadata.kernelspec.name == "python3"
    for cell in chapter.notebook.cells:
        assert not cell.get("outputs")
        if cell.cell_type == "code" and "explorer(" in cell.source:
            assert "live" in cell.metadata.get("tags", ()), "an explorer is dead in the site"


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_holds_no_directive_or_role(path):
    for cell in Chapter(path).notebook.cells:
        assert not MYST.search(cell.source), cell.source


def test_chapters_are_numbered_in_order_and_their_equations_after_them():
    chapters = [Chapter(path) for path in map(BOOK.source, BOOK.pages) if path in CHAPTERS]
    numbered = [c for c in chapters if c.path.stem != BOOK.settings["summary"]]
    for number, chapter in enumerate(numbered, 1):
        text = "\n".join(cell.source for cell in chapter.notebook.cells)
        assert text.startswith(f"# {number}. "), chapter.path
        tags = re.findall(r"\\tag\{(.*?)\}", text)
        assert tags == [f"{number}.{count}" for count in range(1, len(tags) + 1)], chapter.path


def test_the_citation_file_has_this_version_and_credits_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == __version__
    assert citation["references"][0]["url"] in (BOOK.folder / "references.bib").read_text()


@pytest.mark.parametrize(
    "name", ["theory", "srg", "mrna", "inference", "impulse", "appendix_limits"]
)
def test_a_core_chapter_has_an_explorer(name):
    assert any("explorer(" in cell.source for cell in BOOK.chapter(name, ROOT).notebook.cells)


def test_the_shipped_series_are_the_papers():
    def values(name):
        return [point.values for point in read_sweep(ROOT / f"sweeps/{name}.yml").points]

    genes = {(point["h"], point["beta"]) for point in values("h_series")}
    assert genes == {(gene.h, gene.beta) for gene in paper.SRG.values()}
    assert {point["b"] for point in values("b_series")} == set(paper.MRNA)
