"""Axes, steps, recipes and streaming: knows xarray and Dask, but no one method. Private."""
