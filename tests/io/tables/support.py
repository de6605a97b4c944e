"""Simulated columns to write small tables from, and checks of what is read back."""

import numpy as np
from numpy.testing import assert_allclose

X = np.arange(611.0, 599.0, -1)
A = np.array([0.61, 0.27, 0.04, 0.02, 0.81, 0.91, 0.60, 0.73, 0.54, 0.94, 0.82, 0.03])
B = A[::-1] / 2
PIXEL = np.arange(12)


def columns(*cells, sep=","):
    return "".join(sep.join(map(str, row)) + "\n" for row in zip(*cells, strict=True))


def check(spectra, values, positions=X):
    assert_allclose(spectra, values)
    assert_allclose(spectra[spectra.dims[1]], positions)


def stated(spectra):
    return spectra[spectra.dims[1]].attrs.get("units"), spectra.attrs.get("quantity")
