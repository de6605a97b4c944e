"""NetCDF files and Zarr stores."""
