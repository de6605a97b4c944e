"""What a new process pays: the import, and each method's first call with no cached kernels."""

import compileall
import os
import statistics
import tempfile

import spectrax
from tests.benchmarks.bench_transforms import WORK
from tests.benchmarks.measure import Row, in_new_process

_SETUP = """
import numba
import spectrax as spx
import spectrax
from tests.benchmarks.bench_transforms import WORK
spectra = spx.datasets.simulate(10)
"""


def first_call(name, cache):
    work = f"WORK[{name!r}][0](spectra)"
    return in_new_process(_SETUP, work, {**os.environ, "NUMBA_CACHE_DIR": cache})[0]


def rows():
    compileall.compile_dir(spectrax.__path__[0], quiet=1)  # as pip has done for xarray
    times = {"xarray": [], "spectrax": []}
    for _ in range(9):
        for module, seconds in times.items():
            seconds.append(in_new_process("", f"import {module}")[0])
    yield Row("import spectrax", min(times["spectrax"]) / min(times["xarray"]), "× xarray", 1.15)

    cold, warm = {}, {}
    for name in WORK:
        with tempfile.TemporaryDirectory() as cache:
            cold[name], warm[name] = first_call(name, cache), first_call(name, cache)
    for label, seconds in (("compiling", cold), ("from the disk cache", warm)):
        slowest = max(seconds, key=seconds.get)
        note = f"slowest: {slowest}, {seconds[slowest]:.1f} s"
        yield Row(
            f"First call, {label} (median)", statistics.median(seconds.values()), "s", note=note
        )
