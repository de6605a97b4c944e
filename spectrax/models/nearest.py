"""Exact search of a spectral library."""

import functools
import math
from collections.abc import Hashable
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.checks import check_k, one_of, whole_number
from spectrax.core.samples import Samples
from spectrax.core.statistics.distances import requested_components, whitening_components
from spectrax.core.statistics.pca import Projection, component_request
from spectrax.core.storable import storable
from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.threads import map_threads, spans
from spectrax.kernels.jit import read_only
from spectrax.kernels.search import PAIRS_A_VALUE, nearest_rows, roughened, unit_points
from spectrax.kernels.twins import job
from spectrax.models.bands import on_bands
from spectrax.models.treatment import Treatment, check_comparable

_VALUES_PER_PASS = 2**24  # of the queries, for each pass over the library
_PRODUCTS_PER_TILE = 2**22


def nearest(
    spectra: xr.DataArray,
    library: xr.DataArray,
    k: int = 5,
    *,
    metric: Literal["correlation", "angle", "euclidean", "mahalanobis"] = "correlation",
    n_components: float | Literal["auto"] | None = "auto",
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Find the `k` spectra of a library that are nearest to each of these, exactly.

    The library is read block by block, so it may be of any size. Ties go to the earlier position.

    Parameters
    ----------
    spectra : DataArray
        The queries: one spectrum, a table or a cube.
    library : DataArray
        In memory or lazy, holding all the bands of the queries. Another recipe gives a warning.
    k : int, default 5
        How many matches for each query.
    metric : {"correlation", "angle", "euclidean", "mahalanobis"}, default "correlation"
        One minus Pearson's r; the spectral angle in radians; or as in `kennard_stone`.
    n_components : int, float, None or "auto", default "auto"
        Compare scores on this many of the library's principal components, or on those that explain
        this share of its variance. "auto" is 0.99 for "mahalanobis", else None: all bands.
    dim : str, optional
        The spectral dimension, where that is ambiguous.

    Returns
    -------
    Dataset
        By sample and ``rank`` (from 1): the library's label as ``match``, its ``position`` (from 0)
        and the ``distance``. Where the distance is undefined, as for a missing spectrum or the
        correlation of a flat one, it is NaN and the position is -1. For a library of pixels,
        stacked or not, ``match`` is the position, and ``match_y`` and ``match_x`` are the labels.

    References
    ----------
    Kruse and others (1993), Remote Sensing of Environment 44, 145-163, for the spectral angle.

    Examples
    --------
    >>> library = spx.datasets.simulate(100)
    >>> brighter = library.sel(sample=[7, 42]) * 1.5 + 0.1
    >>> brighter.spx.nearest(library, k=3).match.sel(rank=1).values
    array([ 7, 42])
    """
    queries = CompleteRows(spectra, dim)
    k = whole_number("k", k, 1)
    one_of("metric", metric, ("correlation", "angle", "euclidean", "mahalanobis"))
    request = component_request(n_components, auto=0.99 if metric == "mahalanobis" else None)
    library_dim = (
        dim
        if isinstance(library, xr.DataArray) and dim in {*library.dims, *library.coords}
        else None
    )
    axis = queries.axis.at(queries.axis.positions[queries.bands])
    own = find_axis(library, library_dim, what="library")
    treatments = Treatment.of(library, own), Treatment.of(spectra, queries.axis)
    check_comparable(*treatments, "the library", "query", metric in ("correlation", "angle"))
    library = on_bands(library, own, axis, "library")
    table = CompleteRows(library, library_dim, "library")
    measure = _Measure(metric, _projection(table, metric, request))
    check_k(k, len(table.positions), f"the library has {len(table.positions)} spectra with values")

    with job(_job_size(queries, table)):
        squares, positions = _search_all(measure, queries, table, k)

    distances = measure.distances(np.where(positions < 0, np.nan, squares))
    position = queries.samples.spread(positions, queries.present, -1, "rank")
    variables = _matches(table.samples, position) | {
        "position": position,
        "distance": queries.samples.spread(distances, queries.present, np.nan, "rank"),
    }
    result = queries.samples.dataset(variables, rank=np.arange(1, k + 1))
    return storable(result).assign_attrs(metric=metric)


def _projection(library: CompleteRows, metric: str, request: float | None) -> Projection | None:
    if metric == "mahalanobis":
        return whitening_components(library, request).whitening
    projection = None if request is None else requested_components(library, request).projection
    n = int(library.bands.sum()) if projection is None else len(projection.loadings)
    if metric == "correlation" and n < 2:
        raise ValueError(
            "A correlation needs at least 2 bands or components, and there is 1. Pass a larger "
            "n_components, or metric='euclidean'."
        )
    return projection


class _Measure(NamedTuple):
    """Every metric is a function of the Euclidean distance between suitable points."""

    metric: str
    projection: Projection | None

    def points(self, rows: np.ndarray) -> np.ndarray:
        points = rows if self.projection is None else self.projection.scores(rows)
        if self.metric in ("correlation", "angle"):
            return unit_points(points, self.metric == "correlation")
        return read_only(np.asarray(points, np.float64))

    def distances(self, squares: np.ndarray) -> np.ndarray:
        if self.metric == "correlation":
            return np.minimum(squares / 2, 2)
        if self.metric == "angle":  # unlike the arc cosine, this is accurate for close matches
            return 2 * np.arcsin(np.minimum(np.sqrt(squares) / 2, 1))
        return np.sqrt(squares)


class _Found(NamedTuple):
    squares: np.ndarray
    positions: np.ndarray


def _job_size(queries: CompleteRows, library: CompleteRows) -> int:
    counts = queries.rows.n_rows, library.rows.n_rows
    return max(max(counts) * library.rows.n_bands, math.prod(counts) // PAIRS_A_VALUE)


def _search_all(measure: _Measure, queries: CompleteRows, library: CompleteRows, k: int) -> _Found:
    found = []
    for span in spans(len(queries.positions), max(1, _VALUES_PER_PASS // library.rows.n_bands)):
        batch = queries.take(np.arange(span.start, span.stop)).compress(library.bands, axis=1)
        search = _Search(measure, batch, k, is_threaded=not library.rows.is_lazy)
        merge = functools.partial(_nearer, k)
        found.append(library.fold(search.in_block, merge, label="Searching"))
    return _Found(*map(np.concatenate, zip(*found, strict=True)))


class _Search:
    """A batch of queries, ready to be looked for in each block of a library."""

    def __init__(self, measure: _Measure, queries: np.ndarray, k: int, is_threaded: bool) -> None:
        self._measure, self._k = measure, k
        self._map: Any = map_threads if is_threaded else map
        self._points = measure.points(queries)
        # Products lose least to rounding about a centre that is near the queries.
        usable = self._points[np.flatnonzero(np.isfinite(self._points[:, 0]))[:1024]]
        self._centre = usable.sum(axis=0) / max(len(usable), 1)
        self._rough, limits = roughened(self._points, self._centre)
        self._limits = np.ascontiguousarray(limits.T)

    def in_block(self, block: np.ndarray, positions: np.ndarray) -> _Found:
        points = self._measure.points(block)
        rough, limits = roughened(points, self._centre)
        shape = len(self._points), min(self._k, max(len(block), 1))
        squares, rows = np.empty(shape), np.empty(shape, np.intp)

        def visit(span: slice) -> None:
            with np.errstate(all="ignore"):
                products = self._rough[span] @ rough.T
            queries = read_only(self._points[span]), read_only(self._limits[span])
            nearest_rows(*queries, points, limits, products, squares[span], rows[span])

        with serial_blas():
            list(
                self._map(visit, spans(len(rows), 1 + _PRODUCTS_PER_TILE // max(len(block), 1024)))
            )
        return _Found(squares, np.append(positions, -1)[rows])


def _nearer(k: int, earlier: _Found, later: _Found) -> _Found:
    squares, positions = map(np.hstack, zip(earlier, later, strict=True))
    order = np.argsort(squares, axis=1, kind="stable")[:, :k]
    return _Found(*(np.take_along_axis(part, order, axis=1) for part in (squares, positions)))


def _matches(library: Samples, position: xr.Variable) -> dict[str, xr.Variable]:
    """The label at each position; for pixels, stacked or not, the position and each coordinate."""
    positions = np.maximum(position.values, 0).ravel()
    labels, names = library.labels(positions), library.label_names
    columns = {"match": labels.values}
    if len(names) > 1:
        columns = {"match": positions} | {f"match_{name}": labels[name].values for name in names}
    matches = {
        name: position.copy(data=column.reshape(position.shape)) for name, column in columns.items()
    }
    if (position < 0).any():
        for name, match in matches.items():
            is_text = match.dtype.kind in "SUT"
            matches[name] = (match.astype(object) if is_text else match).where(position >= 0)
    return matches
