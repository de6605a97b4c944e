"""The figure of a selection shows its numbers."""

import pytest
import xarray as xr

from tests.plots.drawing import blank_figures as blank_figures
from tests.plots.drawing import legend_of, points, pyplot
from tests.support import assert_close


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
