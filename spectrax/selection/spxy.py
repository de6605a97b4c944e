"""SPXY: Kennard-Stone on the spectra and the reference values together."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.checks import check_k, whole_number
from spectrax.core.samples import Samples
from spectrax.selection.arguments import candidates, group_codes, group_values
from spectrax.selection.farthest import Cloud, GrowingSet, Pool, farthest_pair
from spectrax.selection.result import Selection, selection
from spectrax.selection.space import metric_space


def spxy(
    spectra: xr.DataArray,
    k: int,
    y: str | Sequence[str] | ArrayLike,
    *,
    metric: Literal["mahalanobis", "euclidean"] = "euclidean",
    n_components: float | Literal["auto"] | None = "auto",
    group: str | ArrayLike | None = None,
    center: bool = True,
    scale: bool = False,
    dim: Hashable | None = None,
) -> Selection:
    """Choose `k` samples that cover both the spectra and the reference values.

    This is `kennard_stone` on the spectral distance plus the Euclidean distance in `y`, each
    divided by its maximum among the samples that have a `y`.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    k : int
        How many samples to choose, at least 2. With `group` it is a minimum.
    y : str, list of str or array_like
        The names of coordinates, or one value or row of values a sample. Several properties
        count in their own units, so standardise them if they should weigh alike. A sample that
        lacks any of them goes to validation, even if its group is chosen.
    metric, n_components, group, center, scale, dim
        As in `kennard_stone`, but the default metric is Euclidean.

    Returns
    -------
    Selection

    References
    ----------
    Galvão, Araujo, José, Pontes, Silva and Saldanha (2005), Talanta 67, 736-740.

    Examples
    --------
    >>> spectra = spx.from_array([[0], [4], [5], [9]], [1000], clay=[10, 12, 31, 30])
    >>> spectra.spx.spxy(3, "clay").calibration.values
    array([3, 0, 1])
    """
    table = candidates(spectra, dim)
    k = whole_number("k", k, 2)
    groups, properties = group_values(table, group), _properties(table.samples, y)
    space = metric_space(table, metric, n_components, center, scale)
    properties = properties[table.present]
    known = np.isfinite(properties).all(axis=1)
    check_k(k, int(known.sum()), f"{known.sum()} samples have both a spectrum and a value of y", 2)

    properties = np.where(known[:, None], properties - properties[known][0], 0)
    y_range = farthest_pair(Cloud.of(properties), known)[1]
    if not y_range:
        raise ValueError("y is constant, so it cannot guide the choice. Use kennard_stone.")
    spectral_range = farthest_pair(Cloud.of(space.points), known)[1]
    if not spectral_range:
        raise ValueError("The spectra of the samples with a y are identical. Check the data.")

    cloud = Cloud.of(space.points, properties * (spectral_range / y_range))
    chosen = GrowingSet(Pool(cloud, group_codes(table, groups), known))
    chosen.add(farthest_pair(cloud, known)[0])
    chosen.grow_to(k, "SPXY")
    arguments = {"k": k, "y": y, "metric": metric, "n_components": n_components, "group": group}
    arguments |= {"center": center, "scale": scale}
    return selection("spxy", arguments, table, chosen.rows, scores=space.scores)


def _properties(samples: Samples, y: Any) -> np.ndarray:
    """`y` as a table with a row for each sample."""
    columns = [samples.numbers_of(column, "y") for column in _columns(samples, y)]
    if not columns:
        raise ValueError("y is empty. Name a coordinate, or give one value a sample.")
    return np.column_stack(columns)


def _columns(samples: Samples, y: Any) -> list[Any]:
    if isinstance(y, pd.DataFrame | xr.Dataset):
        return [y[name] for name in y]
    if isinstance(y, list | tuple) and all(isinstance(item, str | xr.DataArray) for item in y):
        return list(y)
    if isinstance(y, xr.DataArray) and len(others := set(y.dims) - set(samples.dims)) == 1:
        return list(y.transpose(*others, ...)) if y.ndim > 1 else [y]
    if np.ndim(y) > 1 and np.shape(y)[:-1] in (samples.shape, (len(samples),)):
        return list(np.moveaxis(np.asanyarray(y), -1, 0))
    return [y]
