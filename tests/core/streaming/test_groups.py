from unittest import mock

import dask.array
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spectrax.core.streaming import groups
from tests.support import assert_close

ORDERS = {
    "adjacent": lambda codes: np.sort(codes),
    "in turns": lambda codes: codes,
    "scattered": lambda codes: np.random.default_rng(0).permutation(codes),
}


@given(st.integers(1, 300), st.integers(1, 100), st.sampled_from([*ORDERS]), st.integers(1, 90))
def test_many_blocks_give_the_means_of_pandas_and_the_same_bits_lazily(n, count, order, chunk):
    rng = np.random.default_rng(n)
    values = np.where(rng.random((n, 3)) < 0.05, np.nan, rng.normal(size=(n, 3)))
    codes = pd.factorize(ORDERS[order](np.arange(n) % count))[0]
    with mock.patch.object(groups, "_VALUES_PER_BLOCK", 48):
        means = groups.group_means(values, codes)
        lazy = groups.group_means(dask.array.from_array(values, (chunk, 2)), codes)
    assert_close(means, pd.DataFrame(values).groupby(codes).mean())
    np.testing.assert_array_equal(lazy.compute(), means)


@pytest.mark.parametrize("order", ORDERS)
def test_the_graph_grows_with_the_chunks_alone(order):
    values = dask.array.zeros((600_000, 700), chunks=(3000, -1))
    codes = pd.factorize(ORDERS[order](np.arange(len(values)) % 200_000))[0]
    means = groups.group_means(values, codes)
    assert len(means.dask) < 12 * values.npartitions
    assert order == "scattered" or max(means.chunks[0]) <= 6000
