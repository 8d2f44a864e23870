"""Tables as people save them, CSV or xlsx, to the same located text that YAML gives."""

from railopt.files.input_files import is_table
from railopt.files.sheets.header import SheetColumn
from railopt.files.sheets.opening import read_table
from railopt.files.sheets.table import SheetRow, SheetTable

__all__ = ["SheetColumn", "SheetRow", "SheetTable", "is_table", "read_table"]
