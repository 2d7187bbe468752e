"""Reads of many rows agree with reads of one, with the tables in memory and without them."""

import numpy as np
import pytest

from tests.core.columns.test_codecs import BALANCED, ROWS, SHAPES, vector_of
from tinkergraph_cgdb.core.columns.codecs.aids import change_room
from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.columns.encoders.chunks import CHUNK_ROWS
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.columns.run import Run
from tinkergraph_cgdb.core.columns.search.fragments import Fragment, use_vector_instructions
from tinkergraph_cgdb.core.columns.writer import ColumnWriter, encode_run
from tinkergraph_cgdb.core.reader import HasText
from tinkergraph_cgdb.core.source import Texts


@pytest.fixture(params=["with tables", "without"])
def room(request):
    taken = 2**40 if request.param == "without" else 0
    change_room(-taken)
    yield
    change_room(taken)


@pytest.fixture(params=["vector", "portable"])
def kernel(request):
    use_vector_instructions(request.param == "vector")
    yield
    use_vector_instructions(True)


def run_of(texts, options=BALANCED):
    return Run(encode_run(Texts.of(texts), options))


@pytest.mark.parametrize("shape", SHAPES)
def test_many_rows_in_any_order(shape, room):
    rng = np.random.default_rng(3)
    run = Run(encode_run(vector_of(SHAPES[shape][0](rng, ROWS)), BALANCED))
    singly = [repr(run.value(row)) for row in range(ROWS)]
    scattered = rng.integers(0, ROWS, 3 * ROWS)
    for rows in (np.arange(5, 600), scattered, np.sort(scattered), np.arange(ROWS)):
        assert list(map(repr, run.take(rows).to_list())) == [singly[row] for row in rows]


def test_tables_are_made_for_bulk_reads_and_given_back():
    rng = np.random.default_rng(3)
    run = Run(encode_run(vector_of(SHAPES["clusters"][0](rng, ROWS)), BALANCED))
    before = change_room(0)
    run.take(np.array([7]))
    assert change_room(0) == before
    run.take(np.arange(ROWS))
    made = change_room(0)
    del run
    assert made < before <= change_room(0)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_the_owners_of_a_sparse_column(share, room):
    rng = np.random.default_rng(4)
    owners = np.flatnonzero(rng.random(2 * CHUNK_ROWS) < share)
    pieces = []
    writer = ColumnWriter(pieces.append, ColumnOptions("speed"))
    writer.add(owners, vector_of(owners * 3))
    writer.finish()
    column = Column(b"".join(pieces), None, 1000)
    for count in (10, CHUNK_ROWS, 10):
        asked = rng.integers(-1000, 2 * CHUNK_ROWS + 50, count)
        rows, values = column.values(asked + 1000)
        assert np.array_equal(rows, np.flatnonzero(np.isin(asked, owners)))
        assert np.array_equal(values.data, asked[rows] * 3)


def test_numbers_of_every_length_in_text():
    numbers = [10**digits + step for digits in range(18) for step in (-1, 0, 1)] + list(
        range(0, 10**8, 99_991)
    )
    for texts in ([f"n{number}!" for number in numbers], [f"n{number:05}" for number in numbers]):
        run = run_of(texts)
        assert "numbered" in run.describe()
        assert run.take(np.arange(len(texts))).to_list() == texts


def test_a_fragment_at_every_place(kernel):
    texts = ["." * at + "needle" + "." * after for at in range(70) for after in (0, 1, 30)]
    texts += [text[:-1] for text in texts] + ["n.e.d.l.e" * 9, "ab" * 900, "ab" * 900 + "abbb", ""]
    run, rows = run_of(texts, ColumnOptions(strings="plain")), np.arange(len(texts))[::-1].copy()
    for text in ("needle", "e", "le", "dle", ".needle" + "." * 30, "ababababbb", "needle" * 20, ""):
        for place, holds in (
            ("anywhere", str.__contains__),
            ("start", str.startswith),
            ("end", str.endswith),
        ):
            expected = np.array([holds(one, text) for one in texts])
            assert run.search(HasText(text, place)).tolist() == np.flatnonzero(expected).tolist()
            mask = Fragment(text.encode(), place == "start", place == "end").mask(run, rows)
            assert mask.tolist() == expected[rows].tolist()
        assert Fragment(text.encode(), True, True).mask(run, rows).tolist() == [
            texts[r] == text for r in rows
        ]


def test_chunks_are_scanned_side_by_side():
    texts = [f"item {number * 7919 % 10**6}" for number in range(3 * CHUNK_ROWS + 5)]
    run = run_of(texts, ColumnOptions("speed"))
    assert run.search(HasText("777", "anywhere")).tolist() == [r for r, t in enumerate(texts) if "777" in t]
    rows = np.random.default_rng(0).integers(0, len(texts), 2000)
    assert Fragment(b"1", False, True).mask(run, rows).tolist() == [texts[row][-1] == "1" for row in rows]
