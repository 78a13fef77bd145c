import itertools
import signal

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import ENTITIES, OPENSEARCH, TRIPLES, config, load
from textindex import assemble

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts its background jobs with SIGINT ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def make(tmp_path):
    """Opens a new dataset with some TriG in it. The options are those of `helpers.config`."""
    opened, numbers = [], itertools.count()

    def make(data="", **options):
        opened.append(assemble(config(tmp_path / str(next(numbers)), **options)))
        return load(opened[-1], data)

    yield make
    for ds in opened:
        ds.close()


@pytest.fixture(params=["tantivy", "opensearch"])
def either(request, make):
    """`make` on each back end in turn. The tests that use it are the back ends' contract."""
    if request.param == "tantivy":
        return make
    if not OPENSEARCH:
        pytest.skip("needs an OpenSearch server: see tools/opensearch.py")
    return lambda data="", **options: make(data, cluster=OPENSEARCH, **options)


@pytest.fixture(params=[TRIPLES, ENTITIES], ids=["triples", "entities"])
def producer(request):
    return request.param
