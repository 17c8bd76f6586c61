"""A sweep's tidy table and its summary page. What a user wrote stays text in both."""

import base64
import csv
import io
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

from pullkit import __version__
from pullkit.publish.chapter.outputs import Scalar
from pullkit.publish.files import write_whole
from pullkit.publish.sweeps.file import FORMAT, Sweep

TABLE = "results.csv"
PAGE = "index.html"

_OWN_COLUMNS = ("point", "status", "message", "chapter", "version", "format")
_MAX_LEGEND = 10


@dataclass(frozen=True)
class Row:
    """What became of one point. The status is ok, unexpected, failed or pending."""

    parameters: Mapping[str, Any]
    results: Mapping[str, Scalar]
    status: str
    message: str
    notebook: str


def write_report(sweep: Sweep, rows: Sequence[Row], output: Path) -> None:
    """Write `TABLE` and `PAGE`."""
    results = list(dict.fromkeys(name for row in rows for name in row.results))
    write_whole(output / TABLE, _table(sweep, rows, results))

    given = dict.fromkeys([*(name for p in sweep.points for name in p.values), *rows[0].parameters])
    varied = [name for name in given if len({_text(row.parameters[name]) for row in rows}) > 1]
    against = sweep.plot_against or next(iter(varied), "")
    plotted = [name for name in results if any(_drawable(row.results.get(name)) for row in rows)]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["text"] = _text
    environment.filters["short"] = lambda item: f"{item:.6g}" if type(item) is float else item
    template = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    page = environment.from_string(template).render(
        sweep=sweep,
        rows=rows,
        varied=varied,
        fixed={name: item for name, item in rows[0].parameters.items() if name not in varied},
        results=results,
        tally=Counter(row.status for row in rows),
        plot=_plot(rows, against, varied, plotted) if plotted else "",
        alt=f"{', '.join(plotted)} against {against or 'the number of the point'}",
        table=TABLE,
        version=__version__,
    )
    write_whole(output / PAGE, page.encode())


def _table(sweep: Sweep, rows: Sequence[Row], results: Sequence[str]) -> bytes:
    parameters = list(dict.fromkeys([*rows[0].parameters, "seed"]))
    header = [
        "point",
        *(f"parameter.{name}" if name in _OWN_COLUMNS else name for name in parameters),
        *(f"result.{name}" if name in (*_OWN_COLUMNS, *parameters) else name for name in results),
        *_OWN_COLUMNS[1:],
    ]
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_cell, header))
    for number, row in enumerate(rows, 1):
        cells = [number, *map(row.parameters.get, parameters), *map(row.results.get, results)]
        cells += [row.status, row.message, sweep.chapter.path.stem, __version__, FORMAT]
        writer.writerow(map(_cell, cells))
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _cell(item: Any) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    risky = isinstance(item, str) and item.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{item}" if risky else _text(item)


def _text(item: Any) -> str:
    if isinstance(item, list | tuple | dict):
        return json.dumps(item, ensure_ascii=False)
    return "" if item is None else str(item)


def _drawable(item: Any) -> bool:
    return isinstance(item, int | float) and math.isfinite(item)


def _series(rows: Sequence[Row], xs: Sequence[Any], others: Sequence[str]) -> dict[str, list[int]]:
    """The rows of each line. A parameter that only follows x, as beta follows h, makes no line."""
    free = [
        name
        for name in others
        if len({(x, _text(row.parameters[name])) for x, row in zip(xs, rows, strict=True)})
        > len(set(xs))
    ]
    series: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        label = ", ".join(f"{name} = {_text(row.parameters[name]):.30}" for name in free)
        series.setdefault(label, []).append(index)
    return series


def _plot(rows: Sequence[Row], against: str, varied: Sequence[str], names: Sequence[str]) -> str:
    """One panel for each result, as a PNG in base 64."""
    xs = [row.parameters[against] if against else number for number, row in enumerate(rows, 1)]
    numeric = all(type(x) in (int, float) for x in xs)
    xs = xs if numeric else [_text(x) for x in xs]
    series = _series(rows, xs, varied)
    across = min(2, len(names))
    down = math.ceil(len(names) / across)
    with matplotlib.style.context(["tableau-colorblind10", {"text.parse_math": False}]):
        figure = Figure(figsize=(4.6 * across, 3 * down + 0.4), layout="constrained")
        for panel, name in enumerate(names, 1):
            ax = figure.add_subplot(down, across, panel, xlabel=against or "point", ylabel=name)
            ys: list[Any] = [row.results.get(name) for row in rows]
            ys = [float(y) if _drawable(y) else math.nan for y in ys]
            for label, indices in series.items():
                order = sorted(indices, key=xs.__getitem__) if numeric else indices
                style = "o-" if numeric else "o"
                ax.plot([xs[i] for i in order], [ys[i] for i in order], style, label=label)
            drawn = [y for y in ys if not math.isnan(y)]
            if 0 < 1000 * min(drawn) < max(drawn):
                ax.set_yscale("log")
                ax.yaxis.set_major_formatter("{x:g}")  # the usual labels are maths
                ax.yaxis.set_minor_formatter("")
            if not numeric:
                ax.tick_params(axis="x", labelrotation=30)
        if 1 < len(series) <= _MAX_LEGEND:
            lines = figure.axes[0].lines
            figure.legend(lines, list(series), loc="outside upper center", ncols=across + 1)
        stream = io.BytesIO()
        figure.savefig(stream, format="png", dpi=150)
    return base64.b64encode(stream.getvalue()).decode()
