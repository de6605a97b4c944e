"""Removing the effect of an external parameter, such as moisture or temperature."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.changes.marks import RECIPE_ATTRIBUTE
from spectrax.core.checks import listed, warn, whole_number
from spectrax.core.recipes.arguments import check_alike, on_axis
from spectrax.core.recipes.comparing import treatment_difference
from spectrax.core.recipes.history import recorded_history
from spectrax.core.recipes.masks import masked_by
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.core.recipes.step import History, Step
from spectrax.core.recipes.step_json import history_to_json
from spectrax.core.streaming.blas import serial_blas
from spectrax.kernels.directions import remove_directions
from spectrax.kernels.jit import read_only
from spectrax.transforms.standards import paired

_KEPT = 10  # directions that a recipe holds, so that n_components can be tuned without the scans
_ROUNDING = 4  # units in the last place, in each value of the standards


def epo(
    spectra: xr.DataArray,
    disturbed: xr.DataArray,
    reference: xr.DataArray,
    *,
    n_components: int = 2,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Remove what a disturbance such as moisture does (external parameter orthogonalisation).

    The leading right singular vectors of the uncentred differences, `disturbed` minus `reference`,
    are projected out of each spectrum, over its valid bands. Treat the spectra that a model is
    fitted on, and those that it predicts, alike.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    disturbed, reference : DataArray
        The same samples with and without the disturbance, preprocessed as `spectra` are and paired
        by their sample labels; those in only one set are left out. `disturbed` may hold several
        scans of a sample, under a repeated label or along further dimensions. A band that any pair
        lacks is NaN in the result. In place of the scans, the recipe holds the 10 leading
        directions of their differences, or `n_components` if that is more.
    n_components : int, default 2
        How many directions to remove. They are kept as ``fitted["directions"]``.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Roger, Chauchard and Bellon-Maurel (2003), Chemometrics and Intelligent Laboratory Systems 66,
    191-204.

    Examples
    --------
    >>> dry = spx.from_array([[1, 2, 3], [2, 2, 1]], [1800, 1900, 2000])
    >>> wet = spx.from_array([[1, 5, 3], [2, 9, 1]], [1800, 1900, 2000])
    >>> wet.spx.epo(wet, dry, n_components=1).values
    array([[1., 0., 3.],
           [2., 0., 1.]])
    """
    n_components = whole_number("n_components", n_components, 1)
    disturbed, reference = _condensed(disturbed, reference, n_components)
    return run_step(
        "epo", spectra, dim, disturbed=disturbed, reference=reference, n_components=n_components
    )


@planner(epo, is_global=True)
def _plan_epo(
    given: Source, disturbed: xr.DataArray, reference: xr.DataArray, n_components: int
) -> Plan:
    axis = given.axis

    def fit() -> dict[str, np.ndarray]:
        leading = _decomposed(disturbed.values)[1][:n_components]
        directions = on_axis("reference", disturbed[:n_components].copy(data=leading), axis)
        _check_treatment(given, disturbed=disturbed, reference=reference)
        is_used = np.isfinite(directions[0]) & ~masked_by(_steps_so_far(given), axis)
        if is_used.sum() <= n_components:
            raise ValueError(
                f"n_components={n_components} would leave nothing of the {is_used.sum()} bands "
                "that the spectra share with disturbed and reference. Use fewer."
            )
        if extra := np.isfinite(leading[0]).sum() - is_used.sum():
            warn(
                f"disturbed and reference have {extra} bands that were trimmed or masked from the "
                "spectra, and these help to decide what epo removes. Trim and mask all three alike."
            )
        return {"directions": directions}

    (directions,) = given.learn(fit, directions=(n_components, len(axis)))
    return Plan(remove_directions, (directions,), attrs=given.derived("EPO of {}"))


def _condensed(disturbed: Any, reference: Any, n_components: int) -> tuple[xr.DataArray, ...]:
    """A few scans of one sample whose reference is 0, with the same leading directions.

    Loading a recipe condenses them again, which must change no bit.
    """
    sets = {"disturbed": disturbed, "reference": reference}
    scans, partners, labels = paired(sets, 1, "epo", first_repeats=True)
    scans, partners = _with_recipe(scans, disturbed), _with_recipe(partners, reference)
    check_alike("disturbed", scans, partners.attrs, "the reference")
    differences = on_axis("disturbed", scans, find_axis(partners)) - partners.values
    differences[:, _lost_bands(np.isnan(differences), labels)] = np.nan

    sizes, directions = _decomposed(differences)
    floor = sum(
        _ROUNDING * _precision(given) * np.sqrt(np.nansum(table.values**2))
        for given, table in ((disturbed, scans), (reference, partners))
    )
    rank = int((sizes > max(floor, 1e-12 * sizes[0])).sum())
    if rank < n_components:
        raise ValueError(_too_few_directions(rank, n_components, len(differences)))
    count = min(rank, max(_KEPT, n_components))
    if count < len(differences):
        differences = sizes[:count, None] * directions[:count]

    def as_scans(values: np.ndarray, like: xr.DataArray) -> xr.DataArray:
        coords = {**partners.coords, "spectrum": np.zeros(len(values), int)}
        return xr.DataArray(read_only(values), coords, partners.dims, attrs=like.attrs)

    return as_scans(differences, scans), as_scans(np.zeros_like(differences[:1]), partners)


def _decomposed(differences: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The singular values and right singular vectors, on the bands that every row has."""
    bands = np.isfinite(differences).all(axis=0)
    with serial_blas():
        _, sizes, vectors = np.linalg.svd(differences[:, bands], full_matrices=False)
    directions = np.full((len(sizes), len(bands)), np.nan)
    directions[:, bands] = vectors
    return sizes, directions


def _precision(standards: xr.DataArray) -> float:
    return float(np.finfo(standards.dtype if standards.dtype.kind == "f" else float).eps)


def _lost_bands(is_missing: np.ndarray, labels: pd.Index) -> np.ndarray:
    is_lost = is_missing.sum(axis=0) > 0
    is_partial = is_lost & ~is_missing.all(axis=0)
    owners = listed(labels[is_missing[:, is_partial].any(axis=1)].unique())
    if is_lost.all():
        raise ValueError(
            "No band has a value in every pair of disturbed and reference. Leave out the samples "
            f"with holes{f', such as {owners}' * bool(owners)}."
        )
    if is_partial.any():
        warn(
            f"The standards {owners} lack {is_partial.sum()} bands that others have, so epo gives "
            "NaN there in every spectrum. Leave those samples out, or mask those bands in all."
        )
    return is_lost


def _too_few_directions(rank: int, n_components: int, n_pairs: int) -> str:
    if not rank:
        return "disturbed and reference do not differ, so there is nothing to remove. Check both."
    remedy = f"Use at most {rank}, or more pairs."
    if rank == n_pairs >= _KEPT:
        remedy += " To tune it in a recipe, build that with the largest n_components to be tried."
    return (
        f"n_components={n_components} is more than the {rank} directions in which the {n_pairs} "
        f"pairs of disturbed and reference differ. {remedy}"
    )


def _check_treatment(given: Source, **sets: xr.DataArray) -> None:
    """Refuse standards of another kind than the spectra, and doubt those with another recipe."""
    for name, standards in sets.items():
        check_alike(name, standards, given.attrs)
    for name, standards in sets.items():
        steps = recorded_history(standards.attrs).steps
        quantities_agree = bool(given.quantity and standards.attrs.get("quantity"))
        if difference := treatment_difference(_steps_so_far(given), steps, quantities_agree):
            warn(
                f"The {name} has another recipe than the spectra: {difference}. Preprocess the "
                "standards as the spectra are before this step, with apply(recipe). If one only "
                "lost its recipe, as in a CSV file, restore it with declare(recipe=recipe)."
            )
            return


def _steps_so_far(given: Source) -> tuple[Step, ...]:
    """All that the spectra have been through: in `Recipe.fit`, `past` is its own steps alone."""
    recorded = recorded_history(given.attrs).steps
    return given.past if given.past[: len(recorded)] == recorded else recorded + given.past


def _with_recipe(table: xr.DataArray, standards: xr.DataArray) -> xr.DataArray:
    """Give `table` the recipe of the `standards` that it came of, for `_check_treatment`."""
    # A transfer is large, and makes no difference to the comparison.
    steps = tuple(s for s in recorded_history(standards.attrs).steps if s.name != "transfer")
    if steps:
        table.attrs[RECIPE_ATTRIBUTE] = history_to_json(History(steps))
    return table
