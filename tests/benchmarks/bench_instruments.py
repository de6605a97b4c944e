"""Reading many ASD files and vendors' exports, and one pixel of a large ENVI cube."""

import functools
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import spectrax as spx
from tests.benchmarks.measure import Row, best_time, in_new_process
from tests.io.formats import dialect_writers, writers

CUBE_SHAPE = 1250, 1000, 400  # 2 GB of float32


def rows():
    with tempfile.TemporaryDirectory() as folder, spx.set_options(progress=False):
        yield from asd_rows(Path(folder))
    for n_bands in (200, 2048):  # only the second is a job large enough for the compiled parser
        with tempfile.TemporaryDirectory() as folder, spx.set_options(progress=False):
            yield from export_rows(Path(folder), n_bands)
    with tempfile.TemporaryDirectory() as folder:
        yield from envi_rows(Path(folder))


def write_asd_files(folder, count):
    folder.mkdir()
    rng = np.random.default_rng(0)
    reference = rng.uniform(1e3, 3e4, 2151)
    for number in range(count):
        saved = number % 60, number // 60 % 60, number // 3600, 21, 4, 124
        data = writers.asd(reference * rng.random(), reference, splices=(1000, 1800), saved=saved)
        (folder / f"leaf{number}.asd").write_bytes(data)
    return folder


def read_bytes(folder):
    for entry in os.scandir(folder):
        with open(entry.path, "rb") as file:
            file.read()


def asd_rows(root):
    few = write_asd_files(root / "few", 5_000)
    floor, seconds = best_time(lambda: read_bytes(few)), best_time(lambda: spx.read(few))
    note = f"{seconds:.2f} s"
    yield Row("5,000 ASD files", seconds / floor, "× reading their bytes", at_most=5, note=note)
    many = write_asd_files(root / "many", 50_000)
    longer = best_time(lambda: spx.read(many), repeats=3)
    yield Row("50,000 ASD files", longer / seconds, "× 5,000", at_most=12, note=f"{longer:.1f} s")


def exports(x, y):
    """By vendor: a file of these bands, and what pandas must be told of it."""
    w, count = dialect_writers, len(x)
    pairs, tabs = w.rows(x, y), {"sep": "\t", "nrows": count}
    jasco = w.jasco(NPOINTS=str(count)).replace(w.rows(w.X, 100 * w.Y), pairs)
    avantes = w.avantes().partition("\n\n")[0] + "\n\n" + w.rows(x, 9 * y, y, 7 * y, y, sep=";")
    return {
        "JASCO": (jasco, tabs | {"skiprows": 10}),
        "Ocean": (w.spectrasuite(pairs), tabs | {"skiprows": 9}),
        "Avantes": (avantes, {"sep": ";", "skiprows": 7}),
    }


def export_rows(root, n_bands):
    x = 300 + np.arange(n_bands) / 2
    for vendor, (text, layout) in exports(x, 100 * np.random.default_rng(0).random(x.size)).items():
        folder = root / vendor
        folder.mkdir()
        paths = [folder / f"scan{number}.txt" for number in range(5_000)]
        for path in paths:
            path.write_text(text, "ascii", "ignore", newline="\r\n")

        def told(paths=paths, layout=layout):
            return [pd.read_csv(path, header=None, **layout) for path in paths]

        np.testing.assert_allclose(told(paths[:1])[0][0], spx.read(paths[0]).wavelength)
        floor, seconds = best_time(told, 3), best_time(functools.partial(spx.read, folder), 3)
        title, unit = f"5,000 {vendor} exports of {n_bands:,} bands", "× a loop of pandas.read_csv"
        yield Row(title, seconds / floor, unit, at_most=1.5, note=f"{seconds:.1f} s")


def envi_rows(folder):
    lines, samples, bands = CUBE_SHAPE
    line = np.random.default_rng(0).random((1, samples, bands), np.float32)
    with open(folder / "cube.img", "wb") as file:
        for _ in range(lines):
            line.tofile(file)
    for interleave in ("bsq", "bil", "bip"):
        header, _ = writers.envi(line, interleave=interleave, lines=lines)
        (folder / "cube.hdr").write_bytes(header)
        work = f"spx.read({str(folder / 'cube.hdr')!r}, chunks='auto').isel(y=600, x=500).values"
        seconds, peak = in_new_process("import spectrax as spx", work)
        title = f"One pixel of a 2 GB ENVI cube ({interleave})"
        yield Row(title, peak / 1e6, "MB at peak", at_most=300, note=f"{seconds:.2f} s")
