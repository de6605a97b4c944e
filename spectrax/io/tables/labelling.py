"""Labelling the values of a table with its band positions and its other columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.checks import shown, warn
from spectrax.core.units import axis_name, known_units
from spectrax.io.arrays import from_array
from spectrax.io.labels import unique_names
from spectrax.io.tables.declared import Declared
from spectrax.io.tables.headers import counts_up, names_samples

Named = Sequence[tuple[str, np.ndarray]]

_LONGEST_WAVELENGTH = 3000
_RESERVED = ("sample", "wavelength", "wavenumber", "wavelengths", "wavenumbers")


def labelled(
    values: Any,
    positions: np.ndarray,
    declared: Declared,
    properties: Named,
    label_column: int | None = None,
    per_band: Named = (),
) -> xr.DataArray:
    """Label true values. The labels are `properties[label_column]`, or else the likeliest ids."""
    _check_axis(positions, declared)
    if label_column is None:
        label_column = label_column_of(properties)
    properties, labels = list(properties), None
    if label_column is not None:
        name, labels = properties[label_column]
        if name.lower() in ("", "sample"):
            del properties[label_column]
    units = known_units(declared.units)
    spectra = from_array(values, positions, samples=labels, units=units, quantity=declared.quantity)
    if declared.units and not units:  # such as eV, by which a join or a conversion can refuse
        dim = axis_name(declared.units)
        spectra = spectra.rename({spectra.dims[1]: dim})
        spectra = spectra.assign_coords({dim: spectra[dim].assign_attrs(units=declared.units)})
    columns = [("sample", *each) for each in properties if each[0] or pd.notna(each[1]).any()]
    columns += [(str(spectra.dims[1]), *each) for each in per_band]
    names = [name or "unnamed" for _, name, _ in columns]
    names = unique_names(names, taken=[name for name in names if name.lower() in _RESERVED])
    return spectra.assign_coords(
        {name: (dim, column) for name, (dim, _, column) in zip(names, columns, strict=True)}
    )


def _check_axis(positions: np.ndarray, declared: Declared) -> None:
    if declared.foreign_axis:
        warn(
            f"The axis is headed {shown(declared.foreign_axis, 40)}, so it holds no wavelengths, "
            "though its coordinate is called that. If it does hold them, pass units=."
        )
    elif declared.units is not None:
        return
    elif positions.min() < 0:
        warn(
            f"The table states no units, and its axis reaches {positions.min():g}, as no "
            "wavelength does. If these are Raman shifts, pass units='cm-1'."
        )
    elif positions.max() > _LONGEST_WAVELENGTH:
        warn(
            f"The table states no units, and its axis reaches {positions.max():g}. If these are "
            "wavenumbers, pass units='cm-1'; if not, units='nm'."
        )
    elif counts_up(positions):
        warn(
            f"The table numbers its bands from {positions[0]:g} and gives no wavelengths. "
            "Set them with assign_coords(wavelength=...)."
        )


def label_column_of(properties: Named) -> int | None:
    """The column called "sample", else a column of ids, else a first column of text.

    The last two must tell all samples apart, or selecting by label would not work.
    """
    for index, (name, column) in enumerate(properties):
        if name.lower() == "sample" and pd.notna(column).any():
            return index
    likely = [index for index, (name, _) in enumerate(properties) if names_samples(name)]
    if properties and (not properties[0][0] or properties[0][1].dtype.kind in "OU"):
        likely.append(0)
    for index in likely:
        column = pd.Index(properties[index][1], dtype=properties[index][1].dtype)
        if column.is_unique and not column.hasnans:
            return index
    return None
