"""`pullkit sweep`."""

import argparse
from pathlib import Path

SUMMARY = "run a chapter for each parameter set in a YAML file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    parser.add_argument("file", type=Path, metavar="SWEEP.yml")
    parser.add_argument(
        "--output",
        type=Path,
        required=True,
        metavar="DIR",
        help="receives results.csv and index.html; give it again to resume",
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: the local cores)"
    )


def run(arguments: argparse.Namespace) -> None:
    """Sweep, and print the path of the report."""
    from pullkit.publish.sweeps.file import read_sweep
    from pullkit.publish.sweeps.grid import run_sweep

    print(run_sweep(read_sweep(arguments.file), arguments.output, arguments.scheduler))
