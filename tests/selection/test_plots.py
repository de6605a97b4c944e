"""The figures of selections and PCA models show their numbers."""

import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from tests.drawing import blank_figures, legend_of, pyplot, render  # noqa: F401
from tests.support import assert_close


@pytest.fixture(scope="module")
def spectra():
    return spx.datasets.simulate(80)[:, ::10]


def points(ax, name):
    (found,) = [dots for dots in render(ax).collections if dots.get_label().startswith(name)]
    return found.get_offsets().filled(np.nan)


@pytest.mark.parametrize(("components", "columns"), [(None, [0, 1]), ((3, 1), [2, 0])])
def test_picks_among_the_scores(spectra, components, columns):
    picks = spectra.spx.kennard_stone(10, n_components=3)
    ax = picks.plot(components=components)
    scores = picks.scores.values[:, columns]
    assert_close(points(ax, "calibration"), scores[picks.calibration_positions])
    assert_close(points(ax, "validation"), scores[picks.validation_positions])
    assert [ax.get_xlabel(), ax.get_ylabel()] == [f"PC {column + 1}" for column in columns]


def test_duplex_shows_three_sets(spectra):
    ax = spectra.spx.duplex(10).plot()
    assert legend_of(ax) == ["calibration (10)", "validation (10)", "neither (60)"]


def test_one_component_is_drawn_against_position(spectra):
    picks = spectra.spx.kennard_stone(5, n_components=1)
    chosen = picks.calibration_positions
    assert_close(points(picks.plot(), "calibration").T, [chosen, picks.scores.values[chosen, 0]])


def test_without_scores_the_order_of_picking_is_drawn(spectra):
    picks = spectra.spx.kennard_stone(4, metric="euclidean")
    assert_close(points(picks.plot(), "calibration").T, [picks.calibration_positions, [1, 2, 3, 4]])
    with pytest.raises(ValueError, match="has no scores"):
        picks.plot(components=(1, 2))


def test_honigs_shows_its_bands(spectra):
    picks = spectra.spx.convert_axis("cm-1").spx.honigs(3)
    _, bands = picks.plot()
    assert_close(points(bands, "").T, [picks.details.bands, [1, 2, 3]])
    assert bands.get_xlabel() == "wavenumber (cm⁻¹)"
    assert bands.xaxis_inverted()


def test_puchwein_shows_its_loops(spectra):
    picks = spectra.spx.puchwein(n_components=4)
    _, loops = picks.plot()
    excess = picks.details.observed - picks.details.theoretical
    assert_close(loops.lines[0].get_data(), [80 - picks.details.removed, excess])
    assert_close(points(loops, "loop"), [[len(picks.calibration), excess.max()]])


def test_the_empty_pixels_of_a_cube_are_not_counted(spectra):
    values = spectra.where(spectra.sample > 4).values.T.reshape(-1, 8, 10)
    cube = xr.DataArray(values, {"wavelength": spectra.wavelength}, ("wavelength", "y", "x"))
    assert legend_of(cube.spx.kennard_stone(5).plot()) == ["calibration (5)", "validation (70)"]
    _, screen = cube.spx.pca(2).plot(hue="y")
    assert len(points(screen, "samples within")) + len(points(screen, "samples beyond")) == 75


def test_the_given_axes_are_drawn_on_and_returned(spectra):
    for thing in (spectra.spx.pca(2), spectra.spx.puchwein(n_components=3)):
        _, axes = pyplot.subplots(1, 3)
        assert thing.plot(ax=axes[0]) is axes[0]
        assert list(thing.plot(ax=axes[1:])) == list(axes[1:])
        assert all(ax.collections for ax in axes)
        with pytest.raises(ValueError, match="up to 2; got 3"):
            thing.plot(ax=axes)
    assert len(pyplot.get_fignums()) == 2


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
