"""Cochran's C test for replicate spectra that disagree."""

from collections.abc import Hashable
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.checks import one_of, share
from spectrax.core.statistics.pca import fit_components
from spectrax.core.storable import storable
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.progress import progress_bar
from spectrax.kernels.distances import earliest_largest
from spectrax.selection.arguments import candidates, group_codes
from spectrax.selection.clusters import members_of


class _Round(NamedTuple):
    member: int  # of the group that was tested
    statistic: float
    critical: float
    p_value: float


def cochran_test(
    spectra: xr.DataArray,
    group: str | ArrayLike,
    *,
    summary: Literal["sum", "mean", "pc1", "pc2"] = "sum",
    alpha: float = 0.05,
    remove: Literal["replicate", "group"] = "replicate",
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Flag replicates that differ from their group more than the other groups' do.

    C is the largest group variance over the sum of all N. With n the mean group size, it is
    outlying above ``1 / (1 + (N - 1) / F)``, where F is the upper ``alpha / N`` point of
    F(n - 1, (N - 1)(n - 1)). The test is repeated on what remains until it passes, or until fewer
    than two groups are left. Groups of one take no part.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    group : str or array_like
        Which spectra are replicates of each other: a coordinate's name, or one value a sample.
    summary : {"sum", "mean", "pc1", "pc2"}, default "sum"
        The one number that stands for a spectrum. After SNV or detrending every sum is zero, so
        use a principal component.
    alpha : float, default 0.05
        The chance that a round flags something when all groups vary alike.
    remove : {"replicate", "group"}, default "replicate"
        Flag the replicate farthest from its group's median (both, of a pair), or the whole group.
    dim : str, optional
        The spectral dimension, where that is ambiguous.

    Returns
    -------
    Dataset
        ``outlier`` for each sample; for each ``round`` the ``group`` with the largest variance,
        its ``statistic`` C, the ``critical`` value and the ``p_value``.

    References
    ----------
    Cochran (1941), Annals of Eugenics 11, 47-52. Centner, Massart and de Noord (1996), Analytica
    Chimica Acta 330, 1-17.

    Examples
    --------
    >>> values = np.array([1.0, 1.1, 1.2, 2.0, 2.1, 5.0, 3.0, 3.1, 3.2])[:, None]
    >>> result = spx.from_array(values, [1000]).spx.cochran_test(list("aaabbbccc"))
    >>> np.flatnonzero(result.outlier), result.group.values[0]
    (array([5]), 'b')
    """
    table = candidates(spectra, dim)
    one_of("summary", summary, ("sum", "mean", "pc1", "pc2"))
    one_of("remove", remove, ("replicate", "group"))
    alpha = share("alpha", alpha)
    names = table.samples.values_of(group, "group")
    values = _summaries(table, summary)
    codes = group_codes(table, names)
    assert codes is not None
    is_outlier, rounds = _screen(values, members_of(codes), alpha, remove == "group")

    members, *columns = map(np.array, zip(*rounds, strict=True))
    variables = {
        "outlier": table.samples.spread(is_outlier, table.present, False),
        "group": ("round", names[table.positions[members]]),
        **{
            name: ("round", column)
            for name, column in zip(_Round._fields[1:], columns, strict=True)
        },
    }
    result = table.samples.dataset(variables, round=np.arange(1, len(rounds) + 1))
    return storable(result).assign_attrs(summary=summary, alpha=alpha, remove=remove)


def _summaries(table: CompleteRows, summary: str) -> np.ndarray:
    if summary in ("sum", "mean"):
        # The mean is a multiple of the sum, which C does not notice.
        sums, sizes = table.gather(_sums, 2, label="Sums").T
        rounding = max(1e-10, 16 * float(np.finfo(table.rows.dtype).eps)) * sizes.max()
        if np.ptp(sums) <= rounding and (np.ptp(sums) or np.ptp(sizes)):
            raise ValueError(
                f"Every spectrum has the same {summary}, as after SNV, so summary={summary!r} "
                "cannot tell replicates apart. Pass summary='pc1', or test the raw spectra."
            )
        return sums
    number = int(summary[-1])
    scores = fit_components(table, number).projection.table_scores(table)
    if scores.shape[1] < number:
        raise ValueError("The spectra vary in one direction only. Pass summary='pc1'.")
    return scores[:, -1]


def _sums(block: np.ndarray) -> np.ndarray:
    return np.transpose([rows.sum(axis=1, dtype=np.float64) for rows in (block, np.abs(block))])


def _screen(
    values: np.ndarray, groups: list[np.ndarray], alpha: float, whole_groups: bool
) -> tuple[np.ndarray, list[_Round]]:
    groups = [members for members in groups if len(members) > 1]
    if len(groups) < 2:
        raise ValueError(
            f"The test needs at least 2 groups with 2 or more replicates; group gives "
            f"{len(groups)}. Give the replicates of a sample the same value."
        )
    sizes = np.array([len(members) for members in groups])
    variances = np.array([_variance(values[members]) for members in groups])
    is_outlier, rounds = np.zeros(len(values), bool), []
    with progress_bar(None, "Cochran", "round") as advance:
        while np.count_nonzero(sizes) > 1:
            worst = earliest_largest(np.where(sizes > 0, variances, -1))
            members = groups[worst]
            rounds.append(_test(members[0], variances[worst], variances.sum(), sizes, alpha))
            if rounds[-1].statistic <= rounds[-1].critical:
                break
            if whole_groups or len(members) == 2:
                is_outlier[members], sizes[worst], variances[worst] = True, 0, 0
            else:
                stray = earliest_largest(np.abs(values[members] - np.median(values[members])))
                is_outlier[members[stray]], groups[worst] = True, np.delete(members, stray)
                sizes[worst], variances[worst] = len(members) - 1, _variance(values[groups[worst]])
            advance()
    return is_outlier, rounds


def _variance(values: np.ndarray) -> float:
    # From the first value, so that equal ones have exactly none.
    return float(np.var(values - values[0], ddof=1))


def _test(member: int, largest: float, total: float, sizes: np.ndarray, alpha: float) -> _Round:
    from scipy.special import betaincc, betainccinv

    n_groups = np.count_nonzero(sizes)
    # One group's share of the total follows a beta distribution: the F formula, rearranged.
    own = (sizes.sum() / n_groups - 1) / 2
    shape = own, (n_groups - 1) * own
    statistic = largest / total if total else 1 / n_groups
    p_value = min(1.0, n_groups * betaincc(*shape, statistic)) if total else 1.0
    return _Round(member, statistic, betainccinv(*shape, alpha / n_groups), p_value)
