"""The export to a workbook."""
