"""Kennard-Stone selection."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.checks import whole_number
from spectrax.core.streaming.complete import CompleteRows
from spectrax.kernels.distances import earliest_largest
from spectrax.selection.arguments import candidates, check_available, group_codes, group_values
from spectrax.selection.farthest import Cloud, GrowingSet, Pool, farthest_pair
from spectrax.selection.result import Selection, selection
from spectrax.selection.space import metric_space


def kennard_stone(
    spectra: xr.DataArray,
    k: int,
    *,
    metric: Literal["mahalanobis", "euclidean"] = "mahalanobis",
    n_components: float | Literal["auto"] | None = "auto",
    group: str | ArrayLike | None = None,
    init: Any = None,
    center: bool = True,
    scale: bool = False,
    dim: Hashable | None = None,
) -> Selection:
    """Choose `k` samples that cover the spectra evenly, from the edges inwards.

    It starts from the two samples farthest apart, then keeps adding the one farthest from its
    nearest chosen sample. Ties go to the earlier position. The rest is validation.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    k : int
        How many samples to choose, at least 2. With `group` it is a minimum.
    metric : {"mahalanobis", "euclidean"}, default "mahalanobis"
        The Mahalanobis distance gives each retained component the same weight.
    n_components : int, float, None or "auto", default "auto"
        A count of principal components, the share of the variance that they must explain, or None
        for all bands. "auto" is 0.99 for the Mahalanobis distance and None for the Euclidean.
    group : str or array_like, optional
        A coordinate's name, or one value a sample. A group is chosen whole, which keeps
        replicates out of validation.
    init : label or list of labels, optional
        Samples to start from, such as those already analysed; they count towards `k`. A single one
        is joined by its farthest sample. A boolean mask works too, and for a cube ``(y, x)`` pairs.
    center, scale : bool, default True and False
        Whether bands are centred, and divided by their standard deviation, beforehand.
    dim : str, optional
        The spectral dimension, where that is ambiguous.

    Returns
    -------
    Selection

    References
    ----------
    Kennard and Stone (1969), Technometrics 11, 137-148.

    Examples
    --------
    >>> spectra = spx.from_array([[0, 0], [1, 1], [4, 4], [9, 9]], [1, 2], samples=list("abcd"))
    >>> spectra.spx.kennard_stone(3).calibration.values.tolist()
    ['d', 'a', 'c']
    """
    table = candidates(spectra, dim)
    k = whole_number("k", k, 2)
    groups = group_values(table, group)
    start = [] if init is None else list(dict.fromkeys(table.samples.locate(init, "init").tolist()))
    if len(start) > k:
        raise ValueError(f"k={k} counts the {len(start)} samples in init, so it must not be less.")
    if k > len(table.samples):
        check_available(k, table)
    space = metric_space(table, metric, n_components, center, scale)
    check_available(k, table)

    pool = Pool(Cloud.of(space.points), group_codes(table, groups))
    chosen = GrowingSet(pool)
    chosen.add(_starting_rows(table, pool, start))
    chosen.grow_to(k, "Kennard-Stone")
    arguments = {"k": k, "metric": metric, "n_components": n_components, "group": group}
    arguments |= {"init": init, "center": center, "scale": scale}
    return selection("kennard_stone", arguments, table, chosen.rows, scores=space.scores)


def _starting_rows(table: CompleteRows, pool: Pool, positions: list[int]) -> list[int]:
    if not positions:
        return farthest_pair(pool.cloud, pool.free)[0]
    empty = np.array(positions)[~table.present[positions]]
    if empty.size:
        raise ValueError(
            f"init holds samples whose spectra are missing: {table.samples.named(empty)}. "
            "Leave them out."
        )
    rows = np.searchsorted(table.positions, positions).tolist()
    if len(rows) > 1:
        return rows
    distances = pool.cloud.distances_from(rows[0])
    distances[rows] = -1
    return [*rows, earliest_largest(distances)]
