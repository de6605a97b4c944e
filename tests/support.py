"""Helpers for tests of any layer."""

from pathlib import Path

import dask

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
DATA = ROOT / "tests" / "data"


def no_compute():
    """A context in which any Dask computation fails the test."""

    def refuse(*args, **kwargs):
        raise AssertionError("lazy data was computed")

    return dask.config.set(scheduler=refuse)
