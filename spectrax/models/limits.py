"""The values of T² and Q that a share `alpha` of samples exceed: in theory, and in a library."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Limit = Callable[[Any], Any]  # from shares to the values that they exceed

_LEAST_TAIL = 20  # samples
_BULK, _BEYOND_BELIEF = (0.5, 0.15), 1e-4  # shares that exceed
_WIDE_GAP, _LEAST_GAP = 9, np.log(2)  # in expected spacings, and as a factor
_MOST_EXCESS = 1.5  # times the most by which a sample exceeds its expectation
_ROUNDING_MARGIN = 100  # Q is never judged on less than this many times its rounding error


class Fitted(NamedTuple):
    """What the limits of a PCA follow from: first of all, T² and Q of each fitted sample."""

    t2: np.ndarray
    q: np.ndarray
    n_components: int
    n_whitened: int  # the directions in T², which uncentred scores may have fewer of
    n_bands: int
    other_variances: np.ndarray
    rounding: float

    def limits(self, alpha: float, is_empirical: bool, is_new: bool) -> tuple[float, float]:
        """Those of T² and of Q, for new samples or for the fitted ones."""
        n = len(self.q)

        def most_t2(share: Any, is_new: bool = True) -> Any:
            return t2_limit(share, n, self.n_whitened, is_new)

        def most_q(share: Any) -> Any:
            return q_limit(share, n, self.n_components, self.other_variances, self.n_bands, is_new)

        if is_empirical:
            new_t2, new_q = as_if_left_out(self.t2, self.q)
            each = 1 - (1 - alpha) ** 0.5
            t2 = empirical_limit(each, new_t2, most_t2)
            t2 = t2 if is_new else as_if_fitted(t2, n)
            q = empirical_limit(each, new_q if is_new else self.q, most_q)
        else:
            t2, q = float(most_t2(alpha, is_new)), float(most_q(alpha))
        return t2, max(q, _ROUNDING_MARGIN * self.rounding)


def empirical_limit(alpha: float, observed: np.ndarray, gaussian: Limit) -> float:
    """The limit that the upper tail of the `observed` values leads to; at least the `gaussian` one.

    On logarithmic scales, the tail is close to a line against its Gaussian expectation: of slope 1
    if it is Gaussian, and steeper if it is heavy. The slope is estimated as in Hill (1975). Unlike
    a quantile, the line reaches beyond the largest of a few samples.
    """
    least = float(gaussian(alpha))
    if min(least, gaussian(_BULK[0])) <= 0 or np.count_nonzero(observed > 0) < 4:
        return least
    logs = _without_gross_errors(np.log(np.sort(observed[observed > 0])[::-1]), gaussian)
    count = int(min(max(_LEAST_TAIL, 4 * alpha * logs.size), logs.size / 2))
    tail, expected = logs[: count + 1], _expected_logs(count + 1, logs.size, gaussian)
    slope = _slope(tail, expected) * (1 + 2 / count)  # a low limit costs more than a high one saves
    on_line = np.exp(tail[-1] + slope * (np.log(least) - expected[-1]))
    # From a handful of samples, the line can lead anywhere.
    return float(
        np.clip(on_line, least, max(least, _MOST_EXCESS * least * np.exp(tail - expected).max()))
    )


def _expected_logs(count: int, n: int, gaussian: Limit) -> np.ndarray:
    """Those of the `count` largest of `n` Gaussian samples."""
    return np.log(gaussian(np.minimum(np.arange(1, count + 1) / (n + 1), _BULK[0])))


def _slope(logs: np.ndarray, expected: np.ndarray) -> float:
    return (logs - logs[-1]).sum() / max((expected - expected[-1]).sum(), np.finfo(float).eps)


def _without_gross_errors(logs: np.ndarray, gaussian: Limit) -> np.ndarray:
    """Drop what is far beyond the bulk, or above a gap: faulty scans would raise the limit."""
    middle, upper = np.quantile(logs, 1 - np.array(_BULK))
    expected_middle, expected_upper, farthest = np.log(gaussian(np.r_[_BULK, _BEYOND_BELIEF]))
    slope = max(1, (upper - middle) / (expected_upper - expected_middle))
    margin = 1 + 3 / np.sqrt(logs.size)  # for the uncertainty of that slope
    first = np.count_nonzero(logs > upper + margin * slope * (farthest - expected_upper))

    gaps = -np.diff(logs[: int(_BULK[1] * logs.size) + 1])
    for below in np.flatnonzero(gaps > _LEAST_GAP)[::-1] + 1:
        expected = _expected_logs(below + _LEAST_TAIL, logs.size, gaussian)[: logs.size // 2]
        local = max(slope, _slope(logs[below : expected.size], expected[below:]))
        if gaps[below - 1] > _WIDE_GAP * local * (expected[below - 1] - expected[below]):
            return logs[max(first, below) :]
    return logs[first:]


def as_if_left_out(t2: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """About what T² and Q each fitted sample would have had as a new one, from its leverage."""
    n = t2.size
    free = np.maximum(1 - 1 / n - t2 / (n - 1), np.finfo(float).eps)
    return t2 * n * (n - 2) / (n - 1) ** 2 / free, q / free**2


def as_if_fitted(t2: float, n: int) -> float:
    """Undo `as_if_left_out`. A fitted sample's own T² is bounded, however far out it lies."""
    return (n - 1) ** 2 / n * t2 / (t2 + n * (n - 2) / (n - 1))


def t2_limit(alpha: Any, n: int, n_components: int, is_new: bool) -> Any:
    """The exact limit for a model of `n` samples (Tracy, Young and Mason, 1992)."""
    from scipy.special import betainccinv

    spare = n - n_components
    if not is_new:
        return (n - 1) ** 2 / n * betainccinv(n_components / 2, (spare - 1) / 2, alpha)
    # A (n² - 1) / (n (n - A)) times the upper point of F(A, n - A), by way of the beta.
    point = betainccinv(n_components / 2, spare / 2, alpha)
    return (n * n - 1) / n * point / np.maximum(1 - point, np.finfo(float).tiny)


def q_limit(
    alpha: Any, n: int, n_components: int, other_variances: np.ndarray, n_bands: int, is_new: bool
) -> Any:
    """Pearson's three-moment chi-square approximation (Imhof, 1961).

    Q is a sum of chi-squares weighted by the variances that the model leaves out. Jackson and
    Mudholkar's limit uses the same three moments, but breaks down when one of those variances
    dwarfs the rest, as it often does in spectra.
    """
    from scipy.special import chdtri, fdtri

    total, freedom = float(other_variances.sum()), n - 1 - n_components
    if total <= 0 or n_bands <= n_components:
        return 0.0
    second, third = _power_sums(other_variances / total, freedom, n_bands - n_components)
    mean = total * (n - 1) / n
    if is_new:
        # The model leaves more of a new sample than of its own, and the more so the higher that
        # sample's leverage, which is close to a chi-square on A degrees, divided by n.
        mean *= (n + 1) * (n - 1) / freedom**2
        mean_degrees, leverage = freedom / second, n_components / (n - 1) ** 2
        second, third = second + leverage, third + leverage * (3 * second + 1 / (n - 1))
    degrees = second**3 / third**2
    # For a new sample the mean is an independent estimate, which turns chi-square into F.
    point = degrees * fdtri(degrees, mean_degrees, 1 - alpha) if is_new else chdtri(degrees, alpha)
    return mean * (1 + (point - degrees) * third / second)


def _power_sums(shares: np.ndarray, m: int, most: int) -> tuple[float, float]:
    """The sums of the squares and cubes of at most `most` true shares of a variance.

    Shares estimated with `m` degrees of freedom are more unequal than the true ones, greatly so
    with fewer samples than bands. These estimates are unbiased (Srivastava, 2005).
    """
    squares, cubes = float(np.sum(shares**2)), float(np.sum(shares**3))
    if m <= 2:
        return squares, cubes
    second = m**2 / ((m - 1) * (m + 2)) * (squares - 1 / m)
    third = m**4 / ((m - 1) * (m - 2) * (m + 2) * (m + 4)) * (cubes - 3 * squares / m + 2 / m**2)
    second = max(second, 1 / most)
    return second, float(np.clip(third, second**2, second**1.5))
