"""Blobs written by the first release must always read the same. Never rewrite stored_layouts.npz."""

from pathlib import Path

import numpy as np
import pytest

from tinkergraph_cgdb.core.adjacency.layouts import open_adjacency

STORED = dict(np.load(Path(__file__).with_name("stored_layouts.npz")))
SOURCES, TARGETS = STORED.pop("edges")


@pytest.mark.parametrize("name", STORED)
def test_a_stored_blob_still_reads(name):
    adjacency, vertices = open_adjacency(STORED[name]), np.arange(2**13)
    by_target = np.argsort(TARGETS, kind="stable")
    assert adjacency.layout == name
    np.testing.assert_array_equal(adjacency.expand(vertices).take(2**16), [SOURCES, TARGETS])
    np.testing.assert_array_equal(adjacency.expand(vertices, True).take(2**16)[1], SOURCES[by_target])
    np.testing.assert_array_equal(adjacency.expand(vertices, True, True).take(2**16)[1], by_target)
