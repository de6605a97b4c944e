"""The values of T² and Q that a share `alpha` of normally distributed samples exceed."""

import numpy as np


def t2_limit(alpha: float, n: int, n_components: int, is_new: bool) -> float:
    """The exact limit for a model of `n` samples (Tracy, Young and Mason, 1992)."""
    from scipy.special import betainccinv

    spare = n - n_components
    if not is_new:
        return (n - 1) ** 2 / n * float(betainccinv(n_components / 2, (spare - 1) / 2, alpha))
    # A (n² - 1) / (n (n - A)) times the upper point of F(A, n - A), by way of the beta.
    point = float(betainccinv(n_components / 2, spare / 2, alpha))
    return (n * n - 1) / n * point / max(1 - point, np.finfo(float).tiny)


def q_limit(
    alpha: float, n: int, n_components: int, other_variances: np.ndarray, n_bands: int, is_new: bool
) -> float:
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
    return float(mean * (1 + (point - degrees) * third / second))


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
