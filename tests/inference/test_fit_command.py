import json

import pytest
from PIL import Image

from pullkit.cli import main


@pytest.fixture
def table(counts, tmp_path):
    path = tmp_path / "counts.csv"
    counts.rename(columns={"switched": "red events"}).to_csv(path, index=False)
    return ["fit", str(path), "--model", "srg", "--column", "switched=red events"]


def test_json_is_the_only_output_and_plots_are_saved(table, fitted, tmp_path, capsys):
    assert main([*table, "--fix", "alpha0=0.15", "--json", "--plots", str(tmp_path / "new")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["reliable"] is True
    assert result["barriers"]["down"] == pytest.approx(fitted.barriers["down"]._asdict(), rel=3e-4)
    assert set(result["mean_switching_times"]["up"]) == {"estimate", "low", "high"}
    for name in ("fit.png", "landscape.png"):
        assert len(Image.open(tmp_path / "new" / name).getcolors(1 << 20)) > 50


def test_the_summary_is_readable(table, capsys):
    assert main([*table, "--fix", "alpha0=0.15", "N=500", "--method", "wkb"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert ["N", "500", "fixed"] in [line.split() for line in lines]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--fix", "alpha=0.2"], "Unknown parameter 'alpha'"),
        (["--fix", "alpha0"], "NAME=VALUE"),
        (["--fix", "h=steep"], "needs a number"),
        (["--fix", "h=-1"], "h must be positive"),
        (["--fix", "h=4", "--fix", "h=5"], "two different values"),
        (["--background", "some"], "needs a number"),
    ],
)
def test_a_mistake_exits_with_2_and_one_message(table, options, cause, capsys):
    assert main([*table, *options]) == 2
    output = capsys.readouterr()
    assert not output.out
    assert cause in output.err
    assert len(output.err.splitlines()) == 1
