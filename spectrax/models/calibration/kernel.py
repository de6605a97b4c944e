"""Ridge regression with a Gaussian kernel on autoscaled bands.

The kernel is exp(-d² / 2 width²), where d² is the mean squared difference of two spectra's bands.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.statistics.moments import Moments
from spectrax.core.streaming.blas import serial_blas, solve_shifted
from spectrax.core.streaming.threads import map_threads, spans
from spectrax.kernels.projection import column_means
from spectrax.models.applying import Output
from spectrax.models.calibration.method import Piece, Setting
from spectrax.models.calibration.prepared import Prepared

WIDTHS = tuple(2.0**power for power in range(6, -2, -1))
# Smaller ridges can win a cross-validation, and then go wild on new spectra.
RIDGES = tuple(float(f"{10 ** (power / 2):.1g}") for power in range(2, -13, -1))
MOST_EXACT, LANDMARKS = 3000, 1500  # samples
MOST_FOR_WIDTHS = 1000  # with more samples, that many choose the width, and all the ridge
_ROWS_A_TILE = 1024
_NEGLIGIBLE = 1e-13  # of the largest eigenvalue


class Kernel:
    """The method has no arguments of its own."""

    name, streams, most_validated = "kernel", False, math.inf

    def settings(self, data: Prepared) -> list[Setting]:
        widths, some = WIDTHS, np.flatnonzero(data.training.lots < MOST_FOR_WIDTHS)
        if len(some) < len(data.y) and len(held := np.unique(data.folds[some])) > 1:
            errors = sum(
                ((piece.predicted - data.y[piece.positions, None]) ** 2).sum(axis=0)
                for piece in _validated(data, some, widths, held.tolist())
            )
            widths = (widths[np.argmin(errors) // len(RIDGES)],)
        return [{"width": width, "ridge": ridge} for width in widths for ridge in RIDGES]

    def validate(
        self, data: Prepared, settings: Sequence[Setting], held: Sequence[int]
    ) -> Iterator[Piece]:
        widths = [setting["width"] for setting in settings[:: len(RIDGES)]]
        return _validated(data, np.arange(len(data.y)), widths, held)

    def fit(self, data: Prepared, setting: Setting) -> xr.Dataset:
        width = setting["width"]
        with serial_blas():
            fit = _fitted(data, np.arange(len(data.y)), [width], [setting["ridge"]])
        by_band = {"mean": ("band", fit.mean), "spread": ("band", fit.spread)}
        by_landmark = {
            "landmarks": (("landmark", "band"), fit.landmarks),
            "duals": ("landmark", fit.duals[width][:, 0]),
        }
        return xr.Dataset(by_band | by_landmark | {"width": width, "level": fit.level})

    @staticmethod
    def predictor(fitted: xr.Dataset) -> Output:
        mean, spread, landmarks = (fitted[name].values for name in ("mean", "spread", "landmarks"))
        duals = {float(fitted["width"]): fitted["duals"].values[:, None]}
        fit = _Fit(mean, spread, landmarks, float(fitted["level"]), duals)
        return Output(fit.predict, 1, "prediction")


class _Fit(NamedTuple):
    mean: np.ndarray
    spread: np.ndarray
    landmarks: np.ndarray  # autoscaled
    level: float
    duals: dict[float, np.ndarray]  # by width: a row for each landmark, a column for each ridge

    def predict(self, rows: np.ndarray) -> np.ndarray:
        squares = self.squares(rows)
        # A wide kernel is nearly 1, whose rounding the large duals would magnify.
        by_width = [
            np.expm1(squares * (-0.5 / width**2)) @ duals + duals.sum(axis=0)
            for width, duals in self.duals.items()
        ]
        return self.level + np.hstack(by_width)

    def squares(self, rows: np.ndarray) -> np.ndarray:
        points, others = (rows - self.mean) / self.spread, self.landmarks
        lengths = np.vecdot(points, points)[:, None] + np.vecdot(others, others)
        return np.maximum(lengths - 2 * (points @ others.T), 0) / len(self.mean)


def _gaussian(squares: np.ndarray, width: float) -> np.ndarray:
    return np.exp(squares * (-0.5 / width**2))


def _validated(
    data: Prepared, positions: np.ndarray, widths: Sequence[float], held: Sequence[int]
) -> Iterator[Piece]:
    def predict(fold: int) -> Piece:
        is_held = data.folds[positions] == fold
        fit = _fitted(data, positions[~is_held], widths, RIDGES)
        wanted = positions[is_held]
        tiles = spans(len(wanted), _ROWS_A_TILE)
        return Piece(wanted, np.vstack([fit.predict(data.rows[wanted[tile]]) for tile in tiles]))

    with serial_blas():
        yield from map_threads(predict, held)


def _fitted(
    data: Prepared, positions: np.ndarray, widths: Sequence[float], ridges: Sequence[float]
) -> _Fit:
    rows, y, mean = data.rows[positions], data.y[positions], np.empty(data.rows.shape[1])
    column_means(rows, mean)
    spread = Moments(np.array(len(y)), mean, ((rows - mean) ** 2).sum(axis=0)).spread
    is_exact = len(data.y) <= MOST_EXACT or len(y) <= LANDMARKS
    chosen = rows if is_exact else rows[np.argsort(data.training.lots[positions])[:LANDMARKS]]
    fit = _Fit(mean, spread, (chosen - mean) / spread, float(y.mean()), {})
    squares, y = fit.squares(chosen), y - fit.level
    for width in widths:
        kernel = _gaussian(squares, width)
        fit.duals[width] = (
            solve_shifted(kernel, y, ridges)
            if is_exact
            else _solved_on_landmarks(fit, rows, kernel, width, y, ridges)
        )
    return fit


def _solved_on_landmarks(
    fit: _Fit,
    rows: np.ndarray,
    kernel: np.ndarray,
    width: float,
    y: np.ndarray,
    ridges: Sequence[float],
) -> np.ndarray:
    """Plain ridge regression on Nyström's features (Williams and Seeger, 2001)."""
    values, vectors = np.linalg.eigh(kernel)
    kept = values > _NEGLIGIBLE * values[-1]
    whitening = vectors[:, kept] / np.sqrt(values[kept])
    products, xy = np.zeros((kept.sum(), kept.sum())), np.zeros(kept.sum())
    for tile in spans(len(rows), _ROWS_A_TILE):
        features = _gaussian(fit.squares(rows[tile]), width) @ whitening
        products += features.T @ features
        xy += y[tile] @ features
    return whitening @ solve_shifted(products, xy, ridges)
