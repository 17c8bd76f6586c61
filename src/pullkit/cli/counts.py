"""`pullkit counts`."""

import argparse

from pullkit.cli import table_options

SUMMARY = "show counts as pullkit reads them, without fitting"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    table_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Print the table."""
    table, _ = table_options.counts_from(arguments)
    print(table.to_string(index=False, na_rep="", float_format="{:.10g}".format))
