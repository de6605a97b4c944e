"""DUPLEX: a calibration and a validation set that both cover the spectra."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.checks import check_k, whole_number
from spectrax.core.streaming.progress import progress_bar
from spectrax.selection.arguments import candidates, group_codes, group_values
from spectrax.selection.farthest import Cloud, GrowingSet, Pool, farthest_pair
from spectrax.selection.result import Selection, selection
from spectrax.selection.space import metric_space


def duplex(
    spectra: xr.DataArray,
    k: int,
    *,
    metric: Literal["mahalanobis", "euclidean"] = "mahalanobis",
    n_components: float | Literal["auto"] | None = "auto",
    group: str | ArrayLike | None = None,
    center: bool = True,
    scale: bool = False,
    dim: Hashable | None = None,
) -> Selection:
    """Choose `k` samples for calibration and `k` for validation, each covering the spectra.

    The farthest pair starts calibration and the farthest remaining pair starts validation. The
    sets then take turns, each adding the sample farthest from its own members. Samples that are
    left over join neither.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    k : int
        The size of each set, from 2 to half the samples. With `group` it is a minimum for
        calibration, and validation has had as many turns.
    metric, n_components, group, center, scale, dim
        As in `kennard_stone`.

    Returns
    -------
    Selection

    References
    ----------
    Snee (1977), Technometrics 19, 415-428.

    Examples
    --------
    >>> spectra = spx.from_array([[0], [1], [3], [4], [8], [9], [5]], [1000])
    >>> picks = spectra.spx.duplex(3)
    >>> picks.calibration.values, picks.validation.values
    (array([5, 0, 3]), array([4, 1, 6]))
    """
    table = candidates(spectra, dim)
    k = whole_number("k", k, 2)
    groups = group_values(table, group)
    if 2 * k > len(table.samples):
        _check_half(k, len(table.positions))
    space = metric_space(table, metric, n_components, center, scale)
    _check_half(k, len(table.positions))

    codes = group_codes(table, groups)
    pool = Pool(Cloud.of(space.points), codes)
    calibration, validation = GrowingSet(pool), GrowingSet(pool)
    # Validation does not stop at k, so it may go on after taking a large group.
    n_members = 2 * k + (0 if codes is None else int(np.bincount(codes).max()))
    with pool.picking(n_members), progress_bar(k, "DUPLEX", "sample") as advance:
        while len(calibration.rows) < k:
            if not pool.n_free:
                check_k(k, len(calibration.rows), "validation takes some large groups")
            advance(_take_turn(calibration, pool))
            if pool.n_free:
                _take_turn(validation, pool)
    if not len(validation.rows):
        raise ValueError(
            "The groups of the farthest pair hold every sample, which leaves none for "
            "validation. Pass a group with more distinct values."
        )
    arguments = {"k": k, "metric": metric, "n_components": n_components, "group": group}
    arguments |= {"center": center, "scale": scale}
    return selection(
        "duplex", arguments, table, calibration.rows, validation.rows, scores=space.scores
    )


def _check_half(k: int, n: int) -> None:
    check_k(k, n // 2, f"each set can take half of the {n} samples with values", 2)


def _take_turn(chosen: GrowingSet, pool: Pool) -> int:
    if len(chosen.rows):
        return chosen.add_farthest()
    if pool.n_free == 1:
        return chosen.add(np.flatnonzero(pool.free).tolist())
    return chosen.add(farthest_pair(pool.cloud, pool.free)[0])
