"""What a regression method must do. Recipes, errors, intervals and saving are not its concern."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import xarray as xr

from spectrax.models.applying import Output
from spectrax.models.calibration.prepared import Prepared

Setting = Mapping[str, float]  # such as {"n_components": 7}


class Piece(NamedTuple):
    """The predictions for some held-out samples, with a column for each setting."""

    positions: np.ndarray
    predicted: np.ndarray


class Method(Protocol):
    """A way to predict y from spectra. An instance holds the arguments that the user gave."""

    name: str  # as in the argument `method`
    streams: bool  # whether it can do without `Prepared.rows`
    most_validated: float  # samples, if predicting them all would take too long

    def settings(self, data: Prepared) -> list[Setting]:
        """What to try, the simplest first."""

    def validate(
        self, data: Prepared, settings: Sequence[Setting], held: Sequence[int]
    ) -> Iterator[Piece]:
        """Predict each of the folds `held` from the samples outside it.

        Samples that are not `is_validated` may be left out.
        """

    def fit(self, data: Prepared, setting: Setting) -> xr.Dataset:
        """Fit all the samples. The bands lie along the dimension "band"."""

    @staticmethod
    def predictor(fitted: xr.Dataset) -> Output:
        """The function that gives one column of predictions, from what `fit` returned."""
