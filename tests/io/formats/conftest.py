import pytest

import spectrax as spx
from tests.io.formats.writers import write


@pytest.fixture
def read(tmp_path):
    """Write bytes to a file whose name gives nothing away, and read it."""

    def written_and_read(data, name="sample", **options):
        return spx.read(write(tmp_path / name, data), **options)

    return written_and_read
