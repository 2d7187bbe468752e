"""The index of a run. Each chunk gets its order when a search first cannot rule the chunk out."""

cimport cython
from cpython.mem cimport PyMem_RawFree
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from tinkergraph_cgdb.core.arrays cimport ascends, new_indexes, new_mask, true_rows
from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec
from tinkergraph_cgdb.core.columns.codecs.structure cimport Dictionary, Shared, Split, Typed
from tinkergraph_cgdb.core.columns.hashing cimport hash_bytes, mix
from tinkergraph_cgdb.core.columns.run cimport Run
from tinkergraph_cgdb.core.columns.search.found cimport Found, extend
from tinkergraph_cgdb.core.columns.search.orders cimport HashOrder, NumberOrder, TextOrder

from functools import partial

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.fm_index import FmIndex
from tinkergraph_cgdb.core.columns.search.fragments import Fragment
from tinkergraph_cgdb.core.columns.search.probes import make_probe
from tinkergraph_cgdb.core.reader import OneOf
from tinkergraph_cgdb.core.turns import side_by_side, sorting_aside, take_turn
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import ValueType

cdef tuple TYPES = tuple(ValueType)
cdef int BYTE = ValueType.BYTE, LONG = ValueType.LONG, FLOAT = ValueType.FLOAT, STRING = ValueType.STRING

cdef enum:
    # An order's key is (chunk * 16 + type) * 4 + one of these. The shared dictionary is chunk -1.
    BY_NUMBER = 0
    BY_HASH = 1
    BY_TEXT = 2
    FEW_CODES = 64  # more matching entries of a dictionary are found by reading all its codes

    SCANNED_AHEAD = 32  # chunks
    FEW_CHUNKS = 4  # are searched as quickly without filters
    FILTER_WORDS = 16384  # 16 bits a row, which passes about 1 chunk in 200 by mistake


cdef class NoAnswer(Exception):
    pass


cdef int64_t common_row(Codec rare_rows, int64_t rank) noexcept:
    """The row of a split that has `rank` common rows before it."""
    cdef int64_t middle, low = 0, high = rare_rows.rows
    while low < high:
        middle = (low + high) >> 1
        if rare_rows.number(middle) - middle <= rank:
            low = middle + 1
        else:
            high = middle
    return rank + low


cdef object built_aside(order, Codec codec, int64_t longest):
    """It reads all the chunk's text with the GIL free, which takes long in some codecs."""
    return sorting_aside(codec.rows * longest, partial(order, codec, longest))


cdef inline uint64_t filter_bits(uint64_t hashed) noexcept nogil:
    cdef uint64_t bits = 0
    cdef int shift
    for shift in range(16, 40, 6):
        bits |= <uint64_t>1 << (hashed >> shift & 63)
    return bits


@cython.final
cdef class Filters:
    """A Bloom filter of each chunk's values. One value's words lie side by side, so all are read at once."""

    cdef uint64_t[:, ::1] words
    cdef uint8_t[::1] missing  # 1 for a chunk that has no filter yet

    def __cinit__(self, int64_t chunk_count):
        self.words = np.zeros((FILTER_WORDS, chunk_count), np.uint64)
        self.missing = np.ones(chunk_count, np.uint8)

    cdef int add(self, int64_t chunk, const int64_t[::1] keys) except -1:
        cdef uint64_t[::1] words = np.zeros(FILTER_WORDS, np.uint64)
        cdef uint64_t hashed
        cdef int64_t i
        for i in range(keys.shape[0]):
            hashed = mix(keys[i])
            words[hashed % FILTER_WORDS] |= filter_bits(hashed)
        for i in range(FILTER_WORDS):
            self.words[i, chunk] = words[i]
        self.missing[chunk] = False

    cdef bytearray chunks_for(self, list keys):
        cdef int64_t chunk, key, count = self.missing.shape[0]
        cdef bytearray chunks = bytearray(count)
        cdef uint8_t* may_hold = chunks
        cdef const uint64_t* words
        cdef uint64_t bits
        memcpy(may_hold, &self.missing[0], count)
        for key in keys:
            words, bits = &self.words[mix(key) % FILTER_WORDS, 0], filter_bits(mix(key))
            for chunk in range(count):
                may_hold[chunk] |= words[chunk] & bits == bits
        return chunks


cdef tuple point_probe(wanted, int kind):
    """What `make_probe` gives for one string or integer, which most queries start from, only sooner."""
    if type(wanted) is not OneOf or len(wanted.values) != 1:
        return None
    value = wanted.values[0]
    if kind == STRING and type(value) is str:
        return [], [(<str>value).encode("utf-8", "surrogatepass")], [], None
    if BYTE <= kind <= LONG and (type(value) is int or type(value) is Long) and value.bit_length() < 64:
        return [(value, value)], [], [], None
    return None


@cython.final
cdef class Search:
    cdef dict orders   # the run's, which outlive this search
    cdef object wanted
    cdef list probes   # by type, made when a chunk has that type
    cdef list shared_codes  # the matches in the shared dictionary, once known
    cdef dict scanned  # the matches in codecs that were scanned ahead
    cdef Found found

    def __dealloc__(self):
        PyMem_RawFree(self.found.rows)

    cdef object probe(self, int kind):
        if self.probes[kind] is None:
            self.probes[kind] = point_probe(self.wanted, kind) or make_probe(self.wanted, TYPES[kind])
            if self.probes[kind] is None:
                raise NoAnswer
        return self.probes[kind]

    cdef bint may_hold(self, Run run, int64_t chunk) except -1:
        """Judged from the directory alone."""
        cdef int kind = run.type
        cdef int64_t low, high
        if kind >= STRING:
            return True
        for low, high in self.probe(kind)[0]:
            if kind >= FLOAT or (low <= run.chunks[chunk].high and high >= run.chunks[chunk].low):
                return True
        return False

    cdef list filter_keys(self, Run run):
        """What filters would hold for the wanted values; None where they could not help."""
        cdef int kind = run.type
        if run.chunk_count <= FEW_CHUNKS or run.is_sorted or run.is_coded or FLOAT <= kind != STRING:
            return None
        ranges, texts, text_ranges, fragment = self.probe(kind)
        if text_ranges or fragment or [low for low, high in ranges if low != high]:
            return None
        return [low for low, _ in ranges] + [<uint32_t>hash_bytes(<bytes>text, len(text)) for text in texts]

    cdef int add_filter(self, Filters filters, Typed typed, int64_t chunk) except -1:
        if typed.type != STRING:
            return filters.add(chunk, typed.inner.numbers())
        cdef HashOrder by_hash = self.orders.get((chunk * 16 + STRING) * 4 + BY_HASH)
        if by_hash is not None:
            filters.add(chunk, np.asarray(by_hash.hashes, np.int64))

    cdef int scan_ahead(self, Run run, int64_t first) except -1:
        """Look for a fragment in the next chunks on all cores."""
        fragment = self.probe(STRING)[3] if run.type == STRING and not run.is_coded else None
        if fragment is None or fragment[1] or not fragment[0] or run.has_dropped:
            return 0
        scans = []
        for chunk in range(first, min(first + SCANNED_AHEAD, run.chunk_count)):
            take_turn()  # opening one may unpack it
            typed = run.codec(chunk)
            if type(typed.inner) not in (Dictionary, FmIndex):
                scans.append((typed.inner, typed.longest))
        found = side_by_side(Fragment(*fragment).rows_in, scans)
        self.scanned = {codec: rows for (codec, _), rows in zip(scans, found)}

    cdef int in_run(self, Run run, int64_t most) except -1:
        cdef int64_t chunk, place, start
        cdef Filters filters = None
        cdef bytearray passed = None
        cdef bint has_searched = False
        keys = self.filter_keys(run)
        if keys is not None:
            filters = self.orders.get(Filters) or self.orders.setdefault(Filters, Filters(run.chunk_count))
            passed = filters.chunks_for(keys)
        for chunk in range(run.chunk_count):
            if (passed is not None and not passed[chunk]) or not self.may_hold(run, chunk):
                continue
            if chunk % SCANNED_AHEAD == 0 and run.chunk_count - chunk > 1:
                self.scan_ahead(run, chunk)
            if has_searched:
                take_turn()
            start, has_searched = self.found.count, True
            self.in_tree(run.codec(chunk), chunk)
            if filters is not None and filters.missing[chunk]:
                self.add_filter(filters, run.codec(chunk), chunk)
            for place in range(start, self.found.count):
                self.found.rows[place] += run.chunks[chunk].first
            if self.found.count > most:
                raise NoAnswer

    cdef int in_tree(self, Codec tree, int64_t chunk) except -1:
        cdef int64_t place, start = self.found.count
        cdef Split split
        if type(tree) is Typed:
            return self.in_type(<Typed>tree, (chunk * 16 + (<Typed>tree).type) * 4)
        split = tree
        self.in_tree(split.common, chunk)
        for place in range(start, self.found.count):
            self.found.rows[place] = common_row(split.rare_rows, self.found.rows[place])
        start = self.found.count
        self.in_tree(split.rare, chunk)
        split.rare_rows.gather(self.found.rows + start, self.found.count - start)

    cdef int in_type(self, Typed typed, int64_t key) except -1:
        probe = self.probe(typed.type)
        if typed.type < STRING:
            return self.in_numbers(typed.inner, typed.type >= FLOAT, probe[0], key)
        if not any(probe):
            return 0
        if type(typed.inner) is Dictionary:
            return self.in_dictionary(<Dictionary>typed.inner, typed.longest, probe, key)
        return self.in_texts(typed.inner, typed.longest, probe, key)

    cdef int in_numbers(self, Codec codec, bint floats, list ranges, int64_t key) except -1:
        if not ranges:
            return 0
        cdef NumberOrder order = self.orders.get(key + BY_NUMBER)
        if order is None:
            order = self.orders[key + BY_NUMBER] = NumberOrder(codec, floats)
        for low, high in ranges:
            order.find(codec, low, high, &self.found)

    cdef int in_dictionary(self, Dictionary dictionary, int64_t longest, probe, int64_t key) except -1:
        cdef Typed shared
        if type(dictionary.entries) is not Shared:
            codes = self.matching_codes(dictionary.entries, longest, probe, key)
        else:
            if self.shared_codes is None:
                shared = (<Shared>dictionary.entries).part
                self.shared_codes = self.matching_codes(shared.inner, shared.longest, probe, -4)
            codes = self.shared_codes
        if len(codes) <= FEW_CODES:
            return self.in_numbers(dictionary.codes, False, [(code, code) for code in codes], key)
        cdef uint8_t[::1] is_match = np.zeros(dictionary.entries.rows, np.uint8)
        cdef int64_t[::1] row_codes = dictionary.codes.numbers()
        cdef int64_t row
        for row in codes:
            is_match[row] = True
        for row in range(dictionary.rows):
            if is_match[row_codes[row]]:
                extend(&self.found, 1)[0] = row

    cdef list matching_codes(self, Codec entries, int64_t longest, probe, int64_t key):
        cdef int64_t place, start = self.found.count
        self.in_texts(entries, longest, probe, key)
        codes = [self.found.rows[place] for place in range(start, self.found.count)]
        self.found.count = start
        return codes

    cdef int in_texts(self, Codec codec, int64_t longest, probe, int64_t key) except -1:
        _, texts, text_ranges, fragment = probe
        cdef HashOrder by_hash
        cdef TextOrder by_text
        if type(codec) is FmIndex:
            for pattern in [(text, True, True) for text in texts] + ([fragment] if fragment else []):
                take_turn()
                self.add_rows(codec.rows_holding(*pattern))
            texts, fragment = (), None
        if fragment is not None:
            text, at_start, _ = fragment
            if at_start or not text:
                text_ranges = [(text, text + b"\xff")]
            else:
                rows = self.scanned.pop(codec, None) if self.scanned else None
                self.add_rows(Fragment(*fragment).rows_in(codec, longest) if rows is None else rows)
        if texts:
            by_hash = self.orders.get(key + BY_HASH)
            if by_hash is None:
                by_hash = self.orders[key + BY_HASH] = built_aside(HashOrder, codec, longest)
            for text in texts:
                by_hash.find(text, &self.found)
        if text_ranges:
            by_text = self.orders.get(key + BY_TEXT)
            if by_text is None:
                by_text = self.orders[key + BY_TEXT] = built_aside(TextOrder, codec, longest)
            for low, high in text_ranges:
                by_text.find(codec, low, high, &self.found)

    cdef int add_rows(self, const int64_t[::1] rows) except -1:
        if rows.shape[0]:
            memcpy(extend(&self.found, rows.shape[0]), &rows[0], rows.shape[0] * 8)

    cdef object ascending(self, int64_t extent):
        cdef int64_t* data
        cdef uint8_t* flags
        cdef int64_t place, count = 0
        rows = new_indexes(self.found.count, &data)
        if self.found.count:
            memcpy(data, self.found.rows, self.found.count * 8)
        if self.found.count < 2 or ascends(rows, True):
            return rows
        if self.found.count > extent >> 6:  # marking them is then quicker than sorting
            mask = new_mask(extent, &flags)
            memset(flags, 0, extent)
            for place in range(self.found.count):
                flags[data[place]] = True
            return true_rows(mask)
        rows.sort()
        for place in range(self.found.count):
            if not count or data[place] != data[count - 1]:
                data[count] = data[place]
                count += 1
        return rows[:count]


def search_run(Run run, wanted, int64_t most):
    """Ascending rows that include every match; None if there are over `most`, or an index cannot tell."""
    cdef Search search = Search()
    search.orders, search.wanted, search.probes = run.orders, wanted, [None] * len(TYPES)
    try:
        search.in_run(run, most)
    except NoAnswer:
        return None
    return search.ascending(run.rows)
