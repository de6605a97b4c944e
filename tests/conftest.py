import contextlib

import pytest
from hypothesis import HealthCheck, settings

from tests.support import PATHS, ROOT, SHARED, on_path

NUMERICAL = "transforms", "selection", "models", "core/statistics", "core/streaming"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data that may lie beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs the real spectra in ../shared, which are not part of the project")
    return SHARED


def pytest_generate_tests(metafunc):
    """Test inputs are small, so the compiled twins would otherwise never run."""
    test = metafunc.definition
    is_numerical = any(test.path.is_relative_to(ROOT / "tests" / name) for name in NUMERICAL)
    if is_numerical or test.get_closest_marker("on_both_paths"):
        metafunc.parametrize("_path", PATHS, indirect=True)


@pytest.fixture(autouse=True)
def _path(request):
    with on_path(request.param) if hasattr(request, "param") else contextlib.nullcontext():
        yield
