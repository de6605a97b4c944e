import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from spectrax.selection import clusters
from tests.selection import definitions as plain
from tests.selection.definitions import cloud, labelled, tables


@settings(max_examples=25)
@given(tables(most=30), st.floats(0, 1), st.sampled_from(["center", "farthest", "random"]))
def test_one_distinct_sample_comes_from_each_cluster(values, fraction, method):
    k = max(1, int(fraction * len(values)))
    picks = labelled(values).spx.naes(k, method=method)
    cluster = picks.details["cluster"].values
    assert cluster[picks.calibration_positions].tolist() == list(range(k))
    for number, pick in enumerate(picks.calibration_positions):
        members = np.flatnonzero(cluster == number)
        mean = values[members].mean(axis=0)
        np.testing.assert_allclose(picks.details["centers"][number], mean, atol=1e-12)
        if method != "random":
            origin, sign = (mean, -1) if method == "center" else (values.mean(axis=0), 1)
            merit = 100 + sign * np.linalg.norm(values[members] - origin, axis=1)
            assert pick == members[plain.first_largest(merit)]


@pytest.mark.parametrize("n_bands", [8, 40])
def test_given_centers_lead_where_lloyds_iteration_does(n_bands):
    values = cloud(200, n_bands)
    means = values[:5]
    for _ in range(100):
        cluster = cdist(values, means).argmin(axis=1)
        means = np.array([values[cluster == number].mean(axis=0) for number in range(5)])
    spectra = labelled(values)
    for centers in (values[:5], spectra[:5, ::-1]):
        assert spectra.spx.naes(centers=centers).details.cluster.values.tolist() == cluster.tolist()


def test_starts_on_scores_end_in_a_k_means_solution_on_all_bands(monkeypatch):
    spectra = labelled(cloud(300, 60))
    on_bands = cdist(spectra, spectra.spx.naes(6).details["centers"], "sqeuclidean")
    monkeypatch.setattr(clusters, "_MANY_VALUES", 0)
    details = spectra.spx.naes(6).details
    squares = cdist(spectra, details["centers"], "sqeuclidean")
    np.testing.assert_array_equal(details["cluster"], squares.argmin(axis=1))
    assert squares.min(axis=1).sum() < 1.02 * on_bands.min(axis=1).sum()


def test_centers_may_be_scores_or_spectra():
    spectra = labelled(cloud(200))
    first = spectra.spx.naes(5, n_components=3)
    np.testing.assert_allclose(abs(first.scores), abs(plain.standardised(spectra.values, 3)))
    resumed = spectra.spx.naes(centers=first.details["centers"], n_components=3)
    assert resumed.calibration.equals(first.calibration)
    by_scores = spectra.spx.naes(centers=first.scores[:5].values, n_components=3)
    assert spectra.spx.naes(centers=spectra[:5], n_components=3).details.equals(by_scores.details)


def test_scale_clusters_autoscaled_bands_and_reports_centers_as_spectra():
    spectra = labelled(cloud() * 10.0 ** np.arange(8))
    picks = spectra.spx.naes(4, scale=True)
    assert picks.calibration.equals((spectra / spectra.std("sample")).spx.naes(4).calibration)
    np.testing.assert_allclose(picks.details.centers, spectra.groupby(picks.details.cluster).mean())


def test_the_seed_decides_the_random_picks():
    spectra = labelled(cloud())
    a, b, c = (spectra.spx.naes(4, method="random", seed=s).calibration for s in (1, 1, 2))
    assert a.equals(b)
    assert not a.equals(c)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Pass k"),
        ({"k": 3, "centers": np.ones((2, 8))}, "k=3, but centers has 2 rows"),
        ({"centers": np.ones((2, 5))}, "5 values"),
        ({"centers": np.ones((2, 5)), "n_components": 3}, "5 columns.*3 components"),
        ({"centers": np.full((2, 8), np.nan)}, "centers has missing values"),
        ({"k": 3, "method": "centre"}, "method must be one of"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        labelled(cloud()).spx.naes(**options)


@pytest.mark.parametrize("n_components", [None, 3])
def test_the_earlier_of_two_close_replicates_stands_for_their_cluster(n_components):
    values = np.repeat(cloud(20), 2, axis=0) + 1e-6 * cloud(40, seed=1)
    picks = labelled(values).spx.naes(20, n_components=n_components)
    assert sorted(picks.calibration_positions) == list(range(0, 40, 2))
