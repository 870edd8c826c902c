"""The one reader and writer of users' tables: CSV, Excel workbooks and Parquet.

Importing this package raises a `missing-extra` error without the `tables` extra, so import it
where it is used.

Reading. `known` tells the names that the caller looks for, so that the header is found beneath
any title. It is a function of a name, or a collection of names in any letter case.

    table = read_table(path, known={"case", "action"}, decimal=None, sheet=None)
    len(table), table.columns, table.style
    column = table.column("case")      # None if there is none; case and spacing do not matter
    column.name, column.unit           # "N", "kN": from `N [kN]`, `N (kN)` or a row of units
    column.texts()                     # a list of trimmed texts, "" for an empty cell
    codes, distinct = column.codes()   # the same as an array of places in a list, by first use
    values, unit = column.numbers()    # float64, NaN for an empty cell; a bad cell raises
    column.numbers(parse_unit("kN"))   # converted; cells may bring their own units
    column.typed(row)                  # one cell with its unit, as `read_measure` takes it
    column.is_numeric(), column.place(row)

Blank rows are dropped. `read_blocks` takes the same arguments and streams a table of any length,
with each row's faults left for the caller to report.

Writing. The suffix picks the format. Columns are a mapping, or pairs, from a heading to an array,
a list or a `Column` that was read. NaN and None are empty cells. A file is whole or not there.

    write_table(path, {"name": names, "N [kN]": values}, table.style, inputs=[source])
    write_sheets(path, {"Combinations": columns, "Envelopes": others})   # a workbook
    with writing(path, style) as write: write(columns)                   # block by block
"""

from annexa.diagnostics.extras import needing

with needing("tables", "Reading or writing a table"):
    from annexa.files.tables.columns import Column, Measures
    from annexa.files.tables.reading import Table, read_blocks, read_table
    from annexa.files.tables.sources import Style
    from annexa.files.tables.writers import csv_text, write_sheets, write_table, writing

__all__ = [
    "Column",
    "Measures",
    "Style",
    "Table",
    "csv_text",
    "read_blocks",
    "read_table",
    "write_sheets",
    "write_table",
    "writing",
]
