"""Dealing samples into folds, so that no group lies in two."""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spectrax.core.checks import listed, whole_number
from spectrax.core.samples import Samples

_FEWEST_FITTED = 3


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
    """Check the arguments `folds` and `group`, for the samples at `positions`."""
    if group is None:
        groups = _plain_replicates(samples, positions, y)
    else:
        groups, names = samples.codes_of(group, "group", positions)
    if isinstance(folds, str) or np.ndim(folds):
        codes, labels = samples.codes_of(folds, "folds", positions)
        if group is not None and (split := _split_groups(groups, codes)).size:
            raise ValueError(
                f"folds puts the group {listed(names[split])} in more than one fold, so the error "
                "would come out too low. Give each group one fold, or pass a number of folds."
            )
    else:
        count = whole_number("folds", folds, 2)
        codes, labels = _dealt(groups, count, seed), np.arange(1, count + 1)
    made = Folds(codes, groups, labels)
    if made.fewest_fitted < _FEWEST_FITTED:
        raise ValueError(
            f"There are too few samples for these folds: without the largest of {len(labels)}, "
            f"{made.fewest_fitted} of the {len(codes)} with a spectrum and a value of y are left, "
            f"and a fit needs {_FEWEST_FITTED}. Use more samples, or more folds."
        )
    return made


def _plain_replicates(samples: Samples, positions: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The largest groups that share their y and some of their labels, by dimension or level."""
    places = np.unravel_index(positions, samples.shape)
    columns = [
        pd.factorize(index.get_level_values(level), use_na_sentinel=False)[0][place]
        for index, place in zip(map(samples.index, samples.dims), places, strict=True)
        for level in range(index.nlevels)
    ]
    values = pd.factorize(y)[0]
    parts = (
        _numbered(list(some))
        for count in range(1, len(columns))
        for some in itertools.combinations(columns, count)
    )
    telling = [part for part in parts if _numbered([part, values]).max() == part.max()]
    return min([*telling, _numbered([*columns, values])], key=np.max)


def _numbered(columns: list[np.ndarray]) -> np.ndarray:
    """Number the combinations of these codes."""
    return functools.reduce(
        lambda a, b: pd.factorize(a * (b.max() + 1) + b)[0], columns, np.zeros_like(columns[0])
    )


def _dealt(groups: np.ndarray, count: int, seed: int) -> np.ndarray:
    sizes = np.bincount(groups)
    if len(sizes) < count:
        units = "samples" if len(sizes) == len(groups) else "groups of samples"
        remedy = f"Pass folds={len(sizes)} or fewer" if len(sizes) > 1 else "Use more of them"
        remedy += "" if len(sizes) == len(groups) else ", or smaller groups as group"
        raise ValueError(
            f"There are too few {units} for folds={count}: {len(sizes)} with a spectrum and a "
            f"value of y. {remedy}."
        )
    shuffled = np.random.default_rng(seed).permutation(len(sizes))
    largest_first = shuffled[np.argsort(-sizes[shuffled], kind="stable")]
    return (np.argsort(largest_first) % count)[groups]


def _split_groups(groups: np.ndarray, codes: np.ndarray) -> np.ndarray:
    one_fold = np.empty(groups.max() + 1, codes.dtype)
    one_fold[groups] = codes
    return np.unique(groups[one_fold[groups] != codes])
