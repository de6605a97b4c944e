"""Conditioned Latin hypercube sampling: a few samples with the distribution of them all."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.checks import check_k, shown, whole_number
from spectrax.core.samples import Samples
from spectrax.core.statistics.pca import component_request
from spectrax.selection.annealing import Strata, anneal, correlations
from spectrax.selection.arguments import candidates, check_available
from spectrax.selection.result import Selection, selection
from spectrax.selection.space import standardised_space

_MOST_CORRELATED = 30  # components: the work of a swap grows with their square
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_TIMES = ("datetime64", "datetime", "date", "timedelta64", "timedelta")


def latin_hypercube(
    spectra: xr.DataArray,
    k: int,
    *,
    n_components: float | None = 0.99,
    covariates: str | Sequence[str] | None = None,
    seed: int = 0,
    center: bool = True,
    scale: bool = False,
    dim: Hashable | None = None,
) -> Selection:
    """Choose `k` samples that are distributed as all of them are (conditioned Latin hypercube).

    Each principal component and numeric covariate is cut into `k` strata at its quantiles.
    Simulated annealing seeks one sample in each stratum of every variable, each class in its
    proportion, and the correlations of all the samples (among the covariates and up to 30
    components). Equal values share a stratum, which is then due its proportion. The result is
    good, not proved best. The rest is validation.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    k : int
        How many samples to choose. With 1 there is a single stratum, so any sample will do.
    n_components : int, float or None, default 0.99
        How many components, or the share of the variance that they explain; None is all. Each
        weighs alike, so the fewer they are, the better their strata are filled.
    covariates : str or list of str, optional
        Coordinates to cover too. Numbers and times are cut into strata; text, booleans and
        categoricals are classes. A sample that lacks any of them goes to validation, and does not
        count towards the strata.
    seed : int, default 0
        The same seed gives the same samples.
    center, scale, dim
        As in `kennard_stone`.

    Returns
    -------
    Selection
        Calibration is in position order. For each ``variable`` ("pc1", "pc2"... and the
        covariates), the details hold each sample's ``stratum`` or class, from 0 (-1 if it took no
        part); how many picks are ``misplaced``, beyond what their strata are due; and the largest
        ``correlation_error`` with another variable (NaN if it has none).

    References
    ----------
    Minasny and McBratney (2006), Computers & Geosciences 32, 1378-1388.

    Examples
    --------
    >>> spectra = spx.from_array([[0], [1], [2], [3], [4], [5]], [1000], depth=[5, 1, 3, 4, 6, 2])
    >>> picks = spectra.spx.latin_hypercube(3, covariates="depth")
    >>> picks.calibration.values // 2, picks.details["misplaced"].values
    (array([0, 1, 2]), array([0., 0.]))
    """
    table = candidates(spectra, dim)
    k, seed = whole_number("k", k, 1), whole_number("seed", seed)
    request = component_request(n_components, auto=0.99)
    given = {name: _covariate(table.samples, name) for name in _names(covariates)}
    if k > len(table.samples):
        check_available(k, table)
    scores = standardised_space(table, request, center, scale).points
    check_available(k, table)

    takes_part = table.present.copy()
    for values in given.values():
        takes_part &= ~pd.isna(values)
    rows = np.flatnonzero(takes_part[table.present])
    check_k(k, len(rows), f"{len(rows)} samples have a spectrum and all of {list(given)}")
    names = [f"pc{number + 1}" for number in range(scores.shape[1])] + list(given)
    columns = [*scores[rows].T, *(values[takes_part] for values in given.values())]
    variables = [_strata(column, k) for column in columns]
    correlated = [
        place
        for place, column in enumerate(columns)
        if isinstance(column, np.ndarray) and not _MOST_CORRELATED <= place < scores.shape[1]
    ]
    points = np.column_stack([_standardised(columns[place]) for place in correlated])
    chosen = anneal(variables, points, k, np.random.default_rng(seed))

    errors = np.full(len(names), np.nan)
    errors[correlated] = _correlation_errors(points, chosen)
    strata = np.column_stack([each.codes for each in variables])
    found = {
        "stratum": table.samples.spread(strata, takes_part, -1, "variable"),
        "misplaced": ("variable", [_misplaced(each, chosen) for each in variables]),
        "correlation_error": ("variable", errors),
    }
    details = table.samples.dataset(found, variable=np.array(names, object))
    arguments = {"k": k, "n_components": n_components, "covariates": covariates, "seed": seed}
    arguments |= {"center": center, "scale": scale}
    return selection(
        "latin_hypercube", arguments, table, rows[chosen], scores=scores, details=details
    )


def _names(covariates: Any) -> Sequence[str]:
    names = (
        [covariates] if isinstance(covariates, str) else () if covariates is None else covariates
    )
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError(
            f"covariates must be a coordinate's name, or a list of names; got {shown(covariates)}. "
            "Attach values with assign_coords first."
        )
    return names


def _covariate(samples: Samples, name: str) -> np.ndarray | pd.Categorical:
    """Floats or classes, with NaN for whatever is missing."""
    given = samples.values_of(name, "covariates")
    if given.dtype.kind in "OUT":  # missing text comes back from a file as ""
        given = given.astype(object)
        given[pd.Series(given, dtype=object).isin([""])] = None
    values = pd.Series(given)
    kind = pd.api.types.infer_dtype(values)
    if name in samples.coords and isinstance(samples.coords[name].dtype, pd.CategoricalDtype):
        kind = "categorical"
    if kind in _TIMES:
        times = pd.to_timedelta(values) if "delta" in kind else pd.to_datetime(values, utc=True)
        return (times - times.min()).dt.total_seconds().to_numpy()
    if kind in _NUMBERS:
        numbers = values.to_numpy(np.float64, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan)
    return pd.Categorical.from_codes(*pd.factorize(values.to_numpy()))


def _strata(values: np.ndarray | pd.Categorical, k: int) -> Strata:
    n = len(values)
    if isinstance(values, pd.Categorical):
        return Strata(values.codes.astype(np.int32), np.bincount(values.codes) * k / n)
    _, distinct, copies = np.unique(values, return_inverse=True, return_counts=True)
    # Equal values go where the middle one would, and bring their shares of the strata they span.
    codes = (2 * np.cumsum(copies) - copies) * k // (2 * n)
    untied = (2 * np.arange(n) + 1) * k // (2 * n)
    quotas = np.bincount(np.repeat(codes, copies), 1 / np.bincount(untied)[untied], k)
    return Strata(codes.astype(np.int32)[distinct], quotas.round(9))


def _standardised(values: np.ndarray) -> np.ndarray:
    if not np.ptp(values):
        return np.zeros(len(values))
    unit = (values - values.min()) / np.ptp(values)  # whose squares cannot overflow
    return (unit - unit.mean()) / unit.std()


def _misplaced(strata: Strata, chosen: np.ndarray) -> float:
    counts = np.bincount(strata.codes[chosen], minlength=len(strata.quotas))
    return round(float(np.abs(counts - strata.quotas).sum() / 2), 4)


def _correlation_errors(points: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    errors = np.abs(correlations(points[chosen]) - correlations(points))
    np.fill_diagonal(errors, np.nan)
    return np.fmax.reduce(errors)
