"""The coordinates that say where each sample's detectors join.

They go with the samples and not with the bands, so they outlive resampling, joining and saving.

``splice_1``, ``splice_2``...
    The last position before each change of detector. Readers and `merge_overlaps` write them.
``splice_1_start``...
    Where two detectors were averaged up to that splice, the last position before they were.
``splice_blur``
    How far resampling has spread each step, in nm.
"""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from spectrax.core.axis import stated_units
from spectrax.core.checks import warn
from spectrax.core.recipes.plan import Source
from spectrax.core.units import convert_positions, convert_widths, convertible_units, is_wavenumber

FIELDSPEC = (1000.0, 1830.0)
ASSUMED = (
    "Some or all of these spectra state no splices, so the FieldSpec's 1000 and 1830 nm are "
    "assumed. Pass at= to give your instrument's own."
)
_BLUR = "splice_blur"
_FIELD = "__join__"


def recorded(source: Source, joins: Sequence[np.ndarray]) -> dict[str, xr.Variable]:
    """The coordinates for `joins`. A sample that states splices of its own keeps them.

    Each join is the positions of the bands from the last before an overlap to the first after it.
    """
    units = source.axis.units
    if convertible_units(units) and not is_wavenumber(units):
        # A table keeps no units for its columns, and splices without any are in nm.
        joins, units = [convert_positions(join, str(units), "nm") for join in joins], "nm"
    by_wavelength = -1 if is_wavenumber(units) else 1
    ordered = [np.sort(join)[::by_wavelength] for join in joins]
    ordered.sort(key=lambda join: by_wavelength * join[0])
    positions = {}
    for number, join in enumerate(ordered, 1):
        positions[f"splice_{number}"] = join[-2]
        if join.size > 2:
            positions[f"splice_{number}_start"] = join[0]

    is_stated = xr.Variable((), False)
    for name in _splice_names(source):
        is_stated = is_stated | source.coords[name].to_base_variable().notnull()
    coords = {}
    for name, position in positions.items():
        old = source.coords.get(name, xr.Variable((), np.nan)).to_base_variable()
        old_units = stated_units(old.attrs)
        if units and old_units:
            position = convert_positions(position, units, old_units)
        coords[name] = xr.where(is_stated, old, position)
        coords[name].attrs = {"units": old_units or units} if old_units or units else {}
    return coords


def blurred(source: Source, width: float = 0.0) -> dict[str, xr.Variable]:
    """The coordinate that says how far resampling, to bands of this `width`, spreads the steps."""
    axis = source.axis
    units = convertible_units(axis.units)
    if not _splice_names(source) or units is None or axis.positions.min() <= 0:
        return {}
    in_nm = convert_positions(axis.positions, units, "nm")
    step = np.abs(np.diff(in_nm))[np.diff(axis.runs) == 0].max(initial=0)
    blur = step + convert_widths(np.array(width), np.median(axis.positions), units, "nm")
    earlier = source.coords.get(_BLUR, xr.Variable((), 0.0)).to_base_variable().fillna(0)
    total = earlier + blur
    total.attrs = {"units": "nm"}
    return {_BLUR: total}


def stated(source: Source) -> xr.Variable | None:
    """Each sample's joins in nm: its blur, then a start and a splice for each join, rising.

    The last joins are NaN for a sample that has fewer. Lazy coordinates stay lazy.
    """
    names = _splice_names(source)
    if not names:
        return None
    names += [""] * (len(FIELDSPEC) - len(names))
    wanted = [_BLUR, *(part for name in names for part in (f"{name}_start", name))]
    columns = [source.coords.get(name, xr.Variable((), np.nan)) for name in wanted]
    return xr.apply_ufunc(
        _sorted_or_assumed,
        *(column.to_base_variable().astype(np.float64) for column in columns),
        kwargs={"units": [stated_units(column.attrs) or "nm" for column in columns]},
        output_core_dims=[[_FIELD]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {_FIELD: len(columns)}, "allow_rechunk": True},
    )


def sharp(splices: np.ndarray) -> np.ndarray:
    """Rising `splices` with no overlap or blur, as one row of what `stated` returns."""
    return np.concatenate([[0.0], np.repeat(splices, 2)])[None]


def _splice_names(source: Source) -> list[str]:
    return [str(name) for name in source.coords if re.fullmatch(r"splice_\d+", str(name))]


def _sorted_or_assumed(*columns: np.ndarray, units: list[str]) -> np.ndarray:
    in_nm = [convert_positions(c, old, "nm") for c, old in zip(columns, units, strict=True)]
    table = np.stack(np.broadcast_arrays(*in_nm), axis=-1)
    blur, starts, splices = table[..., :1], table[..., 1::2], table[..., 2::2]
    blur[:] = np.nan_to_num(blur)
    is_unstated = np.isnan(splices).all(axis=-1)
    if is_unstated.any():
        warn(ASSUMED)
        splices[is_unstated, : len(FIELDSPEC)] = FIELDSPEC
    starts[:] = np.sort(np.where(starts < splices, starts, splices), axis=-1)
    splices.sort(axis=-1)
    return table
