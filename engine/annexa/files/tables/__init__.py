"""The one reader and writer of users' tables: CSV, workbooks and Parquet.

Importing this package raises a `missing-extra` error without the `tables` extra, so import it
where it is used. docs/files.md says what is read, and how.

Reading goes through `delimited` or `workbooks` (cells), `header`, `body` (which rows are data) and
`decimals`. `known` tells the names that the caller looks for, so that the header is found beneath
any title, and `numeric` those of them whose numbers have a say in the decimal mark.

    table = read_table(path, known={"case", "N"}, numeric={"N"})
    table.report                       # how it was read; the caller adds the columns' roles
    column = table.column("N")         # None if there is none; case and spacing do not matter
    column.name, column.unit           # "N", "kN": from `N [kN]`, `N (kN)` or a row of units
    column.texts()                     # a list of trimmed texts, "" for an empty cell
    values, unit = column.numbers()    # float64, NaN for an empty cell; a bad cell raises

`read_blocks` streams a table of any length, and leaves each row's faults for the caller to report.

In writing, the suffix picks the format. Columns are a mapping, or pairs, from a heading to an array,
a list or a `Column` that was read. NaN and None are empty cells. A file is whole or not there.

    write_sheets(path, {"Combinations": columns, "Envelopes": others})   # a workbook
    with writing(path, table.style) as write: write(columns)             # block by block
"""

from annexa.diagnostics.extras import needing

with needing("tables", "Reading or writing a table"):
    from annexa.files.tables.columns import Column, Measures
    from annexa.files.tables.reading import read_blocks, read_table
    from annexa.files.tables.table import Style, Table
    from annexa.files.tables.writers import (
        check_sheet_size,
        csv_text,
        write_sheets,
        write_table,
        writing,
    )

__all__ = [
    "Column",
    "Measures",
    "Style",
    "Table",
    "check_sheet_size",
    "csv_text",
    "read_blocks",
    "read_table",
    "write_sheets",
    "write_table",
    "writing",
]
