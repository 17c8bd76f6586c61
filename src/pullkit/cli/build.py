"""`pullkit build`."""

import argparse
from pathlib import Path

SUMMARY = "run the chapters and build the book as a static site"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    parser.add_argument("--quick", action="store_true", help="use smaller grids")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("_build"),
        metavar="DIR",
        help="the site goes to DIR/html (default: _build)",
    )
    parser.add_argument(
        "--only",
        nargs="+",
        default=(),
        metavar="PAGE",
        help="preview just these pages in DIR/preview; warnings are shown but do not fail it",
    )


def run(arguments: argparse.Namespace) -> None:
    """Build, and print the path of the first page."""
    from pullkit.publish.book import find_book
    from pullkit.publish.site.build import build

    print(build(find_book(), arguments.output, quick=arguments.quick, only=arguments.only))
