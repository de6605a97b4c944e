"""Spectra in tables: delimited text, workbooks and DataFrames."""
