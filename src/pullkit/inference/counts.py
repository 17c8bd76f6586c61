"""The table reader lives in `pullkit.counts`; programs that import it from here keep working."""

from pullkit.counts import read_counts

__all__ = ["read_counts"]
