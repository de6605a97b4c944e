"""LOCAL: a modified PLS for each new spectrum, on the samples that correlate best with it."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.threads import map_threads, spans
from spectrax.kernels.jit import read_only
from spectrax.kernels.local import local_predictions
from spectrax.kernels.search import PAIRS_A_VALUE, nearest_rows, roughened, unit_points
from spectrax.kernels.twins import in_job, job
from spectrax.models.applying import Output
from spectrax.models.calibration.method import Piece, Setting
from spectrax.models.calibration.prepared import Prepared

_QUERIES_A_TASK = 256
_MOST_PRODUCTS = 2**25


@dataclasses.dataclass
class Local:
    """The predictions with each number in the closed range `n_components` are averaged."""

    neighbours: int
    n_components: tuple[int, int]
    name, streams, most_validated = "local", False, 5000.0

    def settings(self, data: Prepared) -> list[Setting]:
        if (flat := np.flatnonzero(data.rows.min(axis=1) == data.rows.max(axis=1))).size:
            raise ValueError(
                "'local' finds neighbours by correlation, which a flat spectrum does not have: "
                f"{data.table.samples.named(flat)}. Drop those samples, or use another method."
            )
        _, most = _counts(self.n_components, min(self.neighbours, len(data.y)), data.rows.shape[1])
        return [{"n_components": most}]

    def validate(
        self, data: Prepared, settings: Sequence[Setting], held: Sequence[int]
    ) -> Iterator[Piece]:
        library, is_wanted = _Library(data.rows, data.y, self), data.training.is_validated
        members = [np.flatnonzero(is_wanted & (data.folds == fold)) for fold in held]
        tasks = [part[span] for part in members for span in spans(len(part), _QUERIES_A_TASK)]

        def predict(task: np.ndarray) -> Piece:
            return Piece(task, library.predict(data.rows[task], data.folds == data.folds[task[0]]))

        size = int(is_wanted.sum()) * data.rows.shape[1] * library.effort
        with serial_blas():
            yield from map_threads(in_job(predict, size), tasks)

    def fit(self, data: Prepared, setting: Setting) -> xr.Dataset:
        # A copy, for the rows may be the user's own array.
        library = {"library": (("spectrum", "band"), data.rows.copy()), "y": ("spectrum", data.y)}
        counts = dict(zip(("fewest", "most"), self.n_components, strict=True))
        return xr.Dataset(library | counts | {"neighbours": self.neighbours})

    @staticmethod
    def predictor(fitted: xr.Dataset) -> Output:
        method = Local(int(fitted["neighbours"]), (int(fitted["fewest"]), int(fitted["most"])))
        library = _Library(fitted["library"].values, fitted["y"].values, method)
        return Output(library.predict, 1, "prediction", library.effort)


def _counts(n_components: tuple[int, int], k: int, n_bands: int) -> tuple[int, int]:
    """Stop short of an exact fit, which would leave nothing to weigh the counts by."""
    most = max(1, min(n_components[1], k - 2, n_bands - 1))
    return min(n_components[0], most), most


class _Library:
    """Spectra, made ready once for any number of exact searches."""

    def __init__(self, rows: np.ndarray, y: np.ndarray, method: Local) -> None:
        self._rows, self._y = read_only(np.ascontiguousarray(rows)), read_only(y)
        self._method = method
        searching = len(y) // (PAIRS_A_VALUE * rows.shape[1])
        self.effort = max(1, min(method.neighbours, len(y)) // 10, searching)
        with job(rows.size):
            self._points = unit_points(self._rows, True)
            self._centre = self._points.mean(axis=0)
            self._rough, self._limits = roughened(self._points, self._centre)

    def predict(self, queries: np.ndarray, is_barred: np.ndarray | None = None) -> np.ndarray:
        """A column of predictions, from any neighbours but those that are barred."""
        limits, k = self._limits, min(self._method.neighbours, len(self._y))
        if is_barred is not None:
            limits, k = np.where(is_barred, np.inf, limits), min(k, int((~is_barred).sum()))
        step = max(1, _MOST_PRODUCTS // len(self._y))
        near = np.concatenate(
            [self._near(queries[s], limits, k) for s in spans(len(queries), step)]
        )
        is_found, out = near[:, -1] >= 0, np.full((len(queries), 1), np.nan)
        found = np.empty(is_found.sum())
        usable = read_only(queries[is_found].astype(np.float64))
        counts = _counts(self._method.n_components, k, queries.shape[1])
        local_predictions(usable, near[is_found], self._rows, self._y, *counts, found)
        out[is_found, 0] = found
        return out

    def _near(self, queries: np.ndarray, limits: np.ndarray, k: int) -> np.ndarray:
        points = unit_points(queries, True)
        rough, own_limits = roughened(points, self._centre)
        squares, near = np.empty((len(points), k)), np.empty((len(points), k), np.intp)
        with np.errstate(invalid="ignore"):
            products = rough @ self._rough.T
        own_limits = read_only(np.ascontiguousarray(own_limits.T))
        nearest_rows(points, own_limits, self._points, limits, products, squares, near)
        return near
