"""Working through spectra block by block, on threads or under Dask."""
