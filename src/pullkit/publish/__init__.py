"""What a chapter hands to the book."""

from pullkit.publish.chapter.claims import claim
from pullkit.publish.chapter.outputs import figure, record, value
from pullkit.publish.chapter.reproduction import claim_table, figure_table
from pullkit.publish.chapter.text import data_file, download, pairs, prose, table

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
