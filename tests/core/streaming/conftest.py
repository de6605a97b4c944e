import pytest


@pytest.fixture(autouse=True)
def _on_both_paths(either_path):
    pass
