"""Tables as people save them, CSV or xlsx, to the same located text that YAML gives."""

from railopt.readers.options import is_table
from railopt.readers.sheets.decisions import read_decisions
from railopt.readers.sheets.header import Column
from railopt.readers.sheets.opening import read_table
from railopt.readers.sheets.table import Row, Table

__all__ = ["Column", "Row", "Table", "is_table", "read_decisions", "read_table"]
