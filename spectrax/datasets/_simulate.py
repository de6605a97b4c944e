"""A simulated soil library of any size."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import DTypeLike

from spectrax.core.changes.marks import marked
from spectrax.core.checks import whole_number
from spectrax.core.streaming.chunks import chunk_sizes
from spectrax.core.streaming.threads import run_threads, spans

_FIRST_NM, _STEP_NM, _N_BANDS = 1100.0, 2.0, 700
_NOISE = 1e-4

# Each batch has a random stream of its own, so a sample's values do not depend on the chunking.
_BATCH = 64

# Median amount, its spread (log scale), and absorption bands as (centre nm, sigma nm, height).
_CONSTITUENTS = {
    "carbon": (1.5, 0.7, [(900, 450, 0.016), (1730, 22, 0.001), (2140, 70, 0.0016),
                          (2308, 13, 0.0014), (2348, 12, 0.0009)]),
    "water": (1.0, 0.4, [(1415, 20, 0.012), (1460, 48, 0.011), (1912, 22, 0.04),
                         (1965, 55, 0.032), (2750, 210, 0.11)]),
    "kaolinite": (1.0, 0.7, [(1395, 8, 0.004), (1414, 7, 0.008), (2164, 15, 0.007),
                             (2207, 11, 0.016), (2384, 11, 0.003)]),
    "illite": (1.0, 0.5, [(1410, 14, 0.006), (2205, 24, 0.014), (2348, 22, 0.007),
                          (2445, 26, 0.007)]),
    "smectite": (1.0, 0.6, [(1412, 16, 0.005), (1902, 14, 0.013), (2248, 16, 0.004)]),
    "calcite": (0.3, 1.0, [(1875, 14, 0.002), (1995, 18, 0.002), (2300, 28, 0.005),
                           (2338, 15, 0.011)]),
    "iron": (1.0, 0.5, [(930, 190, 0.035)]),
}  # fmt: skip


def simulate(
    n: int, *, seed: int = 0, chunks: Any = None, dtype: DTypeLike = "float64"
) -> xr.DataArray:
    """Simulate a library of soil-like absorbance spectra, from 1100 to 2498 nm in steps of 2.

    Each spectrum mixes the absorption bands of organic carbon, water, clays, calcite and iron
    oxide, under a random gain, offset and slope (scatter) and white noise. The coordinate
    ``carbon`` is the amount that went in. Nothing here was measured.

    Parameters
    ----------
    n : int
        The number of spectra. A larger library begins with the spectra of a smaller one.
    seed : int, default 0
        The same seed gives the same library, for any `chunks`.
    chunks : "auto", int or dict, optional
        Return a lazy array, with this many samples in a chunk. It may be of any size.
    dtype : {"float64", "float32"}, default "float64"
        The precision of the values.

    Examples
    --------
    >>> spx.datasets.simulate(3).sizes
    Frozen({'sample': 3, 'wavelength': 700})
    >>> spx.datasets.simulate(100_000_000, chunks=50_000).data.numblocks
    (2000, 1)
    """
    n, seed, dtype = whole_number("n", n), whole_number("seed", seed), np.dtype(dtype)
    if dtype not in (np.float32, np.float64):
        raise ValueError(f"dtype must be 'float32' or 'float64'; got {dtype}.")
    values, carbon = _in_memory(n, seed, dtype) if chunks is None else _lazy(n, seed, dtype, chunks)
    coords = {
        "sample": pd.RangeIndex(n),  # takes no memory
        "wavelength": ("wavelength", _wavelengths(), {"units": "nm"}),
        "carbon": ("sample", carbon, {"long_name": "simulated carbon", "units": "g/100 g"}),
    }
    attrs = {"quantity": "absorbance", "source": f"simulated by spectrax with seed {seed}"}
    return marked(
        xr.DataArray(values, coords, ("sample", "wavelength"), name="spectra", attrs=attrs)
    )


def _in_memory(n: int, seed: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    samples, values = np.arange(n), np.empty((n, _N_BANDS), dtype)
    run_threads(lambda span: _fill(values[span], samples[span], seed), spans(n, 16 * _BATCH))
    return values, _carbon(samples, seed)


def _lazy(n: int, seed: int, dtype: np.dtype, chunks: Any) -> tuple[Any, Any]:
    import dask.array

    sizes = chunk_sizes(chunks, {"sample": n, "wavelength": _N_BANDS}, "wavelength", dtype)
    samples = dask.array.arange(n, chunks=(sizes["sample"],))
    values = samples.map_blocks(
        _spectra,
        seed,
        dtype.name,
        new_axis=1,
        chunks=(sizes["sample"], _N_BANDS),
        meta=np.empty((0, 0), dtype),
    )
    carbon = samples.map_blocks(_carbon, seed, meta=np.empty(0))
    return values.rechunk({1: sizes["wavelength"]}), carbon


def _spectra(samples: np.ndarray, seed: int, dtype: str) -> np.ndarray:
    values = np.empty((samples.size, _N_BANDS), dtype)
    _fill(values, samples, seed)
    return values


def _carbon(samples: np.ndarray, seed: int) -> np.ndarray:
    carbon = np.empty(samples.size)
    for random, rows, within in _batches(samples, seed):
        carbon[rows] = _amounts(random)[within, 0]
    return carbon


def _fill(out: np.ndarray, samples: np.ndarray, seed: int) -> None:
    for random, rows, within in _batches(samples, seed):
        amounts = _amounts(random)
        gain = random.lognormal(0.0, 0.12, (_BATCH, 1))
        continuum = random.normal([0.29, -0.012, 0.012], [0.02, 0.008, 0.004], (_BATCH, 3))
        weights = gain * np.hstack([amounts, continuum])
        noise = random.standard_normal((within.stop, _N_BANDS), dtype=np.float32)[within]
        # Not BLAS, whose last bit depends on the shape and the number of threads.
        out[rows] = np.einsum("sc,cb->sb", weights[within], _shapes()) + _NOISE * noise


def _batches(
    samples: np.ndarray, seed: int
) -> Iterator[tuple["np.random.Generator", slice, slice]]:
    """For consecutive `samples`: each batch's stream, its part of them, and their part of it."""
    done = 0
    while done < samples.size:
        batch, offset = divmod(int(samples[done]), _BATCH)
        count = min(_BATCH - offset, samples.size - done)
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch,)))
        yield random, slice(done, done + count), slice(offset, offset + count)
        done += count


def _amounts(random: "np.random.Generator") -> np.ndarray:
    medians, spreads, _ = zip(*_CONSTITUENTS.values(), strict=True)
    return random.lognormal(np.log(medians), spreads, (_BATCH, len(medians)))


def _wavelengths() -> np.ndarray:
    return _FIRST_NM + _STEP_NM * np.arange(_N_BANDS)


@functools.cache
def _shapes() -> np.ndarray:
    """The spectrum of one unit of each constituent, then the continuum's three powers."""
    nm = _wavelengths()
    pure = [
        sum(height * np.exp(-0.5 * ((nm - centre) / sigma) ** 2) for centre, sigma, height in bands)
        for *_, bands in _CONSTITUENTS.values()
    ]
    return np.vstack([*pure, *(np.linspace(-1, 1, _N_BANDS) ** power for power in range(3))])
