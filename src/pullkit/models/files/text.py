"""From a user's file to SBML text that is safe to hand to libSBML."""

import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import IO
from xml.parsers import expat

from pullkit._encoding import wide_encoding
from pullkit.errors import InputError, MissingExtraError

MAX_BYTES = 5_000_000
MAX_NESTING = 200
MAX_FORMULA_ELEMENTS = 5000  # libSBML nests a long sum, and recurses through it
ANTIMONY_SECONDS = 30

_DECLARATION = re.compile(r"\A<\?xml\s[^>]*\?>")
_STRINGS_AND_COMMENTS = re.compile(
    r'```.*?(?:```|\Z)|"[^"\n]*"|/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*', re.S
)

# libAntimony keeps global state and expands modules without limit, so it gets its own process.
_TRANSLATE = """
import contextlib, sys
import antimony
with contextlib.suppress(Exception):
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
loaded = antimony.loadAntimonyString(sys.stdin.buffer.read().decode()) >= 0
sbml = loaded and antimony.getSBMLString(antimony.getMainModuleName())
sys.stdout.buffer.write((sbml or antimony.getLastError()).encode())
sys.exit(0 if sbml else 3)
"""


def require(module: str) -> None:
    """Say how to install an optional package that is missing."""
    if importlib.util.find_spec(module) is None:
        raise MissingExtraError(
            f"Reading a model file needs the package {module}, from pullkit's extra `sbml`. "
            "Install it with: pip install python-libsbml antimony"
        )


def load(file: str | os.PathLike[str] | IO[str] | IO[bytes]) -> tuple[str, str]:
    """The text of a model, and its format: "sbml" or "antimony"."""
    content: str | bytes
    if isinstance(file, str) and re.search(r"\n|[-=]>|<sbml", file) and not os.path.isfile(file):  # noqa: PTH113
        content = file
    elif isinstance(file, str | os.PathLike):
        try:
            with Path(file).expanduser().open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"Cannot read the model file {str(file)!r}: {reason}.") from None
    elif hasattr(file, "read"):
        content = file.read(MAX_BYTES + 1)
    else:
        raise InputError(f"Expected the path or the text of a model file, not {file!r:.80}.")
    _check_length(content)
    text = content if isinstance(content, str) else _decoded(content)
    text = re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    return text, "sbml" if text.lstrip().startswith("<") else "antimony"


def as_sbml(text: str, form: str) -> str:
    """Checked SBML, with a declaration that suits a Python string."""
    _check_length(text)
    if form not in ("sbml", "antimony"):
        raise InputError(f"A model's format is 'sbml' or 'antimony', not {form!r:.80}.")
    if not text.strip():
        raise InputError("The model file is empty.")
    if re.search("[\0\ud800-\udfff]", text):
        raise InputError("The model file is not text. If it is an archive, unpack it first.")
    if form == "antimony":
        text = _translated(text)
        _check_length(text)
    text = '<?xml version="1.0" encoding="UTF-8"?>' + _DECLARATION.sub("", text.lstrip())
    _check_xml(text)
    return text


def _check_length(content: str | bytes) -> None:
    if len(content) > MAX_BYTES:
        raise InputError(f"The model is larger than the limit of {MAX_BYTES / 1e6:g} MB.")


def _decoded(content: bytes) -> str:
    encoding = wide_encoding(content)
    if encoding is None and content[:4].count(0) == 2:  # UTF-16 without a mark
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Ids and formulas are ASCII in every code page. Only notes and display names can suffer.
        return content.decode(encoding or "cp1252", errors="replace")


def _translated(text: str) -> str:
    require("antimony")
    if re.search(r"\bimport\b", _STRINGS_AND_COMMENTS.sub(" ", text), re.I):
        raise InputError("The model uses `import`, but no other file is read. Paste it in.")
    spaced = re.sub(r"[^\S\n]", " ", text).replace("\N{MINUS SIGN}", "-")
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _TRANSLATE],
            input=f"{spaced}\n".encode(),
            capture_output=True,
            timeout=ANTIMONY_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"The model is too large: Antimony did not read it in {ANTIMONY_SECONDS} s."
        ) from None
    output = done.stdout.decode(errors="replace")
    if done.returncode == 3:
        raise InputError(f"The model is neither SBML nor valid Antimony. {output.strip():.500}")
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(
            f"Antimony failed on the model; it may be too large or nested too deeply. {last_words}"
        )
    return output


def _check_xml(text: str) -> None:
    """Refuse what could exhaust libSBML, make it read other files, or change the meaning."""
    open_elements: list[str] = []
    in_formula = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal in_formula
        open_elements.append(name := tag.rpartition(":")[2])
        in_formula = in_formula + 1 if "math" in open_elements[:-1] else 0
        if len(open_elements) > MAX_NESTING:
            raise InputError(f"The model is nested more than {MAX_NESTING} deep.")
        if in_formula > MAX_FORMULA_ELEMENTS:
            raise InputError(f"A formula has more than {MAX_FORMULA_ELEMENTS:,} parts.")
        if len(open_elements) == 1:
            if name != "sbml":
                raise InputError(f"The file is XML but not SBML: it begins with <{tag:.40}>.")
            for key, value in attributes.items():
                if key.endswith(":required") and value.strip() in ("true", "1"):
                    package = key.partition(":")[0]
                    raise InputError(
                        f"The model requires the SBML package {package!r:.40}, and only the core "
                        "is read. Flatten or export it without the package."
                    )

    def refuse_doctype(*_: object) -> None:
        raise InputError("The model file has a DOCTYPE, which SBML does not use. Remove it.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = opened, refuse_doctype
    parser.EndElementHandler = lambda _: open_elements.pop()
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"The model file is not well-formed XML: {error}.") from None
