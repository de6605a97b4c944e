"""The selectors as their papers define them, on a full distance matrix; and data to try them on."""

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import spectrax as spx

TIED = 1e-10


def labelled(values, **coords):
    values = np.asarray(values)
    return spx.from_array(values, 1000 + 2 * np.arange(values.shape[-1]), **coords)


def cloud(n=60, n_bands=8, seed=0):
    """Correlated values around 1, with a spread that falls from one direction to the next."""
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.normal(size=(n_bands, n_bands)))[0]
    return 1 + (random.normal(size=(n, n_bands)) * 0.1 * 0.7 ** np.arange(n_bands)) @ turn


@st.composite
def tables(draw, least=4, most=150):
    """Small whole numbers, which tie, or real ones; either way with copies among them."""
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    shape = random.integers(least, most + 1), draw(st.sampled_from([1, 2, 3, 5, 11]))
    whole = draw(st.booleans())
    values = random.integers(-2, 3, shape).astype(float) if whole else random.normal(size=shape)
    copies = random.integers(shape[0], size=(2, draw(st.integers(0, shape[0] // 2))))
    values[copies[0]] = values[copies[1]]
    values[0, 0] = values[:, 0].max() + 1
    return values


def first_largest(values):
    return int(np.argmax(values >= values.max() - TIED * abs(values.max())))


def scores(values, count=None, center=True, scale=False):
    values = values / values.std(axis=0, ddof=1) if scale else values
    left, roots, _ = np.linalg.svd(values - center * values.mean(axis=0), full_matrices=False)
    return (left * roots)[:, roots > 1e-11 * roots[0]][:, :count]


def standardised(values, count=None, **options):
    kept = scores(values, count, **options)
    return kept / kept.std(axis=0, ddof=1)


def mahalanobis(kept):
    return cdist(kept, kept, "mahalanobis", VI=np.linalg.inv(np.atleast_2d(np.cov(kept.T))))


def _with_groups(rows, groups):
    return rows if groups is None else np.flatnonzero(np.isin(groups, groups[rows])).tolist()


def _turn(distances, own, taken, groups):
    free = np.setdiff1d(np.arange(len(distances)), taken)
    if own or len(free) == 1:
        rows = [first_largest(distances[np.ix_(free, own or free)].min(axis=1))]
    else:
        first, second = np.triu_indices(len(free), 1)
        pair = first_largest(distances[free[first], free[second]])
        rows = [second[pair], first[pair]]
    return _with_groups(free[rows].tolist(), groups)


def kennard_stone(distances, k, groups=None, init=()):
    chosen = list(init)
    while len(chosen) < k:
        chosen += _turn(distances, chosen, chosen, groups)
    return chosen


def duplex(distances, k, groups=None):
    calibration, validation = [], []
    while len(calibration) < k:
        for own in (calibration, validation):
            if len(calibration + validation) < len(distances):
                own += _turn(distances, own, calibration + validation, groups)
    return calibration, validation


def honigs(values, k):
    left, rows, bands = values.astype(float), [], []
    for _ in range(k):
        sizes = np.where(np.abs(left) > TIED * np.abs(values).max(), np.abs(left), 0)
        sizes[rows], sizes[:, bands] = -1, -1
        row, band = divmod(first_largest(sizes.ravel()), left.shape[1])
        if sizes[row, band]:
            left = left - np.outer(left[:, band] / left[row, band], left[row])
        rows, bands = [*rows, row], [*bands, band]
    return rows, bands


def shenk_west(points, min_distance, left):
    near = cdist(points, points, "sqeuclidean") / points.shape[1] < min_distance * (1 - TIED)
    left, hubs = left.copy(), []
    while (counts := (near & left).sum(axis=1) * left).max() > 1:
        hubs.append(int(counts.argmax()))
        left &= ~near[hubs[-1]]
    return hubs, np.flatnonzero(left).tolist()


def puchwein(points, limit, min_selected):
    """The samples that each loop keeps, and the leverage of every sample."""
    squares = cdist(points, points, "sqeuclidean")
    leverage = ((points - points.mean(axis=0)) ** 2).sum(axis=1) / (len(points) - 1)
    order, unranked = [], leverage.copy()
    for _ in points:
        order.append(first_largest(unranked))
        unranked[order[-1]] = -1
    loops = []
    while True:
        reach, kept = (len(loops) + 1) * limit * max(points.shape[1] - 2, 1) * (1 + TIED), []
        for row in order:
            if not (squares[row, kept] <= reach).any():
                kept.append(row)
        if len(kept) <= min_selected:
            return loops, leverage
        loops.append(kept)
