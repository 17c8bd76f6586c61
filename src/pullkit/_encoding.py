"""What the readers of tables and of models both know of a text file's encoding."""

import codecs

# The mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the data begin with its byte-order mark."""
    return next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
