import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import spectrax as spx


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("units", ["nm", "cm-1", None])
@pytest.mark.parametrize("samples", [None, ["007", "b"], [5, 5]])
def test_round_trip(dtype, units, samples):
    values = np.array([[0.1, np.nan, 0.3], [0.4, 0.5, 0.6]], dtype)
    spectra = spx.from_array(
        values, [900.5, 800, 700], samples=samples, units=units, quantity="absorbance", n=[1.5, 2]
    )
    frame = spectra.chunk().spx.to_dataframe()
    assert list(frame.columns) == ["n", 900.5, 800, 700]
    back = spx.from_dataframe(frame)
    xr.testing.assert_identical(back, spectra)
    assert back.dtype == dtype


def test_neither_shares_memory_with_its_input():
    spectra = spx.from_array([[0.1, 0.2]], [400, 402])
    frame = spectra.spx.to_dataframe()
    spx.from_dataframe(frame)[0, 0] = 9
    frame.iloc[0, 1] = 9
    assert (frame.iloc[0, 0], spectra[0, 1]) == (0.1, 0.2)


def test_pandas_types_become_plain_ones():
    frame = pd.DataFrame(
        {
            "id": pd.array(["a", "b"], "string"),
            "kind": pd.Categorical(["x", None]),
            "count": pd.array([1, None], "Int64"),
            "time": pd.to_datetime(["2024-03-01 02:00+02:00"] * 2),
            "X400": pd.array([0.5, None], "Float64"),
            "X402": ["0.25", 1],
        }
    )
    spectra = spx.from_dataframe(frame)
    assert_array_equal(spectra, [[0.5, 0.25], [np.nan, 1]])
    assert [spectra[name].dtype.kind for name in ("kind", "count", "time")] == ["O", "f", "M"]
    assert (list(spectra.sample), spectra.time[0]) == (["a", "b"], np.datetime64("2024-03-01"))


def test_spectrum_in_each_column():
    frame = pd.DataFrame({"wavenumber": [4000, 3998], "a": [0.1, 0.2], "b": [0.3, 0.4]})
    for table in (frame, frame.set_index("wavenumber")):
        spectra = spx.from_dataframe(table)
        assert spectra.sel(sample="b", wavenumber=4000) == 0.3
    with pytest.raises(ValueError, match="long form.*pivot"):
        spx.from_dataframe(pd.concat([frame, frame]))


def test_cube_and_single_spectrum():
    coords = {"wavelength": ("band", np.float32([400.1, 402])), "y": [5, 6]}
    cube = xr.DataArray(np.arange(12).reshape(2, 2, 3), coords, ("band", "y", "x"))
    for spectra in (cube, cube.stack(pixel=["y", "x"])):
        frame = spectra.spx.to_dataframe()
        assert frame.loc[(6, 1), 400.1] == 4
        assert_array_equal(spx.from_dataframe(frame).y, [5, 5, 5, 6, 6, 6])
    assert cube[:, 1, 2].spx.to_dataframe().to_numpy().tolist() == [[6, 5, 11]]


def test_bad_frames():
    with pytest.raises(TypeError, match="DataFrame; got list"):
        spx.from_dataframe([[1, 2]])
    with pytest.raises(ValueError, match="'clay'.*band position"):
        spx.from_dataframe(pd.DataFrame({"clay": [1]}))
    with pytest.raises(ValueError, match="Column 402 is a band.*'wet'"):
        spx.from_dataframe(pd.DataFrame({400: [1], 402: ["wet"]}))


def test_a_frame_holds_true_values():
    attrs = {"scale_factor": 0.5, "_FillValue": -9}
    coords = {"wavelength": [400, 402], "depth": ("sample", np.int16([3, -9]), attrs)}
    packed = xr.DataArray(
        np.int16([[1, -9], [2, 4]]), coords, ("sample", "wavelength"), attrs=attrs
    )
    assert_array_equal(packed.spx.to_dataframe(), [[1.5, 0.5, np.nan], [np.nan, 1, 2]])


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
@pytest.mark.parametrize("index", [None, "id", "time", ["id", "plot"]])
def test_coordinates_are_plain_whatever_backs_the_columns(backend, index):
    if backend == "pyarrow":
        pytest.importorskip("pyarrow")
    columns = {
        "id": ["a", "b"],
        "note": ["x", None],
        "plot": [1, 2],
        "code": pd.array([20240315123456789, None], "Int64"),
        "wet": [True, False],
        "time": pd.to_datetime(["2024-03-01 02:00+02:00", "2024-03-02 02:00+02:00"]),
        "wait": pd.to_timedelta([1, None], "s"),
        "400": [0.5, None],
        "402": [1, 2],
    }
    frame = pd.DataFrame(columns).convert_dtypes(dtype_backend=backend)
    spectra = spx.from_dataframe(frame.set_index(index) if index else frame)
    for each in (spectra, spx.from_dataframe(spectra.spx.to_dataframe())):
        assert_array_equal(each, [[0.5, 1], [np.nan, 2]])
        assert all(isinstance(column.dtype, np.dtype) for column in each.coords.values())
        assert [each[name].dtype.kind for name in ("plot", "wet", "time", "wait")] == [*"ibMm"]
        first = each.isel(sample=[1, 0]).isel(sample=1)
        assert (first.note, first.code.item()) == ("x", 20240315123456789)
        assert first.time == np.datetime64("2024-03-01")
