"""Writing that neither leaves half a file nor destroys what pullkit did not make."""

import os
import uuid
from collections.abc import Sequence
from pathlib import Path

from pullkit.errors import InputError

_MARKER = ".pullkit"


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that it has either its old contents or all of the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_ours(folder: Path, purpose: str, names: Sequence[str] = ("*",)) -> None:
    """Refuse to replace these names in a folder, unless `mark_ours` marked it for this purpose."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another --output.")
    marker = folder / _MARKER
    if marker.is_file() and marker.read_text().strip() == purpose:
        return
    if found := [path for name in names for path in folder.glob(name)]:
        raise InputError(
            f"{found[0]} is not part of a {purpose} that pullkit made, so it is left alone. "
            "Choose another --output."
        )


def mark_ours(folder: Path, purpose: str) -> None:
    """Make a folder, marked as one whose contents pullkit may replace."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARKER).write_text(f"{purpose}\n")
