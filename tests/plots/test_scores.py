"""The figure of a PCA model shows its numbers."""

import numpy as np
import pytest

import spectrax as spx
from tests.plots.drawing import blank_figures as blank_figures
from tests.plots.drawing import points, pyplot
from tests.support import assert_close


def test_pca_scores_and_limits(spectra):
    model = spectra.spx.pca(3)
    scores, screen = model.plot(alpha=0.1)
    assert_close(points(scores, ""), model.scores[:, :2])
    assert scores.get_xlabel() == f"PC 1 ({model.explained_variance_ratio.values[0]:.1%})"
    found = model.outliers(alpha=0.1)
    both = np.column_stack([found.t2, found.q])
    assert_close(points(screen, "samples beyond"), both[found.outlier])
    assert_close(points(screen, "samples within"), both[~found.outlier])
    upright, level = screen.lines
    assert (upright.get_xdata()[0], level.get_ydata()[0]) == (found.t2_limit, found.q_limit)


def test_a_far_outlier_among_new_samples_stays_in_view(spectra):
    model, new = spectra[:70].spx.pca(3), spectra[70:].copy()
    new[0, 30] += 5
    scores, screen = model.plot(new=new.chunk(4), hue="carbon")
    assert_close(points(scores, "new"), model.transform(new)[:, :2])
    assert screen.get_yscale() == "symlog"
    assert screen.get_ylim()[1] > points(screen, "new samples beyond")[:, 1].max() > 20


def test_a_model_with_too_few_samples_for_limits_shows_its_scores(spectra):
    assert points(spectra[:3].spx.pca(2).plot(), "").shape == (3, 2)


def test_a_loaded_model_plots(spectra, tmp_path):
    spectra.spx.pca(1).save(tmp_path / "model.nc")
    scores, _ = spx.PCA.load(tmp_path / "model.nc").plot()
    assert_close(points(scores, "")[:, 1], spectra.spx.pca(1).scores[:, 0])


@pytest.mark.parametrize("components", [(0, 1), (1, 3), (1, 2, 2)])
def test_absent_components_are_refused(spectra, components):
    with pytest.raises(ValueError, match="components must be"):
        spectra.spx.pca(2).plot(components=components)
    assert not pyplot.get_fignums()
