import pytest


@pytest.fixture
def export(read):
    """Read text as Windows programs write it."""
    return lambda text, **options: read(text.replace("\n", "\r\n").encode("cp1252"), **options)
