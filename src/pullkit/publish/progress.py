"""Progress on standard error: a bar in a terminal, plain lines anywhere."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(total: int, title: str, unit: str) -> Any:
    """A bar that stays out of logs, where `say` is enough."""
    return tqdm(total=total, desc=title, unit=unit, disable=None, leave=False, smoothing=0)


def say(line: str) -> None:
    """Print a line without breaking a bar."""
    tqdm.write(line, file=sys.stderr)
