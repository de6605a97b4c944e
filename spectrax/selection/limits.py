"""The values of T² and Q that a share `alpha` of samples exceed: in theory, and in a library."""

from collections.abc import Callable
from typing import Any

import numpy as np

Limit = Callable[[Any], Any]  # from shares to the values that they exceed

_LEAST_TAIL = 20  # samples
_BULK, _BEYOND_BELIEF = (0.5, 0.15), 1e-4  # shares that exceed


def empirical_limit(alpha: float, observed: np.ndarray, gaussian: Limit) -> float:
    """The limit that the upper tail of the `observed` values leads to; at least the `gaussian` one.

    On logarithmic scales, the tail is close to a line against its Gaussian expectation: of slope 1
    if it is Gaussian, and steeper if it is heavy. The slope is estimated as in Hill (1975). Unlike
    a quantile, the line reaches beyond the largest of a few samples.
    """
    if gaussian(_BULK[0]) <= 0 or np.count_nonzero(observed > 0) < 4:
        return float(gaussian(alpha))
    logs = _without_gross_errors(np.log(np.sort(observed[observed > 0])[::-1]), gaussian)
    count = int(min(max(_LEAST_TAIL, 4 * alpha * logs.size), logs.size / 2))
    expected = np.log(gaussian(np.arange(1, count + 2) / (logs.size + 1)).clip(gaussian(_BULK[0])))
    slope = (logs[:count] - logs[count]).mean() / (expected[:count] - expected[count]).mean()
    slope *= 1 + 2 / count  # too low a limit costs more false alarms than too high a one saves
    least = max(float(gaussian(alpha)), np.finfo(float).tiny)
    return max(least, float(np.exp(logs[count] + slope * (np.log(least) - expected[count]))))


def _without_gross_errors(logs: np.ndarray, gaussian: Limit) -> np.ndarray:
    """Or faulty scans in a library would raise its limits until they hid behind them."""
    middle, upper = np.quantile(logs, 1 - np.array(_BULK))
    expected_middle, expected_upper, farthest = np.log(gaussian(np.r_[_BULK, _BEYOND_BELIEF]))
    slope = max(1, (upper - middle) / (expected_upper - expected_middle))
    slope *= 1 + 3 / np.sqrt(logs.size)  # its uncertainty
    return logs[logs <= upper + slope * (farthest - expected_upper)]


def as_if_left_out(t2: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """About what T² and Q each fitted sample would have had as a new one, from its leverage."""
    n = t2.size
    free = np.maximum(1 - 1 / n - t2 / (n - 1), np.finfo(float).eps)
    return t2 * n * (n - 2) / (n - 1) ** 2 / free, q / free**2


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
