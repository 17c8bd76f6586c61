"""What a chapter hands to the book. The other modules here run, sweep and build chapters."""

from pullkit.publish.claims import claim
from pullkit.publish.outputs import figure, record, value
from pullkit.publish.reproduction import claim_table, figure_table
from pullkit.publish.text import data_file, download, pairs, prose, table

__all__ = [
    "claim",
    "claim_table",
    "data_file",
    "download",
    "figure",
    "figure_table",
    "pairs",
    "prose",
    "record",
    "table",
    "value",
]
