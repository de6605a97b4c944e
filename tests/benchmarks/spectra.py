"""The spectra to measure on. Smooth simulated ones flatter us, so real shapes come first."""

import numpy as np

import spectrax as spx
from tests.support import SHARED

NIRSOIL = SHARED / "data" / "nirsoil.csv"
IS_REAL = NIRSOIL.exists()
SOURCE = "NIRsoil, or noisy mixtures of it" if IS_REAL else "simulated, as NIRsoil is not at hand"

_NOISE = 1e-4  # absorbance


def soil():
    """NIRsoil's 825 × 700, or as many simulated spectra."""
    if IS_REAL:
        return spx.read(NIRSOIL, quantity="absorbance", units="nm")
    return spx.datasets.simulate(825)


def library(n=50_000, seed=0):
    """Mixtures of two NIRsoil spectra each, with a little noise; or else simulated spectra."""
    if not IS_REAL:
        return spx.datasets.simulate(n, seed=seed)
    real, random = soil(), np.random.default_rng(seed)
    values, shares = random.normal(0, _NOISE, (n, real.shape[1])), random.random((n, 1))
    for share in (shares, 1 - shares):
        values += share * real.values[random.integers(len(real), size=n)]
    return spx.from_array(values, real.wavelength.values, quantity="absorbance")
