"""Looks for a piece of text in strings as they are decoded, a block at a time. The answers are exact."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp

from tinkergraph_cgdb.core.arrays cimport indexes_in, new_mask, true_rows
from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec
from tinkergraph_cgdb.core.columns.codecs.text_block cimport TextBlock
from tinkergraph_cgdb.core.columns.run cimport Run

from tinkergraph_cgdb.core.turns import take_turn

cdef extern from "fragments.h" nogil:
    ctypedef void (*Marker "cgdb_marker")(
        const uint8_t*, int64_t, uint8_t**, int64_t, const uint8_t*, int64_t, uint8_t*
    ) noexcept nogil
    Marker PORTABLE "cgdb_mark_portably"
    Marker best_marker "cgdb_best_marker"()

cdef Marker marker = best_marker()


def use_vector_instructions(bint wanted):
    """So that the portable kernel can be tested on any machine."""
    global marker
    marker = best_marker() if wanted else PORTABLE


@cython.final
cdef class Fragment:
    cdef bytes utf8
    cdef const uint8_t* text
    cdef int64_t size
    cdef bint at_start, at_end

    def __cinit__(self, bytes utf8 not None, bint at_start, bint at_end):
        self.utf8, self.text, self.size = utf8, utf8, len(utf8)
        self.at_start, self.at_end = at_start or not (utf8 or at_end), at_end

    cdef void mark(self, TextBlock block, int64_t count, uint8_t* flags) noexcept nogil:
        cdef int64_t at, spare
        cdef const uint8_t* place
        if not (self.at_start or self.at_end):
            marker(block.memory, block.stride, block.ends, count, self.text, self.size, flags)
            return
        for at in range(count):
            spare = block.length(at) - self.size
            place = block.start(at) + (0 if self.at_start else spare)
            flags[at] = (
                (spare == 0 if self.at_start and self.at_end else spare >= 0)
                and (not self.size or place[0] == self.text[0] and not memcmp(place, self.text, self.size))
            )

    def rows_in(self, Codec codec not None, int64_t longest):
        """The codec's rows that hold it. Other threads run meanwhile."""
        cdef TextBlock block = TextBlock.__new__(TextBlock)
        cdef int64_t count, first = 0
        cdef uint8_t* flags
        mask = new_mask(codec.rows, &flags)
        block.fit(longest, codec.rows)
        with nogil:
            while first < codec.rows:
                count = block.read_from(codec, first)
                self.mark(block, count, flags + first)
                first += count
        return true_rows(mask)

    def mask(self, Run run not None, indexes):
        """Whether each of these rows of a run of strings holds it; None if their objects tell sooner."""
        if run.is_read_as_objects():
            return None
        cdef TextBlock block = TextBlock.__new__(TextBlock)
        cdef Py_ssize_t count, total, done = 0
        cdef const int64_t* rows = indexes_in(indexes, &total)
        cdef uint8_t* flags
        mask = new_mask(total, &flags)
        while done < total:
            count = run.read_texts(block, rows + done, total - done)
            self.mark(block, count, flags + done)
            done += count
            if done < total:
                take_turn()
        return mask
