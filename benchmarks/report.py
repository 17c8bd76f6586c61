"""Verdicts, units and Markdown."""

import os
import platform
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from pullkit._runtime import thread_count

Row = Mapping[str, object]


@dataclass(frozen=True)
class Target:
    """A speed to reach."""

    goal: str
    met: bool

    def __str__(self) -> str:
        return f"{self.goal}: {'met' if self.met else '**missed**'}"


@dataclass(frozen=True)
class Check:
    """Whether the answer that was timed is right."""

    evidence: str
    passed: bool

    def __str__(self) -> str:
        return f"{'agree' if self.passed else '**disagree**'} ({self.evidence})"


def at_least(ratio: float, goal: float) -> Target:
    return Target(f"{goal:g} or more", ratio >= goal)


def within(time: float, goal: float) -> Target:
    return Target(seconds(goal), time <= goal)


def seconds(time: float) -> str:
    units = [("days", 86_400), ("h", 3600), ("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)]
    name, size = next((unit for unit in units if time >= unit[1]), units[-1])
    return f"{figure(time / size)} {name}"


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):,.12g}"


def table(rows: Sequence[Row]) -> str:
    headers = list(dict.fromkeys(header for row in rows for header in row))
    lines = [headers, ["---"] * len(headers)]
    lines += [[str(row.get(header, "")) for header in headers] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def summary(cells: Sequence[object]) -> str:
    met = [cell.met for cell in cells if isinstance(cell, Target)]
    passed = [cell.passed for cell in cells if isinstance(cell, Check)]
    return f"Targets met: {sum(met)} of {len(met)}. Checks passed: {sum(passed)} of {len(passed)}."


def machine() -> str:
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        named = re.search(r"model name\s*: (.*)", info.read_text())
        processor = named[1] if named else processor
    packages = {"pullkit", "numba", "numpy", "scipy", "rebop"}
    versions = {f"{d.name} {d.version}" for d in metadata.distributions() if d.name in packages}
    load = f" Load at the start: {os.getloadavg()[0]:.1f}." if hasattr(os, "getloadavg") else ""
    return (
        f"{processor}, {thread_count()} cores, {platform.system()} {platform.machine()}. "
        f"Python {platform.python_version()}, {', '.join(sorted(versions))}.{load} "
        "Times are wall-clock medians, with compiled code ready unless stated."
    )
