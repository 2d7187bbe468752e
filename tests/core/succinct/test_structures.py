"""Each succinct structure against a naive model."""

import bisect

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tinkergraph_cgdb.core.succinct.bit_vector import BitVector, encode_bit_words, encode_bits
from tinkergraph_cgdb.core.succinct.elias_fano import EliasFano, elias_fano_bytes, encode_elias_fano
from tinkergraph_cgdb.core.succinct.packed import PackedInts, encode_packed
from tinkergraph_cgdb.core.succinct.permutation import Permutation, encode_permutation
from tinkergraph_cgdb.errors import DamagedFile

LENGTHS = [0, 1, 2, 63, 64, 65, 127, 128, 129, 255, 256, 257, 1023, 1024, 1025, 5000]
unsigned_lists = st.integers(0, 64).flatmap(lambda width: st.lists(st.integers(0, 2**width - 1)))


def unsigned(array):
    return array.view(np.uint64).tolist()


@pytest.mark.parametrize("width", range(65))
def test_packed_holds_every_width(width):
    values = np.random.default_rng(width).integers(0, 2**width, 131, dtype=np.uint64)
    values[-1] = 2**width - 1
    packed = PackedInts(encode_packed(values))
    assert packed.width == width
    assert unsigned(packed.to_array()) == values.tolist()
    assert packed.nbytes <= 131 * width / 8 + 24


@given(unsigned_lists)
def test_packed_matches_a_list(values):
    packed = PackedInts(encode_packed(values).tobytes())
    assert list(packed) == values
    assert unsigned(packed.take(np.arange(len(values))[::-1])) == values[::-1]


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("density", [0, 0.002, 0.5, 0.998, 1])
def test_bit_vector_matches_counting(length, density):
    mask = np.random.default_rng(length).random(length) < density
    bits = BitVector(encode_bits(mask))
    assert (len(bits), bits.ones) == (length, mask.sum())
    assert bits.take(np.arange(length)).tolist() == mask.tolist()
    assert bits.rank(np.arange(length + 1)).tolist() == [0, *np.cumsum(mask)]
    assert bits.select(np.arange(bits.ones)).tolist() == np.flatnonzero(mask).tolist()
    assert bits.select(np.arange(length - bits.ones), zeros=True).tolist() == np.flatnonzero(~mask).tolist()
    assert bits.nbytes <= length * 17 / 128 + 32


def test_bit_vector_ignores_bits_past_its_length():
    assert BitVector(encode_bit_words(np.full(2, 2**64 - 1, np.uint64), 67)).ones == 67


def check_elias_fano(values):
    sequence = EliasFano(encode_elias_fano(values))
    assert sequence.nbytes == elias_fano_bytes(len(values), max(values, default=0))
    assert unsigned(sequence.to_array()) == values
    assert unsigned(sequence.take(np.arange(len(values)))) == values
    probes = sorted({0, 2**64 - 1} | {(value + step) % 2**64 for value in values for step in (-1, 0, 1)})
    places = [bisect.bisect_left(values, probe) for probe in probes]
    assert sequence.search(probes).tolist() == places
    present = set(values)
    found = [place if probe in present else -1 for probe, place in zip(probes, places, strict=True)]
    assert sequence.find(probes).tolist() == found


@given(unsigned_lists)
def test_elias_fano_matches_a_sorted_list(values):
    check_elias_fano(sorted(values))


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("largest_gap", [0, 1, 9, 2**40])
def test_elias_fano_at_word_and_sample_edges(length, largest_gap):
    check_elias_fano(np.random.default_rng(length).integers(0, largest_gap + 1, length).cumsum().tolist())


@pytest.mark.parametrize("seed", range(6))
def test_elias_fano_with_long_runs_and_jumps(seed):
    random = np.random.default_rng(seed)
    gaps = random.integers(0, 1 + seed % 3, 12_000)
    gaps[random.integers(0, len(gaps), 4)] = 10 ** (4 + seed)
    check_elias_fano(gaps.cumsum().tolist())


def test_elias_fano_keeps_its_stated_size():
    assert elias_fano_bytes(10**6, 1000 * 10**6) * 8 <= 10**6 * (2.5 + np.log2(1000))


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("stride", [0, 1, 2, 7])
def test_permutation_inverts(length, stride):
    indexes = np.arange(length)
    for images in (np.random.default_rng(length).permutation(length), indexes, np.roll(indexes, 1)):
        permutation = Permutation(encode_permutation(images, stride))
        assert permutation.take(indexes).tolist() == images.tolist()
        assert permutation.invert(images).tolist() == indexes.tolist()


def test_encoders_refuse_what_they_cannot_hold():
    with pytest.raises(ValueError, match="must not decrease"):
        encode_elias_fano([3, 2])
    with pytest.raises(ValueError, match="not a permutation"):
        encode_permutation([1, 1, 0])


@pytest.mark.parametrize(
    ("encode", "reader"),
    [
        (encode_packed, PackedInts),
        (encode_bits, BitVector),
        (encode_elias_fano, EliasFano),
        (encode_permutation, Permutation),
    ],
)
def test_readers_check_sizes_and_indexes(encode, reader):
    blob = encode(np.arange(200))
    for length in range(len(blob)):
        with pytest.raises(DamagedFile):
            reader(blob[:length])
    structure = reader(np.concatenate([blob, blob]))
    assert structure.nbytes == blob.nbytes
    for index in (-1, 200):
        with pytest.raises(IndexError):
            structure.take([index])
