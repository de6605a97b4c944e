"""Plotting a lazy library, from the call to a finished PNG."""

import tempfile
from pathlib import Path

import spectrax as spx
from tests.benchmarks.measure import Row, in_new_process

N = 100_000
SETUP = """
import io, dask.array, matplotlib, spectrax as spx
matplotlib.use("Agg")
spx.datasets.simulate(9, chunks=3).spx.plot().figure.savefig(io.BytesIO())
library = spx.read({path!r}, chunks="auto")
"""


def rows():
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "library.zarr"))
        library = spx.datasets.simulate(N, chunks="auto")
        library.spx.save(path)
        setup = SETUP.format(path=path)
        _, idle = in_new_process(setup, "pass")
        reading, _ = in_new_process(setup, "library.mean().compute()")
        for hue in (None, "carbon"):
            work = f"library.spx.plot({hue!r}).figure.savefig(io.BytesIO())"
            seconds, peak = in_new_process(setup, work)
            name = f"Plotting {N:,} × 700 lazy spectra from Zarr" + f", by {hue}" * bool(hue)
            yield Row(name, seconds, "s", at_most=5, note=f"{seconds / reading:.1f} × their mean")
            note = f"{(peak - idle) / 1e6:.0f} MB, a few chunks for each thread"
            yield Row("Its memory", (peak - idle) / library.nbytes, "× the library", note=note)
