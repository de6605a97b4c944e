import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.selection import definitions as plain
from tests.selection.definitions import cloud, labelled


def as_published(values, groups, alpha, remove):
    left, rounds, flagged = pd.DataFrame({"value": values, "group": groups}), [], []
    while True:
        left = left[left.duplicated("group", keep=False)]
        variances = left.groupby("group")["value"].var()
        count, worst = len(variances), variances.max()
        if count < 2:
            return sorted(flagged), rounds
        n = len(left) / count
        f = stats.f(n - 1, (count - 1) * (n - 1))
        c, critical = worst / variances.sum(), 1 / (1 + (count - 1) / f.isf(alpha / count))
        p_value = min(1, count * f.sf((count - 1) * c / (1 - c)))
        rounds.append((variances.idxmax(), c, critical, p_value))
        if c <= critical:
            return sorted(flagged), rounds
        members = left["value"][left["group"] == variances.idxmax()]
        whole = remove == "group" or len(members) == 2
        rows = list(members.index) if whole else [(members - members.median()).abs().idxmax()]
        flagged, left = flagged + rows, left.drop(rows)


@given(
    st.integers(0, 1000),
    st.sampled_from(["sum", "mean", "pc1", "pc2"]),
    st.sampled_from(["replicate", "group"]),
)
def test_it_is_the_published_test(seed, summary, remove):
    random = np.random.default_rng(seed)
    groups = random.integers(15, size=40)
    values = cloud(15)[groups] + 1e-3 * random.standard_t(1, (40, 1)) * random.normal(size=(40, 8))
    pc1, pc2 = plain.scores(values, 2).T
    reduced = {"sum": values.sum(axis=1), "mean": values.mean(axis=1), "pc1": pc1, "pc2": pc2}
    flagged, rounds = as_published(reduced[summary], groups, 0.1, remove)
    result = labelled(values, group=groups).spx.cochran_test(
        "group", summary=summary, alpha=0.1, remove=remove
    )
    assert np.flatnonzero(result["outlier"]).tolist() == flagged
    found = result[["group", "statistic", "critical", "p_value"]].to_dataarray().T
    np.testing.assert_allclose(found, rounds, rtol=1e-6)


def test_the_critical_value_is_that_of_cochrans_table():
    result = labelled(cloud(30)).spx.cochran_test(np.arange(30) // 3)
    assert result["critical"][0] == pytest.approx(0.4450, abs=1e-4)  # 10 groups of 3, at 5%


def test_exact_replicates_pass():
    result = labelled(cloud(5).repeat(3, axis=0)).spx.cochran_test(np.arange(15) // 3)
    assert not result["outlier"].any()
    assert result["p_value"].values.tolist() == [1]


def test_a_missing_spectrum_takes_no_part(tmp_path):
    spectra = labelled(cloud(5).repeat(4, axis=0) + cloud(20, seed=1) / 100)
    spectra[0], spectra[6] = np.nan, 3
    result = spectra.spx.cochran_test(np.repeat(list("abcde"), 4))
    assert np.flatnonzero(result["outlier"]).tolist() == [6]
    assert result["group"][0] == "b"
    result.to_zarr(tmp_path / "screen.zarr", consolidated=False)


def test_sums_that_snv_made_zero_are_refused():
    values = cloud() - cloud().mean(axis=1, keepdims=True)
    with pytest.raises(ValueError, match="same sum.*pc1"):
        labelled(values).spx.cochran_test(np.arange(60) // 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": np.arange(6)}, "at least 2 groups with 2 or more replicates; group gives 0"),
        ({"group": None}, "one value for each of the 6 samples; got None"),
        ({"alpha": 5}, "alpha must be above 0 and below 1"),
        ({"summary": "pc3"}, "summary must be one of"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        labelled(cloud(6)).spx.cochran_test(**{"group": list("aabbcc"), **options})
