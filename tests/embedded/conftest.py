import pytest

import tinkergraph_cgdb as cgdb


@pytest.fixture(scope="module")
def modern():
    with cgdb.open() as graph:
        yield graph


@pytest.fixture
def scratch():
    with cgdb.open(":memory:") as graph:
        yield graph
