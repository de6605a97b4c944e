import numpy as np
import pytest
from matplotlib import pyplot

from tests.models.calibration.cases import fitted, soils
from tests.support import assert_close


def test_the_three_panels_of_a_linear_model():
    model = fitted("pls")
    pairs, errors, coefficients = model.plot()
    assert_close(
        pairs.collections[0].get_offsets().T,
        model.validation[["measured", "predicted"]].to_dataarray(),
    )
    assert_close(*pairs.lines[0].get_data())
    assert pairs.get_xlim() == pairs.get_ylim()
    assert f"RMSE {model.candidates.rmse[0]:.3g}" in pairs.get_title()
    assert pairs.get_xlabel() == "measured carbon"
    counts, curve = errors.lines[0].get_data()
    assert (counts[curve.argmin()], curve.min()) == (model.n_components, model.candidates.rmse[0])
    assert_close(
        coefficients.lines[-1].get_data(), [model.coefficients.wavelength, model.coefficients]
    )


def test_test_samples_on_the_users_axes():
    model, new, (_, ax) = fitted("auto"), soils(9, seed=1), pyplot.subplots()
    assert model.plot(ax, test=new) is ax
    assert_close(ax.collections[0].get_offsets().T, [new.carbon, model.predict(new).prediction])
    assert ax.get_title().startswith("test samples, n = 9")


@pytest.mark.parametrize("method", ["local", "kernel"])
def test_other_methods_have_one_panel(method):
    assert len(fitted(method).plot().figure.axes) == 1


def test_a_blend_shows_each_method_beside_the_curves():
    names = [text.get_text() for text in fitted("auto").plot()[1].get_legend().get_texts()]
    assert {"blend", "best local", "best kernel"} <= set(names)


def test_no_line_of_coefficients_crosses_a_gap():
    gapped = soils().spx.mask_bands((1400, 1800), drop=True)
    assert np.isnan(gapped.spx.calibrate("carbon").plot()[2].lines[-1].get_ydata()).sum() == 1
