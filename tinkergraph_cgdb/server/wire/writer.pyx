"""What the writers of all formats share. Each writes objects, and the numbers and strings of columns."""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.server.wire.buffer cimport Buffer

from tinkergraph_cgdb.server.wire import messages

cdef object Items = messages.Items, new_tuple = tuple.__new__


cdef class Rows:
    """Results, or one part of each, in a form that any of them can be written from."""

    cdef int write(self, Writer writer, Py_ssize_t row) except -1:
        raise NotImplementedError


@cython.final
cdef class Objects(Rows):
    cdef int write(self, Writer writer, Py_ssize_t row) except -1:
        value, writer.stored = self.values[row], self.stored
        return writer.value(value if writer.spell is None else writer.spell(value))


@cython.final
cdef class Hole:
    """Stands for a value in an example of a layout. It is written as nothing, and notes its place."""


cdef class Writer:
    """Good for one reply. By itself it writes the bytes that `spell` gives for each result."""

    def __cinit__(self):
        self.out = Buffer.__new__(Buffer)

    def spelling(self, spell):
        self.spell = spell
        return self

    def items(self, list results not None, list bulks, Py_ssize_t max_bytes):
        cdef Py_ssize_t count = 0, before
        cdef Objects rows = self.objects(results)
        if bulks is not None and len(bulks) < len(results):
            raise ValueError("each value needs a bulk")
        while count < len(results):
            before = self.out.size
            if count and self.separator:
                self.out.write_byte(self.separator)
            if bulks is None:
                rows.write(self, count)
            else:
                self.bulked(rows, count, as_bulk(bulks[count]))
            if self.out.size > max_bytes and count:
                self.out.size = before
                break
            count += 1
        return new_tuple(Items, (self.out.to_bytes(), count))

    cdef int value(self, value) except -1:
        return self.out.write(<bytes?>value, len(value))

    cdef int bulked(self, Rows rows, Py_ssize_t row, int64_t bulk) except -1:
        """A format that has no bulks repeats the result."""
        cdef Py_ssize_t start = self.out.size
        rows.write(self, row)
        return self.out.repeat(start, bulk, self.separator)

    cdef bint writes_numbers(self, int kind) noexcept:
        """Whether `number` takes this ValueType."""
        return False

    cdef int number(self, int kind, int64_t bits) except -1:
        raise NotImplementedError

    cdef int text(self, const char* utf8, Py_ssize_t length) except -1:
        """Stored text, in which half a surrogate pair may stand alone."""
        return self.value(utf8[:length].decode("utf-8", "surrogatepass"))

    cdef bint writes_members(self, form) noexcept:
        """Whether a list, Set, Map or Tree is its members, or its keys and values, each with a separator."""
        return False

    cdef int open_members(self, form, Py_ssize_t count, bint is_branch) except -1:
        raise NotImplementedError

    cdef int close_members(self, form) except -1:
        return 0

    cdef int from_columns(self, element) except -1:
        """Gives 0 if the element is to be written as the object that it is."""
        cdef dict stored = self.stored
        place = stored.get(id(element)) if stored else None
        if place is None:
            return 0
        self.depth -= 1
        (<Rows>place[0]).write(self, place[1])
        self.depth, self.stored = self.depth + 1, stored
        return 1

    cdef int hole(self, Hole hole) except -1:
        hole.offset, hole.depth = self.out.size, self.depth - 1
        self.holes.append(hole)
        return 0

    cdef Objects objects(self, list values):
        cdef Objects rows = Objects.__new__(Objects)
        rows.values = values
        return rows


cdef int refuse_bulk(bulk) except -1:
    raise messages.UnwritableResult(f"A result is repeated {bulk} times, which is more than a Long holds")
