import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrax as spx
from spectrax.core.samples import Samples

SOIL = spx.datasets.simulate(12).assign_coords(sample=list("abcdefghijkl"))


def picks(y):
    return SOIL.spx.spxy(5, y).calibration.values.tolist()


def test_a_series_is_matched_by_label_or_refused():
    carbon = SOIL.carbon.to_series()
    assert picks(carbon[::-1]) == picks(carbon.reset_index(drop=True)) == picks("carbon")
    with pytest.raises(ValueError, match="y is matched by its labels.*'a'"):
        picks(carbon[::-1].rename({"a": "A"}))


def test_a_fill_value_among_laboratory_values_is_missing():
    stored = SOIL.carbon.where(SOIL.sample != "c", -9999).assign_attrs(_FillValue=-9999)
    assert picks(stored) == picks(SOIL.carbon.where(SOIL.sample != "c"))


def test_text_held_by_arrow_can_be_selected():
    pytest.importorskip("pyarrow")
    site = pd.Series(list("xyz") * 4, dtype="string[pyarrow]")
    spectra = SOIL.assign_coords(site=("sample", site))
    selection = spectra.spx.kennard_stone(3)
    expected = site[selection.calibration_positions].tolist()
    for part in (selection.split(spectra)[0], selection.split(spectra.to_dataset())[0]):
        assert part.site.values.tolist() == selection.calibration.site.values.tolist() == expected


def test_fewer_components_than_asked_for_are_told_of():
    spectra = SOIL.copy()
    spectra[3] = -1.23e34
    with pytest.warns(UserWarning, match="n_components=5 was asked for.*only 1 direction.*no-data"):
        assert np.size(spectra.spx.kennard_stone(3, n_components=5).scores.component) == 1


def test_labels_count_under_any_name_and_on_a_mask():
    carbon = SOIL.carbon.to_series()[::-1]
    assert picks(carbon.rename_axis("id").to_xarray()) == picks("carbon")
    start = SOIL.spx.kennard_stone(4, init=pd.Series(carbon.index < "c", carbon.index))
    assert start.calibration.values.tolist()[:2] == ["a", "b"]


def test_an_array_with_no_labels_goes_by_position():
    spectra = spx.datasets.simulate(20).sortby("carbon")
    bare = xr.DataArray(spectra.carbon.values)
    with pytest.warns(UserWarning, match="matched by position"):
        values = Samples(spectra, "wavelength").values_of(bare, "y")
    assert values.tolist() == spectra.carbon.values.tolist()
