"""Loops over plain 2-D arrays: knows neither xarray nor Dask. Private."""
