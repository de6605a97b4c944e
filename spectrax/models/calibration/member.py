"""One fitted method with its recipe and its screen. A blend has several; other models, one."""

import functools
from collections.abc import Hashable

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.stored.values import true_variable
from spectrax.models.applying import Output, RowFunction, by_row
from spectrax.models.bands import on_bands
from spectrax.models.calibration.catching_up import caught_up
from spectrax.models.calibration.kernel import Kernel
from spectrax.models.calibration.local import Local
from spectrax.models.calibration.method import Method, Setting
from spectrax.models.calibration.pls import Pls
from spectrax.models.calibration.prepared import Prepared
from spectrax.models.calibration.screen import fit_screen, screener
from spectrax.models.treatment import Treatment

_PREDICTORS = {
    "pls": Pls.predictor,
    "mpls": Pls.predictor,
    "local": Local.predictor,
    "kernel": Kernel.predictor,
}


def fit_member(method: Method, data: Prepared, setting: Setting, alpha: float) -> xr.Dataset:
    """Fit all the samples, with a screen that flags about `alpha` of like ones."""
    fitted = method.fit(data, setting).assign(fit_screen(data, alpha))
    positions, axis = true_variable(data.positions, is_stored=True), data.table.axis
    fitted["positions"] = "position", np.array(positions.values), positions.attrs
    fitted["is_used"] = "position", data.table.bands
    names = {"axis": str(axis.name), "dim": str(axis.dim)}
    return fitted.assign_attrs(data.treatment.to_attrs() | names | {**setting})


class Member:
    """It keeps all that it knows in the Dataset `fitted`, from `fit_member`."""

    def __init__(self, name: str, fitted: xr.Dataset) -> None:
        self.name, self.fitted = name, fitted
        self.treatment = Treatment.from_attrs(fitted.attrs)

    def by_band(self, name: str) -> xr.DataArray:
        """A fitted variable along the spectral axis, with NaN for the bands that are not used."""
        positions, attrs = self.fitted["positions"], self.fitted.attrs
        values = np.full(positions.size, np.nan)
        values[self.fitted["is_used"].values] = self.fitted[name].values
        coords = {attrs["axis"]: (attrs["dim"], positions.values.copy(), positions.attrs)}
        return xr.DataArray(values, coords, attrs["dim"], name)

    @functools.cached_property
    def axis(self) -> Axis:
        """The bands that it uses."""
        axis = find_axis(self.by_band("screen_mean"), self.fitted.attrs["axis"])
        return axis.at(axis.positions[self.fitted["is_used"].values])

    def predict(self, new: xr.DataArray, own: Axis, dim: Hashable) -> xr.Variable:
        """Along `dim`: the prediction on the fitted scale, then 1 for an outlier and else 0."""
        new, own = caught_up(new, own, self.treatment)
        rows = on_bands(new, own, self.axis, "new data").variable.transpose(..., own.dim)
        return by_row(self._output._replace(dim=dim), rows, f"Predicting ({self.name})")

    @functools.cached_property
    def _output(self) -> Output:
        output = _PREDICTORS[self.name](self.fitted)
        both = functools.partial(_side_by_side, output.function, screener(self.fitted))
        return output._replace(function=both, width=2)


def _side_by_side(predict: RowFunction, is_outlier: RowFunction, rows: np.ndarray) -> np.ndarray:
    return np.column_stack([predict(rows), is_outlier(rows)])
