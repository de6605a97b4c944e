"""Finding each sample's row by its id."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from spectrax.core.checks import listed
from spectrax.io.tables.spelling import as_text

# What a spreadsheet or pandas adds to a whole number or a date.
_ADDED = re.compile(r"(0|-?[1-9][0-9]*)[.,]0|([0-9-]{10})[T ]00:00:00")


def ids_of(values: np.ndarray) -> list[str]:
    """Ids as text, so that 7, 7.0 and "7" are one. Those that are missing become ""."""
    return list(map(_id, pd.Index(values) if values.dtype.kind in "mM" else values))


def match(ids: list[str], keys: list[str], key: str) -> tuple[np.ndarray, list[str]]:
    """The row of each of `ids` among `keys`, or -1; and what to tell of those left over."""
    index = pd.Index(keys, dtype=object)
    if not index.is_unique:
        raise ValueError(
            f"The table has several rows for {listed(index[index.duplicated()].unique())} in "
            f"{key}. Keep one row for each id, or name the column of ids with key=."
        )
    rows = index.get_indexer(pd.Index(ids, dtype=object))
    lacking = list(dict.fromkeys(ids[place] for place in np.flatnonzero(rows < 0)))
    unused = index.delete(rows[rows >= 0]).tolist()
    near = _near_misses(lacking, keys) + [pair[::-1] for pair in _near_misses(unused, ids)]
    pairs = [f"{ours!r} and {theirs!r}" for ours, theirs in dict.fromkeys(near)]
    hint = (
        f"These differ only in case, spaces or leading zeros, and were not matched: "
        f"{'; '.join(pairs[:5])}{f'; and {len(pairs) - 5} more' * (len(pairs) > 5)}. "
        "If they are the same samples, spell them alike."
    )
    remarks = []
    if lacking:
        count = f"{np.count_nonzero(rows < 0)} of {len(ids)} samples"
        remarks.append(f"The table has no row for {count}: {listed(lacking)}.")
    if unused:
        remarks.append(f"No sample matches {len(unused)} of {len(keys)} rows: {listed(unused)}.")
    return rows, remarks + [hint] * bool(pairs)


def _id(value: Any) -> str:
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    text = unicodedata.normalize("NFC", as_text(value) or "")
    found = _ADDED.fullmatch(text)
    return found[1] or found[2] if found else text if text.strip() else ""


def _near_misses(unmatched: list[str], others: Iterable[str]) -> list[tuple[str, str]]:
    alike = {_loosely(other): other for other in others if other} if unmatched else {}
    return [(each, alike[_loosely(each)]) for each in unmatched if _loosely(each) in alike]


def _loosely(text: str) -> str:
    return re.sub(r"(?<![0-9])0+(?=[0-9])|\s", "", text.casefold())
