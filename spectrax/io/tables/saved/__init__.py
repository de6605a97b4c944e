"""The tables that `save` writes (CSV, workbooks and Parquet), and reading them back."""
