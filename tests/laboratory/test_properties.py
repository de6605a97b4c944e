import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import spectrax as spx
from tests.support import no_compute


def spectra_of(labels, **coords):
    return spx.from_array(np.ones((len(labels), 2)), [500, 510], samples=labels, **coords)


def table_of(ids, **columns):
    return pd.DataFrame({"id": ids, **(columns or {"clay": np.arange(len(ids)) + 0.5})})


@given(st.lists(st.integers(0, 9), min_size=1), st.permutations(range(10)), st.integers(1, 10))
def test_each_sample_gets_the_row_of_its_id(ids, order, count):
    known = {key: key / 4 for key in [ids[0], *order[:count]]}
    scans = spectra_of(range(len(ids)), id=list(map(str, ids)))
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        result = scans.spx.assign_properties(table_of([*known], clay=known.values()), on="id")
    np.testing.assert_array_equal(result.clay, [known.get(each, np.nan) for each in ids])
    assert len(seen) == (set(ids) != set(known))
    xr.testing.assert_identical(result.drop_vars("clay"), scans)


@pytest.mark.parametrize("labels", [[7, 8], [7.0, 8.0], ["7", "8"], [b"7", b"8"]])
@pytest.mark.parametrize("ids", [[8, 7], [8.0, 7.0], ["8.0", "7"], pd.Categorical([8, 7])])
def test_whole_numbers_match_their_digits(labels, ids):
    assert spectra_of(labels).spx.assign_properties(table_of(ids)).clay.values.tolist() == [
        1.5,
        0.5,
    ]


def test_long_numbers_are_told_apart():
    result = spectra_of([2**60, 2**60 + 1]).spx.assign_properties(table_of([2**60 + 1, 2**60]))
    assert result.clay.values.tolist() == [1.5, 0.5]


def test_near_misses_are_shown_and_not_matched():
    spectra = spectra_of(["a", "B", "plot 1", "007", "10"])
    with pytest.warns(UserWarning, match="4 of 5 samples.*4 of 5 rows") as seen:
        result = spectra.spx.assign_properties(table_of(["a", "b", "plot1 ", 7, 1]))
    assert len(seen) == 1
    assert "'B' and 'b'; 'plot 1' and 'plot1 '; '007' and '7'. " in str(seen[0].message)
    assert result.clay.count() == 1


def test_missing_ids_match_nothing():
    with pytest.warns(UserWarning, match="1 of 2 samples.*no id were left out: 2"):
        result = spectra_of([1, np.nan]).spx.assign_properties(table_of([np.nan, 1, None]))
    np.testing.assert_array_equal(result.clay, [1.5, np.nan])


@pytest.mark.parametrize(
    ("table", "key"),
    [
        (table_of(["2", "1"]).set_index("id"), None),
        (table_of([2, 1]).set_index("id"), "id"),
        (table_of([2, 1]).set_index("id", drop=False), None),
        (table_of([2, 1]).set_index("id", drop=False), "id"),
        (table_of([2, 1]).set_axis([5, 3]), None),
        (table_of([2, 1])[["clay", "id"]], "id"),
        (pd.DataFrame({"clay": [0.5, 1.5]}, ["2", "1"]), None),
        (pd.Series([0.5, 1.5], [2, 1], name="clay"), None),
    ],
)
def test_where_the_ids_are(table, key):
    result = spectra_of([1, 2]).spx.assign_properties(table, key=key)
    assert result.clay.values.tolist() == [1.5, 0.5]
    assert set(result.coords) == {"sample", "wavelength", "clay"}


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        (table_of(["x", "y"]), {}, "Nothing in the column 'id' matches.*key="),
        (table_of(["A", "B"]), {}, "Nothing in the column 'id' matches.*'a' and 'A'"),
        (table_of(["a", "b"])[["clay", "id"]], {}, "ids are in its column 'id'"),
        (table_of(["a", "b", "a"]), {}, "several rows for 'a'"),
        (table_of([7, "7"]), {}, "several rows for '7'"),
        (table_of([]), {}, "no row has an id"),
        (table_of(["a"])[["id"]], {}, "one of values"),
        (table_of(["a"]), {"key": "ID"}, "key='ID'.*'id', 'clay'"),
        (table_of(["a"]), {"on": "wavelength"}, "on='wavelength'.*'sample', 'plot'"),
        (table_of(["a"]), {"on": ["plot"]}, "not a coordinate"),
        (table_of(["a"], Wavenumber=[1]), {}, "spectral axis"),
        (table_of(["a"], fwhm=[1]), {}, "spectral axis"),
        (table_of(["a"], sample=[1]), {}, "labels"),
        (table_of([1], plot=[1]), {"on": "plot"}, "labels"),
        (table_of(["a"], spectra=[1]), {}, "spectra themselves"),
        (table_of(["a"], N=["1,234"]), {}, "decimal mark or group the thousands. Convert"),
        (table_of(["a"]).set_index(["id", "clay"]), {}, "levels"),
        (pd.Series([1], ["a"]), {}, "no name"),
        (pd.Series([1, 2], name="clay"), {}, "only counts"),
        ("absent.csv", {}, "no file"),
    ],
)
def test_mistakes_are_named(table, arguments, message):
    with pytest.raises(ValueError, match=message):
        spectra_of(["a", "b"], plot=[1, 2], fwhm=[5, 5]).spx.assign_properties(table, **arguments)


def test_samples_without_labels_are_not_matched_by_position():
    with pytest.raises(ValueError, match="no single coordinate"):
        spectra_of([0, 1]).drop_vars("sample").spx.assign_properties(table_of([0, 1]))
    with pytest.raises(TypeError, match="DataFrame"):
        spectra_of([0, 1]).spx.assign_properties([1, 2])


def test_a_map_of_plots_and_a_single_spectrum():
    coords = {"wavelength": [1], "plot": (("y", "x"), [[1, 2], [2, 2]])}
    image = xr.DataArray(np.ones((1, 2, 2)), coords, ("wavelength", "y", "x"))
    result = image.spx.assign_properties(table_of([2, 1]), on="plot")
    assert result.clay.values.tolist() == [[1.5, 0.5], [0.5, 0.5]]
    assert spectra_of(["a"])[0].spx.assign_properties(table_of(["a"])).clay == 0.5


def test_losing_earlier_values_is_told():
    with pytest.warns(UserWarning, match="lose the values that they had of 'clay'"):
        spectra_of(["a", "b"], clay=[1, 2]).spx.assign_properties(table_of(["a"]))


@pytest.mark.parametrize("labels", [["a", "b"], ["c", "a", "b"]])
@pytest.mark.filterwarnings("ignore:The table has no row")
def test_any_column_can_be_stored(labels, tmp_path):
    columns = {
        "N (g/kg)": pd.array([1, None], "Int64"),
        "N_g_kg": pd.array([1.5, 2], "Float64"),
        "C/N": [1, 2],
        "%": [True, False],
        "soil type": pd.Categorical([None, "silt"]),
        "note": pd.array(["dry", None], "string"),
        "mixed": ["dry", pd.Timestamp("2020-01-02")],
        "barcode": [2**60, 2**60 + 1],
        "day": pd.to_datetime(["2020-01-02", None], utc=True),
        "empty": [None, None],
        2020: ["1,5", "n.d."],
    }
    table = pd.DataFrame(columns, ["a", "b"])
    result = spectra_of(np.array(labels, object)).spx.assign_properties(table)
    assert (result["C/N"][-1], result["2020"][-2]) == (2, 1.5)
    assert int(result.barcode.values[-1]) == 2**60 + 1
    result.spx.save(tmp_path / "whole.nc")
    assert spx.read(tmp_path / "whole.nc").identical(result)
    result = result.rename({"N (g/kg)": "N", "C/N": "CN", "%": "share", "soil type": "soil"})
    result.to_netcdf(tmp_path / "a.nc")
    result.to_zarr(tmp_path / "a.zarr", consolidated=False)
    for name in "a.nc", "a.zarr":
        with xr.open_dataarray(
            tmp_path / name, **{"consolidated": False} if "z" in name else {}
        ) as back:
            assert set(back.coords) == set(result.coords)


def test_it_stays_lazy_and_keeps_its_mark():
    spectra = spx.datasets.simulate(3, chunks=2).spx.to_reflectance()
    table = table_of(spectra.sample.values)
    with no_compute():
        spectra.spx.assign_properties(table).spx.to_absorbance()
        with pytest.warns(UserWarning, match="outside spectrax"):
            np.log10(spectra).spx.assign_properties(table).spx.to_absorbance()
