"""From the arguments of `calibrate` to the parts that a `Calibration` keeps."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.checks import shown, whole_number
from spectrax.core.recipes.recipe import Recipe
from spectrax.core.recipes.registry import TRANSFORMS
from spectrax.core.recipes.replay import recipe_of
from spectrax.core.storable import storable
from spectrax.models.calibration.kernel import Kernel
from spectrax.models.calibration.local import Local
from spectrax.models.calibration.member import fit_member
from spectrax.models.calibration.method import Method, Piece
from spectrax.models.calibration.pls import Pls
from spectrax.models.calibration.recipes import auto_recipes, check_not_done
from spectrax.models.calibration.search import blend, errors_of, search
from spectrax.models.calibration.storing import Parts
from spectrax.models.calibration.training import Training, with_blanks_recorded
from spectrax.models.treatment import Treatment

_OUTLIERS = 0.01  # the share of like spectra to flag
_LOCAL_COUNTS = 3, 25


def methods_for(method: str, n_components: Any, neighbours: Any) -> list[Method]:
    """The methods that these arguments ask for."""
    counts, k = _count_range(n_components), whole_number("neighbours", neighbours, 3)
    if method in ("pls", "mpls"):
        return [Pls(method, counts)]
    if method == "kernel":
        if counts:
            raise ValueError("method='kernel' has no components. Leave n_components out.")
        return [Kernel()]
    if method == "local":
        return [Local(k, counts or _LOCAL_COUNTS)]
    for_pls, for_local = (None, counts) if np.ndim(n_components) else (counts, None)
    return [Pls("pls", for_pls), Local(k, for_local or _LOCAL_COUNTS), Kernel()]


def _count_range(n_components: Any) -> tuple[int, int] | None:
    if n_components is None:
        return None
    ends = np.atleast_1d(np.array(n_components, object)).tolist()
    is_whole = all(
        isinstance(n, numbers.Real) and not isinstance(n, bool) and n % 1 == 0 for n in ends
    )
    if not (is_whole and len(ends) in (1, 2) and 1 <= ends[0] <= ends[-1]):
        raise ValueError(
            "n_components must be a whole number of at least 1, or the fewest and the most, as in "
            f"[3, 25]; got {shown(n_components)}."
        )
    return int(ends[0]), int(ends[-1])


def about_y(spectra: xr.DataArray, y: Any, training: Training) -> dict[str, str]:
    """The name and the units of the argument `y`, or else empty text."""
    named = spectra.coords.get(y) if isinstance(y, str) else y
    name, attrs = getattr(named, "name", None), getattr(named, "attrs", {})
    if not isinstance(y, str) and isinstance(name, str) and name in training.labels.coords:
        # The logarithm of a coordinate keeps its name and its units, and is neither.
        namesake = pd.to_numeric(np.resize(training.labels[name], len(training.y)), errors="coerce")
        if not np.allclose(namesake, training.y, 1e-6, 0):
            name, attrs = None, {}
    return {"y": name if isinstance(name, str) else "", "y_units": str(attrs.get("units", ""))}


def fitted_parts(
    training: Training, methods: Sequence[Method], given: list[Recipe] | None, about: dict[str, str]
) -> Parts:
    """Find the best of each method after the `given` recipes, or our own, and fit it."""
    past = recipe_of(training.spectra)
    check_not_done(past, given or [])
    recipes = given or auto_recipes(past, len(training.axis))
    if any(TRANSFORMS[step.name].is_global for recipe in recipes for step in recipe):
        training = with_blanks_recorded(training)
    trials, records = search(training, methods, recipes, skips_unsuited=given is None)
    weights, predicted = np.ones(1), trials[0].predicted
    if is_blend := len(methods) > 1:
        weights, predicted = blend(training, trials)
        positions = np.flatnonzero(training.is_validated)
        (rmse,), (doubt,) = errors_of(training, [Piece(positions, predicted[positions, None])])
        records.insert(0, {"method": "auto", "recipe": "", "rmse": rmse, "standard_error": doubt})

    used = [(trial, weight) for trial, weight in zip(trials, weights, strict=True) if weight > 0]
    alpha = _OUTLIERS / len({id(trial.data) for trial, _ in used})  # any screen may raise the flag
    members = {}
    for (method, data, setting, *_), weight in used:
        members[method.name] = fit_member(method, data, setting, alpha).assign(weight=weight)
    shared = Treatment.of(training.spectra, training.axis) if is_blend else trials[0].data.treatment
    attrs = about | shared.to_attrs() | {"n_fitted": int(trials[0].data.table.present.sum())}
    validation = _validation(training, predicted).assign_attrs(attrs)
    return {"validation": validation, "candidates": _ranked(records, training), **members}


def _validation(training: Training, predicted: np.ndarray) -> xr.Dataset:
    folds, labels = training.folds, training.labels
    columns = {"measured": training.y, "predicted": predicted, "fold": folds.labels[folds.codes]}
    coords = labels.coords.to_dataset().drop_vars(columns, errors="ignore").compute().coords
    table = xr.Dataset({name: (labels.dims, values) for name, values in columns.items()}, coords)
    return storable(table.isel({labels.dims[0]: ~np.isnan(predicted)}))


def _ranked(records: list[dict[str, Any]], training: Training) -> xr.Dataset:
    table = pd.DataFrame([{"n_components": np.nan, **record} for record in records])
    least = table["rmse"].min()
    table["rmse"] = table["rmse"].mask(table["rmse"] <= least + training.tie, least)
    table = table.sort_values("rmse", kind="stable")
    return xr.Dataset({name: ("candidate", column.to_numpy()) for name, column in table.items()})
