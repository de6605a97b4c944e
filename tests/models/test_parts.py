"""A model other than PCA, built from the parts that all models share."""

import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from spectrax.core.axis import find_axis
from spectrax.models.applying import Output, for_new
from spectrax.models.bands import axis_of_new
from spectrax.models.saving import ModelFormat
from spectrax.models.treatment import Treatment, check_comparable
from tests.support import assert_close, no_compute

FORMAT = ModelFormat("Line", 2, ("weights",))
RAW = spx.datasets.simulate(6)
CLEAN = RAW.spx.snv()


@pytest.fixture
def path(tmp_path):
    attrs = Treatment.of(CLEAN, find_axis(CLEAN)).to_attrs() | {FORMAT.version_attribute: 2}
    weights = CLEAN[0, 100:110].reset_coords(drop=True)
    FORMAT.save(xr.Dataset({"weights": weights}, attrs=attrs), tmp_path / "line.nc", False)
    return tmp_path / "line.nc"


def predict(path, new):
    model = FORMAT.load(path)
    axis, weights = find_axis(model.weights), model.weights.values[:, None]
    own = axis_of_new(new, None, axis)
    check_comparable(Treatment.from_attrs(model.attrs), Treatment.of(new, own), "it", "new data")
    output = Output(lambda rows: rows @ weights, 1, "property")
    return for_new(output, new, own, axis, "Predicting")[1]


@pytest.mark.parametrize("new", [CLEAN, CLEAN[:, ::-1].T, CLEAN.chunk(sample=4, wavelength=105)])
def test_it_finds_its_bands_and_computes_nothing(path, new):
    with no_compute():
        found = predict(path, new)
    assert found.dims == ("sample", "property")
    assert_close(found.values[:, 0], np.dot(CLEAN[:, 100:110], CLEAN[0, 100:110]))


def test_it_doubts_another_recipe(path):
    with pytest.warns(UserWarning, match="another recipe"):
        predict(path, RAW.spx.whittaker().spx.snv())


def test_its_file_is_no_other_model_and_no_other_version(path):
    with pytest.raises(ValueError, match="not a model from PCA.save"):
        spx.PCA.load(path)
    with pytest.raises(ValueError, match="a Line of format version 2.*up to version 1"):
        FORMAT._replace(version=1).load(path)
