"""The samples that a calibration learns from: those with a spectrum and a value of y."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.changes.marks import state_of
from spectrax.core.checks import listed
from spectrax.core.recipes.masks import masked_by
from spectrax.core.recipes.recipe import Recipe
from spectrax.core.recipes.replay import recipe_of
from spectrax.core.recipes.runner import run_steps
from spectrax.core.samples import Samples, indexable
from spectrax.core.streaming.layout import is_lazy
from spectrax.core.streaming.progress import compute
from spectrax.models.calibration.folds import Folds, make_folds
from spectrax.models.calibration.scales import Scale, scale_of

STREAMS_FROM = 2**25  # values
_MOST_LOADED_BYTES = 2e9
_PEEKED = 1000  # spectra of a large library, which all lack the same bands
_MOST_SCREENED = 4000  # spectra that tell what an outlier is


class Training(NamedTuple):
    """A table of spectra by sample and band, and arrays with a value for each sample."""

    spectra: xr.DataArray
    axis: Axis
    labels: xr.DataArray
    y: np.ndarray
    scale: Scale
    folds: Folds
    lots: np.ndarray  # a shuffle in which every group comes once before any comes twice
    is_validated: np.ndarray

    @property
    def is_large(self) -> bool:
        """Whether it pays to stream the spectra, where a method can."""
        return self.spectra.size >= STREAMS_FROM

    @property
    def tie(self) -> float:
        """Errors that differ by less count as equal."""
        return 1e-9 * float(self.y.std())

    @property
    def is_screened(self) -> np.ndarray:
        """Whether each sample is among those that outliers are told from."""
        return self.lots < _MOST_SCREENED


def training_set(
    spectra: xr.DataArray,
    dim: Hashable | None,
    y: Any,
    transform: str | None,
    folds: Any,
    group: Any,
    seed: int,
    streams: bool,
    most_validated: float,
) -> Training:
    """Check these arguments of `calibrate`, and load the spectra unless they are to stream."""
    axis = find_axis(spectra, dim, ordered=False)
    samples = Samples(spectra, axis.dim)
    values = _checked_y(samples, y, transform)
    positions = np.flatnonzero(np.isfinite(values))
    dealt = make_folds(
        samples, positions, values[positions], folds, group, seed
    )  # before any reading

    # A run of no steps writes down any change by hand, which loading would hide.
    table = indexable(run_steps(spectra, axis, state_of(spectra, axis), []))
    if len(samples.dims) > 1 or len(positions) < len(samples):
        table = table.isel(samples.indexers(positions))
    table = table.transpose(..., axis.dim)
    if not (streams and table.size >= STREAMS_FROM):
        table = _loaded(table)
        if not (is_present := np.isfinite(table.values).any(axis=1)).all():
            table, positions = table[is_present], positions[is_present]
            _check_varies(values[positions])
            dealt = make_folds(samples, positions, values[positions], folds, group, seed)

    lots, labels = _lots(dealt.groups, seed), samples.labels(positions)
    scale, is_validated = scale_of(transform), lots < most_validated
    return Training(table, axis, labels, values[positions], scale, dealt, lots, is_validated)


def with_blanks_recorded(training: Training) -> Training:
    """Make a step of the bands that the spectra lack, so that new ones lose them before an SNV."""
    spectra, axis = training.spectra, training.axis
    is_valid = np.isfinite(spectra[:_PEEKED].values if training.is_large else spectra.values)
    past = recipe_of(spectra)
    is_blank = ~is_valid.any(axis=0) & ~masked_by(past, axis)
    if not (is_valid.any() and is_blank.any()):
        return training
    ends = np.flatnonzero(np.diff(is_blank, prepend=False, append=False)).reshape(-1, 2)
    ends[:, 1] -= 1
    mask = Recipe().mask_bands(*map(tuple, axis.positions[ends].tolist()))
    return training._replace(spectra=run_steps(spectra, axis, state_of(spectra, axis), mask))


def _checked_y(samples: Samples, y: Any, transform: str | None) -> np.ndarray:
    is_names = isinstance(y, list | tuple) and len(y) != len(samples) and str in map(type, y)
    if is_names or isinstance(y, xr.Dataset) or getattr(y, "columns", None) is not None:
        raise TypeError("y must be one property: a name, or one value a sample. Fit each in turn.")
    values = samples.numbers_of(y, "y")
    is_known, scale = np.isfinite(values), scale_of(transform)
    _check_varies(values[is_known])
    if (wrong := np.flatnonzero(is_known & ~np.isfinite(scale.to_fitted(values)))).size:
        other = "transform='log1p'" if values[is_known].min() > -1 else "no transform"
        raise ValueError(
            f"transform={transform!r} needs values {scale.domain}, but y is "
            f"{listed(values[wrong].tolist(), 3)} for {samples.named(wrong)}. Use {other}, or "
            "set those to NaN."
        )
    return np.where(is_known, values, np.nan)


def _check_varies(y: np.ndarray) -> None:
    if not y.size:
        raise ValueError(
            "No sample has both a spectrum and a value of y. Check the labels of both."
        )
    if y.min() == y.max():
        raise ValueError(
            f"y is constant: {y[0]:g} in the {y.size} sample{'s' * (y.size > 1)} with a value, so "
            "there is nothing to learn. Name another property, or add samples that differ."
        )


def _loaded(table: xr.DataArray) -> xr.DataArray:
    if not is_lazy(table.data):
        return table
    if table.nbytes > _MOST_LOADED_BYTES:
        raise ValueError(
            f"This method holds the spectra in memory, and these lazy ones take "
            f"{table.nbytes / 1e9:.1f} GB; the limit is 2 GB. Use method='pls', which streams, or "
            "fewer bands or samples, or load the spectra first."
        )
    return table.copy(data=compute(table.data, label="Loading spectra")[0])


def _lots(groups: np.ndarray, seed: int) -> np.ndarray:
    shuffled = np.random.default_rng([seed, 1]).permutation(len(groups))
    by_group = np.argsort(groups[shuffled], kind="stable")
    rising = groups[shuffled][by_group]
    turns = np.empty_like(by_group)
    turns[by_group] = np.arange(len(groups)) - np.searchsorted(rising, rising)
    return np.argsort(shuffled[np.argsort(turns, kind="stable")])
