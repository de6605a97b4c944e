import pytest

import spectrax as spx


@pytest.fixture(scope="module")
def spectra():
    return spx.datasets.simulate(80)[:, ::10]
