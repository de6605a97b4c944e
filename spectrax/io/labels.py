"""The rules for labels that all readers share."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np


def settle_quantity(stated: str | None, asked: str | None) -> str | None:
    """The quantity of a file that holds only one: `asked` can declare it, but not change it."""
    if stated and asked and asked.casefold() != stated.casefold():
        raise ValueError(
            f"it holds {stated}, not {asked}. Read it without quantity=, then convert it "
            "(to_absorbance, to_reflectance), or if it is mislabelled call "
            f"assign_attrs(quantity={asked!r})."
        )
    return stated or asked


def settle_units(stated: str | None, asked: str | None) -> str | None:
    """The units of an axis: `asked` can declare them, but not change them."""
    if stated and asked and asked != stated:
        raise ValueError(
            f"its axis is in {stated}, not {asked}. Read it without units=, then call "
            f"convert_axis({asked!r})."
        )
    return stated or asked


def exact_array(numbers: Sequence[int | None]) -> np.ndarray:
    """Whole numbers, None where missing, in the plainest dtype that rounds none of them."""
    known = [number for number in numbers if number is not None]
    low, high = min(known, default=0), max(known, default=0)
    if len(known) == len(numbers):
        fitting = (
            t for t in (np.int64, np.uint64) if np.iinfo(t).min <= low <= high <= np.iinfo(t).max
        )
        return np.array(known, next(fitting, object))
    filled = [np.nan if number is None else number for number in numbers]
    return np.array(filled, float if max(-low, high) <= 2**53 else object)


def unique_names(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Number the names that repeat or are `taken`: Ca, Ca_2."""
    names, counts = list(names), Counter(set(taken))
    used, unique = {*names, *counts}, []
    for name in names:
        counts[name] += 1
        new = name
        if counts[name] > 1:
            while (new := f"{name}_{counts[name]}") in used:
                counts[name] += 1
        unique.append(new)
    return unique
