import csv

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

import spectrax as spx
from spectrax.io.tables.saved import flat
from spectrax.io.tables.saved.write_csv import write_csv

AWKWARD = ["=1+1", "+a", "-5", "@x", "'=a", "\t=a", "NA", "007", "1.10", "true", " a ", "# b"]
AWKWARD += ["01/02/2024", "2024-01-02", 'a,"b"\r\nc', "a;b", "'t Hof", "1,5", "e\u0301", "#N/A"]
AWKWARD += ["Total", "mean"]
texts = st.sampled_from(AWKWARD) | st.text("=+-@'\",;|#\t\r\n aé0.1", min_size=1, max_size=5)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("csv") / "spectra.csv"


def again(spectra, path, **options):
    write_csv(spectra, path)
    return spx.read_table(path, **options)


@given(arrays(st.sampled_from([np.float64, np.float32]), (3, 4)))
def test_values_come_back_exactly(path, values):
    spectra = spx.from_array(values, [400.1, 1 / 3 + 401, 402, 1e3])
    back = again(spectra, path)
    assert_array_equal(back, values)
    assert_array_equal(back.wavelength, spectra.wavelength)


@settings(max_examples=150)
@given(st.lists(st.tuples(texts, texts), min_size=1, max_size=3))
def test_text_comes_back_and_is_never_a_formula(path, rows):
    labels, notes = (np.array(column, object) for column in zip(*rows, strict=True))
    spectra = spx.from_array(np.full((len(rows), 2), 0.5), [400, 402], samples=labels)
    back = again(spectra.assign_coords({"=note": ("sample", notes)}), path)
    assert list(map(str, back.sample.values)) == list(labels)
    assert list(map(str, back["=note"].values)) == list(notes)
    with open(path, newline="", encoding="utf-8") as file:
        assert not [c for row in csv.reader(file) for c in row if c.startswith(tuple("=+-@\t\r"))]


def test_coordinates_keep_their_types(path):
    spectra = spx.from_array([[0.1, np.nan], [-0.3, 0.4]], [400, 402], units=None).assign_coords(
        {
            "sample": np.array(["007", "b"], object),
            "height": ("sample", [-1.5, np.nan]),
            "2019": ("sample", [1, -2]),
            "wet": ("sample", [True, False]),
            "time": ("sample", np.array(["2024-03-01T09:30:00.5", "NaT"], "datetime64[ns]")),
            "site": ("sample", np.array(["Liège", np.nan], object)),
        }
    )
    xr.testing.assert_identical(again(spectra, path), spectra)
    frame = pd.read_csv(path)
    assert (frame["height"][0], frame["400"][1]) == (-1.5, -0.3)


@pytest.mark.parametrize(
    ("positions", "units"), [([4000, -0.5], "cm-1"), ([0.4, 2.5], "um"), ([2500, 4000], "nm")]
)
def test_axes_that_could_be_mistaken_state_their_units(path, positions, units):
    spectra = spx.from_array([[0.1, 0.2]], positions, units=units)
    xr.testing.assert_identical(again(spectra, path), spectra)


def test_cube_and_single_spectrum(path):
    coords = {"wavelength": [400, 402], "y": [5.5, 6.5], "x": [1, 2, 3]}
    cube = xr.DataArray(np.arange(12.0).reshape(2, 2, 3) ** 2, coords)
    pixels = cube.stack(pixel=["y", "x"])
    for spectra in (cube, cube.chunk(1), pixels):
        back = again(spectra, path)
        assert_array_equal(back, pixels.T)
        assert_array_equal([back.y, back.x], [pixels.y, pixels.x])
    assert_array_equal(again(cube[:, 1, 2], path), [[25, 121]])


def test_lazy_data_is_written_as_each_chunk_arrives(path, monkeypatch):
    monkeypatch.setattr(flat, "_LEAST_VALUES_PER_LOAD", 1)
    values, written = np.random.default_rng(0).random((900, 10)), []

    def load(block):
        written.append(path.stat().st_size)
        return block

    lazy = dask.array.from_array(values, (300, 10)).map_blocks(load, meta=values[:0])
    assert_array_equal(again(spx.from_array(lazy, range(400, 410)), path), values)
    assert len(written) == 3
    assert written[0] < written[1] < written[2]
