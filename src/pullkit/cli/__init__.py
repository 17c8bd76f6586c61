"""The `pullkit` command. Each subcommand imports what it needs, so that --help answers at once."""

import argparse
import atexit
import gc
import io
import signal
import sys
from collections.abc import Sequence

from pullkit import __version__
from pullkit.cli import build, copy, counts, design, fit, run, sweep
from pullkit.errors import InputError
from pullkit.publish.errors import BuildError

_COMMANDS = (build, run, sweep, counts, fit, design, copy)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 1 for a failed run, 2 for a user's mistake."""
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser().parse_args(words, argparse.Namespace(words=words))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every console has Greek letters
    # A polite kill cleans up as Ctrl-C does: kernels stop and staging folders go.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments.action(arguments)
        return 0
    except (InputError, OSError, BuildError) as error:
        print(f"pullkit: {error}", file=sys.stderr)
        return 1 if isinstance(error, BuildError) else 2
    except KeyboardInterrupt:
        print("pullkit: interrupted.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)


def command() -> int:
    """`main` in a process of its own."""
    # Imports and compiling make many objects that last, which the collector would scan in vain.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    return main()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pullkit", description="Infer the landscape of a genetic switch by pulling on it."
    )
    parser.add_argument("--version", action="version", version=f"pullkit {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY)
        command.set_defaults(action=module.run)
        module.add_arguments(command)
    return parser
