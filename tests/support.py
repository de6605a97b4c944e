"""Helpers for tests of any layer."""

import contextlib
from pathlib import Path
from unittest import mock

import dask
import numpy as np
import pytest

from spectrax.kernels import twins

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
DATA = ROOT / "tests" / "data"
PATHS = {"numpy": 0, "compiled": np.inf}

on_both_paths = pytest.mark.on_both_paths


class _FixedSize:
    def __init__(self, size):
        self.get = lambda: size
        self.set = self.reset = lambda size: None


@contextlib.contextmanager
def on_path(path):
    """A context in which jobs of any size run the definitions, or else their twins."""
    with mock.patch.object(twins, "_job_size", _FixedSize(PATHS[path])):
        yield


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
