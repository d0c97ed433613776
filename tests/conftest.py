import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmarks and conformance suites."""
    from tests.support import DATA

    if not DATA.is_dir():
        pytest.skip(f"no benchmark data at {DATA}: name its folder in HORNBEAM_DATA")
    return DATA


@pytest.fixture
def write(tmp_path):
    """Writes a file into the test's folder and returns its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
