"""Dealing samples into folds, so that no group lies in two."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spectrax.core.checks import listed, whole_number
from spectrax.core.samples import Samples

FEWEST_FITTED = 3


class Folds(NamedTuple):
    """The fold and the group of each sample, numbered from 0, and each fold's label."""

    codes: np.ndarray
    groups: np.ndarray
    labels: np.ndarray

    @property
    def fewest_fitted(self) -> int:
        """How many samples are left without the largest fold."""
        return len(self.codes) - int(np.bincount(self.codes).max())


def make_folds(
    samples: Samples, positions: np.ndarray, y: np.ndarray, folds: Any, group: Any, seed: int
) -> Folds:
    """Check the arguments `folds` and `group`, for the samples at `positions`. `y` is of all."""
    if group is None:
        groups = pd.factorize(_plain_replicates(samples, y)[positions])[0]
    else:
        groups, names = samples.codes_of(group, "group", positions)
    if isinstance(folds, str) or np.ndim(folds):
        codes, labels = samples.codes_of(folds, "folds", positions)
        if group is not None:
            _check_whole(groups, names, codes)
    else:
        count = whole_number("folds", folds, 2)
        codes, labels = _dealt(groups, count, seed), np.arange(1, count + 1)
    made = Folds(codes, groups, labels)
    if made.fewest_fitted < FEWEST_FITTED:
        raise ValueError(
            f"There are too few samples for these folds: without the largest of {len(labels)}, "
            f"{made.fewest_fitted} of the {len(codes)} with a spectrum and a value of y are left, "
            f"and a fit needs {FEWEST_FITTED}. Use more samples, or more folds."
        )
    return made


def _plain_replicates(samples: Samples, y: np.ndarray) -> np.ndarray:
    """Groups that need no telling: one y under one label, or all along a dimension."""
    y = y.reshape(samples.shape)
    keys = np.zeros(samples.shape, np.int64)
    for number, dim in enumerate(samples.dims):
        along = np.moveaxis(y, number, 0)
        if not np.array_equal(along[1:], along[:-1], equal_nan=True):
            codes = samples.index(dim).factorize(use_na_sentinel=False)[0]
            keys = keys * len(codes) + np.moveaxis(np.array(codes, ndmin=y.ndim), -1, number)
    return keys.ravel() * y.size + pd.factorize(y.ravel(), use_na_sentinel=False)[0]


def _dealt(groups: np.ndarray, count: int, seed: int) -> np.ndarray:
    sizes = np.bincount(groups)
    if len(sizes) < count:
        units = "samples" if len(sizes) == len(groups) else "groups of samples"
        remedy = f"Pass folds={len(sizes)} or fewer" if len(sizes) > 1 else "Use more of them"
        raise ValueError(
            f"There are too few {units} for folds={count}: {len(sizes)} with a spectrum and a "
            f"value of y. {remedy}."
        )
    shuffled = np.random.default_rng(seed).permutation(len(sizes))
    largest_first = shuffled[np.argsort(-sizes[shuffled], kind="stable")]
    return (np.argsort(largest_first) % count)[groups]


def _check_whole(groups: np.ndarray, names: np.ndarray, codes: np.ndarray) -> None:
    one_fold = np.empty(len(names), codes.dtype)
    one_fold[groups] = codes
    if (split := np.unique(groups[one_fold[groups] != codes])).size:
        raise ValueError(
            f"folds puts the group {listed(names[split])} in more than one fold, so the error "
            "would come out too low. Give each group one fold, or pass a number of folds."
        )
