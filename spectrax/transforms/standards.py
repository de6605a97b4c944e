"""Standards: two sets of spectra of the same samples, paired by label, that a step learns from."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.checks import listed
from spectrax.core.recipes.arguments import labelled_spectra
from spectrax.core.samples import Samples, indexable


def paired(
    sets: Mapping[str, Any], least: int, purpose: str, *, first_repeats: bool = False
) -> tuple[xr.DataArray, xr.DataArray, pd.Index]:
    """Two arguments as (spectrum, band) tables whose rows pair up, and the label of each pair.

    `purpose` needs `least` pairs. With `first_repeats`, the first may hold several scans of a
    sample, some of them empty.
    """
    (name, first), (other_name, other) = sets.items()
    other_labels = _labels(other_name, other)
    labels = _labels(name, first, other_labels.name if first_repeats else None)
    partners = other_labels.get_indexer(labels)
    rows = np.flatnonzero(partners >= 0)
    if len(rows) < least:
        raise ValueError(
            f"{name} and {other_name} share {len(labels[rows].unique())} sample labels, but "
            f"{purpose} needs at least {least}. The labels of {name} are "
            f"{listed(labels)}; those of {other_name} are {listed(other_labels)}."
        )
    tables, labels = (
        (_table(name, first, rows), _table(other_name, other, partners[rows])),
        labels[rows],
    )
    is_empty = [np.isnan(table.values).all(axis=1) for table in tables]
    for each, empty in zip(sets, is_empty, strict=True):
        if (lacking := labels[~labels.isin(labels[~empty])].unique()).size:
            raise ValueError(f"The {each} has no values for {listed(lacking)}. Leave those out.")
    is_kept = ~is_empty[0]
    numbers = {"spectrum": np.arange(is_kept.sum())}
    first, other = (table[is_kept].assign_coords(numbers) for table in tables)
    return first, other, labels[is_kept]


def _labels(name: str, standards: Any, repeated: Hashable | None = None) -> pd.Index:
    """The label of each spectrum. They may repeat if they go by the coordinate `repeated`."""
    samples = Samples(standards, find_axis(standards, what=name).dim)
    if repeated in samples.coords and samples.coords[repeated].ndim:
        values = samples.values_of(samples.coords[repeated], name)
        return pd.Index(values, tupleize_cols=False)
    if len(samples.dims) != 1 or samples.dims[0] not in standards.indexes:
        raise ValueError(
            f"The {name} must be a table of standards with a label for each, to pair them by; its "
            f"dimensions are {list(standards.dims)}. Add labels with "
            f"assign_coords({repeated or 'sample'}=...)."
        )
    labels = standards.indexes[samples.dims[0]].to_flat_index().rename(samples.dims[0])
    if repeated is None and not labels.is_unique:
        raise ValueError(
            f"The {name} repeats the labels {listed(labels[labels.duplicated()].unique())}, so "
            "they do not pair. Average the replicates, as with groupby('sample').mean()."
        )
    return labels


def _table(name: str, standards: xr.DataArray, rows: np.ndarray) -> xr.DataArray:
    samples = Samples(standards, find_axis(standards).dim)
    return labelled_spectra(name, indexable(standards).isel(samples.indexers(rows)))
