"""The training samples after one candidate recipe: what a method works on."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spectrax.core.axis import find_axis
from spectrax.core.changes.marks import state_of
from spectrax.core.recipes.recipe import Recipe
from spectrax.core.recipes.runner import run_steps
from spectrax.core.statistics.covariance import Covariation, block_products, merge_products
from spectrax.core.streaming.complete import CompleteRows
from spectrax.models.calibration.training import Training
from spectrax.models.treatment import Treatment


class Survey(NamedTuple):
    """What one pass gathers. Both parts have zeros for a band that every sample lacks."""

    products: dict[int, Covariation]  # of the bands and then y: by fold, and -1 for the others
    screened: np.ndarray


class Prepared:
    """The spectra in `table`, `y` on the scale to fit, and the number of each sample's fold."""

    def __init__(self, training: Training, recipe: Recipe) -> None:
        raw, axis = training.spectra, training.axis
        spectra = run_steps(raw, axis, state_of(raw, axis), recipe)
        own = find_axis(spectra, spectra.dims[-1])
        self.training, self.table = training, CompleteRows(spectra, own.name)
        self.treatment, self.positions = Treatment.of(spectra, own), spectra[own.name].variable
        self.y, self.folds = training.scale.to_fitted(training.y), training.folds.codes
        self._surveyed: tuple[list[int], Survey] | None = None
        self._has_steps = bool(recipe)

    @property
    def learned(self) -> Recipe:
        """All the steps that the spectra have been through."""
        return self.treatment.recipe or Recipe()

    @functools.cached_property
    def rows(self) -> np.ndarray:
        """The spectra in memory, without the bands that every sample lacks."""
        self._check_none_lost()
        return self.table.load()

    @property
    def screened(self) -> np.ndarray:
        """Those of the `rows` that outliers are told from."""
        if self._surveyed is None:
            return self.rows[self.training.is_screened]
        return self._surveyed[1].screened.compress(self.table.bands, axis=1)

    def products(self, held: Sequence[int]) -> dict[int, Covariation]:
        """The `Survey.products` for these folds. With none, any division of the samples will do."""
        if self._surveyed is None or (held and self._surveyed[0] != list(held)):
            parts = np.where(np.isin(self.folds, held), self.folds, -1)
            columns = parts, self.y, self.training.is_screened
            survey = self.table.reduce(_survey, _merged, *columns, label="Cross products")
            self._surveyed = list(held), survey
            self._check_none_lost()
        return self._surveyed[1].products

    def _check_none_lost(self) -> None:
        """Candidates must be compared on the same samples: all that were not blank before."""
        raw, lost = self.training.spectra, np.flatnonzero(~self.table.present & self._has_steps)
        if lost.size and (lost := lost[np.asarray(np.isfinite(raw.data[lost]).any(axis=1))]).size:
            raise ValueError(
                f"Nothing is left of {self.table.samples.named(lost)}, as of a flat spectrum "
                "after snv. Drop those samples."
            )


def _survey(
    block: np.ndarray,
    positions: np.ndarray,
    parts: np.ndarray,
    y: np.ndarray,
    is_screened: np.ndarray,
) -> Survey:
    parts, y = parts[positions], y[positions]
    products = {
        part: block_products(np.column_stack([block[parts == part], y[parts == part]]))
        for part in np.unique(parts).tolist()
    }
    return Survey(products, block[is_screened[positions]])


def _merged(first: Survey, second: Survey) -> Survey:
    shared = first.products.keys() & second.products.keys()
    both = {part: merge_products(first.products[part], second.products[part]) for part in shared}
    screened = np.concatenate([first.screened, second.screened])
    return Survey(first.products | second.products | both, screened)
