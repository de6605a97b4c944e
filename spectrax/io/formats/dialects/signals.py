"""What the columns of an export hold, and which of them the caller gets."""

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.formats.spectrum import choose, usual_name
from spectrax.io.labels import settle_quantity
from spectrax.io.tables.declared import in_value_header

RESULT = "result"  # the key of a result whose quantity the file does not state
AS_TABLE = "Pass format='table' to read its columns as they stand."

_SHORT = {"a": "absorbance", "abs": "absorbance", "k-m": "kubelka_munk", "f(r)": "kubelka_munk"}
_ROLES = {
    "dark_subtracted": r"scope.*dark",
    "counts": r"sample|scope",
    "dark": r"dark",
    "reference": r"ref(?:erence)?\b",
}


class Signal(NamedTuple):
    """A column of true values."""

    values: np.ndarray
    quantity: str | None = None
    units: str = ""


Held = dict[str, Signal]  # by the `quantity=` that asks for each; the default comes first


def stated(values: np.ndarray, header: str, units: str = "") -> Held:
    """A result, under a header such as "%T", "Abs." or "Reflectance [%]"."""
    quantity, divisor = _meaning(header)
    signal = Signal(values / divisor if divisor != 1 else values, quantity, units)
    return {quantity or RESULT: signal}


def by_name(names: list[str], columns: Iterable[np.ndarray]) -> Held:
    """The results among named columns, then the sample's counts, the dark and the reference."""
    held: Held = {}
    for name, values in zip(names, columns, strict=False):
        found = re.search(r"(?i)radiance.*[\[(](.+)[\])]", name)
        role, units = _role(name), found[1] if found else ""
        column = {role: Signal(values, "counts")} if role else stated(values, name, units)
        if name.startswith("Photon") or (name.startswith("Scope [") and "counts" in held):
            continue  # the irradiance, or the sample, once more
        if column.keys() <= held.keys():
            raise ValueError(f"it has several columns like {shown(name)}. {AS_TABLE}")
        held |= column
    counts = {role: held.pop(role) for role in _ROLES if role in held}
    return held | counts


def raw(**counts: np.ndarray | None) -> Held:
    """Those of `counts`, `dark` and `reference` that a file has, in this order."""
    found = {role: counts.get(role) for role in ("counts", "dark", "reference")}
    return {role: Signal(values, "counts") for role, values in found.items() if values is not None}


def ratio(values: np.ndarray) -> Held:
    """The sample over the reference, which only the caller knows to be reflected or transmitted."""
    named = {name: Signal(values, name) for name in ("reflectance", "transmittance")}
    return {"ratio": Signal(values), **named}


def pick(held: Held, quantity: str | None) -> Signal:
    """The signal that `quantity` asks for. It may also declare a result's unstated quantity."""
    if quantity is None:
        return next(iter(held.values()))
    name = usual_name(quantity)
    if name not in held and name not in _ROLES:
        if len(held) == 1 or RESULT in held:
            signal = held.get(RESULT) or next(iter(held.values()))
            return signal._replace(quantity=settle_quantity(signal.quantity, quantity))
    elif name == "counts" and list(held) == [RESULT]:
        return held[RESULT]._replace(quantity=name)
    return held[choose(quantity, held)]


@functools.lru_cache(maxsize=64)
def _meaning(header: str) -> tuple[str | None, float]:
    declared = in_value_header(re.sub(r"(?i)reflection", "reflectance", header))
    return declared.quantity or _SHORT.get(header.lower().strip(" .")), declared.divisor


@functools.lru_cache(maxsize=64)
def _role(name: str) -> str | None:
    return next((role for role, start in _ROLES.items() if re.match(start, name.lower())), None)
