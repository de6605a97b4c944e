"""The names that docstring examples take for granted."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest
import xarray as xr

import spectrax


@pytest.fixture(autouse=True)
def _example_setting(
    doctest_namespace: dict[str, Any], tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    doctest_namespace.update(np=np, xr=xr, spx=spectrax)
    monkeypatch.chdir(tmp_path)
