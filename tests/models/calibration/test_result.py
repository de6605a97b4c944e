"""Predicting with a calibration, judging it and saving it."""

import pickle

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import iqr
from sklearn.metrics import r2_score

import spectrax as spx
from spectrax.io.stores.read import load_dataset
from spectrax.io.stores.write import save_dataset
from spectrax.models.calibration.figures import blended
from spectrax.models.calibration.scales import scale_of
from tests.models.calibration.cases import (
    METHODS,
    NUMBERS,
    SLOPE,
    assert_same_predictions,
    counting_reads,
    fitted,
    soils,
)
from tests.support import assert_close, no_compute

SOILS, NEW = soils(), soils(12, seed=1)
every_method = pytest.mark.parametrize("method", METHODS)


@every_method
def test_it_applies_the_steps_that_are_left(method):
    model = fitted(method)
    expected = model.predict(NEW)
    assert list(expected) == [*NUMBERS, "outlier"]
    assert expected.coords.equals(NEW.carbon.coords)
    for count in range(1, len(model.recipe) + 1):
        assert_same_predictions(model.predict(NEW.spx.apply(model.recipe[:count])), expected)
    assert_same_predictions(model.predict(NEW[:, ::-1].T), expected)
    assert_same_predictions(model.predict(NEW[3]), expected.isel(sample=3))


@every_method
def test_a_lazy_cube_gives_a_map_in_one_pass(method):
    model, coords = fitted(method), {"wavelength": NEW.wavelength, "x": [5, 6, 7, 8]}
    cube = xr.DataArray(NEW.values.T.reshape(-1, 3, 4), coords, ("wavelength", "y", "x"))
    lazy, reads = counting_reads(cube, y=2, x=3)
    with no_compute():
        found = model.predict(lazy)
    assert found.prediction.dims == ("y", "x")
    assert found.outlier.dtype == bool
    assert_same_predictions(dask.compute(found)[0].stack(sample=["y", "x"]), model.predict(NEW))
    assert len(reads) == 4


@every_method
def test_a_spectrum_with_a_hole_harms_no_other(method):
    model, holed = fitted(method), NEW.copy()
    holed[2, 9], holed[5], holed[7, 0] = np.nan, np.nan, np.nan  # the first band is trimmed
    is_whole = ~np.isin(np.arange(12), [2, 5])
    for spectra in (holed, holed.chunk(sample=1)):
        found = model.predict(spectra).compute()
        assert found[NUMBERS].isel(sample=~is_whole).to_dataarray().isnull().all()
        assert not found.outlier[~is_whole].any()
        assert_same_predictions(found.isel(sample=is_whole), model.predict(NEW[is_whole]))


def test_intervals_are_conformal():
    model = fitted("pls")
    errors = np.sort(abs(model.validation.predicted - model.validation.measured))
    for coverage, rank in [(0.5, 25), (0.9, 45), (48 / 49, 48)]:
        found = model.predict(NEW, coverage=coverage)
        assert_close(found.upper, found.prediction + errors[rank - 1])
        assert_close(found.lower, found.prediction - errors[rank - 1])
    with pytest.warns(UserWarning, match="infinite.*at most 0.979"):
        assert np.isposinf(model.predict(NEW, coverage=0.99).upper).all()
    with pytest.raises(ValueError, match="coverage must be above 0 and below 1"):
        model.predict(NEW, coverage=90)


def test_intervals_and_flags_hold_on_new_samples():
    model, new = soils(400).spx.calibrate("carbon", recipes="auto"), soils(2000, seed=1)
    found = model.predict(new)
    assert 0.86 < ((found.lower <= new.carbon) & (new.carbon <= found.upper)).mean() < 0.94
    assert 0.001 < found.outlier.mean() < 0.025
    assert model.predict(
        new.copy(data=new.values + 0.1 * (new.wavelength.values == 1700))
    ).outlier.all()


def test_flat_spectra_and_wild_predictions_are_flagged():
    model = SOILS.spx.apply(SLOPE).spx.calibrate("carbon")
    assert model.predict(NEW.copy(data=np.full(NEW.shape, 0.4))).outlier.all()
    members = [np.array([[9, 0], [16, 0], [-6, 0], [5, flag], [np.nan, 1]]) for flag in (0, 1)]
    found = blended([0.5, 0.5], scale_of(None), 1, (0, 10), *members)
    assert found[:, 3].tolist() == [0, 1, 1, 1, 0]


def test_a_dataset_may_be_scored_and_predictions_saved(tmp_path):
    model, named = fitted("pls"), NEW.assign_coords({"C (g/kg)": NEW.carbon})
    assert model.score(NEW.to_dataset(name="scan").reset_coords("carbon")).identical(
        model.score(NEW)
    )
    found = model.predict(named)
    for name in ("p.nc", "p.csv"):
        found.spx.save(tmp_path / name)
    assert_close(xr.load_dataset(tmp_path / "p.nc").upper, found.upper)
    assert_close(pd.read_csv(tmp_path / "p.csv", index_col="sample").upper, found.upper)


def test_a_score_is_never_against_another_scale():
    carbon = SOILS.carbon.assign_attrs(units="%")
    spectra = SOILS.assign_coords(carbon=carbon)
    assert spectra.spx.calibrate(carbon[::-1]).score(spectra).n == 48
    with pytest.raises(ValueError, match="had no name"):
        spectra.spx.calibrate(np.log1p(carbon)).score(spectra)
    with pytest.raises(ValueError, match="in 'g/kg', but the model predicts in '%'"):
        spectra.spx.calibrate("carbon").score(spectra, carbon.assign_attrs(units="g/kg"))


def test_the_figures():
    model, y = fitted("pls"), NEW.carbon.values + 0.3
    predicted = model.predict(NEW).prediction.values[1:]
    y[0], measured = np.nan, y[1:]
    rmse, bias = np.sqrt(np.mean((predicted - measured) ** 2)), np.mean(predicted - measured)
    both = np.cov(predicted, measured, ddof=0)
    expected = {"n": 11, "rmse": rmse, "bias": bias, "r2": r2_score(measured, predicted)}
    expected |= {"rpd": measured.std(ddof=1) / rmse, "rpiq": iqr(measured) / rmse}
    expected["ccc"] = 2 * both[0, 1] / (both.trace() + bias**2)
    for found in (
        model.score(NEW, y),
        model.score(NEW.chunk(sample=5).assign_coords(carbon=("sample", y))),
    ):
        assert {name: value.item() for name, value in found.items()} == pytest.approx(expected)
    with pytest.raises(ValueError, match="no coordinate 'carbon'"):
        model.score(NEW.drop_vars("carbon"))
    with pytest.raises(ValueError, match="No sample has both"):
        model.score(NEW, y * np.nan)


def test_it_is_frozen_and_says_what_it_is():
    spectra = SOILS.assign_coords(carbon=SOILS.carbon.assign_attrs(units="g/kg")).copy(deep=True)
    model, nearby = spectra.spx.calibrate("carbon"), spectra.spx.calibrate("carbon", method="local")
    before = model.predict(NEW), nearby.predict(NEW)
    for array in (model.coefficients, model.validation.predicted, spectra, spectra.carbon):
        array.values[:] = 0
    assert model.predict(NEW).identical(before[0])
    assert nearby.predict(NEW).identical(before[1])
    assert before[0].prediction.units == model.score(NEW).rmse.units == "g/kg"
    assert "winner among 30 is optimistic: report score()" in repr(model)
    with pytest.raises(AttributeError, match="frozen"):
        model.n_components = 3
    with pytest.raises(AttributeError, match="Only 'pls' and 'mpls' have coefficients"):
        _ = nearby.coefficients


@every_method
def test_it_is_saved_whole(method, tmp_path):
    model, path = fitted(method), tmp_path / ("m.zarr" if method == "local" else "m.nc")
    model.save(path)
    for again in (spx.Calibration.load(path), pickle.loads(pickle.dumps(model))):
        assert again.predict(NEW).identical(model.predict(NEW))
        assert again.validation.identical(model.validation)
        assert again.candidates.equals(model.candidates)
        assert (again.recipes, repr(again)) == (model.recipes, repr(model))
    for number, result in enumerate([model.predict(NEW), model.validation, model.score(NEW)]):
        result.to_netcdf(tmp_path / f"{number}.nc")
        assert xr.load_dataset(tmp_path / f"{number}.nc").identical(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign_attrs(spectrax_calibration_version=2), "version 2.*Upgrade"),
        (lambda d: d.drop_vars("pls.coefficients"), "damaged"),
        (lambda d: d.assign({"pls.intercept": d["pls.intercept"] + 1}), "damaged"),
        (lambda d: d.isel({"pls.band": slice(1, None)}), "damaged"),
        (lambda d: d.assign_attrs(transform="log"), "damaged"),
        (lambda d: d.drop_attrs(), "not a model from Calibration.save"),
    ],
)
def test_a_changed_file_is_refused(change, message, tmp_path):
    fitted("pls").save(tmp_path / "m.nc")
    save_dataset(change(load_dataset(tmp_path / "m.nc")), tmp_path / "changed.nc")
    with pytest.raises(ValueError, match=message):
        spx.Calibration.load(tmp_path / "changed.nc")


def test_a_cut_file_is_refused_and_a_copy_by_xarray_is_not(tmp_path):
    fitted("auto").save(tmp_path / "m.nc")
    xr.load_dataset(tmp_path / "m.nc").to_netcdf(tmp_path / "copy.nc")
    assert repr(spx.Calibration.load(tmp_path / "copy.nc")) == repr(fitted("auto"))
    (tmp_path / "cut.nc").write_bytes((tmp_path / "m.nc").read_bytes()[:-2000])
    with pytest.raises(ValueError, match="cut.nc"):
        spx.Calibration.load(tmp_path / "cut.nc")
