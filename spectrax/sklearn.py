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
from spectrax.core.checks import listed, require, shown
from spectrax.core.recipes.recipe import broken_recipe
from spectrax.core.recipes.registry import checked_step
from spectrax.models.treatment import Treatment, check_comparable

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
        The number of bands that it was fitted on, or of `feature_names_in_`.
    feature_names_in_ : ndarray
        The columns of `X`, if that was a DataFrame whose headers are all text.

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
        spectra, self._columns = _as_spectra(X, self.wavelength)
        self.recipe_ = self.recipe.fit(spectra)
        self._axis = find_axis(spectra, ordered=False)
        is_labelled = isinstance(X, xr.DataArray)
        self._treatment = Treatment.of(spectra, self._axis).to_attrs() if is_labelled else {}
        trace = self.recipe_[-1]._trace if self.recipe_ else None
        self._output_axis = trace.output_axis if trace else self._axis
        self.n_features_in_ = len(self._axis)
        self.__dict__.pop("feature_names_in_", None)
        if isinstance(X, pd.DataFrame) and all(isinstance(name, str) for name in X.columns):
            self.feature_names_in_ = np.asarray(X.columns, dtype=object)
            self.n_features_in_ = X.shape[1]
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Apply the fitted recipe, and return an array with one spectrum a row."""
        check_is_fitted(self)
        wavelength = self.wavelength
        if wavelength is None and not isinstance(X, pd.DataFrame):
            wavelength = xr.DataArray(self._axis.positions, attrs={"units": self._axis.units})
        spectra, columns = _as_spectra(X, wavelength)
        if columns is not None and columns != (self._columns or list(range(len(columns)))):
            raise ValueError(
                "The columns of X are neither the bands in wavelength nor those seen in fit; "
                f"they are {listed(columns)}. Pass X.to_numpy() to match them by position."
            )
        result = spx.apply(spectra, self.recipe_)
        # A transformer from an earlier release's pickle has none.
        if isinstance(X, xr.DataArray) and (treatment := getattr(self, "_treatment", {})):
            given = Treatment.of(X, find_axis(X, ordered=False))
            check_comparable(Treatment.from_attrs(treatment), given, "the training data", "new X")
        # The labels end here, so the columns must be those that the next estimator learned.
        found = find_axis(result, ordered=False)
        if self._output_axis.matches(found):
            return result.values
        return result.values[:, self._output_axis.bands_in(found, "X")]

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output columns by their band positions."""
        check_is_fitted(self)
        positions = self._output_axis.positions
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
            steps = (
                checked_step(step.name, {**step.arguments, **changes.get(name, {})})
                for name, step in zip(_step_names(self.recipe), self.recipe, strict=True)
            )
            self.recipe = broken_recipe(steps, self.recipe._breaks)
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


def _as_spectra(X: Any, wavelength: Any) -> tuple[xr.DataArray, list[Any] | None]:
    """Label `X`. If a DataFrame's bands had to go by position, also return its columns."""
    if np.ndim(X) != 2:
        raise ValueError(f"X must have one spectrum a row; got the shape {np.shape(X)}.")
    if isinstance(X, xr.DataArray):
        if X.dims[-1] != find_axis(X, ordered=False).dim:  # folds would be cut along the bands
            raise ValueError(f"X must have one spectrum a row; got {X.dims}. Transpose it.")
        return X, None
    if wavelength is None:
        if isinstance(X, pd.DataFrame):
            return spx.from_dataframe(X), None
        raise ValueError("A plain array does not say where its bands are. Pass wavelength=.")
    is_unstated = isinstance(wavelength, xr.DataArray) and not wavelength.attrs.get("units")
    units, columns = None if is_unstated else "nm", None
    if isinstance(X, pd.DataFrame):
        values = _by_header(X, np.asarray(wavelength, float))
        X, columns = (X, list(X.columns)) if values is None else (values, None)
    return spx.from_array(X, wavelength, units=units), columns


def _by_header(frame: pd.DataFrame, positions: np.ndarray) -> np.ndarray | None:
    """The columns at `positions`, if those are what the headers name."""
    try:
        with warnings.catch_warnings(action="ignore"):
            spectra = spx.from_dataframe(frame)
    except ValueError:
        return None
    bands = find_axis(spectra, ordered=False).locate(positions)
    return spectra.values[:, bands] if (bands >= 0).all() else None
