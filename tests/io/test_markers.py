import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import spectrax as spx
from spectrax.io.markers import mask_markers
from spectrax.io.tables import lines
from tests.io.formats.writers import envi, jcamp, write

RESAMPLED = np.array([0.3, -450, -2e12, 3e20, -1e25, -1.23e34, 2e28, 0.4, -0.01, 0.5])
EXPECTED = np.where(np.abs(RESAMPLED) < 1, RESAMPLED, np.nan)
BANDS = range(400, 500, 10)


@pytest.mark.parametrize(
    ("spectrum", "missing"),
    [
        ([0.3, -1e25, 0.4], [1]),
        ([0.3, -4e8, 0.4, -2e16, 0.5], [1, 3]),
        ([0, -3e6, 0, np.inf], []),
        ([1, -2, 4e5, 1.4e7, -1.4e7, -4e5, 0.5, 1], []),
        ([0.3, 2e27, 0.4], [1]),
        ([-1e25, -1e27, -1.23e34], [0, 1, 2]),
        ([12, -1.23e34, 65535, -40], [1]),
        ([2e18, -1.23e34, 4e21, -3e16], [1]),
        ([0, 4e21, -1e15, 3e20], []),
        ([-5e18, -4e18, -6e18], []),
        ([2e31, 4e33, -1e26, 3e32], []),
        ([1e-3, 1e19, 2e-3], []),
        ([0.3, -9999, 0.4], []),
        ([0.3, -np.inf, np.inf, -9999], []),
    ],
)
def test_remains_go_and_measurements_stay(spectrum, missing):
    expected = np.array([spectrum, np.ones(len(spectrum))])
    masked = mask_markers(expected.copy())
    expected[0, missing] = np.nan
    assert_array_equal(masked, expected)


def joined(values, separator=","):
    return separator.join(map(str, values))


@pytest.mark.parametrize("chunks", [None, 1])
@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("wide.csv", f"id,{joined(BANDS)}\na,{joined(RESAMPLED)}\n"),
        ("tall.csv", "nm,a\n" + "".join(map("{},{}\n".format, BANDS, RESAMPLED))),
        ("long.csv", "id,nm,value\n" + "".join(map("a,{},{}\n".format, BANDS, RESAMPLED))),
        ("a.jdx", jcamp("400 " + joined(RESAMPLED, " "), LASTX=490, NPOINTS=10, YFACTOR=1)),
        ("library.hdr", envi(RESAMPLED[None])),
        ("cube.hdr", envi(RESAMPLED[None, None])),
    ],
    ids=range(6),
)
def test_every_reader_follows_the_rule(tmp_path, monkeypatch, name, data, chunks):
    monkeypatch.setattr(lines, "LARGE_FILE", 0)
    path = write(tmp_path / name, data.encode() if isinstance(data, str) else data)
    assert_array_equal(spx.read(path, chunks=chunks).squeeze(), EXPECTED)


@pytest.mark.parametrize("shape", [(2, 10), (2, 3, 10)])
def test_a_few_bands_are_judged_by_their_whole_spectra(tmp_path, shape):
    data = envi(np.broadcast_to(RESAMPLED, shape), interleave="bsq", reflectance_scale_factor=2)
    with xr.open_dataarray(write(tmp_path / "a.hdr", data)) as spectra:
        assert_array_equal(spectra[..., :3], np.broadcast_to(EXPECTED / 2, shape)[..., :3])


def test_a_data_frame_follows_the_rule():
    frame = pd.DataFrame([RESAMPLED], columns=BANDS)
    assert_array_equal(spx.from_dataframe(frame), [EXPECTED])
    assert_array_equal(frame, [RESAMPLED])
