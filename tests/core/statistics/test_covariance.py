import numpy as np
import pytest

import spectrax as spx
from spectrax.core.statistics.covariance import cross_products, root_factor
from spectrax.core.streaming.complete import CompleteRows
from tests.support import assert_close


@pytest.mark.parametrize("chunks", [None, 1, 17])
def test_both_routes_give_numpys_covariance_for_any_chunks(chunks):
    spectra = spx.datasets.simulate(40)[:, ::50]
    table = CompleteRows(spectra if chunks is None else spectra.chunk(sample=chunks), None)
    products, root = cross_products(table), root_factor(table)
    for (n, mean, _), matrix in ((products, products.matrix), (root, root.matrix.T @ root.matrix)):
        assert_close(mean, spectra.values.mean(axis=0))
        assert_close(matrix / (n - 1), np.cov(spectra.values.T))
