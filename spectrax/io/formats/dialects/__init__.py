"""The text that vendors' programs export: a module for each vendor, built on `export.py`."""
