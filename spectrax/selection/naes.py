"""Næs's selection: one sample from each k-means cluster."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.checks import flag, one_of, require, whole_number
from spectrax.core.recipes.arguments import number_array, on_axis, spectra_argument
from spectrax.core.statistics.pca import component_request
from spectrax.core.streaming.complete import CompleteRows
from spectrax.kernels.distances import earliest_largest, earliest_least
from spectrax.selection.arguments import candidates, check_available
from spectrax.selection.clusters import cluster, members_of
from spectrax.selection.farthest import distances
from spectrax.selection.result import Selection, selection
from spectrax.selection.space import Space, scaled_bands, standardised_space


def naes(
    spectra: xr.DataArray,
    k: int | None = None,
    *,
    n_components: float | None = None,
    method: Literal["center", "farthest", "random"] = "center",
    centers: ArrayLike | None = None,
    max_iter: int = 100,
    seed: int = 0,
    center: bool = True,
    scale: bool = False,
    dim: Hashable | None = None,
) -> Selection:
    """Cluster the spectra with k-means, and choose one sample from each cluster.

    The chosen samples follow the density of the data, where Kennard-Stone favours its edges.
    The rest is validation. It needs scikit-learn.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    k : int, optional
        How many clusters, and so distinct samples. It may be left out if `centers` are given.
    n_components : int, float or None, default None
        Cluster this many standardised scores, or those that explain this share of the variance.
        None clusters the spectra, which is slower on a large library.
    method : {"center", "farthest", "random"}, default "center"
        Take the member nearest its cluster's centre, the one farthest from the centre of all
        the data, or any.
    centers : array_like, optional
        Where to start, a row for each cluster: spectra, or with `n_components` standardised
        scores too. The default is the best of 10 k-means++ starts. On a large table these run
        on the components that hold 99.9% of the variance, and the best goes on with all bands.
    max_iter : int, default 100
        The most iterations from one start.
    seed : int, default 0
        Seeds the starts and ``method="random"``.
    center, scale, dim
        As in `kennard_stone`.

    Returns
    -------
    Selection
        Calibration sample i is from cluster i. The details hold each sample's ``cluster``, from 0
        (-1 if it has no spectrum), and the ``centers``, as spectra or scores.

    References
    ----------
    Næs (1987), Journal of Chemometrics 1, 121-134.

    Examples
    --------
    >>> spectra = spx.from_array([[0], [1], [2], [10], [11], [12]], [1000])
    >>> spectra.spx.naes(centers=[[0], [9]]).calibration.values
    array([1, 4])
    """
    table = candidates(spectra, dim)
    one_of("method", method, ("center", "farthest", "random"))
    max_iter, seed = whole_number("max_iter", max_iter, 1), whole_number("seed", seed)
    request = component_request(n_components, auto=None)
    center, scale = flag("center", center), flag("scale", scale)
    given = None if centers is None else _given_centers(centers)
    k = _cluster_count(k, given)
    require("sklearn.cluster", "naes", "scikit-learn")
    if k > len(table.samples):
        check_available(k, table)

    if request is None:
        points, mean, spread = scaled_bands(table, scale)
        space = Space(points)
        start = None if given is None else (_center_spectra(given, table) - mean) / spread
    else:
        space = standardised_space(table, request, center, scale)
        start = None if given is None else _center_scores(given, table, space)
    check_available(k, table)

    random = np.random.default_rng(seed)
    labels, means = cluster(space.points, k, start, max_iter, random)
    chosen = _representatives(space.points, members_of(labels), method, random)

    if request is None:
        in_bands = np.full((k, len(table.axis)), np.nan)
        in_bands[:, table.bands] = means * spread + mean
        found = xr.Variable(("center", table.axis.dim), in_bands)
        coords = {str(table.axis.name): spectra.coords.variables[table.axis.name]}
    else:
        found = xr.Variable(("center", "component"), means)
        coords = {"component": xr.Variable("component", np.arange(1, means.shape[1] + 1))}
    variables = {"cluster": table.samples.spread(labels, table.present, -1), "centers": found}
    details = table.samples.dataset(variables, center=np.arange(k), **coords).drop_encoding()
    arguments = {"k": k, "n_components": n_components, "method": method, "centers": centers}
    arguments |= {"max_iter": max_iter, "seed": seed, "center": center, "scale": scale}
    return selection("naes", arguments, table, chosen, scores=space.scores, details=details)


def _representatives(
    points: np.ndarray,
    clusters: list[np.ndarray],
    method: str,
    random: "np.random.Generator",
) -> list[int]:
    if method == "random":
        return [random.choice(members) for members in clusters]
    if method == "farthest":
        radii = distances(points, points.mean(axis=0))
        return [members[earliest_largest(radii[members])] for members in clusters]
    return [members[_most_central(points[members])] for members in clusters]


def _most_central(points: np.ndarray) -> int:
    # Measured from a member, or the rounding of the mean would settle the tie of a close pair.
    offsets = points - points[0]
    return earliest_least(distances(offsets, offsets.mean(axis=0)))


def _given_centers(centers: Any) -> xr.DataArray | np.ndarray:
    if isinstance(centers, xr.DataArray) and "component" in centers.dims:
        return np.atleast_2d(number_array("centers", centers.transpose(..., "component")))
    return spectra_argument("centers", centers)


def _cluster_count(k: int | None, given: xr.DataArray | np.ndarray | None) -> int:
    if given is None:
        if k is None:
            raise ValueError("Pass k, the number of samples to choose, or the starting centers.")
        return whole_number("k", k, 1)
    if k is not None and whole_number("k", k, 1) != len(given):
        raise ValueError(f"k={k}, but centers has {len(given)} rows. Leave k out.")
    return whole_number("The number of centers", len(given), 1)


def _center_spectra(given: xr.DataArray | np.ndarray, table: CompleteRows) -> np.ndarray:
    return _complete(on_axis("centers", given, table.axis)[:, table.bands])


def _center_scores(
    given: xr.DataArray | np.ndarray, table: CompleteRows, space: Space
) -> np.ndarray:
    n_scores = space.points.shape[1]
    if isinstance(given, np.ndarray):
        if given.shape[1] == n_scores:
            return _complete(given)
        if given.shape[1] != len(table.axis):
            raise ValueError(
                f"centers has {given.shape[1]} columns; give one for each of the {n_scores} "
                f"components, or for each of the {len(table.axis)} bands."
            )
    assert space.projection is not None
    return space.projection.scores(_center_spectra(given, table))


def _complete(centers: np.ndarray) -> np.ndarray:
    if np.isnan(centers).any():
        raise ValueError("centers has missing values where the spectra have none. Fill them in.")
    return centers
