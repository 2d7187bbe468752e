"""The two-way map between vertices' ids and positions: sorted keys and an invertible permutation.

The positions are cut into parts, as a rule one for each label. A part's ids fall into families (integers
of one type, a prefix with a number, other text, other values), each sorted, and an id's rank counts
through them. A permutation takes a position to its rank, and is absent where it is the identity.
Space: nothing for consecutive integers in order; at most 2 + log(range / n) bits for other integers;
about log n more where the order is not the ids' own.
"""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_New
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.arrays cimport indexes_in, new_indexes, new_objects, with_fewer_repeats
from tinkergraph_cgdb.core.columns.run cimport Run
from tinkergraph_cgdb.core.ids.numbered cimport split_numbered
from tinkergraph_cgdb.core.succinct.elias_fano cimport EliasFano, monotone_find, monotone_get
from tinkergraph_cgdb.core.succinct.permutation cimport Permutation, cycles_get, cycles_invert
from tinkergraph_cgdb.core.succinct.words cimport Kernel

import numpy as np

from tinkergraph_cgdb.core.columns.objects import encode_object
from tinkergraph_cgdb.core.ids.spellings import spellings
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.values import BigInteger, Byte, Long, Short
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.errors import InputError

cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)

cdef dict INTEGER_CLASSES = {"BYTE": Byte, "SHORT": Short, "INTEGER": int, "LONG": Long}
cdef object STRING = ValueType.STRING, OBJECT = ValueType.OBJECT


cdef enum:
    IDS_IN_A_TURN = 4096
    FEW_IDS = 32
    MOST_DIGITS = 20


cdef str numbered(str prefix, int64_t number):
    cdef char[MOST_DIGITS] digits
    cdef Py_ssize_t start = MOST_DIGITS, length = len(prefix)
    cdef uint64_t left = number
    if number < 0 or not PyUnicode_IS_ASCII(prefix):
        return f"{prefix}{number}"
    while left or start == MOST_DIGITS:
        start -= 1
        digits[start], left = c'0' + left % 10, left // 10
    cdef str text = PyUnicode_New(length + MOST_DIGITS - start, 127)
    memcpy(PyUnicode_DATA(text), PyUnicode_DATA(prefix), length)
    memcpy(<char*>PyUnicode_DATA(text) + length, digits + start, MOST_DIGITS - start)
    return text


@cython.final
cdef class Part:
    cdef int64_t first, stop
    cdef list families
    cdef object file, section    # of the permutation; `section` is None if that is open or absent
    cdef Permutation ranks

    cdef int open(self) except -1:
        section = self.section
        if section is not None:
            ranks = Permutation(self.file.section(section))
            if self.ranks is None:  # another thread may be reading its own already
                self.ranks = ranks
            self.section = None


@cython.final
cdef class Family:
    cdef Part part
    cdef str form                # the name of a ValueType, or "NUMBERED"
    cdef str prefix
    cdef int64_t first, stop     # its ranks in the part
    cdef int64_t low, high       # its least and greatest number
    cdef dict unopened           # its entry in the directory, until its first use
    cdef EliasFano numbers       # each less `low`
    cdef Run run                 # or the values themselves; consecutive numbers need neither
    cdef object integer_class

    cdef int open(self) except -1:
        entry = self.unopened
        if entry is None:
            return 0
        self.part.open()
        run = Run(*self.part.file.lazy_section(entry["run"])) if "run" in entry else None
        numbers = EliasFano(self.part.file.section(entry["keys"])) if "keys" in entry else None
        if self.unopened is not None:  # another thread may be reading its own already
            self.run, self.numbers, self.unopened = run, numbers, None

    cdef inline int64_t number_at(self, int64_t rank) noexcept nogil:
        cdef uint64_t index = rank - self.first
        if self.numbers is not None:
            index = monotone_get(&self.numbers.view, index)
        return <int64_t>(self.low + index)

    cdef int make_ids(self, int64_t* ranks, Py_ssize_t count, PyObject** ids) except -1:
        """Uses the ranks up."""
        cdef Py_ssize_t row
        cdef bint are_numbers = self.prefix is not None or self.integer_class is not None
        for row in range(count):
            ranks[row] = self.number_at(ranks[row]) if self.run is None else ranks[row] - self.first
        if self.run is not None and are_numbers:
            self.run.gather(ranks, count, False)
        cdef list texts = None
        if not are_numbers and count > FEW_IDS:
            texts = self.run.take(np.asarray(<int64_t[:count]>ranks)).to_list()
        for row in range(count):
            if self.prefix is not None:
                made = numbered(self.prefix, ranks[row])
            elif are_numbers:
                made = self.integer_class(ranks[row])
            else:
                made = self.run.value(ranks[row]) if texts is None else texts[row]
            Py_INCREF(made)
            ids[row] = <PyObject*>made

    cdef int64_t position_of(self, int64_t index) noexcept:
        cdef int64_t rank = self.first + index
        if self.part.ranks is not None:
            rank = cycles_invert(&self.part.ranks.view, rank)
        return self.part.first + rank

    cdef int64_t find_number(self, int64_t number) except -2:
        if not self.low <= number <= self.high:
            return -1
        self.open()
        cdef int64_t index = <int64_t>(<uint64_t>number - <uint64_t>self.low)
        cdef bint found = True
        if self.run is not None:
            index = self.run.rank(number, &found)
        elif self.numbers is not None:
            index = monotone_find(&self.numbers.view, index)
        return -1 if index < 0 or not found else self.position_of(index)

    cdef int64_t find_value(self, wanted, sort_key) except -2:
        self.open()
        cdef int64_t middle, low = 0, high = self.stop - self.first
        while low < high:
            middle = (low + high) >> 1
            held = self.run.value(middle) if sort_key is None else sort_key(self.run.value(middle))
            if held == wanted:
                return self.position_of(middle)
            if held < wanted:
                low = middle + 1
            else:
                high = middle
        return -1


cdef Kernel fill_numbers(
    Family family, const int64_t* positions, Py_ssize_t count, int64_t* out
) noexcept nogil:
    """For a part of one family. Leaves ranks if the numbers are in a run."""
    cdef Py_ssize_t row
    for row in range(count):
        out[row] = positions[row] - family.part.first
        if family.part.ranks is not None:
            out[row] = cycles_get(&family.part.ranks.view, out[row])
    if family.run is None:
        for row in range(count):
            out[row] = family.number_at(out[row])


@cython.final
cdef class VertexIds:
    cdef list parts, integers, texts, others
    cdef dict numbered          # the families of each prefix, by its UTF-8
    cdef int64_t[::1] stops     # of the parts
    cdef int64_t count
    cdef readonly object type   # the ValueType of what `ids` gives

    def __init__(self, file, list parts):
        self.parts, self.integers, self.texts, self.others, self.numbered = [], [], [], [], {}
        cdef Part part
        forms = set()
        for entry in parts:
            part = Part()
            part.file, part.section, part.families = file, entry.get("ranks"), []
            part.first = part.stop = self.count
            for description in entry["families"]:
                self.add_family(part, description)
                forms.add("STRING" if description["form"] == "NUMBERED" else description["form"])
            self.count = part.stop
            self.parts.append(part)
        self.stops = np.array([part.stop for part in self.parts], np.int64)
        self.type = ValueType[forms.pop()] if len(forms) == 1 else OBJECT

    cdef int add_family(self, Part part, dict description) except -1:
        cdef Family family = Family()
        family.part, family.form, family.unopened = part, description["form"], description
        family.first = part.stop - part.first
        part.stop += description["count"]
        family.stop = part.stop - part.first
        family.low, family.high = description.get("range", (0, -1))
        family.prefix, family.integer_class = description.get("prefix"), INTEGER_CLASSES.get(family.form)
        part.families.append(family)
        if family.prefix is not None:
            self.numbered.setdefault(family.prefix.encode(), []).append(family)
        else:
            {"STRING": self.texts, "OBJECT": self.others}.get(family.form, self.integers).append(family)

    cdef Part part_of(self, int64_t position):
        if not 0 <= position < self.count:
            raise IndexError(f"vertex {position} of {self.count}")
        cdef Py_ssize_t middle, low = 0, high = len(self.parts) - 1
        while low < high:
            middle = (low + high) >> 1
            if self.stops[middle] <= position:
                low = middle + 1
            else:
                high = middle
        return self.parts[low]

    cdef Family family_of(self, int64_t position, int64_t* rank):
        cdef Part part = self.part_of(position)
        part.open()
        rank[0] = position - part.first
        if part.ranks is not None:
            rank[0] = cycles_get(&part.ranks.view, rank[0])
        cdef Family family
        for family in part.families:
            if rank[0] < family.stop:
                family.open()
                return family

    def ids(self, vertices):
        cdef Py_ssize_t row = 0, stop, count
        cdef const int64_t* positions = indexes_in(vertices, &count)
        cdef int64_t rank
        cdef int64_t* out
        cdef Family family
        if self.type is STRING or self.type is OBJECT:
            fewer = with_fewer_repeats(positions, count) if self.type is STRING else None
            return self.objects(vertices) if fewer is None else self.objects(fewer[0]).take(fewer[1])
        numbers = new_indexes(count, &out)
        while row < count:  # all the integers have one type, so each part has one family
            family, stop = self.family_of(positions[row], &rank), row + 1
            while stop < count and family.part.first <= positions[stop] < family.part.stop:
                stop += 1
            fill_numbers(family, &positions[row], stop - row, out + row)
            if family.run is not None:
                family.run.gather(out + row, stop - row, False)
            row = stop
        return Vector(self.type, numbers)

    cdef object objects(self, vertices):
        cdef Py_ssize_t row, count, start = 0
        cdef const int64_t* positions = indexes_in(vertices, &count)
        cdef int64_t* ranks
        cdef PyObject** ids
        cdef Family family, last = None
        _ranks, objects = new_indexes(count, &ranks), new_objects(count, &ids)
        for row in range(count + 1):
            family = self.family_of(positions[row], ranks + row) if row < count else None
            if family is not last and last is not None:
                last.make_ids(ranks + start, row - start, ids + start)
                start = row
            last = family
        return Vector(self.type, objects)

    def find(self, ids):
        cdef int64_t* out
        cdef int64_t position
        cdef Py_ssize_t row
        cdef tuple wanted = tuple(ids)
        positions = new_indexes(len(wanted), &out)
        for row in range(len(wanted)):
            position = self.find_exact(wanted[row])
            if position < 0:
                for spelling in spellings(wanted[row]):
                    position = self.find_exact(spelling)
                    if position >= 0:
                        break
            out[row] = position
            if row % IDS_IN_A_TURN == IDS_IN_A_TURN - 1:
                take_turn()
        return positions

    cdef int64_t find_exact(self, wanted) except -2:
        cdef int overflow
        cdef int64_t number
        kind = type(wanted)
        if kind is str:
            return self.find_text(wanted)
        if isinstance(wanted, int) and kind is not bool and kind is not BigInteger:
            number = PyLong_AsLongLongAndOverflow(wanted, &overflow)
            return -1 if overflow else find_number(self.integers, number)
        if not self.others:
            return -1
        try:
            encoded = encode_object(wanted)
        except (InputError, TypeError):  # what cannot be stored is not an id
            return -1
        return find_value(self.others, encoded, encode_object)

    cdef int64_t find_text(self, str wanted) except -2:
        cdef int64_t cut, number
        cdef bytes utf8
        if self.numbered:
            utf8 = wanted.encode("utf-8", "surrogatepass")
            cut = split_numbered(<const uint8_t*><const char*>utf8, len(utf8), &number)
            families = self.numbered.get(utf8[:cut]) if cut >= 0 else None
            if families is not None:
                return find_number(families, number)
        return find_value(self.texts, wanted, None)


cdef int64_t find_number(list families, int64_t number) except -2:
    cdef int64_t position
    for family in families:
        position = (<Family>family).find_number(number)
        if position >= 0:
            return position
    return -1


cdef int64_t find_value(list families, wanted, sort_key) except -2:
    cdef int64_t position
    for family in families:
        position = (<Family>family).find_value(wanted, sort_key)
        if position >= 0:
            return position
    return -1
