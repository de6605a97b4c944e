"""Helpers for tests of any layer."""

from pathlib import Path

import dask
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
DATA = ROOT / "tests" / "data"


def no_compute():
    """A context in which any Dask computation fails the test."""

    def refuse(*args, **kwargs):
        raise AssertionError("lazy data was computed")

    return dask.config.set(scheduler=refuse)


def assert_close(found, expected, tolerance=1e-11):
    """Same shape and NaNs, and no error above `tolerance` of the largest expected value."""
    found, expected = np.atleast_1d(found).astype(float), np.atleast_1d(expected).astype(float)
    assert found.shape == expected.shape
    largest = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * largest)
