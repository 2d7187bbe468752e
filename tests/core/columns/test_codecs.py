"""Every codec gives back what it was given, and is chosen for the data that it is meant for."""

import random
import uuid
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tinkergraph_cgdb.core.columns.encoders.chunks import CHUNK_ROWS
from tinkergraph_cgdb.core.columns.options import STRING_CODECS, ColumnOptions
from tinkergraph_cgdb.core.columns.run import Run
from tinkergraph_cgdb.core.columns.unpacked import UNPACKED
from tinkergraph_cgdb.core.columns.writer import encode_run
from tinkergraph_cgdb.core.vectors import ValueType, Vector, object_array

GOALS = [ColumnOptions(goal) for goal in ("balanced", "speed", "size")]
BALANCED, _, SIZE = GOALS
FORCED = [ColumnOptions(strings=codec) for codec in STRING_CODECS]
ROWS = 3000
LOWEST, HIGHEST = -(2**63), 2**63 - 1


def scattered(rng, values, share, others):
    return np.where(rng.random(len(values)) < share, others, values)


def clustered(rng, n):
    return rng.integers(0, 2**30, n).repeat(rng.integers(4, 40, n))[:n] + rng.integers(0, 16, n)


def prose(rng, n):
    letters = np.array(list("etaoinshrdlu"))
    words = ["".join(rng.choice(letters, size)) for size in rng.integers(2, 9, 200)]
    return [" ".join(words[w % 200] for w in rng.zipf(1.3, size)) for size in rng.integers(3, 12, n)]


def uuids(rng, n):
    return [str(uuid.UUID(bytes=rng.bytes(16), version=4)) for _ in range(n)]


# name: (values from a generator and a count, a word of the codec's name, most bits a value)
SHAPES = {
    "constant": (lambda rng, n: np.full(n, -7), "constant", 0.2),
    "counting": (lambda rng, n: 10**12 - 3 * np.arange(n), "line", 0.2),
    "narrow": (lambda rng, n: rng.integers(-500, 500, n), "packed", 10.3),
    "any long": (lambda rng, n: rng.integers(LOWEST, HIGHEST, n, endpoint=True), "packed", 64.3),
    "days": (lambda rng, n: rng.integers(9000, 13000, n) * 86_400_000_000, "scaled", 12.3),
    "sorted": (lambda rng, n: np.cumsum(rng.integers(0, 200, n)) - 2**40, "elias-fano", 9.5),
    "wandering": (lambda rng, n: np.cumsum(rng.integers(-99, 100, n)) * 2**20 // 1_000_003, "blocks", 11),
    "jittered": (lambda rng, n: 1000 * np.arange(n) + rng.integers(0, 8, n), "line +", 3.4),
    "few gaps": (lambda rng, n: np.cumsum(scattered(rng, np.ones(n, int), 0.01, 999)), "runs", 0.8),
    "strays": (
        lambda rng, n: scattered(rng, np.cumsum(rng.integers(1, 9, n)), 0.05, rng.integers(0, 5 * n + 1, n)),
        "split",
        5.8,
    ),
    "runs": (lambda rng, n: rng.integers(0, 2**40, n).repeat(50)[:n], "runs", 1.4),
    "clusters": (clustered, "runs +", 6.5),
    "few values": (lambda rng, n: rng.choice([LOWEST, -1, 7, HIGHEST], n), "dictionary", 2.4),
    "outliers": (
        lambda rng, n: scattered(rng, rng.integers(0, 2**16, n), 0.02, rng.integers(LOWEST, HIGHEST, n)),
        "split",
        17.8,
    ),
    "booleans": (lambda rng, n: rng.random(n) < 0.5, "packed", 1.2),
    "rarely true": (lambda rng, n: rng.random(n) < 0.005, "", 0.3),
    "prices": (lambda rng, n: rng.integers(0, 100_000, n) / 100, "decimals", 17.3),
    "prices and oddities": (
        lambda rng, n: scattered(
            rng, rng.integers(0, 10**5, n) / 100, 0.02, rng.choice([np.nan, -0.0, 1e300], n)
        ),
        "decimals",
        18.5,
    ),
    "single prices": (
        lambda rng, n: (rng.integers(0, 10**5, n) / 100).astype(np.float32).astype(float),
        "decimals",
        17.3,
    ),
    "singles": (lambda rng, n: rng.normal(size=n).astype(np.float32).astype(float), "scaled", 28.5),
    "doubles": (lambda rng, n: rng.normal(size=n), "+", 57.5),
    "colours": (lambda rng, n: rng.choice(["red", "", "grün"], n).tolist(), "dictionary", 2.4),
    "text ids": (lambda rng, n: [f"user:{k}" for k in rng.integers(0, 2**20, n)], "numbered", 20.5),
    "counted ids": (lambda rng, n: [f"n{k:05}.png" for k in range(n)], "numbered(line", 0.5),
    "addresses": (
        lambda rng, n: [".".join(map(str, k)) for k in rng.integers(0, 256, (n, 4))],
        "numbered",
        36,
    ),
    "long digits": (lambda rng, n: [f"0{k}{k}" for k in rng.integers(10**11, 10**12, n)], "", 90),
    "uuids": (uuids, "positional", 124),
    "mostly uuids": (
        lambda rng, n: [u[: 36 if u[0] != "0" else 9] for u in uuids(rng, n)],
        "positional",
        124,
    ),
    "sorted paths": (
        lambda rng, n: sorted(f"/{a}/{b}" for a, b in zip(cycle(uuids(rng, n // 3 + 1)), prose(rng, n))),
        "prefixed",
        200,
    ),
    "one namespace": (lambda rng, n: [f"http://example.org/{t}" for t in prose(rng, n)], "constant + ", 75),
    "prose": (prose, "symbols", 75),
}


def vector_of(values):
    if isinstance(values, list):
        return Vector(ValueType.STRING, object_array(values))
    return Vector(
        {"i": ValueType.LONG, "f": ValueType.DOUBLE, "b": ValueType.BOOLEAN}[values.dtype.kind], values
    )


def exactly(vector):
    return vector.to_list() if vector.type is ValueType.STRING else vector.data.tobytes()


def assert_round_trip(values, options):
    cells = vector_of(values)
    blob = encode_run(cells, options)
    run = Run(blob)
    assert len(run) == len(cells) and len(blob) % 8 == 0
    if len(cells):
        for rows in (np.arange(len(cells)), np.random.default_rng(0).integers(0, len(cells), 200)):
            read = run.take(rows)
            assert read.type is cells.type
            assert exactly(read) == exactly(cells.take(rows))
        assert repr(list(map(run.value, rows))) == repr(cells.take(rows).to_list())
    return run, len(blob)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gets_its_codec_and_its_size(shape):
    make, codec, most_bits = SHAPES[shape]
    run, size = assert_round_trip(make(np.random.default_rng(1), ROWS), BALANCED)
    assert codec in run.describe()
    assert size * 8 / ROWS <= most_bits


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_round_trips_under_every_option_and_at_word_edges(shape):
    rng = np.random.default_rng(2)
    for count in (1, 2, 25, 64, 65, 513):
        values = SHAPES[shape][0](rng, count)
        for options in GOALS + (FORCED if isinstance(values, list) else []):
            assert_round_trip(values, options)


@pytest.mark.parametrize("codec", STRING_CODECS)
def test_a_forced_string_codec_is_used(codec):
    run, _ = assert_round_trip(prose(np.random.default_rng(3), 300), ColumnOptions(strings=codec))
    assert run.describe() == codec


def test_repeated_text_ids_cost_what_their_numbers_do():
    numbers = np.random.default_rng(5).integers(0, 2**14, 20_000)
    _, size = assert_round_trip([f"user:{number}" for number in numbers], BALANCED)
    assert size < assert_round_trip(numbers, BALANCED)[1] + 64


def test_a_run_may_change_its_nature_from_chunk_to_chunk():
    rng = np.random.default_rng(4)
    shapes = ("sorted", "narrow", "runs")
    assert_round_trip(np.concatenate([SHAPES[shape][0](rng, CHUNK_ROWS - 9) for shape in shapes]), BALANCED)
    sentences = prose(rng, 300)
    varied = [sentences[row % 300][:8] + sentences[row // 300][:8] for row in range(CHUNK_ROWS)]
    assert_round_trip(["same"] * CHUNK_ROWS + varied + [text + "ü" for text in varied[:999]], BALANCED)


def test_long_strings_cut_chunks_short_and_unpacked_chunks_are_dropped(monkeypatch):
    monkeypatch.setattr(UNPACKED, "most_bytes", 600_000)
    texts = [random.Random(seed).randbytes(500).hex() * 50 for seed in range(24)] + ["xy" * 300_000]
    run, size = assert_round_trip(texts, SIZE)
    assert run.describe() == "zstd" and size < 20_000
    assert UNPACKED._bytes < 1_300_000


def repeated(elements):
    """Lists with repeats and runs, long enough for every codec to be tried."""
    runs = st.lists(st.tuples(elements, st.integers(1, 12)), max_size=40)
    return runs.map(lambda pairs: [value for value, times in pairs for _ in range(times)])


@given(repeated(st.integers(LOWEST, HIGHEST) | st.integers(-9, 9)), st.booleans(), st.sampled_from(GOALS))
@settings(max_examples=100)
def test_any_integers(numbers, in_order, options):
    assert_round_trip(np.array(sorted(numbers) if in_order else numbers, np.int64), options)


@given(repeated(st.floats() | st.floats(width=32) | st.integers(-999, 999).map(lambda n: n / 10)))
def test_any_floats(numbers):
    assert_round_trip(np.array(numbers, float), BALANCED)


@given(st.lists(st.text() | st.text("0019-é\0"), max_size=60), st.sampled_from(GOALS + FORCED))
@settings(max_examples=100)
def test_any_strings(strings, options):
    assert_round_trip(strings + [f"{text}{len(text):03}" for text in strings], options)
