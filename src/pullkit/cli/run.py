"""`pullkit run`."""

import argparse
from pathlib import Path

SUMMARY = "execute one chapter with parameters"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    parser.add_argument("chapter", help="a chapter's name, such as srg, or the path of a notebook")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; may be repeated",
    )
    parser.add_argument(
        "--output", type=Path, required=True, metavar="FILE.ipynb", help="the executed notebook"
    )


def run(arguments: argparse.Namespace) -> None:
    """Execute the chapter, and print what it recorded."""
    from pullkit.publish.book import find_book
    from pullkit.publish.sweeps.single import run_chapter

    chapter = find_book().chapter(arguments.chapter, Path())
    for name, result in run_chapter(chapter, arguments.parameter, arguments.output).items():
        print(f"{name} = {result}")
