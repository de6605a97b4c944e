"""Plotting a lazy library, from the call to a finished PNG."""

import tempfile
from pathlib import Path

import spectrax as spx
from tests.benchmarks.measure import Row, in_new_process

SETUP = """
import io, dask.array, matplotlib, spectrax as spx
matplotlib.use("Agg")
spx.datasets.simulate(9, chunks=3).spx.plot().figure.savefig(io.BytesIO())
library = spx.read({path!r}, chunks="auto")
"""


def library_rows(n, at_most):
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "library.zarr"))
        library = spx.datasets.simulate(n, chunks="auto")
        library.spx.save(path)
        setup = SETUP.format(path=path)
        _, idle = in_new_process(setup, "pass")
        reading, _ = in_new_process(setup, "library.mean().compute()")
        for hue in (None, "carbon"):
            work = f"library.spx.plot({hue!r}).figure.savefig(io.BytesIO())"
            seconds, peak = in_new_process(setup, work)
            name = f"Plotting {n:,} × 700 lazy spectra from Zarr" + f", by {hue}" * bool(hue)
            note = (
                f"{seconds / reading:.1f} × taking their mean; {(peak - idle) / 1e9:.2f} GB more "
                f"resident memory, for a library of {library.nbytes / 1e9:.2f} GB"
            )
            yield Row(name, seconds, "s", at_most=at_most, note=note)


def rows():
    yield from library_rows(100_000, at_most=5)
    yield from library_rows(500_000, at_most=None)  # shows whether the memory grows
