"""Plain xarray between the steps: what must be noticed, and what must raise no alarm."""

import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import spectrax as spx
from spectrax.core.axis import find_axis
from spectrax.core.changes.degree import Change
from spectrax.core.changes.marks import state_of
from tests.support import no_compute


def soils(n, seed=0, gain=1.0):
    absorbance = spx.datasets.simulate(n, seed=seed)
    values = gain * 10**-absorbance.values
    return spx.from_array(values, absorbance.wavelength, quantity="reflectance")


def change(spectra):
    return state_of(spectra, find_axis(spectra, ordered=False)).change


def pairs(da):
    return xr.DataArray(np.arange(da.sizes["sample"]) // 2, dims="sample", name="id")


HARMLESS = {
    "select": lambda da: da[1::2, 5:400:3] if len(da) > 1 else da[0, 5:400:3],
    "brightest": lambda da: da[int(np.argmax(soils(len(da)).values[:, 300]))],
    "sort": lambda da: da.sortby(["sample", "wavelength"], ascending=False).T,
    "relabel": lambda da: da[::-1].assign_coords(sample=da.sample.values),
    "mask": lambda da: da.where(da > 0.45).where(da.wavelength > 1500),
    "fill": lambda da: da.where(da.wavelength > 2000).fillna(0),
    "clip": lambda da: da.clip(0, 0.5),
    "cast": lambda da: da.astype(np.float32),
    "round": lambda da: da.round(4),
    "mean": lambda da: da.mean("sample"),
    "weighted": lambda da: da.weighted(da.sample + 1.0).mean("sample"),
    "groups": lambda da: da.groupby(pairs(da)).mean().rename(id="sample"),
    "rolling": lambda da: da.rolling(sample=min(3, len(da)), min_periods=1).mean(),
    "replicates": lambda da: xr.concat([da, soils(len(da), 1)], "scan").mean("scan"),
    "half sum": lambda da: (da + soils(len(da), 1)) / 2,
    "join": lambda da: xr.concat([da, soils(200, 1, gain=0.1)], "sample"),
    "mean then bands": lambda da: da.mean("sample").sel(wavelength=slice(1104, None, 5)),
    "no samples": lambda da: da[:0],
}
IN_KIND = {
    "log": lambda da: np.log10(1 / da),
    "percent": lambda da: 100 * da,
    "complement": lambda da: 1 - da,
    "diff": lambda da: da.diff("wavelength"),
    "snv": lambda da: (da - da.mean("wavelength")) / da.std("wavelength"),
    "gradient": lambda da: da.differentiate("wavelength"),
    "log of the mean": lambda da: np.log10(1 / da.mean("sample")),
    "log, relabelled": lambda da: -np.log10(da.assign_coords(sample=da.sample + 1000)),
}
LESSER = {
    "gain": lambda da: da * 1.02,
    "offset": lambda da: da + 0.01,
    "coarsen": lambda da: da.coarsen(wavelength=5).mean(),
    "rolling": lambda da: da.rolling(wavelength=7, center=True).mean(),
    "wide window": lambda da: da.rolling(wavelength=61, center=True).mean(),
    "doubled part": lambda da: 2 * da[-1],
}
sizes = pytest.mark.parametrize("n", [1, 3, 40, 500])


@sizes
@pytest.mark.parametrize("work", HARMLESS)
def test_harmless_work_is_no_change(work, n):
    assert change(HARMLESS[work](soils(n))) == Change.NONE


@pytest.mark.parametrize("work", HARMLESS)
def test_nor_is_it_under_dask(work):
    lazy = soils(12).chunk(sample=5).spx.trim()
    with no_compute():
        assert change(HARMLESS[work](lazy)) == Change.NONE


@sizes
@pytest.mark.parametrize("work", IN_KIND)
def test_changes_in_kind_are_seen(work, n):
    assert change(IN_KIND[work](soils(n))) == Change.IN_KIND


@sizes
@pytest.mark.parametrize("work", LESSER)
def test_lesser_changes_are_seen_as_such(work, n):
    assert Change.NONE < change(LESSER[work](soils(n))) < Change.IN_KIND


@pytest.mark.parametrize("work", ["log", "percent", "diff", "snv", "gain", "coarsen"])
@pytest.mark.parametrize("start", [lambda da: da.chunk(), lambda da: da.chunk().spx.trim()])
def test_lazy_changes_are_seen_without_computing(work, start):
    with no_compute():
        assert change((IN_KIND | LESSER)[work](start(soils(6)))) > Change.NONE


def test_a_cube_with_a_blank_border():
    cube = soils(400).coarsen(sample=20).construct(sample=("y", "x")).drop_vars("sample")
    cube = cube.where(cube.y > 15).T.spx.trim()
    for same in (cube[:, 3:9], cube.stack(pixel=("y", "x")), cube.coarsen(x=2, y=2).mean()):
        assert change(same) == Change.NONE
        assert change(-np.log10(same)) == Change.IN_KIND


def test_a_change_in_place_and_a_pickle():
    spectra = pickle.loads(pickle.dumps(soils(5)))
    assert change(spectra) == Change.NONE
    spectra *= 100
    assert change(spectra) == Change.IN_KIND


def test_an_axis_lent_to_other_spectra_tells_nothing_of_them():
    raw = soils(20)
    both = xr.Dataset({"raw": raw, "clean": raw.spx.snv()})
    assert change(both["raw"]) == change(both["clean"]) == Change.NONE


@given(st.lists(st.integers(0, 299), min_size=1, max_size=6), st.integers(0, 690), st.booleans())
def test_no_selection_or_mean_is_a_change(rows, first_band, is_averaged):
    part = DIVERSE[rows, first_band:]
    assert change(part.mean("sample") if is_averaged else part) == Change.NONE


DIVERSE = spx.from_array(
    soils(300).values * np.random.default_rng(0).lognormal(0, 2, (300, 1)), np.arange(700.0)
)


def test_autoscaling_by_hand_is_a_change_and_packing_is_none():
    clean = soils(40).spx.snv()
    assert change((clean - clean.mean("sample")) / clean.std("sample")) > Change.NONE
    packed = (soils(40) * 1e4).round().astype("i2").assign_attrs(scale_factor=1e-4)
    assert change(packed) == Change.NONE


@pytest.mark.parametrize("name", ["spectra", None])
@pytest.mark.parametrize("new_name", ["soil", None])
def test_a_new_array_on_a_borrowed_axis_has_no_past(name, new_name):
    raw = soils(20).rename(name)
    new = xr.DataArray(raw.values, {"wavelength": raw.spx.snv().wavelength}, raw.dims, new_name)
    assert change(new) == Change.NONE


@pytest.mark.parametrize("step", [2, 5, 10])
def test_smoothing_is_seen_between_masked_ranges(step):
    coarse = soils(40).spx.resample(np.arange(1100, 2499, step))
    masked = coarse.spx.mask_bands((1350, 1450), (1790, 1960), (2400, 2500))
    assert change(masked.rolling(wavelength=5, center=True).mean()) == Change.SLIGHT


def test_a_large_array_keeps_the_range_of_a_band_that_has_values():
    masked = soils(5000).spx.trim(1100, 1700).spx.mask_bands((1200, 1450))
    assert change(2 * masked) == Change.CLEAR
    assert change(100 * masked.mean("sample")) == Change.IN_KIND


def test_the_later_part_of_a_join_may_be_more_varied():
    first, rest = soils(8), soils(100, seed=1)
    rest = rest.copy(data=rest.values * np.tile([1, 0.5], 50)[:, None])
    joined = xr.concat([first, rest.assign_coords(sample=rest.sample + 8)], "sample")
    assert change(joined[8:]) == Change.NONE
