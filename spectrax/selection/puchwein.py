"""Puchwein's selection: thinning out the samples from the edge inwards."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from spectrax.core.checks import positive_number, whole_number
from spectrax.core.statistics.pca import component_request
from spectrax.core.streaming.progress import progress_bar
from spectrax.kernels.distances import TIED
from spectrax.kernels.neighbours import among, thin_out
from spectrax.selection.arguments import candidates
from spectrax.selection.farthest import distances
from spectrax.selection.result import Selection, selection
from spectrax.selection.space import standardised_space

_MOST_LOOPS = 100_000
_MOST_KEPT_BYTES = 2**30


def puchwein(
    spectra: xr.DataArray,
    limit: float = 0.2,
    *,
    n_components: float | None = 0.95,
    min_selected: int = 5,
    center: bool = True,
    scale: bool = False,
    dim: Hashable | None = None,
) -> Selection:
    """Choose the samples that hold the most leverage for their number.

    Samples are ordered by falling squared distance d² from the centre of A standardised scores.
    Loop m walks that order and keeps a sample unless its d² to a kept one is at most
    ``m * limit * max(A - 2, 1)``. The result is the loop whose summed leverage, d² / (n - 1),
    most exceeds that of as many average samples. The rest is validation.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    limit : float, default 0.2
        How much the limiting distance grows with each loop.
    n_components : int, float or None, default 0.95
        As in `shenk_west`.
    min_selected : int, default 5
        The first loop that keeps this many samples or fewer ends the search, and is discarded.
    center, scale, dim
        As in `kennard_stone`.

    Returns
    -------
    Selection
        Its details hold, for each ``loop``, the number ``removed``, the ``observed`` and
        ``theoretical`` leverage sums and a mask of the samples ``kept``; and the
        ``optimal_loop``, from 1.

    References
    ----------
    Puchwein (1988), Analytical Chemistry 60, 569-573.

    Examples
    --------
    >>> picks = spx.datasets.simulate(200).spx.puchwein(n_components=4)
    >>> best = picks.details.sel(loop=picks.details.optimal_loop)
    >>> int(best.kept.sum()) == 200 - int(best.removed) == len(picks.calibration)
    True
    """
    table = candidates(spectra, dim)
    limit = positive_number("limit", limit)
    min_selected = whole_number("min_selected", min_selected, 1)
    scores = standardised_space(table, component_request(n_components, 0.99), center, scale).points

    n = len(scores)
    leverage = distances(scores, scores.mean(axis=0)) ** 2 / (n - 1)
    order = _falling(leverage)
    with among(scores):
        loops = [order[kept] for kept in _loops(scores[order], limit, min_selected)]
    counts = np.array([len(rows) for rows in loops])
    observed = np.array([leverage[rows].sum() for rows in loops])
    theoretical = counts * leverage.mean()
    excess = observed - theoretical
    best = int(np.argmax(excess >= excess.max() - (1 - TIED) * observed.max()))

    kept = np.zeros((len(loops), len(table.samples)), bool)
    for mask, rows in zip(kept, loops, strict=True):
        mask[table.positions[rows]] = True
    variables = {
        "removed": ("loop", n - counts),
        "observed": ("loop", observed),
        "theoretical": ("loop", theoretical),
        "kept": (("loop", *table.samples.dims), kept.reshape(-1, *table.samples.shape)),
        "optimal_loop": best + 1,
    }
    details = table.samples.dataset(variables, loop=np.arange(1, len(loops) + 1))
    arguments = {"limit": limit, "n_components": n_components, "min_selected": min_selected}
    arguments |= {"center": center, "scale": scale}
    return selection("puchwein", arguments, table, loops[best], scores=scores, details=details)


def _falling(values: np.ndarray) -> np.ndarray:
    """The order of falling values, with those that differ by rounding alone in position order."""
    order = np.argsort(-values, kind="stable")
    levels = np.cumsum(values[order] < TIED * np.roll(values[order], 1))
    return order[np.lexsort((order, levels))]


def _loops(points: np.ndarray, limit: float, min_selected: int) -> list[np.ndarray]:
    """The rows that each loop keeps."""
    step = limit * max(points.shape[1] - 2, 1) / TIED
    most = min(_MOST_LOOPS, max(1000, _MOST_KEPT_BYTES // len(points)))
    if len(thin_out(points, most * step, min_selected + 1)[0]) > min_selected:
        raise ValueError(
            f"limit={limit:g} is too small: over {most:,} loops would pass before only "
            f"min_selected={min_selected} samples remain. Raise either, or drop extreme outliers."
        )
    loops: list[np.ndarray] = []
    closest = 0.0
    with progress_bar(None, "Puchwein", "loop") as advance:
        while True:
            # Nothing changes until the limit reaches the closest two that were kept.
            if (squared_limit := (len(loops) + 1) * step) >= closest:
                kept, closest = thin_out(points, squared_limit, len(points))
            if len(kept) <= min_selected:
                break
            loops.append(kept)
            advance()
    if not loops:
        raise ValueError(
            f"The first loop keeps only {len(kept)} of the {len(points)} samples, which is not "
            f"more than min_selected={min_selected}. Lower that or limit={limit:g}, or raise "
            "n_components."
        )
    return loops
