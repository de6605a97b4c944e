"""Cross-validating each method after each recipe, and blending the best."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from spectrax.core.recipes.recipe import Recipe
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import map_threads
from spectrax.models.calibration.method import Method, Piece, Setting
from spectrax.models.calibration.prepared import Prepared
from spectrax.models.calibration.recipes import spelled
from spectrax.models.calibration.training import Training


class Trial(NamedTuple):
    """A method after a recipe, at its best setting."""

    method: Method
    data: Prepared
    setting: Setting
    predicted: np.ndarray  # in y's own units; NaN where a sample was not validated
    rmse: float
    records: list[dict[str, Any]]  # of every setting


def search(
    training: Training, methods: Sequence[Method], recipes: Sequence[Recipe], skips_unsuited: bool
) -> tuple[list[Trial], list[dict[str, Any]]]:
    """Return each method's best trial, and a record of everything tried, the simplest first."""
    best: dict[str, Trial] = {}
    failures: dict[str, ValueError] = {}
    records = []
    # The other methods share out their folds, and a large library its blocks.
    is_threaded = all(method.streams for method in methods) and not training.is_large
    total = len(methods) * len(recipes) * int(training.is_validated.sum())
    with progress_bar(total, "Cross-validating", "prediction") as advance:
        attempt = functools.partial(_outcomes, training, methods, advance)
        for outcomes in (map_threads if is_threaded else map)(attempt, sorted(recipes, key=len)):
            for method, outcome in zip(methods, outcomes, strict=True):
                if isinstance(outcome, Trial):
                    records += outcome.records
                    if outcome.rmse < best.setdefault(method.name, outcome).rmse - training.tie:
                        best[method.name] = outcome
                elif skips_unsuited:
                    failures.setdefault(method.name, outcome)
                else:
                    raise outcome
    if failed := [method.name for method in methods if method.name not in best]:
        raise failures[failed[0]]
    return [best[method.name] for method in methods], records


def _outcomes(
    training: Training, methods: Sequence[Method], advance: Callable[[int], Any], recipe: Recipe
) -> list[Trial | ValueError]:
    """For each method, its trial after this recipe, or what kept it from one."""

    def attempt(work: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return work(*arguments)
        except ValueError as error:
            return ValueError(f"With the recipe {spelled(recipe)}: {error}") if recipe else error

    if isinstance(data := attempt(Prepared, training, recipe), ValueError):
        return [data] * len(methods)
    return [attempt(_try_out, method, data, recipe, advance) for method in methods]


def blend(training: Training, trials: Sequence[Trial]) -> tuple[np.ndarray, np.ndarray]:
    """The weights, none negative and summing to 1, that fit best; and the blend's predictions."""
    from scipy.optimize import nnls

    predicted = np.column_stack([trial.predicted for trial in trials])
    errors = (predicted - training.y[:, None])[training.is_validated]
    errors /= np.linalg.norm(errors, axis=0).min() or 1
    # Asking the weights to sum to 1 only softly shrinks them all by the same factor.
    system = np.vstack([errors, np.ones(len(trials))])
    weights = nnls(system, np.append(np.zeros(len(errors)), 1))[0]
    weights /= weights.sum()
    return weights, predicted @ weights


def errors_of(training: Training, pieces: Sequence[Piece]) -> tuple[np.ndarray, np.ndarray]:
    """Each column's RMSE, and its standard error from the differences between the folds."""
    counts = np.zeros(len(training.folds.labels))
    sums = np.zeros((len(counts), pieces[0].predicted.shape[1]))
    with np.errstate(all="ignore"):  # a wild prediction may overflow
        for positions, predicted in pieces:
            folds = training.folds.codes[positions]
            np.add.at(counts, folds, 1)
            np.add.at(sums, folds, (predicted - training.y[positions, None]) ** 2)
        mse, k = sums.sum(axis=0) / counts.sum(), np.count_nonzero(counts)
        spread = np.sqrt(((sums - counts[:, None] * mse) ** 2).sum(axis=0) * k / max(k - 1, 1))
        rmse = np.sqrt(np.nan_to_num(mse, nan=np.inf, posinf=np.inf))
        return rmse, np.where(rmse > 0, spread / counts.sum() / (2 * rmse), 0)


def _try_out(
    method: Method, data: Prepared, recipe: Recipe, advance: Callable[[int], Any]
) -> Trial:
    training, settings, pieces = data.training, method.settings(data), []
    for part, held in _splits(data, recipe):
        for positions, predicted in method.validate(part, settings, held):
            wanted = training.is_validated[positions]
            if not wanted.all():
                positions, predicted = positions[wanted], predicted[wanted]
            pieces.append(Piece(positions, training.scale.to_own(predicted)))
            advance(len(positions))
    rmse, standard_error = errors_of(training, pieces)
    column = int(np.argmax(rmse <= rmse.min() + training.tie))
    predicted = np.full(len(training.y), np.nan)
    for piece in pieces:
        predicted[piece.positions] = piece.predicted[:, column]
    names = {"method": method.name, "recipe": spelled(recipe)}
    records = [
        {**names, **setting, "rmse": error, "standard_error": doubt}
        for setting, error, doubt in zip(settings, rmse, standard_error, strict=True)
    ]
    return Trial(method, data, settings[column], predicted, rmse[column], records)


def _splits(data: Prepared, recipe: Recipe) -> Iterator[tuple[Prepared, Sequence[int]]]:
    """The data to predict some folds from. If the recipe learns anything, each fold has its own."""
    training, folds = data.training, range(len(data.training.folds.labels))
    if not any(step.fitted for step in data.learned[len(data.learned) - len(recipe) :]):
        yield data, folds
        return
    for fold in folds:
        fitted = recipe.fit(training.spectra[data.folds != fold], dim=training.axis.name)
        yield Prepared(training, fitted), [fold]
