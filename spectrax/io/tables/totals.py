"""Finding the rows or columns that sum up a table's spectra, and so are not samples."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from spectrax.core.checks import listed, warn

_SURELY = (
    r"(?:grand |sub|sub-|column )?(?:totals?|totale|totaal|totaux|sums?|summe|somme|suma|soma"
    r"|gesamt(?:ergebnis)?|means?|averages?|avg|median|mittelwert|moyenne|promedio|std\.? ?dev\.?"
    r"|standard deviation|合计|合計|总计|平均|итого|всего|합계)"
)
_PERHAPS = r"min(?:imum)?|max(?:imum)?|sd|std|count|all|(?:.* )?(?:total|mean|average|sum)(?: .*)?"
_STATISTICS: tuple[Callable[..., Any], ...] = (
    np.nansum,
    np.nanmean,
    np.nanmin,
    np.nanmax,
    np.nanstd,
    lambda values, axis: np.nanstd(values, axis, ddof=1),
    lambda values, axis: np.isfinite(values).sum(axis),
)
_SAMPLED_BANDS = 10


def is_total(label: str) -> bool:
    """Whether a label can only mean a total or an average."""
    return _says(_SURELY, label)


def may_be_total(label: str) -> bool:
    """Whether a label could name a summary, as "Max" could."""
    return not (label[-1:].isdigit() or label.startswith("'")) and _says(
        f"{_SURELY}|{_PERHAPS}", label
    )


def real_samples(labels: list[list[str]], values: Any, where: Callable[[int], str]) -> np.ndarray:
    """Flag the spectra that are not summaries of the others, and warn of those that are.

    `labels` are columns of text that describe the spectra, and `where` names one by its index.
    """
    count = len(values)
    named: dict[int, str] = {}
    for cells in labels:
        # A word that recurs is a category, such as the "total" fraction of a soil.
        words = {
            cell
            for cell, times in Counter(cells).items()
            if (times == 1 or cell.lower().startswith("sub")) and may_be_total(cell)
        }
        for index, cell in enumerate(cells if words else []):
            if cell in words:
                named.setdefault(index, cell)
    if count > 2 and labels and not any(cells[-1] for cells in labels):
        named[count - 1] = ""
    is_sample = np.ones(count, bool)
    is_sample[list(named)] = False
    if not is_sample.any():
        return ~is_sample
    if not named and not (isinstance(values, np.ndarray) and count > 3):
        return is_sample
    some = np.asarray(values[:, :: max(1, values.shape[1] // _SAMPLED_BANDS)])
    if not named:
        if _is_statistic(some[-1], some[:-1], _STATISTICS[:1]):
            warn(f"{where(count - 1)} is the sum of the others. If it is no sample, remove it.")
        return is_sample
    return _without_summaries(named, some, is_sample, where)


def _without_summaries(
    named: dict[int, str], values: np.ndarray, is_plain: np.ndarray, where: Callable[[int], str]
) -> np.ndarray:
    end = np.flatnonzero(is_plain)[-1]
    has_footing = any(index > end and is_total(label) for index, label in named.items())
    keep, doubts = np.ones(len(values), bool), []
    for index, label in sorted(named.items()):
        if (label and index > end and has_footing) or _is_statistic(
            values[index], values[is_plain], _STATISTICS[: None if label else 2]
        ):
            keep[index] = False
        elif is_total(label) or label.lower().endswith("total"):
            doubts.append(index)
    if doubts:
        raise ValueError(
            f"{where(doubts[0])} is called {named[doubts[0]]!r}, but is not the sum or mean of the "
            "other spectra. Remove it if it is no sample, or pass keep_totals=True."
        )
    if dropped := np.flatnonzero(~keep).tolist():
        warn(
            f"Left out {listed(named[i] or where(i) for i in dropped)}, from {where(dropped[0])}, "
            "as a total or other summary of the spectra. Pass keep_totals=True if it is a sample."
        )
    return keep


def _is_statistic(
    spectrum: np.ndarray, others: np.ndarray, statistics: Iterable[Callable[..., Any]]
) -> bool:
    # NumPy would warn of bands with too few values, and a filter for that is not thread-safe.
    known = np.isfinite(spectrum) & (np.isfinite(others).sum(axis=0) > 1)
    spectrum, others = spectrum[known], others[:, known]
    with np.errstate(all="ignore"):
        return bool(spectrum.any()) and any(
            np.allclose(statistic(others, axis=0), spectrum, rtol=1e-3, atol=0)
            for statistic in statistics
        )


def _says(pattern: str, label: str) -> bool:
    return re.fullmatch(rf"(?:{pattern})(?: ?\(.*\))?\W*", label[:80].casefold()) is not None
