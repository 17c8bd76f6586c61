"""A chapter's parameters: their defaults, and the reading of a user's values for them."""

import ast
import difflib
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import yaml

from pullkit.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def read_defaults(source: str) -> dict[str, Any]:
    """The value of each name in a `parameters` cell."""
    defaults = {}
    for name, node in _assignments(source):
        try:
            # Constants and arithmetic such as 10**6; nothing else is in scope.
            defaults[name] = eval(ast.unparse(node), {"__builtins__": {}})
        except Exception:
            raise InputError(
                f"The default of {name} must be a plain value, not {ast.unparse(node)}."
            ) from None
    return defaults


def with_values(source: str, values: Mapping[str, Any]) -> str:
    """A `parameters` cell with these values in place of the defaults, and its comments kept."""
    lines = source.encode().splitlines(keepends=True)  # the parser counts columns in bytes
    for name, node in reversed(_assignments(source)):
        if name in values:
            first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
            before, after = lines[first][: node.col_offset], lines[last][node.end_col_offset :]
            lines[first : last + 1] = [before + repr(values[name]).encode() + after]
    return b"".join(lines).decode()


def read_values(given: Iterable[tuple[str, Any]], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Read each text, or list of texts, as the kind of value that its default is."""
    valid = ", ".join(f"{name} ({_kind(default)})" for name, default in defaults.items())
    values = {}
    for name, text in given:
        try:
            if name not in defaults:
                raise ValueError(f"There is no parameter {name!r}.{suggestion(name, defaults)}")
            if name in values:
                raise ValueError(f"The parameter {name} is given twice.")
            values[name] = read_value(name, text, defaults[name])
        except ValueError as error:
            raise InputError(f"{error} The parameters are: {valid or 'none'}.") from None
    return values


def read_value(name: str, text: Any, default: Any) -> Any:
    """Read one text as the kind of value that `default` is."""
    try:
        return _convert(text, default)
    except (ValueError, yaml.YAMLError):
        raise InputError(f"{name} must be {_kind(default)}, not {text!r}.") from None


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, if one is near."""
    by_lower = {item.lower(): item for item in valid}
    near = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f" Did you mean {by_lower[near[0]]!r}?" if near else ""


def _assignments(source: str) -> list[tuple[str, ast.expr]]:
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"The parameters cell is not valid Python: {error}.") from None
    found = []
    for statement in statements:
        match statement:
            case ast.Assign([ast.Name(name)], node):
                found.append((name, node))
            case ast.AnnAssign(ast.Name(name), _, ast.expr() as node):
                found.append((name, node))
            case _:
                raise InputError(
                    "A parameters cell holds only lines of the form name = value, "
                    f"not {ast.unparse(statement)!r}."
                )
    return found


def _kind(default: Any) -> str:
    if isinstance(default, list | tuple):
        return f"a list, each item {_kind(_item(default))}"
    kinds = {
        bool: "true or false",
        int: "a whole number",
        float: "a number",
        str: "text",
        dict: "a mapping",
    }
    return kinds.get(type(default), "any value")


def _item(default: list[Any] | tuple[Any, ...]) -> Any:
    """An example of what a list may hold: None if its items are of several kinds."""
    kinds = {type(item) for item in default}
    if kinds == {int, float}:
        return 0.0
    return default[0] if len(kinds) == 1 else None


def _convert(text: Any, default: Any) -> Any:
    if default is None:
        return _guess(text)
    if isinstance(default, list | tuple):
        if isinstance(text, str):
            inner = text.strip()
            inner = inner[1:-1] if inner[:1] + inner[-1:] in ("[]", "()") else inner
            text = yaml.load(f"[{inner}]", yaml.BaseLoader)
        if not isinstance(text, list):
            raise ValueError
        return [_convert(item, _item(default)) for item in text]
    if isinstance(default, dict):
        text = yaml.load(text, yaml.BaseLoader) if isinstance(text, str) else text
        if not isinstance(text, dict):
            raise ValueError
        return {key: _convert(item, _item([*default.values()])) for key, item in text.items()}
    if not isinstance(text, str):
        raise ValueError
    if isinstance(default, str):
        return text
    word = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if isinstance(default, bool):
        if word not in _TRUTHS:
            raise ValueError
        return _TRUTHS[word]
    if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
        raise ValueError
    if isinstance(default, int):
        exact = Decimal(word)  # a float would round a long seed
        if exact != int(exact):
            raise ValueError
        return int(exact)
    return float(word)


def _guess(text: Any) -> Any:
    """With no default to go by, read what looks like a number or a truth value as one."""
    if isinstance(text, list):
        return [_guess(item) for item in text]
    if isinstance(text, dict):
        return {key: _guess(item) for key, item in text.items()}
    word = text.strip().lower()
    if _NUMBER.fullmatch(word):
        return _convert(word, 0 if word.lstrip("+-").isdigit() else 0.0)
    return {"true": True, "false": False, "none": None, "null": None}.get(word, text)
