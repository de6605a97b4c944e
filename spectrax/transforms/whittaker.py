"""Whittaker's smoother, and its penalty, on which two baselines are built too."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis
from spectrax.core.checks import positive_number, whole_number
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.kernels import penalised

_STIFFEST = 1e14  # of the penalty's diagonal: a weight of 1 added to it keeps two digits


def whittaker(
    spectra: xr.DataArray,
    smoothness: float = 100,
    *,
    order: int = 2,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Smooth by least squares plus a penalty on differences from band to band.

    Missing bands carry no weight and stay missing. No difference is taken across a gap.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    smoothness : float, default 100
        The weight of the squared differences (lambda).
    order : int, default 2
        The order of the differences.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Eilers (2003), Analytical Chemistry 75, 3631-3636.

    Examples
    --------
    >>> spx.from_array([0, 7, 0], [400, 410, 420]).spx.whittaker(1).values.round(9)
    array([[2., 3., 2.]])
    """
    smoothness, order = positive_number("smoothness", smoothness), whole_number("order", order, 1)
    check_stiffness(smoothness, order)
    return run_step("whittaker", spectra, dim, smoothness=smoothness, order=order)


@planner(whittaker)
def _plan_whittaker(source: Source, smoothness: float, order: int) -> Plan:
    system = penalty(source.axis, order, smoothness)
    constants = (*system, penalised.SMOOTH, 0.0, 0, 0.0, False)
    return Plan(penalised.penalised_rows, constants, flat_gain=1.0)


def penalty(axis: Axis, order: int, smoothness: float) -> tuple[np.ndarray, np.ndarray]:
    """The diagonals of the penalty, and the stretch between gaps that each band lies in."""
    if order >= len(axis):
        raise ValueError(
            f"Differences of order {order} need at least {order + 1} bands, "
            f"but the spectra have {axis}."
        )
    return penalised.penalty_bands(axis.runs, order, smoothness), axis.runs


def check_stiffness(smoothness: float, order: int) -> None:
    """Refuse a penalty beside which the data would be lost."""
    most = _STIFFEST * 0.25**order
    if smoothness > most:
        raise ValueError(
            f"smoothness={smoothness:g} at order {order} would drown the data in rounding error. "
            f"Keep it below {most:.2g}, or use detrend for a polynomial."
        )
