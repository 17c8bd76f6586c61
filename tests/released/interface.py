"""Lists the public interface of whichever pullkit is imported: calls, flags and parameters."""

import argparse
import inspect
import re
from pathlib import Path
from pydoc import locate

import nbformat

from pullkit.cli import _parser

_ABSENT = inspect.Parameter.empty


def documented(api_page):
    """The dotted names that the API reference shows."""
    for kind, name in re.findall(r"\.\. auto(\w+):: (\S+)", api_page):
        if kind != "module":
            yield name
            continue
        module = locate(name)
        own = (k for k, v in vars(module).items() if getattr(v, "__module__", "") == name)
        listed = getattr(module, "__all__", None) or [k for k in own if k[0] != "_"]
        yield from (f"{name}.{member}" for member in listed)


def describe(name):
    """Arguments as `name` or `name=default`, with a `*` before those that need their name."""
    thing, words = locate(name), []
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, BaseException)):
        return None
    for argument in inspect.signature(thing).parameters.values():
        if argument.kind is argument.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = "" if argument.default is _ABSENT else f"={argument.default!r}"
        stars = {argument.VAR_POSITIONAL: "*", argument.VAR_KEYWORD: "**"}.get(argument.kind, "")
        words.append(stars + argument.name + default)
    return words


def members(name):
    """The methods and properties that pullkit gives to a class."""
    thing = locate(name)
    bases = thing.__mro__ if inspect.isclass(thing) else ()
    ours = [vars(base) for base in bases if base.__module__.startswith("pullkit")]
    return sorted({f"{name}.{member}" for names in ours for member in names if member[0] != "_"})


def flags():
    """The options of each subcommand."""
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {name: sorted(p._option_string_actions) for name, p in commands.choices.items()}


def chapter_parameters(folder):
    """The type of each parameter of each chapter."""
    found = {}
    for path in sorted(Path(folder).glob("*.ipynb")):
        values = {}
        for cell in nbformat.read(path, as_version=4).cells:
            if "parameters" in cell.metadata.get("tags", ()):
                exec(cell.source, {}, values)
        found[path.stem] = {name: type(value).__name__ for name, value in values.items()}
    return found
