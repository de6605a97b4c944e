"""Correcting the steps where an instrument changes detector."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.axis import Axis, find_axis, stated_units
from spectrax.core.checks import listed, one_of, warn, whole_number
from spectrax.core.recipes.arguments import grid_argument, grid_positions
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.core.units import convert_positions
from spectrax.kernels.jit import read_only
from spectrax.kernels.splices import splice_rows

_FIELDSPEC = (1000.0, 1830.0)
_ASSUMED = (
    "Some or all of these spectra state no splices, so the FieldSpec's 1000 and 1830 nm are "
    "assumed. Pass at= to give your instrument's own."
)
_SPLICE = "__splice__"


def correct_splices(
    spectra: xr.DataArray,
    at: ArrayLike | None = None,
    *,
    bands: int = 10,
    method: str = "add",
    reference: int = 1,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Remove the steps between the segments that different detectors measured.

    Working outwards from the reference segment, each neighbour is moved so that its touching band
    meets a line through the nearest bands of the side already correct. Missing bands among those
    are passed over. If a side has none left, nothing shows the step: the segment stays as it was
    measured, with a warning. So correct splices before masking the water bands.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    at : float or array_like, optional
        The splices: each is the last band at or below this position. The default is each sample's
        coordinates ``splice_1``, ``splice_2``..., which readers take from the file, else 1000 and
        1830 nm with a warning. Default splices outside the measured range are ignored.
    bands : int, default 10
        How many bands the line is fitted to.
    method : {"add", "multiply"}, default "add"
        Shift the segments, or scale them.
    reference : int, default 1
        The segment that stays as it is, from 0 by rising position.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Stevens and Ramirez-Lopez, An introduction to the prospectr package.

    Examples
    --------
    >>> stepped = spx.from_array([11, 12, 3, 4], [990, 1000, 1010, 1020])
    >>> stepped.spx.correct_splices(1000, bands=2).values
    array([[1., 2., 3., 4.]])
    """
    if at is not None and not isinstance(at, xr.DataArray):
        at = np.sort(at, axis=None)
    return run_step(
        "correct_splices",
        spectra,
        dim,
        at=None if at is None else grid_argument("at", at),
        bands=whole_number("bands", bands, 1),
        method=one_of("method", method, ("add", "multiply")),
        reference=whole_number("reference", reference),
    )


@planner(correct_splices, needs="units")
def _plan_correct_splices(
    source: Source, at: ArrayLike | None, bands: int, method: str, reference: int
) -> Plan:
    axis, own = source.axis, None
    # Work in the splices' own units, where "at or below" puts each band on the right side.
    if isinstance(at, xr.DataArray):
        stated = find_axis(at)
        axis = stated.at(stated.positions_of(axis))
    elif at is None:
        units = axis.needs_units("correct_splices without at=")
        axis = Axis(convert_positions(axis.positions, units, "nm"), "nm")
        own = _own_splices(source)
    splices = np.array(_FIELDSPEC) if at is None else np.sort(grid_positions(at, axis))
    count = splices.size if own is None else own.sizes[_SPLICE]
    if reference > count:
        raise ValueError(
            f"reference={reference} is not among the segments 0 to {count} that the splices make."
        )
    if axis.direction != source.axis.direction:
        reference = count - reference

    rising = slice(None, None, int(axis.direction))
    # Positions moved down by the tolerance are "at or below" a splice despite rounding.
    positions, runs = axis.positions[rising] - axis.tolerance, axis.runs[rising].copy()
    constants = (positions, runs, axis.direction < 0, reference, bands, method == "multiply")
    if own is not None:
        return Plan(_corrected, constants, per_sample=own)
    edges = np.searchsorted(positions, splices, side="right")
    _check_splices(axis, splices, edges, all_needed=at is not None)
    if at is None:
        warn(_ASSUMED)
    elif bands > (size := np.diff([0, *edges, len(axis)])[reference]):
        raise ValueError(
            f"bands={bands} is more than the {size} of the reference segment. Use at most {size}."
        )
    return Plan(_corrected, (read_only(splices[None]), *constants))


def _corrected(rows: np.ndarray, out: np.ndarray, *constants: Any) -> None:
    if splice_rows(rows, out, *constants):
        warn(
            "A segment was left as measured, because the bands beside its splice are missing or 0. "
            "Correct splices before masking bands, or leave that splice out of at=."
        )


def _check_splices(axis: Axis, splices: np.ndarray, edges: np.ndarray, all_needed: bool) -> None:
    is_inside = (edges > 0) & (edges < len(axis))
    if not (is_inside.all() if all_needed else is_inside.any()):
        raise ValueError(
            f"The splice at {listed(splices[~is_inside].tolist())} is not inside the measured "
            f"{axis}. Pass at= with positions that have bands on both sides."
        )
    splices, edges = splices[is_inside], edges[is_inside]
    if (np.diff(edges) == 0).any():
        raise ValueError(f"The splices at {listed(splices.tolist())} have no band between two.")


def _own_splices(source: Source) -> xr.Variable | None:
    """Each sample's splices in nm, as its coordinates state them. Lazy ones stay lazy."""
    found = [v for name, v in source.coords.items() if re.fullmatch(r"splice_\d+", str(name))]
    if not found:
        return None
    in_nm = [
        xr.apply_ufunc(
            convert_positions,
            variable.to_base_variable().astype(np.float64),
            kwargs={"old": stated_units(variable.attrs) or "nm", "new": "nm"},
            dask="parallelized",
            output_dtypes=[float],
        )
        for variable in found
    ]
    in_nm += [xr.Variable((), np.nan)] * (len(_FIELDSPEC) - len(found))
    return xr.apply_ufunc(
        _sorted_or_assumed,
        *in_nm,
        output_core_dims=[[_SPLICE]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {_SPLICE: len(in_nm)}, "allow_rechunk": True},
    )


def _sorted_or_assumed(*columns: np.ndarray) -> np.ndarray:
    splices = np.sort(np.stack(np.broadcast_arrays(*columns), axis=-1), axis=-1)
    is_unstated = np.isnan(splices).all(axis=-1)
    if is_unstated.any():
        warn(_ASSUMED)
        splices[is_unstated, : len(_FIELDSPEC)] = _FIELDSPEC
    return splices
