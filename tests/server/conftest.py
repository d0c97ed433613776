import itertools

import pytest

from hornbeam.server.settings import AllowList, ServerLimits
from tests.server.serving import EXAMPLE, PETS, mock, service

_numbers = itertools.count()


@pytest.fixture(scope="session")
def allowed():
    """The one host that `server` may reach. Tests add to its `pages`."""
    pages = {}
    with mock(pages) as web:
        web.pages = pages
        yield web


@pytest.fixture(scope="session")
def server(allowed):
    """A service with the example as `default`, shared because a worker takes a second to start."""
    limits = ServerLimits(
        workers=2, job_workers=1, max_upload=200_000, max_rows=5_000, max_result=400_000
    )
    with service(EXAMPLE, limits=limits, allow_list=AllowList((allowed.host,))) as client:
        yield client


@pytest.fixture
def empty(server):
    base = server.create(f"test{next(_numbers)}")
    yield base
    base.delete()


@pytest.fixture
def pets(empty):
    empty.put("/sources/pets.ttl", PETS).expect(201)
    return empty
