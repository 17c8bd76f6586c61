"""The `pullkit` command. Each subcommand imports what it needs, so that --help answers at once."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from pullkit import __version__, cli_fit
from pullkit.errors import InputError
from pullkit.publish.errors import BuildError


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 1 for a failed run, 2 for a user's mistake."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every console has Greek letters
    # A polite kill cleans up as Ctrl-C does: kernels stop and staging folders go.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return int(arguments.action(arguments))
    except (InputError, OSError, BuildError) as error:
        print(f"pullkit: {error}", file=sys.stderr)
        return 1 if isinstance(error, BuildError) else 2
    except KeyboardInterrupt:
        print("pullkit: interrupted.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pullkit", description="Infer the landscape of a genetic switch by pulling on it."
    )
    parser.add_argument("--version", action="version", version=f"pullkit {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, action: object, summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(action=action)
        return subparser

    build = command("build", _build, "run the chapters and build the book as a static site")
    build.add_argument("--quick", action="store_true", help="use smaller grids")
    build.add_argument(
        "--output",
        type=Path,
        default=Path("_build"),
        metavar="DIR",
        help="the site goes to DIR/html (default: _build)",
    )
    build.add_argument(
        "--only",
        nargs="+",
        default=(),
        metavar="PAGE",
        help="preview just these pages in DIR/preview; warnings are shown but do not fail it",
    )

    run = command("run", _run, "execute one chapter with parameters")
    run.add_argument("chapter", help="a chapter's name, such as srg, or the path of a notebook")
    run.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; may be repeated",
    )
    run.add_argument(
        "--output", type=Path, required=True, metavar="FILE.ipynb", help="the executed notebook"
    )

    sweep = command("sweep", _sweep, "run a chapter for each parameter set in a YAML file")
    sweep.add_argument("file", type=Path, metavar="SWEEP.yml")
    sweep.add_argument(
        "--output",
        type=Path,
        required=True,
        metavar="DIR",
        help="receives results.csv and index.html; give it again to resume",
    )
    sweep.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: the local cores)"
    )

    cli_fit.add_arguments(command("fit", cli_fit.run, "fit a model to counts of switched cells"))

    copy = command("copy", _copy, "copy the chapters and sweeps to a folder, for editing")
    copy.add_argument("folder", type=Path, metavar="DIR")
    return parser


def _build(arguments: argparse.Namespace) -> int:
    from pullkit.publish.book import find_book
    from pullkit.publish.build import build

    print(build(find_book(), arguments.output, quick=arguments.quick, only=arguments.only))
    return 0


def _run(arguments: argparse.Namespace) -> int:
    from pullkit.publish.book import find_book
    from pullkit.publish.run import run_chapter

    chapter = find_book().chapter(arguments.chapter, Path())
    for name, result in run_chapter(chapter, arguments.parameter, arguments.output).items():
        print(f"{name} = {result}")
    return 0


def _sweep(arguments: argparse.Namespace) -> int:
    from pullkit.publish.sweep import run_sweep
    from pullkit.publish.sweep_file import read_sweep

    print(run_sweep(read_sweep(arguments.file), arguments.output, arguments.scheduler))
    return 0


def _copy(arguments: argparse.Namespace) -> int:
    from pullkit.publish.book import shipped_book

    shipped_book().copy_to(arguments.folder)
    print(f"Edit the chapters in {arguments.folder / 'book'}; pullkit uses them when run there.")
    return 0
