import tracemalloc

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from spectrax.datasets import simulate
from tests.support import no_compute


def test_the_library_is_labelled_and_called_simulated():
    spectra = simulate(200)
    np.testing.assert_array_equal(spectra.wavelength, np.arange(1100, 2500, 2))
    assert (spectra.wavelength.units, spectra.quantity) == ("nm", "absorbance")
    assert "simulated" in spectra.source
    assert 0.1 < spectra.min() < spectra.max() < 1
    assert 1900 < spectra.mean("sample")[100:].idxmax() < 1930  # the water band


@settings(max_examples=15)
@given(n=st.integers(0, 150), samples=st.integers(5, 160), bands=st.sampled_from([-1, 300]))
def test_values_depend_on_neither_chunks_nor_size(n, samples, bands):
    lazy = simulate(n, seed=3, chunks={"sample": samples, "wavelength": bands})
    xr.testing.assert_identical(lazy.compute(), simulate(1100, seed=3)[:n])


def test_seeds_and_samples_all_differ():
    first_band = np.concatenate([simulate(200, seed=seed)[:, 0] for seed in range(3)])
    assert np.unique(first_band).size == 600


def test_float32_is_the_same_library_rounded():
    xr.testing.assert_identical(simulate(5, dtype="float32"), simulate(5).astype("float32"))


def test_carbon_can_be_predicted_from_the_spectra():
    spectra = simulate(600)
    design = np.column_stack([spectra[:, ::20], np.ones(600)])
    weights = np.linalg.lstsq(design[:400], spectra.carbon.values[:400])[0]
    assert np.corrcoef(design[400:] @ weights, spectra.carbon[400:])[0, 1] > 0.9


def test_a_billion_spectra_take_no_memory_until_asked_for():
    simulate(1, chunks=1)  # imports Dask
    tracemalloc.start()
    with no_compute():
        library = simulate(10**9, chunks=10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7
    assert library.data.numblocks == (1000, 1)


@pytest.mark.parametrize(
    "arguments",
    [{"n": -1}, {"seed": 0.5}, {"dtype": "int16"}, {"chunks": 0}, {"chunks": {"pixel": 2}}],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(ValueError, match=f"^{next(iter(arguments))} "):
        simulate(**{"n": 3} | arguments)
