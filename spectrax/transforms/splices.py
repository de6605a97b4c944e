"""Correcting the steps where an instrument changes detector."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.axis import Axis, find_axis
from spectrax.core.checks import listed, one_of, warn, whole_number
from spectrax.core.recipes.arguments import grid_argument, grid_positions
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.core.units import convert_positions
from spectrax.kernels import splice_cases as cases
from spectrax.kernels.jit import read_only
from spectrax.kernels.splice_doubts import LEVELLED, POSITIVE, SIGNED, UNKNOWN
from spectrax.kernels.splices import splice_rows
from spectrax.transforms import joins, slips

_NEVER_NEGATIVE = ("reflectance", "transmittance", "radiance", "irradiance", "counts")
_SMOOTHERS = ("moving_average", "savgol", "gap_derivative", "whittaker")
_WARNINGS = {
    cases.MISSING: (
        "The splice at {} was left as measured, because the bands beside it are missing. "
        "If you masked them, correct splices first; or pass at= with only the other splices."
    ),
    cases.NOISY: (
        "The splice at {} was left as measured in some spectra, because the bands beside it are "
        "too noisy to show the step, as in water vapour outdoors. Pass at= with only the other "
        "splices to skip it in all."
    ),
    cases.BLURRED: (
        "The splice at {} was left as measured in some spectra, because resampling blurred it, and "
        "the bands beside it are too noisy or curved to show the step. Correct splices first."
    ),
    cases.DARK: (
        "The splice at {} was left as measured in some spectra, because they are too dark there to "
        'give a factor for the whole segment. Shift it with method="add", or skip it in all: drop '
        'its coordinate, as in drop_vars("splice_2"), or pass at= with only the other splices.'
    ),
    cases.NEGATIVE: (
        "Shifting at the splice at {} made positive values negative in some spectra. "
        'Use method="multiply", which scales a segment instead.'
    ),
    cases.OUTSIDE: (
        "Some spectra were left as measured, because none of their splices (the first is at {}) "
        "has bands on both sides. Pass at=, or leave this step out."
    ),
}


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
    are passed over. If a side has none left, or is too noisy to show the step, as 1830 nm is
    outdoors, that spectrum's segment stays as it was measured, with a warning. So does one that a
    dark and noisy splice would scale by a factor over 1.2. A shift that makes ten adjacent bands
    negative gives a warning too. Lazy spectra warn when they are computed.

    Correct splices before masking, smoothing or resampling. Smoothing hides a step, and earns a
    warning. Resampling blurs it, so that it is measured less well, and the few blurred bands are
    replaced by a line.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    at : float or array_like, optional
        The splices: each is the last band at or below this position. The default is each sample's
        coordinates ``splice_1``, ``splice_2``..., from the file or from `merge_overlaps`, else
        1000 and 1830 nm with a warning. Default splices outside the measured range are ignored.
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
        own = joins.stated(source)
    splices = np.array(joins.FIELDSPEC) if at is None else np.sort(grid_positions(at, axis))
    count = splices.size if own is None else own.shape[-1] // 2
    if reference > count:
        raise ValueError(
            f"reference={reference} is not among the segments 0 to {count} that the splices make."
        )
    if axis.direction != source.axis.direction:
        reference = count - reference
    if smoother := next((step.name for step in source.past if step.name in _SMOOTHERS), None):
        warn(
            f"{smoother} has spread any step between detectors over many bands, so most of it "
            f"stays. Call correct_splices before {smoother}."
        )

    # Positions moved down by the tolerance are "at or below" a splice despite rounding.
    positions = axis.positions - axis.tolerance
    constants = (
        axis,
        positions,
        axis.runs,
        reference,
        bands,
        method == "multiply",
        _sign(source.quantity),
    )
    if own is not None:
        return Plan(_corrected, constants, per_sample=own, flat_gain=1.0)
    edges = np.searchsorted(np.sort(positions), splices, side="right")
    _check_splices(axis, splices, edges, all_needed=at is not None)
    if at is None:
        warn(joins.ASSUMED)
    elif bands > (size := np.diff([0, *edges, len(axis)])[reference]):
        raise ValueError(
            f"bands={bands} is more than the {size} of the reference segment. Use at most {size}."
        )
    return Plan(_corrected, (read_only(joins.sharp(splices)), *constants), flat_gain=1.0)


def _sign(quantity: str | None) -> int:
    if quantity in _NEVER_NEGATIVE:
        return POSITIVE
    return {None: UNKNOWN, "absorbance": LEVELLED}.get(quantity, SIGNED)


def _corrected(
    rows: np.ndarray, out: np.ndarray, stated: np.ndarray, axis: Axis, *constants: Any
) -> None:
    # The position of each splice that earns a warning, in that warning's own plane.
    troubles = np.full((len(_WARNINGS), len(stated), stated.shape[1] // 2), np.nan)
    if splice_rows(rows, out, troubles, stated, *constants):
        for trouble, message in _WARNINGS.items():
            positions = troubles[trouble]
            for position in np.unique(positions[~np.isnan(positions)]):
                warn(message.format(axis.spell(position)))


def _check_splices(axis: Axis, splices: np.ndarray, edges: np.ndarray, all_needed: bool) -> None:
    is_inside = (edges > 0) & (edges < len(axis))
    if not (is_inside.all() if all_needed else is_inside.any()):
        outside = splices[~is_inside].tolist()
        advice = slips.likely_slip(axis, outside, reciprocal=True) if all_needed else None
        raise ValueError(
            f"The splice at {listed(outside)} is not inside the measured {axis}. "
            f"{advice or 'Pass at= with positions that have bands on both sides.'}"
        )
    splices, edges = splices[is_inside], edges[is_inside]
    if (np.diff(edges) == 0).any():
        raise ValueError(f"The splices at {listed(splices.tolist())} have no band between two.")
