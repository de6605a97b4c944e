"""Simulated annealing towards a sample that fills every stratum and keeps the correlations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.progress import progress_bar

_SWAPS_A_PICK, _FEWEST_SWAPS, _MANY_SWAPS = 40, 200, 40_000
_HOTTEST, _COLDEST = 0.6, 0.15  # a sample in a wrong stratum costs 2
_LEAVING_HEAT = 2.0  # stays high, or the same few would be dropped and taken back
_LEAVERS, _ENTRANTS, _FINALISTS = 64, 512, 32  # how many are scored for one swap
_CORRELATION_WEIGHT = 1.5
_NO_SPREAD = 1e-6  # added to sums of squares, so that what is constant correlates with nothing
_ROUNDING = 1e-9


class Strata(NamedTuple):
    """One variable: the stratum of each sample, and how many picks each stratum should have."""

    codes: np.ndarray
    quotas: np.ndarray


def anneal(
    variables: Sequence[Strata], points: np.ndarray, k: int, random: "np.random.Generator"
) -> np.ndarray:
    """Choose `k` rows that meet the quotas, and that correlate as all the standardised `points` do.

    Each swap drops a row, more likely one from crowded strata, and draws its successor by the
    Boltzmann weights of many rows from strata with room. The best sample on the way is returned.
    """
    n, width = points.shape
    chosen = random.choice(n, k, replace=False)
    if k == n:
        return np.sort(chosen)
    is_chosen = np.zeros(n, bool)
    is_chosen[chosen] = True
    # Chance errs by 1 / √k and a swap moves that by 1 / k, so this weighs alike at any size.
    # Two samples always correlate fully.
    weight = _CORRELATION_WEIGHT * max(k - 2, 0) ** 1.5 / width
    swaps = max(_FEWEST_SWAPS, min(_SWAPS_A_PICK * k, _MANY_SWAPS + 2 * k))
    best, least = chosen.copy(), np.inf
    with serial_blas(), progress_bar(swaps, "Latin hypercube", "swap") as advance:
        tally, moments = _Tally(variables, chosen), _Moments(points, chosen)
        for temperature in np.geomspace(_HOTTEST, _COLDEST, swaps):
            places = random.integers(k, size=min(k, _LEAVERS))
            gains = tally.gains(chosen[places]) + _LEAVING_HEAT * random.gumbel(size=len(places))
            place = places[gains.argmax()]
            leaver = chosen[place]
            tally.move(leaver, -1)
            moments.move(leaver, -1)
            is_chosen[leaver] = False

            rows = tally.entrants(leaver, random)
            rows = np.append(rows[~is_chosen[rows]], leaver)
            misfits = tally.misfits_with(rows)
            # The least of costs less Gumbel noise is a draw by Boltzmann weights.
            noisy = misfits - temperature * random.gumbel(size=len(rows))
            finalists = np.argsort(noisy)[:_FINALISTS]
            errors = weight * moments.errors_with(rows[finalists])
            winner = (noisy[finalists] + errors).argmin()

            chosen[place] = entrant = rows[finalists[winner]]
            tally.move(entrant, 1)
            moments.move(entrant, 1)
            is_chosen[entrant] = True
            if (cost := misfits[finalists[winner]] + errors[winner]) < least - _ROUNDING:
                best, least = chosen.copy(), cost
            advance()
    return np.sort(best)


def correlations(points: np.ndarray) -> np.ndarray:
    """The correlation matrix of the columns, with 0 for one that is constant."""
    centred = points - points.mean(axis=0)
    return _normalised(centred.T @ centred)


def _normalised(scatter: np.ndarray) -> np.ndarray:
    scales = (scatter.diagonal(0, -2, -1) + _NO_SPREAD) ** -0.5
    return scatter * scales[..., None] * scales[..., None, :]


class _Tally:
    """How many picks each stratum has too many. The strata of all variables are numbered as one."""

    def __init__(self, variables: Sequence[Strata], chosen: np.ndarray) -> None:
        quotas = np.concatenate([each.quotas for each in variables])
        self.strata = np.empty((len(variables[0].codes), len(variables)), np.int32)
        first = 0
        for column, each in zip(self.strata.T, variables, strict=True):
            column[:], first = first + each.codes, first + len(each.quotas)
        self.members = np.concatenate([np.argsort(v.codes, kind="stable") for v in variables])
        self.sizes = np.concatenate([np.bincount(c, minlength=len(q)) for c, q in variables])
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.excess = np.bincount(self.strata[chosen].ravel(), minlength=len(quotas)) - quotas
        self.misfit = np.abs(self.excess).sum()
        self.prices = _price(self.excess)

    def move(self, row: int, change: int) -> None:
        strata = self.strata[row]
        before = self.excess[strata]
        self.excess[strata] = after = before + change
        self.prices[strata] = _price(after)
        self.misfit += (np.abs(after) - np.abs(before)).sum()

    def gains(self, rows: np.ndarray) -> np.ndarray:
        """How far the misfit would fall without each of these rows."""
        return _price(self.excess.take(self.strata.take(rows, axis=0)) - 1).sum(axis=1)

    def misfits_with(self, rows: np.ndarray) -> np.ndarray:
        """The misfit if each of these rows were added."""
        prices = self.prices.take(self.strata.take(rows, axis=0))
        return self.misfit + np.einsum("ij->i", prices)

    def entrants(self, leaver: int, random: "np.random.Generator") -> np.ndarray:
        """Rows from the strata that `leaver` has left, and as many from any others with room."""
        has_room = self.excess < -_ROUNDING
        left = self.strata[leaver]
        left, roomy = left[has_room[left]], np.flatnonzero(has_room)
        draws = random.random((2, min(_ENTRANTS, len(self.strata))))
        half = draws.shape[1] // 2 if len(left) else 0
        strata = roomy[(draws[0] * len(roomy)).astype(np.intp)]
        strata[:half] = left[(draws[0, :half] * len(left)).astype(np.intp)]
        return self.members[self.starts[strata] + (draws[1] * self.sizes[strata]).astype(np.intp)]


def _price(excess: np.ndarray) -> np.ndarray:
    """What one more pick adds to the misfit of strata."""
    return np.abs(excess + 1) - np.abs(excess)


class _Moments:
    """The sums from which the correlations of the picks follow."""

    def __init__(self, points: np.ndarray, chosen: np.ndarray) -> None:
        self.points, self.k, self.wanted = points, len(chosen), correlations(points)
        self.sums, self.products = points[chosen].sum(axis=0), points[chosen].T @ points[chosen]

    def move(self, row: int, change: int) -> None:
        point = self.points[row]
        signed = change * point
        self.sums += signed
        self.products += signed[:, None] * point

    def errors_with(self, rows: np.ndarray) -> np.ndarray:
        """The squared error of the correlations if each of these rows were the last pick."""
        points = self.points.take(rows, axis=0)
        sums = self.sums + points
        scatter = self.products + points[:, :, None] * points[:, None]
        scatter -= sums[:, :, None] * (sums / self.k)[:, None]
        errors = _normalised(scatter) - self.wanted
        return np.einsum("ijk,ijk->i", errors, errors)
