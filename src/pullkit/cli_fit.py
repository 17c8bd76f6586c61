"""The `pullkit fit` subcommand."""

import argparse
import json
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pullkit as pk
from pullkit.errors import InputError

if TYPE_CHECKING:
    from pullkit.inference import Fit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    parser.add_argument("counts", type=Path, metavar="COUNTS", help="a CSV, TSV or xlsx table")
    parser.add_argument(
        "--model",
        choices=("srg", "mrna"),
        required=True,
        help="srg has the parameters N, alpha0, beta and h; mrna has b and gamma too",
    )
    _add_pairs(parser, "--fix", "NAME=VALUE", "hold a parameter; all the others are fitted")
    parser.add_argument(
        "--method",
        choices=("exact", "wkb"),
        default="exact",
        help="the master equation (default), or the paper's WKB likelihood",
    )
    parser.add_argument(
        "--lifetime",
        type=float,
        default=1.0,
        metavar="TIME",
        help="the protein's mean lifetime, in the unit of the durations (default: 1)",
    )
    parser.add_argument(
        "--background",
        default="auto",
        metavar="auto|fit|FRACTION",
        help="the fraction of misgated cells; auto fits it if the counts call for it",
    )
    parser.add_argument("--profile", action="store_true", help="profile-likelihood intervals")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--plots", type=Path, metavar="DIR", help="save fit.png and landscape.png in DIR"
    )
    table = parser.add_argument_group("reading the table")
    _add_pairs(table, "--column", "NAME=HEADER", "a column that has another name")
    _add_pairs(table, "--direction", "LABEL=up|down", "a direction that has another label")
    table.add_argument("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    table.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    table.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")


def run(arguments: argparse.Namespace) -> int:
    """Fit and print. A fit that judges itself unreliable still exits with 0."""
    fixed = {
        name: _number(f"--fix {name}", v) for name, v in _pairs("--fix", arguments.fix).items()
    }
    choices = {"auto": None, "fit": True}
    text = arguments.background
    background = choices[text] if text in choices else _number("--background", text)
    warnings.formatwarning = lambda message, *_, **__: f"pullkit: {message}\n"
    counts = pk.read_counts(
        arguments.counts,
        columns=_pairs("--column", arguments.column),
        directions=_pairs("--direction", arguments.direction),
        encoding=arguments.encoding,
        decimal=arguments.decimal,
        sheet=arguments.sheet,
    )
    if arguments.plots:
        arguments.plots.mkdir(parents=True, exist_ok=True)  # fail now, not after the fit
    result = pk.fit(
        counts,
        pk.paper.SRG[4.0] if arguments.model == "srg" else pk.paper.MRNA[4],
        fixed=fixed,
        method=arguments.method,
        lifetime=arguments.lifetime,
        background=background,
        profile=arguments.profile,
        progress=True,
    )
    print(json.dumps(result.to_dict(), indent=2) if arguments.json else result, flush=True)
    if arguments.plots:
        _save_plots(result, arguments.plots)
    return 0


def _add_pairs(parser: "argparse._ActionsContainer", flag: str, form: str, summary: str) -> None:
    parser.add_argument(flag, nargs="+", action="extend", default=[], metavar=form, help=summary)


def _pairs(flag: str, items: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} takes NAME=VALUE, not {item!r}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} two different values.")
    return pairs


def _number(what: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what} needs a number, not {text!r}.") from None


def _save_plots(result: "Fit", folder: Path) -> None:
    import matplotlib

    matplotlib.use("Agg")
    pk.plots.use_style()
    pk.plots.fit_curves(result).savefig(folder / "fit.png", dpi=200)
    pk.plots.fit_landscape(result).savefig(folder / "landscape.png", dpi=200)
