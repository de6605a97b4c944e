"""Shenk and Westerhaus's SELECT: one sample for each crowd of neighbours."""

from collections.abc import Callable, Hashable

import numpy as np
import xarray as xr

from spectrax.core.checks import flag, positive_number
from spectrax.core.statistics.pca import component_request
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import map_threads, spans
from spectrax.kernels.distances import TIED
from spectrax.kernels.neighbours import TILE, among, tally_neighbours
from spectrax.selection.arguments import candidates
from spectrax.selection.farthest import distances
from spectrax.selection.result import Selection, selection
from spectrax.selection.space import standardised_space

_OUTLYING = 3  # the squared distance from the centre, for each component
_VALUES_PER_TASK = 2**25


def shenk_west(
    spectra: xr.DataArray,
    min_distance: float = 0.6,
    *,
    n_components: float | None = 0.95,
    remove_outliers: bool = False,
    keep_isolated: bool = True,
    center: bool = True,
    scale: bool = False,
    dim: Hashable | None = None,
) -> Selection:
    """Choose as many samples as it takes for every other to have a chosen neighbour.

    It takes the sample with the most remaining neighbours, removes it and them, and repeats.
    The samples that are not chosen are validation.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    min_distance : float, default 0.6
        Two samples are neighbours if their squared distance in standardised scores, divided by
        the number of components, is below this. A smaller value chooses more samples.
    n_components : int, float or None, default 0.95
        A count of principal components, the share of the variance that they must explain, or None
        for all.
    remove_outliers : bool, default False
        First set aside the samples whose distance from the centre, measured that way, is over 3.
        They join neither set, and are marked in ``details["outlier"]``.
    keep_isolated : bool, default True
        Add the samples that are left with no neighbour, in position order. prospectr does not.
    center, scale, dim
        As in `kennard_stone`.

    Returns
    -------
    Selection

    References
    ----------
    Shenk and Westerhaus (1991), Crop Science 31, 469-474.

    Examples
    --------
    >>> spectra = spx.from_array([[0], [2], [4], [20], [21], [40]], [1000])
    >>> spectra.spx.shenk_west(0.03).calibration.values
    array([1, 3, 5])
    """
    table = candidates(spectra, dim)
    min_distance = positive_number("min_distance", min_distance)
    remove_outliers = flag("remove_outliers", remove_outliers)
    keep_isolated = flag("keep_isolated", keep_isolated)
    scores = standardised_space(table, component_request(n_components, 0.99), center, scale).points

    is_outlier = np.zeros(len(scores), bool)
    if remove_outliers:
        is_outlier = (
            TIED * distances(scores, scores.mean(axis=0)) ** 2 > _OUTLYING * scores.shape[1]
        )
    rows = np.flatnonzero(~is_outlier)
    with among(scores):
        hubs, isolated = _cover(scores, rows, TIED * min_distance * scores.shape[1])
    chosen = hubs + isolated if keep_isolated else hubs

    details = table.samples.dataset({"outlier": table.samples.spread(is_outlier, table.present, 0)})
    arguments = {"min_distance": min_distance, "n_components": n_components}
    arguments |= {"remove_outliers": remove_outliers, "keep_isolated": keep_isolated}
    arguments |= {"center": center, "scale": scale}
    rest = np.setdiff1d(rows, chosen)
    return selection("shenk_west", arguments, table, chosen, rest, scores=scores, details=details)


def _cover(scores: np.ndarray, rows: np.ndarray, limit: float) -> tuple[list[int], list[int]]:
    """The samples that stand for their neighbours, and those that were left without any."""
    rows = rows[np.argsort(scores[rows, 0], kind="stable")]
    columns = np.ascontiguousarray(scores[rows].T)
    # One number ranks them: n for each neighbour (itself included), less its position.
    n, hubs = len(scores), []
    tallies = -rows.astype(np.int64)
    with progress_bar(2 * len(rows), "Shenk-West", "sample") as advance:
        _tally(columns, scores[rows], limit, n, tallies, advance)
        n_removed = 0
        while tallies[hub := np.argmax(tallies)] > n:
            hubs.append(int(rows[hub]))
            near = np.zeros(len(rows), np.int64)
            tally_neighbours(columns, 0, len(rows), scores[rows[[hub]]], limit, 1, near)
            crowd = np.flatnonzero((near > 0) & (tallies > 0))
            tallies[crowd] = 0
            n_removed += len(crowd)
            centres = scores[rows[crowd]]
            if 8 * n_removed > len(rows) and (left := tallies > 0).any():
                rows, tallies, columns = rows[left], tallies[left], columns.compress(left, axis=1)
                n_removed = 0
            _tally(columns, centres, limit, -n, tallies)
            advance(len(crowd))
    return hubs, np.sort(rows[tallies > 0]).tolist()


def _tally(
    columns: np.ndarray,
    centres: np.ndarray,
    limit: float,
    step: int,
    tallies: np.ndarray,
    advance: Callable[[int], object] = lambda count: None,
) -> None:
    def visit(span: slice) -> int:
        tally_neighbours(columns, span.start, span.stop, centres, limit, step, tallies)
        return span.stop - span.start

    for count in map_threads(
        visit, spans(len(tallies), max(TILE, _VALUES_PER_TASK // centres.size))
    ):
        advance(count)
