"""Users' cases, tables and workbooks, in and out."""
