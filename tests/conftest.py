import pytest
from hypothesis import HealthCheck, settings

from tests.support import PATHS, SHARED, on_path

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


@pytest.fixture(params=PATHS)
def either_path(request):
    """Run a test on the kernels' definitions, and again on their compiled twins."""
    with on_path(request.param):
        yield
