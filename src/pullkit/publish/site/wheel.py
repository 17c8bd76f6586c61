"""The running pullkit as a wheel, so that a reader can install the very code that built a site."""

import base64
import hashlib
import zipfile
from importlib import metadata
from pathlib import Path

from pullkit import __version__
from pullkit.publish.book import PACKAGE, shipped_book, visible_files

WHEEL = f"pullkit-{__version__}-py3-none-any.whl"

_TAGS = "Wheel-Version: 1.0\nGenerator: pullkit\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_wheel(folder: Path) -> None:
    """Pack the package and its book. An install has no build tools or project file to do that."""
    book, installed = shipped_book(), metadata.distribution("pullkit")
    info = f"pullkit-{__version__}.dist-info"
    paths = {f"pullkit/{p.relative_to(PACKAGE).as_posix()}": p for p in visible_files(PACKAGE)}
    paths |= {f"pullkit/_book/{p.relative_to(book.root).as_posix()}": p for p in book.files()}
    contents = {name: path.read_bytes() for name, path in paths.items()}
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        contents[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    contents[f"{info}/WHEEL"] = _TAGS.encode()

    record = [f'"{name}",sha256={_digest(data)},{len(data)}' for name, data in contents.items()]
    contents[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,\n"]).encode()
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / WHEEL, "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, data in contents.items():
            wheel.writestr(name, data)


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
