"""A fit as text and as HTML."""

import html
import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any


def as_text(result: Mapping[str, Any]) -> str:
    """The summary that the command line prints."""
    lines = [title(result), _verdict(result)]
    lines += [
        textwrap.fill(warning, 88, initial_indent="- ", subsequent_indent="  ")
        for warning in result["warnings"]
    ]
    table = [("", "estimate", "95% interval"), *rows(result)]
    width = max(len(name) for name, _, _ in table)
    lines += ["", *(f"{name:<{width}}  {value:>10}  {span}" for name, value, span in table)]
    return "\n".join([*lines, "", textwrap.fill(footer(result), 92)])


def as_html(result: Mapping[str, Any]) -> str:
    """The same for a notebook."""
    warnings = "".join(f"<li>{html.escape(warning)}</li>" for warning in result["warnings"])
    body = "".join(
        "<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in row) + "</tr>"
        for row in rows(result)
    )
    return (
        f'<div class="pullkit-fit"><p>{html.escape(title(result))} '
        f"<strong>{_verdict(result)}</strong></p>{f'<ul>{warnings}</ul>' if warnings else ''}"
        '<table class="dataframe"><thead><tr><th>quantity</th><th>estimate</th>'
        f"<th>95% interval</th></tr></thead><tbody>{body}</tbody></table>"
        f"<p>{html.escape(footer(result))}</p></div>"
    )


def title(result: Mapping[str, Any]) -> str:
    """What was fitted, and how."""
    method = "Exact" if result["method"] == "exact" else "WKB"
    return f"{method} fit of {result['model']} to {result['rows']} rows."


def _verdict(result: Mapping[str, Any]) -> str:
    return "Reliable." if result["reliable"] else "NOT RELIABLE: do not quote these numbers."


def _cells_differ(result: Mapping[str, Any]) -> bool:
    return any(name.startswith("spread_") for name in result["parameters"])


def footer(result: Mapping[str, Any]) -> str:
    """How to read the estimates."""
    chance = result["p_value"]
    goodness = "" if chance is None else f" Goodness of fit: p = {chance:.2g}."
    cells = (
        " Barriers and switching times are the median cell's. Of identical cells, 1% would have "
        "switched after a hundredth of that time; where cells differ, the weakest go sooner."
    )
    return (
        "Barriers include the factor N. Times are in the unit of the table's durations."
        f"{cells * _cells_differ(result)}{goodness}"
    )


def rows(result: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Each quantity's name, estimate and interval, with as many digits as mean something."""
    groups = {"parameters": "", "barriers": "barrier ", "mean_switching_times": "switching time "}
    if _cells_differ(result):
        groups["population_switching_times"] = "time until 1% switch "
    for group, prefix in groups.items():
        for name, interval in result[group].items():
            estimate, low, high = interval["estimate"], interval["low"], interval["high"]
            if not prefix and name not in result["free"]:
                yield name, "none" if estimate is None else f"{estimate:g}", "fixed"
            elif estimate is None and name in result.get("never_left", ()):
                yield prefix + name, "infinite", "never left"
            elif name.startswith("half_dose") and high is None and low is not None:
                yield name, "none" if estimate is None else f"{estimate:.3g}", f"above {low:.3g}"
            elif not prefix and low == 0 and None not in (estimate, high):
                yield name, f"{estimate:.2g}", f"0 to {high:.2g}"
            elif None in (estimate, low, high) or (prefix and high > 1e12 * low):
                yield prefix + name, "?" if estimate is None else f"{estimate:.2g}", "undetermined"
            else:
                # Two digits of the interval's width are all that mean anything.
                precision = abs(estimate) / (high - low) if high > low else 1e3
                digits = min(max(2, math.floor(math.log10(precision + 1e-9)) + 3), 7)
                shown = [_number(value, digits) for value in (estimate, low, high)]
                yield prefix + name, shown[0], f"{shown[1]} to {shown[2]}"


def _number(value: float, digits: int) -> str:
    text = f"{value:#.{digits}g}".replace(".e", "e").rstrip(".")
    return f"{float(text):.0f}" if "e" in text and 1 <= abs(value) < 1e5 else text
