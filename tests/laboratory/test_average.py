import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import spectrax as spx
from tests.support import assert_close, no_compute
from tests.transforms.examples import reflectance, with_holes

IDS = [*"cabcabcabddd"]


@pytest.fixture
def scans():
    return reflectance().assign_coords(id=("sample", IDS))


def cube(**sizes):
    values = np.random.default_rng(0).random([*sizes.values(), 4])
    coords = {dim: 10 * np.arange(size) for dim, size in sizes.items()}
    return xr.DataArray(values, {**coords, "wavelength": [1.0, 2, 3, 4]}, [*sizes, "wavelength"])


@given(
    st.lists(st.integers(0, 5), min_size=1, max_size=20),
    st.permutations(["time", "sample", "wavelength"]),
    st.integers(1, 6),
    st.sampled_from([0, 0.6]),
)
def test_it_agrees_with_groupby_in_any_order_and_chunking(ids, dims, chunk, holes):
    scans = with_holes(cube(time=2, sample=len(ids)), holes).transpose(*dims)
    scans = scans.assign_coords(id=("sample", ids))
    means = scans.spx.average("id")
    expected = scans.groupby("id").mean().sel(id=pd.unique(np.array(ids))).rename(id="sample")
    assert means.dims == scans.dims
    assert means.sample.values.tolist() == [*dict.fromkeys(ids)]
    assert means.replicates.values.tolist() == [ids.count(each) for each in dict.fromkeys(ids)]
    assert_close(means, expected.transpose(*dims))
    with no_compute():
        lazy = scans.copy(data=scans.chunk(chunk).data).spx.average("id")
    xr.testing.assert_identical(lazy.compute(), means)


def test_float32_is_summed_in_float64_and_infinities_are_missing():
    values = np.float32([[1e8, np.inf, np.nan], [1, 2, -np.inf], [-1e8, 4, np.nan]])
    means = spx.from_array(values, [1, 2, 3]).spx.average([0, 0, 0])
    assert means.dtype == np.float32
    np.testing.assert_array_equal(means, np.float32([[1 / 3, 3, np.nan]]))


def test_packed_integers_are_unpacked():
    attrs = {"scale_factor": 0.5, "_FillValue": -1}
    packed = xr.DataArray(np.int16([[30000, -1], [30002, 4]]), dims=("s", "wavelength"))
    means = packed.assign_coords(wavelength=[1, 2]).assign_attrs(attrs).spx.average([7, 7])
    assert (means.values.tolist(), means.attrs) == ([[15000.5, 2]], {})


@pytest.mark.parametrize("missing", [None, np.nan, ""])
def test_a_missing_group_is_refused(scans, missing):
    with pytest.raises(ValueError, match="missing values, for sample 's1'"):
        scans.spx.average(["a", missing, *IDS[2:]])


@pytest.mark.parametrize(
    ("group", "message"),
    [("plot", "not a coordinate"), ("wavelength", "not a coordinate"), ([1, 2], "each of the 12")],
)
def test_a_group_that_does_not_fit_is_refused(scans, group, message):
    with pytest.raises(ValueError, match=message):
        scans.spx.average(group)


@pytest.mark.parametrize("selection", [0, slice(0)])
def test_there_must_be_samples(scans, selection):
    with pytest.raises(ValueError, match="no samples to average"):
        scans[selection].spx.average("id")


def test_a_series_is_matched_by_label(scans):
    group = scans.id.to_series()[::-1]
    xr.testing.assert_identical(scans.spx.average(group), scans.spx.average("id"))


def test_what_is_constant_in_every_group_survives(scans):
    codes = pd.factorize(np.array(IDS))[0]
    scans = scans.spx.snv().assign_coords(
        clay=("sample", np.array([1.5, np.nan, 3, 4])[codes], {"units": "%"}),
        soil=("sample", np.array(["loam", None, "silt", "silt"])[codes]),
        day=("sample", np.array(["2020-01-01", "NaT", "NaT", "2021-01-01"], "M8[ns]")[codes]),
        sent=("sample", pd.to_datetime(["2020-01-01"] * 12, utc=True)),
        kind=("sample", pd.Categorical(IDS)),
        once=("sample", [np.nan, *[1.0] * 11]),
        fwhm=("wavelength", np.ones(80)),
        site="north",
    )
    means = scans.spx.average("id")
    assert set(means.coords) == {*scans.coords, "replicates"} - {"once"}
    np.testing.assert_array_equal(means.clay, [1.5, np.nan, 3, 4])
    assert (means.name, means.attrs, means.clay.attrs) == (scans.name, scans.attrs, {"units": "%"})
    assert means.spx.recipe == scans.spx.recipe


def test_intervals_label_their_groups_as_text(scans):
    means = scans.spx.average(pd.cut(np.arange(12), [-1, 5, 11]))
    assert means.sample.values.tolist() == ["(-1, 5]", "(5, 11]"]


def test_a_second_average_counts_the_means(scans):
    twice = scans.spx.average("id").spx.average(["p", "p", "p", "q"])
    assert twice.replicates.values.tolist() == [3, 1]
    assert_close(twice[0], scans[:9].mean("sample"))


def test_a_map_of_classes_gives_a_table():
    image = cube(time=2, y=3, x=4).transpose("time", "wavelength", "y", "x")
    classes = xr.DataArray(np.arange(12).reshape(4, 3) % 5, {"x": image.x, "y": image.y})
    means = image.chunk(2).spx.average(classes[::-1])
    assert means.dims == ("time", "wavelength", "sample")
    for label in range(5):
        assert_close(means.sel(sample=label), image.where(classes == label).mean(["y", "x"]))
    stacked = image.assign_coords(kind=classes).stack(sample=["y", "x"]).spx.average("kind")
    xr.testing.assert_allclose(stacked.drop_vars("kind"), means)
    assert image[0].spx.average(classes.values.T).dims == ("wavelength", "sample")


def test_a_stacked_dimension_that_is_not_spanned_stays():
    series = cube(time=4, y=2, x=2).stack(pixel=["y", "x"])
    means = series.spx.average(series.time // 20)
    assert means.unstack().sizes == {"time": 2, "wavelength": 4, "y": 2, "x": 2}


@pytest.mark.parametrize("is_lazy", [False, True])
def test_alarms_stay_as_they_were(is_lazy):
    scans = spx.datasets.simulate(12, chunks=5 if is_lazy else None).spx.to_reflectance()
    means = scans.spx.average(IDS)
    assert means.spx.to_absorbance().spx.recipe[:1] == scans.spx.recipe
    for changed in np.log10(1 / scans).spx.average(IDS), np.log10(1 / means):
        with pytest.warns(UserWarning, match="outside spectrax"):
            changed.spx.to_absorbance()


def test_bands_chosen_by_hand_on_both_sides_are_replayed(scans):
    smooth = scans.spx.savgol(5)
    masked = smooth.where(smooth.wavelength != 1100)[:, 5:]
    result = masked.spx.average("id")[:, 5:].spx.savgol(5)
    assert scans.spx.apply(result.spx.recipe).shape == (12, result.shape[1])


def test_splices_survive_for_the_groups_that_agree_on_all(scans):
    scans = scans.assign_coords(
        splice_1=("sample", [1000.0] * 9 + [1050.0] * 3), splice_2=("sample", [1200.0] * 12)
    )
    means = scans.spx.average("id")
    assert_close(means.spx.correct_splices()[3], means[3].spx.correct_splices([1050, 1200]))
    scans.splice_2[0] = 1210
    means = scans.spx.average("id")
    np.testing.assert_array_equal(means.splice_1, [np.nan, 1000, 1000, 1050])
    with pytest.warns(UserWarning, match="state no splices"):
        means.spx.correct_splices()


@pytest.mark.parametrize("chunks", [None, 5])
def test_the_result_can_be_stored(scans, chunks, tmp_path):
    scans.spx.save(tmp_path / "scans.zarr")
    means = spx.read(tmp_path / "scans.zarr", chunks=chunks).spx.average("id")
    means.to_netcdf(tmp_path / "a.nc")
    means.to_zarr(tmp_path / "a.zarr", consolidated=False)
    means.spx.save(tmp_path / "b.nc")
    for name in "a.nc", "a.zarr", "b.nc":
        xr.testing.assert_equal(spx.read(tmp_path / name), means)
