"""Baselines under each spectrum."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis
from spectrax.core.checks import one_of, positive_number, share, whole_number
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.kernels import hull, penalised
from spectrax.transforms.whittaker import check_stiffness, penalty

_METHODS = {"hull": None, "asls": penalised.ASLS, "arpls": penalised.ARPLS}
_EFFORTS = {"asls": 3, "arpls": 8}  # they solve for each spectrum about 10 and 40 times


def baseline(
    spectra: xr.DataArray,
    method: str = "hull",
    *,
    smoothness: float = 1e6,
    asymmetry: float = 0.01,
    max_iter: int = 50,
    tol: float = 1e-3,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Estimate the baseline under each spectrum, from its valid bands.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    method : {"hull", "asls", "arpls"}, default "hull"
        The lower convex hull joined by lines, or `whittaker` with second differences, reweighted
        to pass under the peaks: asymmetric least squares, or its noise-aware variant.
    smoothness : float, default 1e6
        The stiffness (lambda) of "asls" and "arpls".
    asymmetry : float, default 0.01
        The weight that "asls" gives to bands above the baseline.
    max_iter : int, default 50
        The most times to reweight. As in pybaselines, there is one fit more than that.
    tol : float, default 1e-3
        Stop when the weights change by less than this, in relative norm.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Eilers and Boelens (2005), Baseline correction with asymmetric least squares smoothing.
    Baek, Park, Ahn and Choo (2015), Analyst 140, 250-257.

    Examples
    --------
    >>> spx.from_array([1, 5, 3], [400, 410, 420]).spx.baseline().values
    array([[1., 2., 3.]])
    """
    arguments = _arguments(method, smoothness, asymmetry, max_iter, tol)
    return run_step("baseline", spectra, dim, **arguments)


@planner(baseline, is_global=True)
def _plan_baseline(source: Source, **arguments: Any) -> Plan:
    return _plan(source.axis, False, **arguments)._replace(attrs=source.renamed("baseline of {}"))


def remove_baseline(
    spectra: xr.DataArray,
    method: str = "hull",
    *,
    smoothness: float = 1e6,
    asymmetry: float = 0.01,
    max_iter: int = 50,
    tol: float = 1e-3,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Subtract from each spectrum its `baseline`.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    method, smoothness, asymmetry, max_iter, tol
        As for `baseline`.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Eilers and Boelens (2005), Baseline correction with asymmetric least squares smoothing.
    Baek, Park, Ahn and Choo (2015), Analyst 140, 250-257.

    Examples
    --------
    >>> spx.from_array([1, 5, 3], [400, 410, 420]).spx.remove_baseline().values
    array([[0., 3., 0.]])
    """
    arguments = _arguments(method, smoothness, asymmetry, max_iter, tol)
    return run_step("remove_baseline", spectra, dim, **arguments)


@planner(remove_baseline, is_global=True)
def _plan_remove_baseline(source: Source, **arguments: Any) -> Plan:
    attrs = source.renamed("baseline-corrected {}")
    return _plan(source.axis, True, **arguments)._replace(attrs=attrs)


def _arguments(
    method: str, smoothness: float, asymmetry: float, max_iter: int, tol: float
) -> dict[str, Any]:
    check_stiffness(positive_number("smoothness", smoothness), 2)
    return {
        "method": one_of("method", method, _METHODS),
        "smoothness": float(smoothness),
        "asymmetry": share("asymmetry", asymmetry),
        "max_iter": whole_number("max_iter", max_iter),
        "tol": 0.0 if tol == 0 else positive_number("tol", tol),
    }


def _plan(
    axis: Axis,
    subtract: bool,
    method: str,
    smoothness: float,
    asymmetry: float,
    max_iter: int,
    tol: float,
) -> Plan:
    if method == "hull":
        how = hull.SUBTRACT if subtract else hull.CURVE
        return Plan(_against_lower_hull, (axis.direction * axis.positions, how))
    system = penalty(axis, 2, smoothness)
    constants = (*system, _METHODS[method], asymmetry, max_iter, tol, subtract)
    return Plan(
        penalised.penalised_rows, constants, flat_gain=float(not subtract), effort=_EFFORTS[method]
    )


def _against_lower_hull(rows: np.ndarray, out: np.ndarray, positions: np.ndarray, how: int) -> None:
    curves = np.empty(rows.shape)
    hull.hull_rows(rows, curves, positions, -1.0, True)
    hull.compare_rows(rows, curves, out, how, False, 1.0)
