import pytest


@pytest.fixture(params=["nc", "zarr"])
def path(request, tmp_path):
    """A free path for each of the two formats."""
    return tmp_path / f"spectra.{request.param}"
