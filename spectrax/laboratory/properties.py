"""Adding a laboratory's values to spectra."""

import os
from collections.abc import Hashable

import pandas as pd
import xarray as xr

from spectrax.core.axis import Axis, find_axis, is_spectral
from spectrax.core.checks import listed, shown, warn
from spectrax.io.labels import unique_names
from spectrax.io.tables.frames import as_column


def assign_properties(
    spectra: xr.DataArray,
    table: pd.DataFrame | pd.Series | str | os.PathLike[str],
    *,
    key: Hashable | None = None,
    on: Hashable | None = None,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Add the columns of a table as coordinates, matched by label and never by position.

    Samples keep their order, and those with no row get missing values. The id 7 matches "7", but
    not "007". One warning tells of samples and rows that found no match, of ids that nearly did,
    and of cells such as "<0.1", which count as missing.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    table : DataFrame, Series, str or Path
        One row a sample. A file is a CSV or other text table, or an ``.xlsx`` workbook.
    key : str, optional
        The table's column of ids, of which none may repeat. The default is the index of a
        DataFrame if it is named or holds text, and else the first column.
    on : str, optional
        The coordinate to match; by default the sample labels. Replicates may share a value.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    Examples
    --------
    >>> import pandas as pd
    >>> scans = spx.from_array(np.ones((3, 2)), [500, 510], id=["b", "a", "b"])
    >>> table = pd.DataFrame({"id": ["a", "b"], "clay": [12.5, 31.0]})
    >>> scans.spx.assign_properties(table, on="id").clay.values
    array([31. , 12.5, 31. ])
    """
    from spectrax.laboratory import columns, matching, tables

    axis = find_axis(spectra, dim, ordered=False)
    on = _matched_coordinate(spectra, axis, on)
    labels = spectra.coords[on]
    ids = matching.ids_of(as_column(labels.variable).values.ravel())
    keyed = tables.keyed_table(table, key, set(ids))
    rows, remarks = matching.match(ids, keyed.ids, keyed.key)
    if (rows < 0).all():
        advice = keyed.advice(set(ids))
        for name, label in spectra.coords.variables.items():
            if label.dims == labels.dims and set(keyed.ids) & set(
                matching.ids_of(as_column(label).values.ravel())
            ):
                advice = f"If its ids are those in the coordinate {shown(name)}, pass that as on=."
        raise ValueError(
            f"Nothing in {keyed.key} matches the coordinate {shown(on)}. {' '.join(remarks)} "
            f"{advice}"
        )

    coords = {}
    names = unique_names([header or "unnamed" for header, _ in keyed.columns], ())
    for name, (_, column) in zip(names, keyed.columns, strict=True):
        coords[name] = xr.Variable(labels.dims, columns.taken(column, rows).reshape(labels.shape))
        _check_free(name, coords[name], spectra, axis, on)
    if (rows < 0).any() and (replaced := [name for name in names if name in spectra.coords]):
        remarks.append(f"Samples with no row lose the values that they had of {listed(replaced)}.")
    if remarks := remarks + keyed.remarks:
        warn(" ".join(remarks))
    return spectra.assign_coords(coords)


def _matched_coordinate(spectra: xr.DataArray, axis: Axis, on: Hashable | None) -> Hashable:
    stacked = [d for d in spectra.dims if isinstance(spectra.indexes.get(d), pd.MultiIndex)]
    known = [
        name
        for name, label in spectra.coords.variables.items()
        if axis.dim not in label.dims and name not in stacked
    ]
    dims = [dim for dim in spectra.dims if dim != axis.dim]
    name = on if on is not None else dims[0] if len(dims) == 1 else "sample"
    if isinstance(name, Hashable) and name in known:
        return name
    problem = (
        "The samples have no single coordinate of labels."
        if on is None
        else f"on={shown(on)} is not a coordinate of the samples."
    )
    remedy = f"Pass one of {listed(known, 12)} as on=." if known else "Add one with assign_coords."
    raise ValueError(f"{problem} {remedy}")


def _check_free(
    name: str, column: xr.Variable, spectra: xr.DataArray, axis: Axis, on: Hashable
) -> None:
    old = spectra.coords.variables.get(name)
    if is_spectral(name, column) or (old is not None and axis.dim in old.dims):
        role = "the spectral axis, or a coordinate along it"
    elif name in (on, *spectra.dims, *spectra.xindexes):
        role = "the samples' labels"
    elif name == spectra.name:
        role = "the spectra themselves"
    else:
        return
    raise ValueError(
        f"The table's column {name!r} would take the name of {role}. Rename or remove that "
        "column, or pass it as key= if it holds the ids."
    )
