"""Preprocess spectra and choose calibration samples, on labelled arrays of any size.

The names below, `spectrax.datasets` and `spectrax.sklearn` are public; all else may change.
"""

from spectrax import datasets as datasets
from spectrax._version import __version__ as __version__
from spectrax.core.options import set_options as set_options
from spectrax.io.arrays import from_array as from_array
from spectrax.io.read import read as read
from spectrax.io.save import save as save
from spectrax.io.stores.read import read_netcdf as read_netcdf
from spectrax.io.stores.read import read_zarr as read_zarr
from spectrax.io.tables.frames import from_dataframe as from_dataframe
from spectrax.io.tables.frames import to_dataframe as to_dataframe
from spectrax.io.tables.read import read_table as read_table
from spectrax.selection.kennard_stone import kennard_stone as kennard_stone
from spectrax.selection.result import Selection as Selection

# Last, because the accessor is built from the names above.
from spectrax import accessor as _accessor  # noqa: F401  # isort: skip
