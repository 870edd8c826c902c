"""Rules as files that work without Annexa: a workbook of live formulas, or a Python module."""
