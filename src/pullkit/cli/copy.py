"""`pullkit copy`."""

import argparse
from pathlib import Path

SUMMARY = "copy the chapters and sweeps to a folder, for editing"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(arguments: argparse.Namespace) -> None:
    """Copy, and say what to do next."""
    from pullkit.publish.book import shipped_book

    shipped_book().copy_to(arguments.folder)
    print(f"Edit the chapters in {arguments.folder / 'book'}; pullkit uses them when run there.")
