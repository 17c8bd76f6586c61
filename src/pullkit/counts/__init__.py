"""The table of switched cells, read from whatever form it was saved in."""

from pullkit.counts.table import read_counts

__all__ = ["read_counts"]
