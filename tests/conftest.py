import pytest
from hypothesis import HealthCheck, settings

from hornbeam.reasoning.builtins import registry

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


@pytest.fixture(autouse=True)
def own_functions():
    """Forgets the functions that a test registers, which other tests would take for built-ins."""
    yield
    for iri in list(registry._USER_OPERATORS):
        for table in (registry._USER_OPERATORS, registry.functions(), registry.predicates()):
            del table[iri]


@pytest.fixture
def write(tmp_path):
    """Writes a file into the test's folder and returns its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
