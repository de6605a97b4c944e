import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx
from tests.io.formats.binary_writers import foss
from tests.io.formats.writers import REFERENCE, REFLECTANCE, TARGET, nircal, write


def test_spectra_and_metadata(read):
    spectra = read(foss())
    assert_allclose(spectra, [REFLECTANCE, TARGET], rtol=1e-6)
    assert_array_equal(spectra.wavelength, range(400, 411, 2))
    assert list(spectra.sample.values) == ["S0", "S1"]
    one = spectra[1]
    assert (one.instrument, one.serial_number) == ("NIRSystems 6500", "1234")
    assert (one.operator, one.comment, one.time) == ("Ann", "barley", np.datetime64("2010-03-26"))
    assert "quantity" not in spectra.attrs
    assert read(foss(), quantity="absorbance").quantity == "absorbance"


@pytest.mark.parametrize("points", [32, 33, 700])
def test_records_are_padded(read, points):
    rows = np.arange(3 * points).reshape(3, points)
    assert_array_equal(read(foss(rows, segments=[(1100, 2, points)])), rows)


def test_constituents(read):
    data = foss(constituents={"Protein": [12.5, 0], "Fat": [0, 3.25]})
    with pytest.warns(UserWarning, match=r"no real FOSS file with constituents \(.cal\)"):
        spectra, with_zeros = read(data), read(data, keep_zeros=True)
    assert_array_equal([spectra.Protein, spectra.Fat], [[12.5, np.nan], [np.nan, 3.25]])
    assert_array_equal(with_zeros.Protein, [12.5, 0])


def test_several_segments(read):
    with pytest.warns(UserWarning, match="several segments"):
        spectra = read(foss(segments=[(400, 2, 4), (1100, 8, 2)]))
    assert_array_equal(spectra.wavelength, [400, 402, 404, 406, 1100, 1108])


def test_deleted_samples_are_left_out(read):
    with pytest.warns(UserWarning, match="deleted samples"):
        spectra = read(foss([TARGET, REFLECTANCE, REFERENCE], deleted=[1]))
    assert_array_equal(spectra, [TARGET, REFERENCE])
    assert list(spectra.sample.values) == ["S0", "S2"]


def test_the_index_may_be_padded_or_absent(read):
    assert len(read(foss() + bytes(96))) == 2
    with pytest.warns(UserWarning, match="no index"):
        assert len(read(foss()[:-32])) == 2


@pytest.mark.parametrize(
    ("offset", "patch", "message"),
    [
        (2, struct.pack("<H", 1), "index of samples does not follow the 1"),
        (2, struct.pack("<H", 65535), "truncated"),
        (232, struct.pack("<f", 7), "not evenly spaced"),
        (896 + 15, b"\1", "counts 2 spectra, but holds 1"),
    ],
)
def test_refusals(read, offset, patch, message):
    data = foss()
    with pytest.raises(ValueError, match=f"WHEAT.NIR as FOSS WinISI: .*{message}"):
        read(data[:offset] + patch + data[offset + len(patch) :], "WHEAT.NIR")


def test_nircal_shares_the_extension(tmp_path):
    assert "guid" in spx.read(write(tmp_path / "a.nir", nircal())).coords
    with pytest.raises(ValueError, match="b.nir as BUCHI NIRCal.*content is that of FOSS"):
        spx.read_nircal(write(tmp_path / "b.nir", foss()))
