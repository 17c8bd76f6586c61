"""What release c76586d accepted and wrote still works. It made every data file in this folder.

Its saved fit and its design table are opened in tests/inference/test_saved.py.
"""

import json
import runpy
import shutil
from pathlib import Path
from pydoc import locate

import pandas as pd
import pytest
from publish.tiny_book import ROOT
from released import interface

from pullkit.cli import main

HERE = Path(__file__).parent
THEN = json.loads((HERE / "interface.json").read_text())
# Only `fit` could make a Fit, since its arguments were private. `times` is set on each instance.
NOT_CALLED = {"pullkit.inference.Fit", "pullkit.exact.Distribution.times"}


def positional(arguments):
    return arguments[: arguments.index("*")] if "*" in arguments else arguments


def test_every_call_takes_its_arguments_in_their_places_and_with_their_defaults():
    for name in THEN["calls"].keys() - NOT_CALLED:
        owner, _, member = name.rpartition(".")
        assert hasattr(locate(owner), member), name
        then, now = THEN["calls"][name] or [], interface.describe(name) or []
        bare = [word.partition("=")[0] for word in now]
        for word in then:
            assert word in now or word in bare, (name, word)
        for place, word in enumerate(positional(then)):
            assert word in (now[place], bare[place]), (name, word)
        assert all("=" in word or word[0] == "*" or word in then for word in now), name


def test_every_flag_and_chapter_parameter_remains():
    flags, chapters = interface.flags(), interface.chapter_parameters(ROOT / "book")
    for command, then in THEN["flags"].items():
        assert set(then) <= set(flags[command]), command
    for chapter, then in THEN["chapters"].items():
        assert then.items() <= chapters[chapter].items(), chapter


def test_a_program_finds_the_same_numbers_under_the_same_names():
    then, now = json.loads((HERE / "program.json").read_text()), runpy.run_path(HERE / "program.py")
    searched = {"fit": 1e-3, "plan": 1e-2}  # a search may stop elsewhere within its tolerance
    for name, numbers in then["numbers"].items():
        assert now["numbers"][name] == pytest.approx(numbers, rel=searched.get(name, 1e-6)), name
    for name, members in then["names"].items():
        assert set(members) <= set(now["names"][name]), name


def test_a_sweep_resumes_in_its_old_folder_and_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "sweep", tmp_path / "sweep"))
    then = pd.read_csv("results/results.csv")
    notebooks = {path: path.read_bytes() for path in Path("results/points").iterdir()}
    assert main(["sweep", "forces.yml", "--output", "results"]) == 0
    now = pd.read_csv("results/results.csv").assign(version=then["version"])
    pd.testing.assert_frame_equal(now, then, rtol=1e-6, atol=0)
    assert len(notebooks) == 2
    assert all(path.read_bytes() == content for path, content in notebooks.items())


def test_a_copied_chapter_runs(tmp_path):
    chapter, output = HERE / "pulse_shapes.ipynb", tmp_path / "run.ipynb"
    assert main(["run", str(chapter), "-p", "quick", "true", "--output", str(output)]) == 0
    assert '"image/' in output.read_text()
