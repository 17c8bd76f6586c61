"""The report of a fit, opened from disk with no network."""

import pytest

import pullkit as pk
from pullkit.cli import main

pytestmark = pytest.mark.browser
LABEL = "<img src=x onerror=alert(1)> $a^$ {{ 7 }}"


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    gene = pk.SelfRegulatingGene(N=500, alpha0=0.15, beta=0.53, h=5)
    pulses = pk.inference.choose_pulses(gene, {"up": (0.3, 2), "down": (0.5, 2.5)}, 3)
    counts = pk.inference.simulate_counts(gene, [*pulses, pk.Pulse("up", 0, 1)], rng=0)
    path = tmp_path_factory.mktemp("report") / "counts & more.csv"
    counts.assign(replicate=LABEL).to_csv(path, index=False)
    return ["fit", str(path), "--model", "srg", "--fix", "alpha0=0.15"]


@pytest.mark.parametrize(
    ("options", "verdict"),
    [([], "This fit is reliable."), (["--where", "direction=up"], "Add 'down' pulses")],
)
def test_the_report_is_whole_offline_and_labels_stay_text(page, table, tmp_path, options, verdict):
    report = tmp_path / "report.html"
    assert main([*table, *options, "--report", str(report)]) == 0
    requests = []
    page.context.set_offline(True)
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(report.as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    assert verdict in page.inner_text(".verdict")
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 500)") == [True, True]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert LABEL in page.inner_text("#counts")
    assert "barrier up" in page.inner_text("#estimates")
    for text in ("counts & more.csv' --model srg", f"pullkit {pk.__version__}", "alpha0 = 0.15"):
        assert text in page.inner_text("body")


def test_only_an_earlier_report_is_replaced(table, tmp_path, capsys):
    report = tmp_path / "report.html"
    report.write_text("my notes")
    assert main([*table, "--report", str(report)]) == 2
    assert "is no report" in capsys.readouterr().err
    assert report.read_text() == "my notes"
    report.unlink()
    assert [main([*table, "--report", str(report)]) for _ in range(2)] == [0, 0]
