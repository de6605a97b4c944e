"""PLS and modified PLS. All the folds are fitted side by side, and all counts come from one fit."""

import dataclasses
import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.statistics.covariance import merge_products, symmetric
from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.threads import spans
from spectrax.kernels.pls import SPENT_BAND, pls_factors
from spectrax.models.applying import Output
from spectrax.models.calibration.method import Piece, Setting
from spectrax.models.calibration.prepared import Prepared

_MOST_COMPONENTS = 30
_FOLDS_AT_ONCE = 20
_NO_FOLD = -2


@dataclasses.dataclass
class Pls:
    """With `n_components`, only the counts from its first number to its second are tried."""

    name: str
    n_components: tuple[int, int] | None
    streams, most_validated = True, math.inf

    def settings(self, data: Prepared) -> list[Setting]:
        if data.training.is_large:  # this pass finds the bands too
            data.products(range(min(_FOLDS_AT_ONCE, len(data.training.folds.labels))))
        n_fitted, n_bands = data.training.folds.fewest_fitted, int(data.table.bands.sum())
        limit = min(n_fitted - 1, n_bands)
        fewest, most = self.n_components or (1, _MOST_COMPONENTS)
        if fewest > limit:
            raise ValueError(
                f"n_components={fewest} is too many: without its largest fold, the data has "
                f"{n_fitted} samples of {n_bands} bands. Pass at most {limit}."
            )
        return [{"n_components": count} for count in range(fewest, min(most, limit) + 1)]

    def validate(
        self, data: Prepared, settings: Sequence[Setting], held: Sequence[int]
    ) -> Iterator[Piece]:
        for span in spans(len(held), _FOLDS_AT_ONCE):
            lines = dict(zip(held[span], self._lines(data, settings, held[span]), strict=True))
            yield from data.table.fold(
                _held_out, operator.add, data.folds, lines, label="Predicting the folds"
            )

    def fit(self, data: Prepared, setting: Setting) -> xr.Dataset:
        line = self._lines(data, [setting], [])[0, 0]
        return xr.Dataset({"coefficients": ("band", line[:-1]), "intercept": line[-1]})

    @staticmethod
    def predictor(fitted: xr.Dataset) -> Output:
        line = np.append(fitted["coefficients"].values, fitted["intercept"].values)
        return Output(functools.partial(_on_line, line), 1, "prediction")

    def _lines(
        self, data: Prepared, settings: Sequence[Setting], held: Sequence[int]
    ) -> np.ndarray:
        """Coefficients and then the intercept: by fold left out (or of all samples) and setting."""
        counts = np.array([setting["n_components"] for setting in settings], int)
        with serial_blas():
            sums = (_streamed if data.training.is_large else _in_memory)(data, held)
            scale = np.ones_like(sums.squares)
            if is_modified := self.name == "mpls":
                varies = sums.squares > 0
                scale[varies] = np.sqrt(sums.squares / (sums.n[:, None] - 1))[varies]

            def times_products(rotations: np.ndarray) -> np.ndarray:
                return sums.times_products(rotations / scale) / scale

            scaled = sums.xy / scale, sums.squares / scale**2
            factors = pls_factors(times_products, *scaled, counts.max(), is_modified)
        coefficients = factors.coefficients()[:, counts - 1] / scale[:, None]
        intercepts = sums.level[:, None] - np.vecdot(coefficients, sums.mean[:, None])
        return np.dstack([coefficients, intercepts])


class _Sums(NamedTuple):
    """About the means of the fitted samples, with a row for each fold that is left out."""

    n: np.ndarray
    mean: np.ndarray
    level: np.ndarray  # the mean of y
    xy: np.ndarray
    squares: np.ndarray
    times_products: Callable[[np.ndarray], np.ndarray]


def _in_memory(data: Prepared, held: Sequence[int]) -> _Sums:
    """The folds share two products with the spectra a component, and XᵀX is never formed."""
    is_fitted = (data.folds != np.array(held or [_NO_FOLD])[:, None]).astype(np.float64)
    n = is_fitted.sum(axis=1)
    centre = np.median(data.rows[:: len(data.rows) // 16 + 1], axis=0).astype(np.float64)
    x = data.rows - centre  # which a wild spectrum cannot move, and makes a constant band zero
    mean, level = is_fitted @ x / n[:, None], is_fitted @ data.y / n
    about_centre = is_fitted @ x**2
    squares = about_centre - n[:, None] * mean**2
    squares[squares <= SPENT_BAND * about_centre] = 0

    def times_products(rotations: np.ndarray) -> np.ndarray:
        return (is_fitted * (rotations @ x.T - np.vecdot(rotations, mean)[:, None])) @ x

    xy = np.where(squares > 0, (is_fitted * (data.y - level[:, None])) @ x, 0)
    return _Sums(n, mean + centre, level, xy, squares, times_products)


def _streamed(data: Prepared, held: Sequence[int]) -> _Sums:
    """The folds share one pass, in which each gathers its own cross products."""
    parts, fitted = data.products(held), []
    for fold in held or [_NO_FOLD]:
        others = [parts[part] for part in sorted(parts) if part != fold]
        if not others:
            raise ValueError("All but one fold hold only missing spectra. Drop those samples.")
        merged = functools.reduce(merge_products, others)
        fitted.append(symmetric(merged, np.append(data.table.bands, True)))
    n, mean, products = map(np.array, zip(*fitted, strict=True))
    xx = products[:, :-1, :-1]

    def times_products(rotations: np.ndarray) -> np.ndarray:
        return (rotations[:, None] @ xx)[:, 0]

    squares = xx.diagonal(axis1=1, axis2=2)
    return _Sums(n, mean[:, :-1], mean[:, -1], products[:, -1, :-1], squares, times_products)


def _held_out(
    block: np.ndarray, positions: np.ndarray, folds: np.ndarray, lines: dict[int, np.ndarray]
) -> list[Piece]:
    with serial_blas():
        return [
            Piece(positions[inside], block[inside] @ line[:, :-1].T + line[:, -1])
            for fold, line in lines.items()
            if (inside := folds[positions] == fold).any()
        ]


def _on_line(line: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return (np.vecdot(rows, line[:-1]) + line[-1])[:, None]
