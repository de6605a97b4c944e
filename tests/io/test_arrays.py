import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrax as spx
from tests.support import assert_close, no_compute

VALUES = np.arange(6).reshape(2, 3)


def test_coordinates_go_along_the_dimension_that_they_describe():
    spectra = spx.from_array(
        VALUES, [9, 8, 7], units="1/cm", carbon=[1, 2], fwhm=[4, 4, 4], site="a"
    )
    assert (spectra.dims, spectra.dtype) == (("sample", "wavenumber"), np.float64)
    assert spectra.wavenumber.attrs == {"units": "cm-1"}
    assert [spectra[name].dims for name in ("carbon", "fwhm", "site")] == [
        ("sample",),
        ("wavenumber",),
        (),
    ]


def test_a_coordinate_keeps_its_own_units():
    microns = xr.DataArray([1.0, 1.1, 1.2], attrs={"units": "µm"})
    assert spx.from_array(VALUES, microns).wavelength.units == "um"


def test_masked_values_are_missing_and_dask_stays_lazy():
    assert_close(spx.from_array(np.ma.masked_equal([1, -9, 3], -9), [1, 2, 3]), [[1, np.nan, 3]])
    with no_compute():
        assert spx.from_array(dask.array.from_array(VALUES), [1, 2, 3]).chunks is not None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"wavelength": [1, 2]}, "Transpose"),
        ({"wavelength": [1, 2, 3], "samples": ["a"]}, "samples has shape.*2"),
        ({"wavelength": [1, 2, 3], "carbon": [1, 2, 3]}, "carbon has shape"),
        ({"wavelength": [1, 2, 3], "units": "eV"}, "'nm', 'um' or 'cm-1'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        spx.from_array(VALUES, **arguments)


def carbon_of(values=None, **options):
    values = np.eye(3) if values is None else values
    return spx.from_array(values, [1, 2, 3], **options).carbon.values.tolist()


@pytest.mark.parametrize("labelled", [lambda column: column, xr.DataArray])
def test_laboratory_values_are_matched_by_label(labelled):
    carbon = pd.Series([3.0, 1, 2, 9], index=list("cabz"))
    assert carbon_of(samples=list("abc"), carbon=labelled(carbon)) == [1, 2, 3]
    assert carbon_of(samples=[20, 30, 10], carbon=labelled(carbon.set_axis([10, 20, 30, 5]))) == [
        1,
        2,
        3,
    ]
    with pytest.raises(ValueError, match="carbon is matched by its labels.*'b'.*reindex"):
        carbon_of(samples=list("abc"), carbon=labelled(carbon.drop("b")))


def test_the_columns_of_one_table_stay_in_its_order():
    table = pd.DataFrame(np.eye(3), index=[2, 0, 1]).assign(id=[0, 1, 2], carbon=[1.0, 2, 3])
    bands, carbon = table[[0, 1, 2]], table.carbon
    assert carbon_of(carbon=carbon) == [1, 2, 3]
    assert carbon_of(samples=table.id, carbon=carbon) == [1, 2, 3]
    assert carbon_of(samples=list("abc"), carbon=carbon) == [1, 2, 3]
    assert carbon_of(bands, carbon=carbon.sort_index()[::-1]) == [1, 2, 3]


@pytest.mark.parametrize(("samples", "index"), [(list("abc"), list("ABC")), ([2, 0, 1], range(3))])
def test_a_match_by_position_that_may_be_wrong_says_so(samples, index):
    with pytest.warns(UserWarning, match="carbon was matched by position.*to_numpy"):
        assert carbon_of(samples=samples, carbon=pd.Series([1, 2, 3], index)) == [1, 2, 3]


def test_stored_values_and_masks_become_true_values():
    packing = {"scale_factor": 0.5, "_FillValue": 5}
    spectra = spx.from_array(
        xr.DataArray(VALUES, attrs=packing),
        [1, 2, 3],
        carbon=np.ma.masked_equal([-9999, 4], -9999),
        clay=xr.DataArray([5, 8], attrs=packing),
    )
    assert_close(spectra, [[0, 0.5, 1], [1.5, 2, np.nan]])
    assert_close([spectra.carbon, spectra.clay], [[np.nan, 4], [np.nan, 4]])
    masked = np.ma.masked_equal(VALUES, 5)
    for values in (list(masked), dask.array.from_array(masked, asarray=False)):
        assert_close(spx.from_array(values, [1, 2, 3]), [[0, 1, 2], [3, 4, np.nan]])


def test_ids_that_pandas_made_numbers_of_still_match():
    carbon = pd.Series([3.0, 2, 1], index=pd.Index([3, 2, 1], name="id"))
    assert carbon_of(samples=["001", "002", "003"], carbon=carbon) == [1, 2, 3]
    unnamed = pd.Series({30: 3.0, 7: 1, 12: 2})
    assert carbon_of(samples=["007", "012", "030"], carbon=unnamed) == [1, 2, 3]
    with pytest.warns(UserWarning, match="matched by position"):
        carbon_of(samples=["007", "012", "031"], carbon=unnamed)


@pytest.mark.parametrize(("ids", "first"), [([2, 0, 1], 0), (list("201"), 0), (list("312"), 1)])
def test_the_row_numbers_of_a_sorted_table_are_not_taken_for_labels_in_silence(ids, first):
    rows = range(first, first + 3)
    table = pd.DataFrame({"id": ids, "carbon": [3.0, 1, 2]}, rows).sort_values("id")
    with pytest.warns(UserWarning, match="matched by position"):
        assert carbon_of(samples=table.id.to_numpy(), carbon=table.carbon) == [1, 2, 3]


def test_a_series_beside_a_table_with_several_levels_goes_by_position():
    frame = pd.DataFrame(np.eye(3), pd.MultiIndex.from_arrays([list("aab"), [1, 2, 1]]))
    assert carbon_of(frame, carbon=pd.Series([1, 2, 3])) == [1, 2, 3]


def test_an_axis_in_metres_is_not_called_nanometres():
    metres = xr.DataArray([4e-7, 5e-7, 6e-7], attrs={"units": "m"})
    assert_close(spx.from_array(VALUES, metres).spx.convert_axis("nm").wavelength, [400, 500, 600])


@pytest.mark.parametrize("dtype", ["int64", "Int64"])
def test_the_rows_left_of_a_table_keep_their_order_beside_text_ids(dtype):
    table = pd.DataFrame({"carbon": [4, 3, np.nan, 1]}, pd.Index(range(4), dtype)).dropna()
    assert carbon_of(samples=["001", "002", "004"], carbon=table.carbon) == [4, 3, 1]
    with pytest.warns(UserWarning, match="matched by position"):
        assert carbon_of(samples=["003", "001", "000"], carbon=table.carbon) == [4, 3, 1]


@pytest.mark.parametrize("index", [[4, 3, 1, 5], [4, 3, 1, 1]])
def test_one_mistyped_id_does_not_silence_the_warning(index):
    samples, carbon = ["001", "002", "003", "004"], pd.Series(range(4), index)
    with pytest.warns(UserWarning, match="matched by position"):
        spx.from_array(np.ones((4, 3)), [1, 2, 3], samples=samples, carbon=carbon)


def test_the_row_numbers_of_a_longer_table_are_not_taken_for_labels_in_silence():
    table = pd.DataFrame({"id": [1, 2, 3, 4], "carbon": [1.0, 2, 3, 4]})[::-1]
    with pytest.warns(UserWarning, match="row numbers.*set_index"):
        carbon_of(samples=[1, 2, 3], carbon=table.carbon)
    assert carbon_of(samples=[1, 2, 3], carbon=table.set_index("id").carbon) == [1, 2, 3]


@pytest.mark.parametrize("samples", [[2, 0, 1], list("201")])
def test_a_named_index_holds_labels_even_if_they_count_from_zero(samples):
    carbon = pd.Series([1, 2, 3, 4]).rename_axis("sample")
    assert carbon_of(samples=samples, carbon=carbon) == [3, 1, 2]
