"""Cross-validation, the blend, a million lazy spectra, LOCAL and maps. It takes a few minutes."""

import contextlib
import copy
import tempfile
import time
from pathlib import Path

import dask
import numpy as np
import xarray as xr
from ikpls.fast_cross_validation.numpy import PLS

import spectrax as spx
from tests.benchmarks.measure import Row, best_time, best_times, in_new_process
from tests.benchmarks.spectra import IS_REAL, library, soil

Y = "Ciso" if IS_REAL else "carbon"
SETUP = "import spectrax as spx; from tests.benchmarks.spectra import soil"

# Each read of a chunk leaves a mark, which gives the number of passes.
LAZY = """
import spectrax as spx
reads, spectra = [], spx.read({path!r}, chunks="auto")
counted = spectra.data.map_blocks(lambda chunk: reads.append(1) or chunk, meta=spectra.data._meta)
"""
FIT = """
spectra.copy(data=counted).spx.calibrate("carbon")
open({passes!r}, "w").write(str(len(reads) / counted.npartitions))
"""


def against_ikpls():
    spectra = soil()
    spectra = spectra[spectra[Y].notnull().values]
    y, folds = spectra[Y].values, np.arange(len(spectra)) % 10
    recipes = [
        start.savgol(window, deriv=deriv)
        for start in (spx.Recipe(), spx.Recipe().snv())
        for window in (7, 11, 15, 21, 31)
        for deriv in (1, 2)
    ]
    ready = [spectra.spx.apply(recipe).values for recipe in recipes]

    def squares(measured, predicted):
        return ((predicted - measured) ** 2).sum(axis=(1, 2))

    def theirs(algorithm, n_jobs):
        model = PLS(algorithm, scale_X=False, scale_Y=False)
        for x in ready:
            model.cross_validate(x, y, 30, folds, squares, n_jobs=n_jobs, verbose=0)

    def ours():
        spectra.spx.calibrate(y, recipes=recipes, folds=folds)

    ways = [(algorithm, n_jobs) for algorithm in (1, 2) for n_jobs in (1, -1)]
    with tempfile.TemporaryFile("w") as sink, contextlib.redirect_stdout(sink):
        seconds, *others = best_times(
            ours, *(lambda way=way: theirs(*way) for way in ways), repeats=3
        )
    note = f"{seconds:.2f} s; ikpls on ready spectra, at its best of {np.round(others, 2)} s"
    yield Row(
        "20 recipes × 30 components × 10 folds", seconds / min(others), "× ikpls", 0.5, note=note
    )


def blend():
    seconds, peak = in_new_process(f"{SETUP}; s = soil()", f"s.spx.calibrate({Y!r}, method='auto')")
    yield Row('`"auto"`, in a new process', seconds, "s", note=f"{peak / 1e9:.2f} GB")


def lazy_pls(n):
    with tempfile.TemporaryDirectory() as folder:
        path, passes = str(Path(folder, "library.zarr")), Path(folder, "passes")
        spx.datasets.simulate(n, chunks="auto", dtype="float32").spx.save(path)
        seconds, peak = in_new_process(LAZY.format(path=path), FIT.format(passes=str(passes)))
        yield Row(f'`"pls"` on {n:,} lazy spectra', peak / 1e9, "GB", 1.5, note=f"{seconds:.1f} s")
        yield Row("Its passes over them", float(passes.read_text()), "", at_most=2)


def local():
    spectra, new = library(100_000), library(10_000, seed=1)
    start = time.perf_counter()
    model = spectra.spx.calibrate(np.sin(9 * spectra.values[:, 300]), method="local")
    yield Row('Fitting `"local"` on 100,000', time.perf_counter() - start, "s")
    ours, search = best_times(
        lambda: copy.copy(model).predict(new), lambda: new.spx.nearest(spectra), repeats=2
    )
    note = f"{ours:.1f} s, with making the library ready; `nearest` for 5 matches {search:.1f} s"
    yield Row("10,000 predictions from them", ours / search, "× `nearest`", at_most=2, note=note)


def cube():
    model = soil().spx.snv().spx.savgol(11, deriv=1).spx.calibrate(Y)
    pixels = library(90_000).astype(np.float32)
    coords, reads = {"wavelength": pixels.wavelength}, []
    lazy = xr.DataArray(pixels.values.reshape(300, 300, -1), coords, ("y", "x", "wavelength"))
    lazy = lazy.chunk(y=30)
    lazy.data = lazy.data.map_blocks(lambda chunk: reads.append(1) or chunk, meta=lazy.data._meta)
    model.predict(lazy).compute()
    yield Row("Passes of a linear `predict` over a lazy cube", len(reads) / 10, "", at_most=1)
    ours = best_time(lambda: model.predict(lazy).compute(), 3)
    steps = best_time(lambda: dask.compute(lazy.spx.apply(model.recipe).data.sum()), 3)
    yield Row("Its time", ours / steps, "× summing the recipe's result", note=f"{ours:.2f} s")


def rows():
    yield from against_ikpls()
    yield from blend()
    yield from lazy_pls(100_000)
    yield from lazy_pls(1_000_000)
    yield from local()
    yield from cube()
