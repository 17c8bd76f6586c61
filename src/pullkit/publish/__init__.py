"""What a chapter hands to the book. The other modules here run, sweep and build chapters."""

from pullkit.publish.claims import claim
from pullkit.publish.outputs import figure, record, value
from pullkit.publish.reproduction import claim_table, figure_table

__all__ = ["claim", "claim_table", "figure", "figure_table", "record", "value"]
