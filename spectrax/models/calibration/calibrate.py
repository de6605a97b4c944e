"""Fitting a calibration: the public function and its arguments."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import xarray as xr

from spectrax.core.checks import one_of, whole_number
from spectrax.core.recipes.recipe import Recipe
from spectrax.models.calibration.result import Calibration

METHODS = "pls", "mpls", "local", "kernel", "auto"


def calibrate(
    spectra: xr.DataArray,
    y: Any,
    *,
    method: Literal["pls", "mpls", "local", "kernel", "auto"] = "pls",
    recipes: Sequence[Recipe] | Recipe | Literal["auto"] | None = None,
    n_components: int | tuple[int, int] | None = None,
    neighbours: int = 80,
    folds: Any = 10,
    group: Any = None,
    transform: Literal["log", "log1p", "sqrt"] | None = None,
    seed: int = 0,
    dim: Hashable | None = None,
) -> Calibration:
    """Fit a model that predicts the property `y` from spectra.

    Whatever is not given (the recipe, the number of components, a kernel's width and ridge) is what
    has the least cross-validated error. Ties go to the simpler.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    y : str or array
        A coordinate's name, or one value a sample. Samples without it take no part, nor do those
        that lack every band.
    method : {"pls", "mpls", "local", "kernel", "auto"}, default "pls"
        PLS on centred bands, or modified PLS on autoscaled ones: both stream a library of any size.
        LOCAL: a modified PLS on the neighbours of each new spectrum. Ridge regression with a
        Gaussian kernel. Or a blend of the best "pls", "local" and "kernel", each with its recipe.
    recipes : list of Recipe, or "auto", optional
        Candidates to put after the steps that the spectra have been through. Their steps learn from
        the training folds alone. "auto" is no derivative, the first and the second, each with and
        without SNV; it is the default of ``method="auto"``.
    n_components : int or pair of int, optional
        A count, or a closed range. "pls" and "mpls" choose from it, by default from 1 to 30;
        "local" averages over it, by default from 3 to 25. "auto" gives a count to its "pls", and a
        range to its "local".
    neighbours : int, default 80
        How many samples "local" fits for each spectrum.
    folds : int, str or array, default 10
        A number of folds, or a coordinate's name or an array of fold labels.
    group : str or array, optional
        Samples that must share a fold, such as replicate scans. Without it, a number of folds
        keeps together those that have the same label and the same `y`.
    transform : {"log", "log1p", "sqrt"}, optional
        Fit on this scale. Everything is still reported in the units of `y`.
    seed : int, default 0
        Shuffles the folds.
    dim : str, optional
        The spectral dimension, where that is ambiguous.

    Returns
    -------
    Calibration

    References
    ----------
    Wold, Sjöström and Eriksson (2001), Chemometrics and Intelligent Laboratory Systems 58, 109-130.
    Shenk and Westerhaus (1991), Crop Science 31, 1548-1555, for "mpls". Shenk, Westerhaus and
    Berzaghi (1997), Journal of Near Infrared Spectroscopy 5, 223-232, for "local". Saunders,
    Gammerman and Vovk (1998), Proceedings of ICML 15, 515-521, for "kernel".

    Examples
    --------
    >>> simulated = spx.datasets.simulate(150)
    >>> model = simulated[:100].spx.calibrate("carbon", recipes="auto")
    >>> list(model.predict(simulated[100:]))
    ['prediction', 'lower', 'upper', 'outlier']
    >>> bool(model.score(simulated[100:]).r2 > 0.9)
    True
    """
    from spectrax.models.calibration import fitting
    from spectrax.models.calibration.recipes import given_recipes
    from spectrax.models.calibration.scales import TRANSFORMS
    from spectrax.models.calibration.training import training_set

    one_of("method", method, METHODS)
    if transform is not None:
        one_of("transform", transform, TRANSFORMS)
    methods = fitting.methods_for(method, n_components, neighbours)
    candidates = given_recipes("auto" if recipes is None and method == "auto" else recipes)
    seed = whole_number("seed", seed)
    needs = all(m.streams for m in methods), min(m.most_validated for m in methods)
    training = training_set(spectra, dim, y, transform, folds, group, seed, *needs)
    about = {
        "method": method,
        "transform": transform or "",
        **fitting.about_y(spectra, y, training),
    }
    return Calibration(fitting.fitted_parts(training, methods, candidates, about))
