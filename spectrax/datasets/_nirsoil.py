"""NIRsoil, the soil library that comes with prospectr."""

import os
import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from spectrax.core.checks import require, shown
from spectrax.core.files import PathMissingError, local_path
from spectrax.io.arrays import from_array
from spectrax.io.readers import read_table

_NAME = "NIRsoil.RData"
_URL = (
    "https://raw.githubusercontent.com/l-ramirez-lopez/prospectr/"
    f"dd481477ddaae227ec5d3caf05a430c6d133b23f/data/{_NAME}"
)
_SHA256 = "fbd4ecf28d1e6d1ac046ad537d887e794102cb16c826ef150798623cc3012479"
_TIMEOUT_SECONDS = 30
_MOST_BYTES = 20 * 2**20
_SHAPE = 825, 700
_PROPERTIES = {
    "Nt": {"long_name": "total nitrogen", "units": "g/kg"},
    "Ciso": {"long_name": "carbon", "units": "g/100 g"},
    "CEC": {"long_name": "cation exchange capacity", "units": "meq/100 g"},
    "train": {"long_name": "1 in the training set, 0 in the test set"},
}
_CREDIT = (
    "Pierre Dardenne, Walloon Agricultural Research Centre; Fernández Pierna and Dardenne (2008), "
    "the Chimiométrie 2006 challenge; distributed with prospectr (MIT)"
)


class _UnavailableError(OSError, ValueError):
    """The download failed, or brought something else."""


def nirsoil(path: str | os.PathLike[str] | None = None) -> xr.DataArray:
    """Load NIRsoil: 825 absorbance spectra of soils, from 1100 to 2498 nm.

    Samples are labelled from 1, as in R. Their coordinates are total nitrogen ``Nt``, carbon
    ``Ciso``, cation exchange capacity ``CEC`` and the flag ``train``. The data is by Pierre
    Dardenne of the Walloon Agricultural Research Centre, and is distributed with prospectr.

    Parameters
    ----------
    path : str or path, optional
        ``NIRsoil.RData``, the same data as a table, or a folder that holds either. The default is
        the folder in the environment variable ``SPECTRAX_DATA``, or else your cache. If the file
        is not there, it is downloaded once and checked against its SHA-256.

    References
    ----------
    Fernández Pierna and Dardenne (2008), Chemometrics and Intelligent Laboratory Systems 91, 94-98.

    Examples
    --------
    >>> spx.datasets.nirsoil().sel(sample=1).Nt.item()  # doctest: +SKIP
    0.3
    """
    file = _kept_or_downloaded() if path is None else _given(local_path(path))
    is_r_data = file.suffix.lower() in (".rdata", ".rda")
    spectra = _read_r_data(file) if is_r_data else read_table(file, units="nm")
    if spectra.shape != _SHAPE or not set(_PROPERTIES) <= set(spectra.coords):
        raise ValueError(
            f"{file} is not NIRsoil: it holds {spectra.shape} values and the coordinates "
            f"{list(spectra.coords)}. Open other files with spectrax.read."
        )
    coords: dict[str, Any] = {
        name: ("sample", spectra[name].values.astype(int if name == "train" else float), attrs)
        for name, attrs in _PROPERTIES.items()
    }
    samples = np.arange(1, len(spectra) + 1)
    soil = from_array(spectra, spectra.wavelength, samples=samples, quantity="absorbance", **coords)
    return soil.assign_attrs(source=_CREDIT)


def _given(path: Path) -> Path:
    if file := path if path.is_file() else _file_in(path):
        return file
    raise PathMissingError(f"{path} is neither {_NAME} nor a folder that holds it.")


def _file_in(folder: Path) -> Path | None:
    files = (folder / name for name in (_NAME, "nirsoil.csv"))
    return next((file for file in files if file.is_file()), None)


def _kept_or_downloaded() -> Path:
    folder = os.environ.get("SPECTRAX_DATA")
    if folder and (file := _file_in(local_path(folder))):
        return file
    pooch = require("pooch", "Downloading NIRsoil")

    def download(url: str, target: str, _: object) -> None:
        with open(target, "wb") as output:
            pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, _Limited(output), None)

    cache = local_path(folder) if folder else pooch.os_cache("spectrax")
    try:
        return Path(pooch.retrieve(_URL, f"sha256:{_SHA256}", _NAME, cache, downloader=download))
    except (OSError, ValueError) as error:
        raise _UnavailableError(
            f"Cannot download NIRsoil ({shown(str(error), 200)}). Fetch {_URL} in another way, "
            "then pass it as path=, or put it in the folder that SPECTRAX_DATA names."
        ) from error


class _Limited:
    """A file that refuses to grow far beyond the size of NIRsoil."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.flush = file, file.flush

    def write(self, data: bytes) -> None:
        if self._file.tell() + len(data) > _MOST_BYTES:
            raise ValueError(f"it is over the limit of {_MOST_BYTES:,} bytes")
        self._file.write(data)


def _read_r_data(file: Path) -> xr.DataArray:
    rdata = require("rdata", f"Reading {_NAME}")
    try:
        # Its constructor for data frames fails on a matrix column, and it warns of having none.
        with warnings.catch_warnings(action="ignore"):
            columns = rdata.read_rda(file, constructor_dict={})["NIRsoil"]
        matrix = columns["spc"]
        positions = matrix[matrix.dims[1]].values.astype(float)
        return from_array(matrix, positions, **{name: columns[name] for name in _PROPERTIES})
    except Exception as error:  # rdata passes on those of each decompressor and parser
        raise ValueError(f"{file} is damaged, or is not NIRsoil: {shown(error)}.") from error
