"""Libraries larger than memory. Needs 12 GB free in the temporary folder, and a few minutes."""

import os
import shutil
import tempfile
import time
from pathlib import Path

import cloudpickle

import spectrax as spx
from tests.benchmarks.measure import Row, best_time, in_new_process

SMALL, LARGE = 200_000, 2_000_000

# Both sides import and compile before the clock starts.
SETUP = """
import warnings, dask.array, xarray as xr, zarr, spectrax as spx
warnings.filterwarnings("ignore", "Consolidated metadata")
spx.set_options(progress=False)
spx.datasets.simulate(20_000, dtype="float32", chunks=100).spx.savgol(11).spx.snv()[0].compute()
"""
COPY = "xr.open_zarr({source!r}).to_zarr({target!r})"
PREPROCESS = "spx.read({source!r}, chunks='auto').spx.savgol(11).spx.snv().spx.save({target!r})"


def run(work, source, repeats):
    """The least seconds and the most resident bytes of `work`, each time in a new process."""
    target = source.with_name("target.zarr")
    results = []
    for _ in range(repeats):
        os.sync()  # or this run would pay for the writes of the one before
        results.append(in_new_process(SETUP, work.format(source=str(source), target=str(target))))
        shutil.rmtree(target)
    seconds, peaks = zip(*results, strict=True)
    return min(seconds), max(peaks)


def zarr_to_zarr(n, repeats):
    """Yield the rows for `n` spectra, and return the seconds and peak bytes."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source.zarr")
        spx.datasets.simulate(n, chunks="auto", dtype="float32").spx.save(source)
        copy_seconds, copy_peak = run(COPY, source, repeats)
        seconds, peak = run(PREPROCESS, source, repeats)
    work = f"{n:,} × 700 float32, Zarr to `savgol(11)` and `snv` to Zarr"
    note = f"{seconds:.2f} s; the copy {copy_seconds:.2f} s"
    yield Row(work, seconds / copy_seconds, "× xarray's copy", at_most=1.5, note=note)
    note = f"the copy {copy_peak / 1e9:.2f} GB"
    yield Row("Its peak resident memory", peak / 1e9, "GB", at_most=1.5, note=note)
    return seconds, peak


def lazy_result(n):
    """Yield the rows for `n` spectra, and return the seconds to build the graph, and its tasks."""
    recipe = spx.Recipe().savgol(11).snv().msc().fit(spx.datasets.simulate(100))

    def build():
        return spx.datasets.simulate(n, chunks="auto", dtype="float32").spx.apply(recipe).data

    seconds, lazy = best_time(build), build()
    start = time.perf_counter()
    tasks = len(dict(lazy.dask))
    listing, size = time.perf_counter() - start, len(cloudpickle.dumps(build()))
    note = (
        f"{lazy.npartitions:,} chunks; {tasks:,} tasks, listed in {listing:.2f} s; "
        f"{size / 1e6:.2f} MB pickled"
    )
    yield Row(f"Building the lazy result for {n:,} simulated spectra", seconds, "s", note=note)
    return seconds / lazy.npartitions, tasks / lazy.npartitions


def rows():
    small_seconds, small_peak = yield from zarr_to_zarr(SMALL, repeats=3)
    large_seconds, large_peak = yield from zarr_to_zarr(LARGE, repeats=2)
    yield Row("Time for a tenth of the spectra", small_seconds / large_seconds, "× the whole")
    yield Row("Memory for a tenth of the spectra", small_peak / large_peak, "× the whole")

    fewer = yield from lazy_result(10**7)
    more = yield from lazy_result(10**8)
    for name, before, after in zip(("Building time", "Tasks"), fewer, more, strict=True):
        yield Row(f"{name} a chunk, at ten times the chunks", after / before, "×", at_most=1)
