"""Shenk-West and Puchwein against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.selection import definitions as plain
from tests.selection.definitions import cloud, labelled, tables


def check_shenk_west(values, count, min_distance, remove_outliers, center=True):
    points = plain.standardised(values, count, center=center)
    far = ((points - points.mean(axis=0)) ** 2).mean(axis=1) > 3 + plain.TIED
    outlier = far & remove_outliers
    hubs, isolated = plain.shenk_west(points, min_distance, ~outlier)
    options = {"n_components": points.shape[1], "remove_outliers": remove_outliers}
    for keep, expected in ((True, hubs + isolated), (False, hubs)):
        picks = labelled(values).spx.shenk_west(
            min_distance, keep_isolated=keep, center=center, **options
        )
        assert picks.calibration_positions.tolist() == expected
        assert picks.details["outlier"].values.tolist() == outlier.tolist()
        assert {*picks.validation_positions} == {*np.flatnonzero(~outlier)} - {*expected}


@given(tables(), st.sampled_from([0.01, 0.3, 0.6, 2]), st.booleans())
def test_shenk_west_follows_its_definition(values, min_distance, remove_outliers):
    check_shenk_west(values, None, min_distance, remove_outliers)


@pytest.mark.parametrize(("min_distance", "center"), [(0.05, True), (0.6, False)])
def test_shenk_west_across_several_tiles(min_distance, center):
    check_shenk_west(cloud(1200), 3, min_distance, True, center)


def test_shenk_west_keeps_an_isolated_sample_and_its_sets_apart():
    picks = labelled([[0], [1], [2], [50]]).spx.shenk_west()
    assert picks.calibration_positions.tolist() == [0, 3]
    assert picks.validation_positions.tolist() == [1, 2]


def check_puchwein(values, count, limit, min_selected):
    points = plain.standardised(values, count)
    loops, leverage = plain.puchwein(points, limit, min_selected)
    options = {"n_components": points.shape[1], "min_selected": min_selected}
    if not loops:
        with pytest.raises(ValueError, match="first loop keeps only"):
            labelled(values).spx.puchwein(limit, **options)
        return
    picks = labelled(values).spx.puchwein(limit, **options)
    observed = np.array([leverage[kept].sum() for kept in loops])
    theoretical = np.array([len(kept) * leverage.mean() for kept in loops])
    best = plain.first_largest(1 + observed - theoretical)
    assert picks.calibration_positions.tolist() == loops[best]
    assert picks.details["optimal_loop"] == best + 1
    assert [np.flatnonzero(m).tolist() for m in picks.details["kept"].values] == [
        *map(sorted, loops)
    ]
    assert picks.details["removed"].values.tolist() == [len(values) - len(kept) for kept in loops]
    np.testing.assert_allclose(picks.details["observed"], observed, rtol=1e-10)
    np.testing.assert_allclose(picks.details["theoretical"], theoretical, rtol=1e-10)


@given(tables(most=60), st.sampled_from([0.2, 0.5, 1.5]), st.integers(1, 6))
def test_puchwein_follows_its_definition(values, limit, min_selected):
    check_puchwein(values, None, limit, min_selected)


def test_puchwein_across_several_tiles():
    check_puchwein(cloud(600), 6, 0.25, 20)


def test_puchwein_refuses_a_limit_that_would_loop_almost_for_ever():
    with pytest.raises(ValueError, match="limit=1e-12 is too small"):
        labelled(cloud()).spx.puchwein(1e-12)
