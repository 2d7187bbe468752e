"""The shape of a traversal: all of it but the values that a kept plan could take as parameters.

Those are the ids of V(), E() and hasId(), the operands of has(), and the bounds of limit(), skip() and
range(). A value is left out only if no value of its kind is an error or is looked up in another way.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.object cimport PyObject_TypeCheck, PyTypeObject
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND
from libc.math cimport fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from datetime import datetime
from decimal import Decimal
from enum import Enum
from uuid import UUID

from tinkergraph_cgdb.core import values
from tinkergraph_cgdb.gremlin import bytecode, structure, tokens
from tinkergraph_cgdb.gremlin.runtime.query import Parameter

cdef extern from "Python.h":
    long long PyLong_AsLongLongAndOverflow(object number, int* overflow) except? -1

cdef enum:
    LONGEST_KEY = 4096  # bytes; so the cache stays small whatever clients send
    MOST_VALUES = 256
    LONGEST_KEPT_TEXT = 200

cdef enum Place:  # of an argument, which says what may stand there as a parameter
    FIXED
    START_ID
    ID
    OPERAND
    TEXT
    BOUND

cdef object Bytecode = bytecode.Bytecode, Instruction = bytecode.Instruction, P = bytecode.P
cdef object Strategy = bytecode.Strategy, Long = values.Long, Float = values.Float, T_ID = tokens.T.ID
cdef object Vertex = structure.Vertex, Edge = structure.Edge
cdef dict STEP_PLACES = {
    "V": START_ID, "E": START_ID, "hasId": ID, "has": OPERAND, "limit": BOUND, "skip": BOUND, "range": BOUND,
}
cdef dict OPERAND_COUNTS = {  # -1 for any
    **dict.fromkeys(("eq", "neq", "lt", "lte", "gt", "gte"), 1),
    **dict.fromkeys(("between", "inside", "outside"), 2),
    **dict.fromkeys(("within", "without"), -1),
}
cdef frozenset TEXT_PREDICATES = frozenset((
    "containing", "startingWith", "endingWith", "notContaining", "notStartingWith", "notEndingWith",
))


def shape_of(traversal):
    """The key, the values left out of it, and the numbers of those that are better off as literals.

    None if the traversal holds something that is large or may change, so that its plan cannot be kept.
    """
    cdef Walk walk = Walk(None)
    walk.root(traversal)
    return (PyBytes_FromStringAndSize(walk.key, walk.size), walk.values, walk.settled) if walk.fits else None


def with_parameters(traversal, literal not None):
    """The traversal with a Parameter for each value of `shape_of`, but for those numbered in `literal`."""
    return Walk(literal).root(traversal)


@cython.final
cdef class Walk:
    """Writes the key. Given `literal`, its methods also return their argument with parameters in it."""

    cdef char key[LONGEST_KEY]
    cdef Py_ssize_t size
    cdef bint fits
    cdef list values, settled
    cdef object literal

    def __cinit__(self, literal):
        self.fits, self.values, self.settled, self.literal = True, [], [], literal

    cdef inline void write(self, const void* data, Py_ssize_t length) noexcept:
        if length > LONGEST_KEY - self.size:
            self.fits = False
        else:
            memcpy(self.key + self.size, data, length)
            self.size += length

    cdef inline void head(self, char tag, Py_ssize_t count) noexcept:
        cdef short narrow = <short>count  # a count that it cannot hold overflows the key
        self.write(&tag, 1)
        self.write(&narrow, sizeof(narrow))

    cdef inline void identity(self, char tag, lasting) noexcept:
        cdef void* address = <void*>lasting
        self.write(&tag, 1)
        self.write(&address, sizeof(address))

    cdef inline void text(self, str text) noexcept:
        cdef Py_ssize_t length = PyUnicode_GET_LENGTH(text)
        self.head(PyUnicode_KIND(text), length)
        self.write(PyUnicode_DATA(text), length * PyUnicode_KIND(text))

    cdef object root(self, traversal):
        sources = traversal.sources
        for name, arguments in sources:
            self.source(name, arguments)
        steps = self.steps(traversal.steps)
        return None if self.literal is None else Bytecode(steps, sources)

    cdef int source(self, str name, tuple arguments) except -1:
        """The options of g.with() are for the server, and no plan depends on any but `rewrites`."""
        if name == "with" and arguments[:1] != ("rewrites",):
            return 0
        if name == "withSack" or name == "withDecimals":
            self.text(name)
            self.head(b"k", len(arguments))
            for value in arguments:
                self.constant(value)
            return 0
        if name != "withStrategies":
            self.fits = False
        for strategy in arguments:
            if type(strategy) is not Strategy:
                self.fits = False
            elif strategy.name != "OptionsStrategy" or "rewrites" in strategy.options:
                self.head(b"s", len(strategy.options))
                self.text(strategy.name)
                for option, value in strategy.options.items():
                    self.constant(option)
                    for member in value if type(value) is list else (value,):
                        self.constant(member)
                    self.head(b"l", type(value) is list)
        return 0

    cdef tuple steps(self, tuple steps):
        cdef list changed = None if self.literal is None else []
        cdef tuple arguments
        cdef str name
        self.head(b"t", len(steps))
        for step in steps:
            name, arguments = (<tuple>step)[0], (<tuple>step)[1]
            self.text(name)
            if name == "profile" or not self.fits:
                self.fits = False
                break
            arguments = self.step_arguments(name, arguments)
            if changed is not None:
                changed.append(Instruction(name, arguments))
        return None if changed is None else tuple(changed)

    cdef tuple step_arguments(self, str name, tuple arguments):
        cdef Place place = STEP_PLACES.get(name, FIXED)
        cdef Py_ssize_t count = len(arguments)
        if place == OPERAND:
            key = arguments[count - 2] if count == 2 or count == 3 else None
            place = OPERAND if type(key) is str else ID if key is T_ID else FIXED
            return self.arguments(arguments, place, count - 1)
        if place == START_ID and count == 1 and type(arguments[0]) is list and arguments[0]:
            arguments = tuple(arguments[0])
        elif place == BOUND and not are_bounds(arguments, 2 if name == "range" else 1):
            place = FIXED
        return self.arguments(arguments, place, 0)

    cdef tuple arguments(self, tuple arguments, Place place, Py_ssize_t first_in_place, bint bare=True):
        cdef list changed = None if self.literal is None else []
        cdef Py_ssize_t at
        self.head(b"a", len(arguments))
        for at in range(len(arguments)):
            if not self.fits:
                break
            argument = self.argument(arguments[at], place if at >= first_in_place else FIXED, bare)
            if changed is not None:
                changed.append(argument)
        return None if changed is None else tuple(changed)

    cdef object argument(self, value, Place place, bint bare):
        kind = type(value)
        if place == START_ID and (kind is Vertex or kind is Edge):
            value = value.id
            kind = type(value)
        if place != FIXED and may_vary(value, place):
            # Ids and plain values change all the time. The rest is left open only once it has changed.
            is_key = place == START_ID or (place == OPERAND and bare and (kind is str or is_whole(kind)))
            return self.parameter(value, is_key)
        if kind is Bytecode and not value.sources:
            steps = self.steps(value.steps)
            return None if steps is None else Bytecode(steps)
        if kind is P:
            return self.predicate(value.name, value.operands, place if bare else FIXED)
        self.constant(value)
        return value

    cdef object predicate(self, str name, tuple operands, Place place):
        if place == OPERAND and len(operands) == 1 and name in TEXT_PREDICATES:
            place = TEXT
        elif place == ID and name != "eq" and name != "within":
            place = FIXED
        elif place not in (OPERAND, ID) or OPERAND_COUNTS.get(name) not in (-1, len(operands)):
            place = FIXED
        for operand in operands:
            if place != FIXED and not may_vary(operand, place):
                place = FIXED
        self.head(b"p", 0)
        self.text(name)
        operands = self.arguments(operands, place, 0, False)
        return None if operands is None else P(name, operands)

    cdef object parameter(self, value, bint always):
        cdef Py_ssize_t number = len(self.values)
        if number == MOST_VALUES:
            self.fits = False
        self.identity(b"?", type(value))
        self.values.append(value)
        if not always:
            self.settled.append(number)
            if type(value) is str and len(<str>value) > LONGEST_KEPT_TEXT:
                self.fits = False
        return value if self.literal is None or number in self.literal else Parameter(number)

    cdef int constant(self, value) except -1:
        cdef int overflow = 0
        cdef int64_t whole
        cdef double fraction
        kind = type(value)
        if kind is str:
            self.text(value)
        elif is_whole(kind):
            whole = PyLong_AsLongLongAndOverflow(value, &overflow)
            self.identity(b"i", kind)
            self.write(&whole, sizeof(whole))
        elif kind is float or kind is Float:
            fraction = value
            self.identity(b"f", kind)
            self.write(&fraction, sizeof(fraction))
        elif kind is Decimal:
            self.identity(b"d", kind)
            self.text(str(value))
        elif value is None or kind is bool or PyObject_TypeCheck(value, <PyTypeObject*>Enum):
            self.identity(b"o", value)
        else:
            overflow = 1
        if overflow:
            self.fits = False
        return 0


cdef inline bint is_whole(kind) noexcept:
    return kind is int or kind is Long


cdef bint may_vary(value, Place place) except -1:
    kind = type(value)
    if kind is str:
        return place != TEXT or len(<str>value) > 0
    if place == TEXT:
        return False
    if is_whole(kind) or kind is UUID:
        return True
    if kind is float or kind is Decimal:
        return place == OPERAND and (kind is Decimal or value != 0) and fabs(float(value)) < 2.0**53
    return place == OPERAND and kind is datetime


cdef bint are_bounds(tuple arguments, Py_ssize_t count) except -1:
    """Not 0, -1 or a range that is the wrong way round, which are special."""
    if len(arguments) != count:
        return False
    for bound in arguments:
        if not is_whole(type(bound)) or not 0 <= bound < 0x4000_0000_0000_0000:
            return False
    return (arguments[0] if count == 2 else 0) < arguments[count - 1]
