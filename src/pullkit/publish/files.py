"""Writing that neither leaves half a file nor destroys what pullkit did not make."""

import os
import uuid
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


def check_ours(folder: Path, purpose: str) -> None:
    """Refuse a folder with contents, unless `mark_ours` marked it for the same purpose."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    marker = folder / _MARKER
    if not marker.is_file() or marker.read_text().strip() != purpose:
        raise InputError(
            f"{folder} exists and is not a {purpose} that pullkit made, so it is left alone. "
            "Choose another --output."
        )


def mark_ours(folder: Path, purpose: str) -> None:
    """Make a folder, marked as one whose contents pullkit may replace."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARKER).write_text(f"{purpose}\n")
