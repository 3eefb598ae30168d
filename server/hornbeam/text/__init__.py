"""The one place that opens and decodes input, and that makes users' text safe to show."""

from hornbeam.text.decoding import MAX_LINE_BYTES, read_blocks, read_lines
from hornbeam.text.escaping import printable, spreadsheet_cell
from hornbeam.text.streams import MAX_BYTES, Source, source_name

__all__ = [
    "MAX_BYTES",
    "MAX_LINE_BYTES",
    "Source",
    "printable",
    "read_blocks",
    "read_lines",
    "source_name",
    "spreadsheet_cell",
]
