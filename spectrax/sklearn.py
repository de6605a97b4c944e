"""Recipes as scikit-learn transformers."""

import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

import spectrax as spx
from spectrax.core.axis import find_axis
from spectrax.core.checks import require, shown
from spectrax.core.registry import checked_step

require("sklearn", "spectrax.sklearn", "scikit-learn")

from sklearn.base import BaseEstimator, TransformerMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted  # noqa: E402

__all__ = ["RecipeTransformer"]


class RecipeTransformer(TransformerMixin, BaseEstimator):
    """Put a recipe in a scikit-learn Pipeline, so that it learns from the training fold alone.

    The arguments of its steps are parameters, such as ``savgol__window``. A transform that occurs
    more than once is numbered, as by ``make_pipeline``: ``savgol-1__window``.

    Parameters
    ----------
    recipe : Recipe
        The steps. `fit` fits them anew, whatever they had fitted before.
    wavelength : array_like or DataArray, optional
        The band positions of plain arrays: in nm, unless a DataArray states other units.
        DataArrays, and DataFrames with band headers, bring their own.

    Attributes
    ----------
    recipe_ : Recipe
        The fitted recipe.
    n_features_in_ : int
        The number of bands that it was fitted on.

    Examples
    --------
    >>> from sklearn.cross_decomposition import PLSRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from spectrax.sklearn import RecipeTransformer
    >>> soil = spx.datasets.simulate(60)
    >>> model = make_pipeline(RecipeTransformer(spx.Recipe().savgol(11).msc()), PLSRegression(8))
    >>> model = model.set_params(recipetransformer__savgol__window=21).fit(soil, soil.carbon)
    >>> model.predict(soil[:3]).shape
    (3,)
    """

    def __init__(self, recipe: spx.Recipe, wavelength: ArrayLike | None = None) -> None:
        self.recipe = recipe
        self.wavelength = wavelength

    def fit(self, X: Any, y: Any = None) -> "RecipeTransformer":
        """Fit the recipe on the spectra `X`, one a row. `y` is ignored."""
        if not isinstance(self.recipe, spx.Recipe):
            raise TypeError(f"recipe must be a spectrax.Recipe; got {shown(self.recipe)}.")
        spectra = _as_spectra(X, self.wavelength)
        self.recipe_ = self.recipe.fit(spectra)
        self._axis = find_axis(spectra, ordered=False)
        self.n_features_in_ = len(self._axis)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Apply the fitted recipe, and return an array with one spectrum a row."""
        check_is_fitted(self)
        wavelength = self.wavelength
        if wavelength is None and not isinstance(X, pd.DataFrame):
            wavelength = xr.DataArray(self._axis.positions, attrs={"units": self._axis.units})
        return _as_spectra(X, wavelength).spx.apply(self.recipe_).values

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output columns by their band positions."""
        check_is_fitted(self)
        trace = self.recipe_[-1]._trace if self.recipe_ else None
        positions = (trace.output_axis if trace else self._axis).positions
        return np.array([f"{position:.10g}" for position in positions], dtype=object)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters; with `deep`, also the arguments of each step."""
        params = super().get_params(deep=False)
        if deep and isinstance(self.recipe, spx.Recipe):
            for name, step in zip(_step_names(self.recipe), self.recipe, strict=True):
                params |= {f"{name}__{key}": value for key, value in step.arguments.items()}
        return params

    def set_params(self, **params: Any) -> "RecipeTransformer":
        """Set parameters, the arguments of steps included."""
        super().set_params(**{key: value for key, value in params.items() if "__" not in key})
        changes: dict[str, dict[str, Any]] = {}
        for key in [key for key in params if "__" in key]:
            if key not in self.get_params():
                raise ValueError(f"Invalid parameter {key!r}; choose from {[*self.get_params()]}.")
            name, _, argument = key.partition("__")
            changes.setdefault(name, {})[argument] = params[key]
        if changes:
            self.recipe = spx.Recipe(
                checked_step(step.name, {**step.arguments, **changes.get(name, {})})
                for name, step in zip(_step_names(self.recipe), self.recipe, strict=True)
            )
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _step_names(recipe: spx.Recipe) -> list[str]:
    names = [step.name for step in recipe]
    totals = Counter(names)
    return [
        name if totals[name] == 1 else f"{name}-{names[: place + 1].count(name)}"
        for place, name in enumerate(names)
    ]


def _as_spectra(X: Any, wavelength: Any) -> xr.DataArray:
    if np.ndim(X) != 2:
        raise ValueError(f"X must have one spectrum a row; got the shape {np.shape(X)}.")
    if isinstance(X, xr.DataArray):
        band_dim = find_axis(X, ordered=False).dim
        if X.dims[-1] != band_dim:  # scikit-learn would cut its folds along the bands
            raise ValueError(f"X must have one spectrum a row; got {X.dims}. Transpose it.")
        return X
    if isinstance(X, pd.DataFrame) and not (wavelength is not None and _lacks_band_headers(X)):
        return spx.from_dataframe(X)
    if wavelength is None:
        raise ValueError("A plain array does not say where its bands are. Pass wavelength=.")
    is_unstated = isinstance(wavelength, xr.DataArray) and not wavelength.attrs.get("units")
    return spx.from_array(X, wavelength, units=None if is_unstated else "nm")


def _lacks_band_headers(frame: pd.DataFrame) -> bool:
    if frame.columns.equals(pd.RangeIndex(frame.shape[1])):
        return True
    try:
        with warnings.catch_warnings(action="ignore"):
            positions = find_axis(spx.from_dataframe(frame[:1]), ordered=False).positions
    except ValueError:
        return True
    return bool((np.diff(positions) == 1).all() and positions[0] <= 1)  # x0, x1... count columns
