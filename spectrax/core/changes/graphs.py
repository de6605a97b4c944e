"""Changes to lazy values, read from the names in their Dask graph. Nothing is computed."""

from collections.abc import Mapping, Set
from typing import Any

from spectrax.core.changes.degree import Change

_CURVES = {"log", "log10", "log2", "log1p", "exp", "exp2", "expm1", "pow", "power", "reciprocal"}
_ARITHMETIC = {
    *("add", "sub", "subtract", "mul", "multiply", "truediv", "divide", "true_divide"),
    *("neg", "negative", "sqrt", "square", "cumsum", "_gradient_kernel"),
}
_CONDITIONS = {"gt", "ge", "lt", "le", "eq", "ne", "isnan", "isfinite"}
_SUMS = {"sum", "nansum", "einsum", "chunk_einsum"}
_REDUCTIONS = {*_SUMS, "mean_chunk", "nanmedian", "median", "nanmax", "nanmin", "max", "min"}
_FROM_MEMORY = "xarray-"


def change_in_graph(array: Any, origin: str | None, may_be_binned: bool) -> Change:
    """How `array` was made from the Dask array named `origin`, or else from values in memory.

    `may_be_binned` says that it has all the samples and fewer bands, so a mean is over bands.
    """
    parents: Mapping[str, Set[str]] = getattr(array.dask, "dependencies", {})
    origins = {origin} if origin else {name for name in parents if name.startswith(_FROM_MEMORY)}

    def met_avoiding(operations: Set[str]) -> set[str]:
        """The layers on the way back to the origins that need none of `operations`."""
        met, waiting = set(), [array.name]
        while waiting:
            name = waiting.pop()
            if name in origins:
                met.add(name)
            elif name not in met and _operation(name) not in operations | _CONDITIONS:
                met.add(name)
                waiting.extend(parents.get(name, ()))
        return met

    def always_needs(operations: Set[str]) -> bool:
        return origins.isdisjoint(met_avoiding(operations))

    if always_needs(set()):  # the way back is lost, as after `persist`
        return Change.NONE
    if always_needs(_CURVES):
        return Change.IN_KIND
    is_average = any(
        _operation(name) in _SUMS or (_operation(name) == "add" and len(parents[name]) > 1)
        for name in met_avoiding(set()) - origins
    )
    if not is_average and always_needs(_ARITHMETIC):
        return Change.CLEAR
    return Change.SLIGHT if may_be_binned and always_needs(_REDUCTIONS) else Change.NONE


def _operation(layer: str) -> str:
    return layer.partition("-")[0]
