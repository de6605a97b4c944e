import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.io.formats.binary_writers import wdf
from tests.io.formats.writers import REFERENCE, TARGET

ROWS = [TARGET, REFERENCE, TARGET + 1]


def patched(offset, layout, *values):
    data = bytearray(wdf())
    struct.pack_into("<" + layout, data, offset, *values)
    return bytes(data)


def test_one_spectrum(read):
    one = read(wdf([TARGET]), "wafer.wdf")[0]
    assert_array_equal(one, TARGET)
    assert_array_equal(one.wavenumber, [520, 510, 501, 493, 486, 480])
    assert (one.wavenumber.long_name, one.quantity) == ("Raman shift", "counts")
    assert (one.sample, one.title, one.operator, one.comment) == ("wafer", "Si µ", "Ann", "wafer")
    assert (one.laser_wavelength, one.scans, one.time) == (800, 3, np.datetime64("2020-01-01"))
    assert not {"x", "elapsed"} & set(one.coords)


def test_a_map_has_positions_in_micrometres(read):
    spectra = read(wdf(ROWS, origins=[(3 + 2**31, 5, [0, 2, 4]), (4, 8, [1, 1, 2])], kind=3))
    assert_array_equal(spectra, ROWS)
    assert_array_equal([spectra.x, spectra.y], [[0, 2, 4], [1000, 1000, 2000]])
    assert "elapsed" not in spectra.coords


@pytest.mark.parametrize("capacity", [3, 10], ids=["whole", "interrupted"])
def test_a_series(read, capacity):
    origins = [(5, 5, [0, -1, -2]), (9, 21, [20, 30, 40])]
    spectra = read(wdf(ROWS, origins=origins, capacity=capacity, kind=2))
    assert_array_equal(spectra, ROWS)
    assert_array_equal([spectra.z, spectra.elapsed], [[0, -1, -2], [0, 1.5, 3]])
    assert_array_equal(spectra.sample_temperature, [20, 30, 40])


def test_other_axes(read):
    assert read(wdf(x_units=3)).wavelength.attrs == {"units": "nm"}
    with pytest.warns(UserWarning, match="unit 'Pixels'"):
        assert not read(wdf(x_units=16)).wavelength.attrs


def test_an_unknown_record_costs_no_spectra(read):
    with pytest.warns(UserWarning, match="positions and times"):
        assert_array_equal(read(wdf(ROWS, origins=[(99, 0, [1, 2, 3])])), ROWS)


def test_the_last_block_may_overstate_its_size(read):
    assert_array_equal(read(wdf([TARGET])[:-2]), [TARGET])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (wdf(flags=8), "multitrack"),
        (patched(72, "Q", 0), "empty"),
        (patched(64, "2Q", 2**60, 2**60), "no DATA block"),
        (patched(64, "Q", 2**60), "no ORGN block"),
        (patched(88, "I", 2**31), "6 points at 2147483648 positions"),
        (patched(520, "Q", 0), "no DATA block"),
    ],
    ids=["multitrack", "empty", "count", "capacity", "positions", "block of no size"],
)
def test_refusals(read, data, message):
    with pytest.raises(ValueError, match=f"Renishaw WiRE: .*{message}"):
        read(data)


def test_says_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "wdf", None)
    with pytest.raises(ImportError, match="pip install renishaw-wdf"):
        read(wdf())
