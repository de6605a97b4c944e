"""Kennard-Stone, DUPLEX and SPXY against their definitions."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import spectrax as spx
from spectrax.kernels import blocks
from spectrax.kernels import farthest as kernels
from spectrax.selection import farthest
from tests.selection import definitions as plain
from tests.selection.definitions import cloud, labelled, tables
from tests.support import no_compute, on_both_paths

pytestmark = on_both_paths


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    """Even a few dozen points then fill many blocks and tiles, and the search is often resumed."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "_BLOCK", 8)
        patch.setattr(farthest, "_TILE", 64)
        patch.setattr(kernels, "_VALUES_PER_CALL", 5000)
        yield


def picked(selection):
    return selection.calibration_positions.tolist()


@given(tables(), st.floats(0, 1), st.booleans(), st.booleans())
def test_kennard_stone_follows_its_definition(values, fraction, grouped, whitened):
    k = max(2, int(fraction * len(values)))
    groups = np.arange(len(values)) * 7 % (len(values) // 2) if grouped else None
    points = plain.standardised(values) if whitened else values
    options = {"n_components": points.shape[1]} if whitened else {"metric": "euclidean"}
    picks = labelled(values).spx.kennard_stone(k, group=groups, **options)
    assert picked(picks) == plain.kennard_stone(cdist(points, points), k, groups)
    assert picks.validation_positions.tolist() == sorted({*range(len(values))} - {*picked(picks)})


@given(tables(least=12), st.floats(0, 1), st.booleans())
def test_duplex_follows_its_definition(values, fraction, grouped):
    k = max(2, int(fraction * (len(values) // (3 if grouped else 2))))
    groups = np.arange(len(values)) // 2 if grouped else None
    picks = labelled(values).spx.duplex(k, metric="euclidean", group=groups)
    expected = plain.duplex(cdist(values, values), k, groups)
    assert (picked(picks), picks.validation_positions.tolist()) == expected


@given(tables(least=8), st.floats(0, 1), st.integers(1, 2))
def test_spxy_follows_its_definition(values, fraction, n_properties):
    y = np.random.default_rng(len(values)).integers(5, size=(len(values), n_properties)) * 1.0
    y[0], y[3::4, 0] = 7, np.nan
    known = np.flatnonzero(np.isfinite(y[:, 0]))
    k = max(2, int(fraction * len(known)))
    spectral, reference = cdist(values[known], values[known]), cdist(y[known], y[known])
    expected = plain.kennard_stone(spectral / spectral.max() + reference / reference.max(), k)
    picks = labelled(values).spx.spxy(k, y)
    assert picked(picks) == known[expected].tolist()
    assert len(picks.validation) == len(values) - k


@pytest.mark.parametrize("n_bands", [3, 40])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_points_on_a_sphere_defeat_pruning_but_not_the_search(n_bands, dtype):
    values = np.random.default_rng(1).normal(size=(1300, n_bands))
    values = (100 + values / np.linalg.norm(values, axis=1, keepdims=True)).astype(dtype)
    picks = labelled(values).spx.duplex(80, metric="euclidean")
    expected = plain.duplex(cdist(values, values), 80)
    assert (picked(picks), picks.validation_positions.tolist()) == expected


@pytest.mark.parametrize("shape", [(50, 50), (3,) * 7, (2,) * 11])
def test_thousands_of_points_on_a_grid_tie_in_position_order(shape):
    grid = np.indices(shape).reshape(len(shape), -1).T
    values = 0.1 * np.random.default_rng(0).permutation(grid)
    picks = labelled(values).spx.kennard_stone(100, metric="euclidean")
    assert picked(picks) == plain.kennard_stone(cdist(values, values), 100)


@pytest.mark.parametrize("size", [1e-100, 1, 1e100])
def test_detail_too_fine_for_single_precision_still_decides(size):
    random = np.random.default_rng(2)
    values = size * (random.integers(2, size=(200, 1)) + 1e-7 * random.normal(size=(200, 14)))
    picks = labelled(values).spx.kennard_stone(60, metric="euclidean")
    assert picked(picks) == plain.kennard_stone(cdist(values, values), 60)


def test_spxy_with_more_bands_and_properties_than_a_sketch_holds():
    values, y = cloud(400, 30), np.random.default_rng(1).normal(size=(400, 13))
    spectral, reference = cdist(values, values), cdist(y, y)
    expected = plain.kennard_stone(spectral / spectral.max() + reference / reference.max(), 280)
    assert picked(labelled(values).spx.spxy(280, y)) == expected


@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize("scale", [True, False])
@pytest.mark.parametrize("count", [3, None])
def test_center_and_scale_with_either_metric(center, scale, count):
    values, options = cloud(), {"center": center, "scale": scale}
    kept = plain.scores(values, count, **options)
    distances = {"euclidean": cdist(kept, kept), "mahalanobis": plain.mahalanobis(kept)}
    for metric, matrix in distances.items():
        picks = labelled(values).spx.kennard_stone(20, metric=metric, n_components=count, **options)
        assert picked(picks) == plain.kennard_stone(matrix, 20)
        assert (picks.scores is None) == (count is None)


def test_whitening_keeps_directions_that_a_covariance_matrix_would_lose():
    random = np.random.default_rng(0)
    white = plain.standardised(random.normal(size=(200, 12)))
    turn = np.linalg.qr(random.normal(size=(12, 12)))[0]
    spectra = labelled(white * np.logspace(0, -9, 12) @ turn)
    with pytest.warns(UserWarning, match="condition number of 1.0e\\+09.*n_components"):
        picks = spectra.spx.kennard_stone(30, n_components=None)
    assert picked(picks) == plain.kennard_stone(cdist(white, white), 30)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_whitening_leaves_out_the_direction_that_snv_removes(dtype):
    values = cloud()
    values = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    picks = labelled(values.astype(dtype)).spx.kennard_stone(15, n_components=None)
    assert picked(picks) == plain.kennard_stone(plain.mahalanobis(values[:, :-1]), 15)


def test_the_default_works_with_fewer_samples_than_bands_where_all_bands_cannot():
    spectra = spx.datasets.simulate(30)
    assert picked(spectra.spx.kennard_stone(9)) == picked(
        spectra.spx.kennard_stone(9, n_components=0.99)
    )
    with pytest.raises(ValueError, match="all 700 bands.*there are 30.*n_components"):
        spectra.spx.kennard_stone(9, n_components=None)


def test_copies_come_last_and_in_position_order():
    spectra = spx.datasets.simulate(7).isel(sample=np.arange(3500) % 7)
    picks = picked(spectra.spx.kennard_stone(12, n_components=5))
    assert sorted(picks[:7]) == list(range(7))
    assert picks[7:] == [7, 8, 9, 10, 11]


def test_identical_spectra_tie_or_are_refused():
    spectra = labelled(np.full((6, 3), 0.1))
    assert picked(spectra.spx.kennard_stone(4, metric="euclidean")) == [1, 0, 2, 3]
    with pytest.raises(ValueError, match="6 spectra are identical"):
        spectra.spx.kennard_stone(4)
    with pytest.raises(ValueError, match="identical"):
        spectra.spx.spxy(4, np.arange(6))


def test_duplex_starts_validation_from_the_farthest_remaining_pair():
    picks = labelled([[5], [0], [9], [1], [10], [4]]).spx.duplex(2)
    assert (picked(picks), picks.validation_positions.tolist()) == ([4, 1], [3, 2])


def test_duplex_refuses_groups_that_leave_too_little():
    spectra = labelled(np.arange(8.0)[:, None])
    with pytest.raises(ValueError, match="none for validation"):
        spectra.spx.duplex(2, group=list("aaaabbbb"))
    with pytest.raises(ValueError, match="largest k is 2"):
        spectra.spx.duplex(4, group=list("abbbbbbc"))


@pytest.mark.parametrize(
    ("init", "rows"),
    [
        (["s7", "s2", "s7"], [7, 2]),
        ("s5", [5]),
        (np.arange(60) % 25 == 3, [3, 28, 53]),
        (xr.DataArray(["s9", "s1"], dims="sample"), [9, 1]),
        ([], []),
    ],
)
def test_init_starts_the_set(init, rows):
    values = cloud()
    spectra = labelled(values, samples=[f"s{i}" for i in range(60)])
    picks = spectra.spx.kennard_stone(10, metric="euclidean", init=init)
    assert picked(picks) == plain.kennard_stone(cdist(values, values), 10, init=rows)


def test_init_names_the_pixels_of_a_cube():
    cube = xr.DataArray(cloud().reshape(6, 10, 8), dims=("y", "x", "wavelength"))
    cube = cube.assign_coords(y=np.arange(6) * 30.0, wavelength=np.arange(8))
    assert picked(cube.spx.kennard_stone(5, init=[(30.0, 2), (0.0, 7)]))[:2] == [12, 7]
    first = cube.spx.kennard_stone(4)
    assert picked(cube.spx.kennard_stone(9, init=first.calibration)) == picked(
        cube.spx.kennard_stone(9)
    )


@pytest.mark.parametrize(
    ("init", "message"),
    [
        (["a", "z"], "no sample has: 'z'"),
        (["b"], "several samples share: 'b'"),
        (["c"], "spectra are missing: sample 'c'"),
        (list("adef"), "k=3 counts the 4 samples in init"),
    ],
)
def test_bad_init(init, message):
    spectra = labelled(cloud(7), samples=list("abbcdef"))
    spectra[3] = np.nan
    with pytest.raises(ValueError, match=message):
        spectra.spx.kennard_stone(3, init=init)


def test_a_labelled_group_is_matched_by_label():
    spectra = labelled(cloud(), samples=np.arange(60) + 1, batch=np.arange(60) // 7)
    expected = picked(spectra.spx.kennard_stone(20, group="batch"))
    for group in (spectra.batch[::-1], spectra.batch.to_series()[::-1], list(spectra.batch.values)):
        assert picked(spectra.spx.kennard_stone(20, group=group)) == expected


@pytest.mark.parametrize(
    ("group", "message"),
    [
        ("plot", "'plot' is not a coordinate"),
        ([1, 2], "each of the 4 samples; got shape \\(2,\\)"),
        ([1, 1, np.nan, 2], "missing values, for sample 2"),
        (["a", "a", np.nan, "b"], "missing values, for sample 2"),
        (["a", None, "", "b"], "missing values, for sample 1, 2"),
        (pd.to_datetime(["2020", None, "2021", "2021"]), "missing values, for sample 1"),
    ],
)
def test_bad_group(group, message):
    with pytest.raises(ValueError, match=message):
        labelled(cloud(4)).spx.kennard_stone(2, group=group)


def test_spxy_takes_y_in_any_usual_form():
    y = cloud(60, 2, seed=3)
    spectra = labelled(cloud(), clay=y[:, 0], sand=y[:, 1])
    table = xr.DataArray(y.T, dims=("property", "sample"))
    for form in (
        ["clay", "sand"],
        [spectra.clay, spectra.sand],
        pd.DataFrame(y),
        y.tolist(),
        table,
    ):
        assert picked(spectra.spx.spxy(9, form)) == picked(spectra.spx.spxy(9, y))
    assert picked(spectra.spx.spxy(9, "clay")) == picked(spectra.spx.spxy(9, y[:, :1]))


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([2, 2, np.nan, 2], "y is constant"),
        ([1, None, np.nan, 2], "largest k is 2"),
        (np.array(list("abcd")), "y must hold numbers"),
        ([1, 2, 3], "each of the 4 samples"),
    ],
)
def test_bad_y(y, message):
    with pytest.raises((ValueError, TypeError), match=message):
        labelled(cloud(4)).spx.spxy(3, y)


@pytest.mark.parametrize(
    "call",
    [
        lambda x: x.spx.kennard_stone(5, metric="euclidean"),
        lambda x: x.spx.kennard_stone(5, metric="euclidean", scale=True),
        lambda x: x.spx.duplex(5, n_components=None),
        lambda x: x.spx.naes(5),
        lambda x: x.spx.spxy(5, np.arange(400_000)),
    ],
)
def test_holding_over_2_gb_of_lazy_spectra_is_refused_before_any_is_read(call):
    with no_compute(), pytest.raises(ValueError, match="2.2 GB.*n_components"):
        call(spx.datasets.simulate(400_000, chunks="auto"))


@pytest.mark.parametrize("shape", [(60,), (60, 2)])
def test_a_masked_y_is_missing(shape):
    y = np.ma.masked_less(np.random.default_rng(0).integers(-3, 9, shape), 0)
    masked, filled = (labelled(cloud()).spx.spxy(20, v) for v in (y, (y * 1.0).filled(np.nan)))
    assert masked.calibration_positions.tolist() == filled.calibration_positions.tolist()


def test_a_masked_group_is_missing():
    with pytest.raises(ValueError, match="group has missing values, for sample 7"):
        labelled(cloud()).spx.kennard_stone(5, group=np.ma.masked_equal(np.arange(60), 7))


def test_no_k_is_suggested_that_would_be_refused_too():
    with pytest.raises(ValueError, match="too few samples.*3 samples"):
        labelled(cloud(3)).spx.duplex(2)
    with pytest.raises(ValueError, match="too few samples.*value of y"):
        labelled(cloud(3)).spx.spxy(2, [1, np.nan, np.nan])


def test_values_whose_squares_underflow_still_give_picks():
    values = np.random.default_rng(0).normal(size=(9, 3))
    picks = labelled(values * 1e-160).spx.kennard_stone(4, metric="euclidean")
    assert picked(picks) == plain.kennard_stone(cdist(values, values), 4)
