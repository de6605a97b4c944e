import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression

import spectrax as spx
from tests.support import assert_close
from tests.transforms.examples import reflectance

FIELD, NEW = reflectance(15), reflectance(4, seed=1)
MAIN = FIELD.copy(data=np.roll(FIELD.values, 1, axis=1) ** 1.2)


@pytest.mark.parametrize("n_components", [1, 3])
def test_each_band_is_a_pls_regression(n_components):
    result = NEW.spx.transfer(FIELD, MAIN, window=7, n_components=n_components)
    for band in (0, 2, 40, 79):
        near = slice(max(band - 3, 0), band + 4)
        model = PLSRegression(n_components, scale=False).fit(FIELD[:, near], MAIN[:, band])
        assert_close(result[:, band], model.predict(NEW[:, near]))


def test_agrees_with_chemotools():
    adaptation = pytest.importorskip("chemotools.adaptation")
    peer = adaptation.PiecewiseDirectStandardization(window_length=5, scale=False)
    expected = peer.fit(FIELD.values, X_source=MAIN.values).transform(NEW.values)
    assert_close(NEW.spx.transfer(FIELD, MAIN), expected)


def test_standards_pair_by_label_and_bands_by_position():
    expected = NEW.spx.transfer(FIELD[2:12], MAIN[2:12])
    source, target = FIELD[:12, ::-1].T, MAIN[:1:-1].spx.convert_axis("um")
    assert_close(NEW.spx.transfer(source, target), expected)


def test_the_result_is_on_the_bands_of_the_target():
    coarse = MAIN[:, 3::4]
    result = NEW.spx.transfer(FIELD, coarse)
    assert_close(result, NEW.spx.transfer(FIELD, MAIN)[:, 3::4])
    assert_close(result.wavelength, coarse.wavelength)


def test_more_components_than_the_standards_span_add_nothing():
    source = FIELD.copy(data=np.outer(np.linspace(1, 2, 15), FIELD[0]))
    assert_close(source.spx.transfer(source, 2 * source, n_components=4), 2 * source)


def test_undoes_a_simulated_shift_on_nirsoil_samples_it_never_saw(shared):
    soil = spx.read(shared / "data" / "nirsoil.csv")
    main = soil.spx.trim(1120, 2480)
    shifted = soil.spx.resample_fwhm(main.wavelength.values + 1.5, 8).values
    field = main.copy(data=1.05 * shifted + 0.02 + 1e-5 * (main.wavelength.values - 1800))
    standards = main.spx.kennard_stone(30)
    (source, unseen), (target, truth) = standards.split(field), standards.split(main)
    before, after = (x - truth for x in (unseen, unseen.spx.transfer(source, target)))
    assert np.linalg.norm(after) < np.linalg.norm(before) / 50


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        (FIELD[:2], MAIN, "share 2 sample labels.*at least 3"),
        (FIELD, MAIN.assign_coords(sample=np.arange(15)), "share 0.*'s0'"),
        (FIELD[[0, 0, 1, 2]], MAIN, "repeats the labels 's0'"),
        (FIELD.drop_vars("sample"), MAIN, "a label for each"),
        (FIELD[:, 1:], MAIN, "source is on another axis"),
        (FIELD.where(FIELD["sample"] != "s3"), MAIN, "no values for 's3'"),
        (FIELD, MAIN.assign_coords(wavelength=np.arange(80)), "does not overlap"),
    ],
)
def test_bad_standards(source, target, message):
    with pytest.raises(ValueError, match=message):
        NEW.spx.transfer(source, target)
