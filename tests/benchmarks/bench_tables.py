"""Reading and writing a large CSV file, against pandas."""

import tempfile
from pathlib import Path

import pandas as pd

import spectrax as spx
from tests.benchmarks.measure import Row, best_time, in_new_process

REPEATS = 10  # of 2,000 simulated spectra


def rows():
    spectra = spx.datasets.simulate(2_000).round(7)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        frame = spectra.spx.to_dataframe()
        theirs = best_time(lambda: frame.to_csv(path), 2, warm_up=False)
        ours = best_time(lambda: spectra.spx.save(path, overwrite=True), 2, warm_up=False)
        yield Row("Write 2,000 × 700", ours / theirs, "× DataFrame.to_csv", note=f"{ours:.2f} s")

        header, body = path.read_bytes().split(b"\n", 1)
        path.write_bytes(header + b"\n" + body * REPEATS)
        theirs = best_time(lambda: pd.read_csv(path))
        ours = best_time(lambda: spx.read(path))
        note = f"{ours:.2f} s; pandas {pd.__version__}"
        yield Row("Read 20,000 × 700", ours / theirs, "× pandas.read_csv", at_most=1.3, note=note)

        path.write_bytes(header + b"\n" + body * REPEATS * 4)
        work = f"spx.read({str(path)!r}, chunks=2000).mean('sample').compute()"
        _, peak = in_new_process("import spectrax as spx", work)
        note = f"the file has {path.stat().st_size / 1e6:.0f} MB"
        yield Row("Lazy mean of 80,000 × 700", peak / 1e6, "MB", note=note)
