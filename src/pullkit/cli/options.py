"""Options of the form NAME=VALUE, which several subcommands take."""

import argparse
from collections.abc import Iterable

from pullkit.errors import InputError


def add_pairs(parser: "argparse._ActionsContainer", flag: str, form: str, summary: str) -> None:
    """Declare an option that takes any number of pairs, and may be repeated."""
    parser.add_argument(flag, nargs="+", action="extend", default=[], metavar=form, help=summary)


def pairs(flag: str, items: Iterable[str]) -> dict[str, str]:
    """The values of such an option, by name."""
    found: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} takes NAME=VALUE, not {item!r}.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} two different values.")
    return found


def numbers(flag: str, items: Iterable[str]) -> dict[str, float]:
    """The same where every value is a number."""
    return {name: number(f"{flag} {name}", text) for name, text in pairs(flag, items).items()}


def measurements(flag: str, items: Iterable[str]) -> dict[str, tuple[float, float]]:
    """The same where every value is VALUE:SD."""
    found = {}
    for name, text in pairs(flag, items).items():
        value, colon, error = text.partition(":")
        if not colon:
            raise InputError(f"{flag} takes NAME=VALUE:SD, such as {name}={text}:0.03.")
        found[name] = number(f"{flag} {name}", value), number(f"{flag} {name}", error)
    return found


def number(what: str, text: str) -> float:
    """`text` as a number, or an error that names the option."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what} needs a number, not {text!r}.") from None
