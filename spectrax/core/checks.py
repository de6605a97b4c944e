"""Argument checks and messages that every operation words alike."""

import importlib
import math
import numbers
import os
import sys
import warnings
from collections.abc import Collection, Iterable
from types import FrameType, ModuleType
from typing import Any

import numpy as np

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


def whole_number(name: str, value: Any, minimum: int = 0) -> int:
    """Return `value` as an int of at least `minimum`."""
    message = f"{name} must be a whole number of at least {minimum}; got {shown(value)}."
    if not _is_number(value):
        raise TypeError(message)
    if not math.isfinite(value) or value != int(value) or value < minimum:
        raise ValueError(message)
    return int(value)


def finite_number(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if not _is_number(value):
        raise TypeError(f"{name} must be a number; got {shown(value)}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number; got {shown(value)}.")
    return float(value)


def positive_number(name: str, value: Any) -> float:
    """Return `value` as a finite float above 0."""
    if finite_number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0; got {shown(value)}.")
    return float(value)


def share(name: str, value: Any) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    if not 0 < finite_number(name, value) < 1:
        raise ValueError(f"{name} must be above 0 and below 1; got {shown(value)}.")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool; text such as "no" would otherwise count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {shown(value)}.")
    return bool(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Return `value`, which must be among `choices`."""
    if not isinstance(value, str) or value not in choices:
        options = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {options}; got {shown(value)}.")
    return value


def check_k(k: int, most: int, reason: str, least: int = 1) -> None:
    """Refuse a `k` above `most`, without suggesting one below `least`."""
    if most < least:
        raise ValueError(f"There are too few samples for k={k}, or the least k, {least}: {reason}.")
    if k > most:
        raise ValueError(f"k={k} is too large: {reason}, so the largest k is {most}.")


def shown(value: Any, width: int = 80) -> str:
    """Spell a value for a message, without NumPy's wrapping and cut to `width`."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= width else text[: width - 3] + "..."


def listed(values: Iterable[Any], most: int = 5) -> str:
    """Spell the first few `values` for a message, and count the rest."""
    values = list(values)
    text = ", ".join(f"{v:.8g}" if isinstance(v, float) else shown(v) for v in values[:most])
    return text if len(values) <= most else f"{text} and {len(values) - most} more"


def warn(message: str) -> None:
    """Give a UserWarning that points at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def require(module: str, purpose: str, package: str | None = None) -> ModuleType:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
