"""Principal component analysis as a model, to project and screen new samples with."""

import functools
import os
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.checks import flag, one_of, share
from spectrax.core.recipes.recipe import Recipe
from spectrax.core.samples import Samples
from spectrax.core.statistics.distances import score_whitening
from spectrax.core.statistics.pca import Projection, component_request, fit_components
from spectrax.core.storable import storable
from spectrax.core.stored.values import true_variable
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.layout import float_dtype
from spectrax.models.applying import Output, by_row, for_new
from spectrax.models.bands import axis_of_new
from spectrax.models.limits import Fitted
from spectrax.models.saving import ModelFormat
from spectrax.models.treatment import Treatment, check_comparable
from spectrax.plots.hue import Hue
from spectrax.plots.points import component_numbers
from spectrax.plots.scores import plot_scores

_FORMAT = ModelFormat(
    "PCA", 1, ("scores", "q", "loadings", "band_mean", "band_scale", "explained_variance")
)


def pca(
    spectra: xr.DataArray,
    n_components: float | None = 0.99,
    *,
    center: bool = True,
    scale: bool = False,
    dim: Hashable | None = None,
) -> "PCA":
    """Fit the principal components of any number of spectra, exactly.

    Each loading has its largest element positive. Bands that every sample lacks, and samples that
    lack every band, are left out and come back as NaN.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy; only the scores are held. Every dimension but the spectral one counts
        as samples.
    n_components : int, float or None, default 0.99
        A count, the share of the variance that the components must explain, or None for every
        direction that has any variance.
    center, scale, dim
        As in `kennard_stone`.

    Returns
    -------
    PCA

    References
    ----------
    Wold, Esbensen and Geladi (1987), Chemometrics and Intelligent Laboratory Systems 2, 37-52.

    Examples
    --------
    >>> model = spx.datasets.simulate(200).spx.pca(3)
    >>> model.scores.shape, model.loadings.shape
    ((200, 3), (3, 700))
    """
    table = CompleteRows(spectra, dim)
    request = component_request(n_components, auto=0.99)
    center, scale = flag("center", center), flag("scale", scale)
    projection, variances, others, rounding = fit_components(table, request, center, scale)
    if request is not None and request > len(variances):
        raise ValueError(
            f"n_components={request} is too many: the spectra vary in only {len(variances)} "
            "directions, so pass at most that."
        )
    projected = table.gather(projection.scores_and_residual, len(variances) + 1, label="Scores")

    def by_band(values: np.ndarray, *dims: str) -> xr.Variable:
        filled = np.full((*values.shape[:-1], len(table.axis)), np.nan)
        filled[..., table.bands] = values
        return xr.Variable((*dims, table.axis.dim), filled)

    scores = projected[:, :-1].astype(table.rows.dtype)
    variables = {
        "scores": table.samples.spread(scores, table.present, np.nan, "component"),
        "q": table.samples.spread(projected[:, -1].copy(), table.present, np.nan),
        "loadings": by_band(projection.loadings, "component"),
        "band_mean": by_band(projection.centre),
        "band_scale": by_band(projection.scale),
        "explained_variance": ("component", variances),
        "other_variance": ("other_component", others),
    }
    positions = true_variable(spectra.coords.variables[table.axis.name], is_stored=True)
    coords = {str(table.axis.name): positions}
    model = table.samples.dataset(variables, component=np.arange(1, len(variances) + 1), **coords)
    model.attrs = {_FORMAT.version_attribute: _FORMAT.version, "axis": str(table.axis.name)}
    model.attrs |= Treatment.of(spectra, table.axis).to_attrs()
    model.attrs |= {"center": int(center), "scale": int(scale), "rounding": float(rounding)}
    return PCA(model.drop_encoding())


class PCA:
    """Fitted principal components. Make one with `pca`, or with `PCA.load`.

    Examples
    --------
    >>> simulated = spx.datasets.simulate(300)
    >>> simulated[:250].spx.pca(10).save("model.nc")
    >>> new = simulated[250:].copy()
    >>> new[0, 300:320] += 0.01
    >>> bool(spx.PCA.load("model.nc").outliers(new).outlier[0])
    True
    """

    def __init__(self, model: xr.Dataset) -> None:
        self._model = model

    @property
    def scores(self) -> xr.DataArray:
        """The scores of the fitted samples, by sample and ``component`` (from 1)."""
        return self._model["scores"]

    @property
    def loadings(self) -> xr.DataArray:
        """The components as unit vectors, by ``component`` and band."""
        return self._model["loadings"]

    @property
    def explained_variance(self) -> xr.DataArray:
        """The variance (n - 1) along each component, measured from `mean`."""
        return self._model["explained_variance"]

    @property
    def explained_variance_ratio(self) -> xr.DataArray:
        """Each component's share of the total variance."""
        total = self.explained_variance.values.sum() + self._model["other_variance"].values.sum()
        return (self.explained_variance / total).rename("explained_variance_ratio")

    @property
    def recipe(self) -> Recipe:
        """The steps that the fitted spectra had been through, and new ones must go through.

        It is empty for a model from a file that does not record them.
        """
        return Treatment.from_attrs(self._model.attrs).recipe or Recipe()

    @property
    def mean(self) -> xr.DataArray:
        """The spectrum that is subtracted: zero if `center` was False."""
        return self._model["band_mean"].rename("mean")

    @property
    def scale(self) -> xr.DataArray:
        """What each band is then divided by: one unless `scale` was True."""
        return self._model["band_scale"].rename("scale")

    def transform(self, new: xr.DataArray, *, dim: Hashable | None = None) -> xr.DataArray:
        """Return the scores of new spectra, which must hold the model's bands.

        Spectra that have been through other steps than `recipe` get a warning.
        A missing spectrum has NaN scores. Dask input stays lazy, so there a spectrum that lacks
        only some bands has NaN scores too; in memory it is an error.
        """
        samples, projected = self._project(new, dim)
        scores = projected[..., :-1].astype(float_dtype(new.dtype))
        return samples.dataset({"scores": scores}, component=self.scores["component"].values).scores

    def outliers(
        self,
        new: xr.DataArray | None = None,
        *,
        alpha: float = 0.01,
        limits: Literal["empirical", "gaussian"] = "empirical",
        dim: Hashable | None = None,
    ) -> xr.Dataset:
        """Screen new spectra, or the fitted ones, by Hotelling's T² and the residual Q.

        T² is the squared Mahalanobis distance of the scores from their mean: high for an extreme
        sample of the usual kind. Q is the sum of squares that the components leave: high for a
        sample of another kind.

        The manual gives the formulas of the limits.

        Parameters
        ----------
        new : DataArray, optional
            As in `transform`. The default is the samples that the model was fitted on.
        alpha : float, default 0.01
            The share of clean samples to flag. With ``limits="gaussian"`` it is the share beyond
            each limit, so up to twice it are flagged.
        limits : {"empirical", "gaussian"}, default "empirical"
            Follow the upper tails of the fitted samples' own T² and Q, which in real libraries are
            heavy; or take the textbook limits of normally distributed samples.
        dim : str, optional
            The spectral dimension of `new`, where that is ambiguous.

        Returns
        -------
        Dataset
            ``t2``, ``q`` and ``outlier`` (beyond either limit) by sample, and the numbers
            ``t2_limit`` and ``q_limit``.

        References
        ----------
        Tracy, Young and Mason (1992), Journal of Quality Technology 24, 88-95. Imhof (1961),
        Biometrika 48, 419-426. Hill (1975), Annals of Statistics 3, 1163-1174.
        """
        alpha = share("alpha", alpha)
        one_of("limits", limits, ("empirical", "gaussian"))
        if not self._has_limits:
            raise ValueError(
                "Limits need at least 2 more samples than components, but the model has "
                f"{len(self.loadings)} components from {self._n_fitted} samples. "
                "Fit it with a smaller n_components."
            )
        if new is None:
            samples = Samples(self.scores, "component")
            scores, q = self.scores.variable, self._model["q"].variable
        else:
            samples, projected = self._project(new, dim)
            scores, q = projected[..., :-1], projected[..., -1]
        t2 = self._t2(scores)
        most_t2, most_q = self._limits(alpha, limits == "empirical", new is not None)
        variables = {"t2": t2, "q": q, "t2_limit": most_t2, "q_limit": most_q}
        variables["outlier"] = (t2 > most_t2) | (q > most_q)
        return storable(samples.dataset(variables)).assign_attrs(alpha=alpha)

    def plot(
        self,
        ax: Any = None,
        *,
        new: xr.DataArray | None = None,
        hue: Any = None,
        components: tuple[int, int] | None = None,
        alpha: float = 0.01,
        limits: Literal["empirical", "gaussian"] = "empirical",
    ) -> Any:
        """Draw the scores, and T² against Q with their limits. Return the axes drawn on.

        Parameters
        ----------
        ax : matplotlib Axes or list of two, optional
            Where to draw; a single Axes gets the scores only. The default is a new figure.
        new, alpha, limits
            As in `outliers`. New spectra are also drawn among the scores.
        hue : str or array, optional
            What to colour the scores by, as in `spectrax.plot`.
        components : pair of int, optional
            Which scores to show, counted from 1. The default is the first two.
        """
        numbers = component_numbers(components, self.scores)
        colouring = None if hue is None else Hue(Samples(self.scores, "component"), hue)
        new_scores = None if new is None else self.transform(new)
        screen = None
        if self._has_limits:
            screen = self.outliers(new, alpha=alpha, limits=limits).compute()
        shares = self.explained_variance_ratio.sel(component=numbers)
        return plot_scores(ax, self.scores, shares, colouring, new_scores, screen)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the model as ``.nc`` or ``.zarr``. The file holds data only, never code."""
        _FORMAT.save(self._model, path, overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "PCA":
        """Read a model that `save` wrote, in this or an earlier release."""
        return cls(_FORMAT.load(path))

    def __repr__(self) -> str:
        count, explained = len(self.loadings), self.explained_variance_ratio.values.sum()
        return (
            f"<PCA: {count} component{'s' * (count != 1)} explaining {explained:.2%} of "
            f"{self._n_fitted:,} spectra on {int(self.mean.count())} bands>"
        )

    @property
    def _n_fitted(self) -> int:
        return int(self._model["q"].count())

    @property
    def _has_limits(self) -> bool:
        return self._n_fitted >= len(self.loadings) + 2

    def _project(self, new: xr.DataArray, dim: Hashable | None) -> tuple[Samples, xr.Variable]:
        """The samples of `new`, and their scores followed by their Q."""
        axis, used = find_axis(self.mean, self._model.attrs["axis"]), self.mean.notnull().values
        axis = axis.at(axis.positions[used])
        parts = (
            part.values.compress(used, axis=-1) for part in (self.mean, self.scale, self.loadings)
        )
        output = Output(Projection(*parts).scores_and_residual, len(self.loadings) + 1, "component")
        own, treatment = axis_of_new(new, dim, axis), Treatment.from_attrs(self._model.attrs)
        check_comparable(treatment, Treatment.of(new, own), "the model", "new data")
        return for_new(output, new, own, axis, "Scores")

    def _t2(self, scores: xr.Variable) -> xr.Variable:
        whitened = Output(self._whitening.scores, len(self._whitening.loadings), "component")
        return (by_row(whitened, scores, "T²") ** 2).sum("component", skipna=False)

    def _limits(self, alpha: float, is_empirical: bool, is_new: bool) -> tuple[float, float]:
        is_fitted = self._model["q"].notnull().values
        fitted = Fitted(
            self._t2(self.scores.variable).values[is_fitted],
            self._model["q"].values[is_fitted],
            len(self.loadings),
            len(self._whitening.loadings),
            int(self.mean.count()),
            self._model["other_variance"].values,
            self._model.attrs["rounding"],
        )
        return fitted.limits(alpha, is_empirical, is_new)

    @functools.cached_property
    def _whitening(self) -> Projection:
        count = self.scores.sizes["component"]
        if self._model.attrs["center"]:
            return Projection(
                np.zeros(count), np.sqrt(self.explained_variance.values), np.eye(count)
            )
        scores = self.scores.values.reshape(-1, count)
        return score_whitening(scores)
