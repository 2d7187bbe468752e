"""math() on a few rows, where calling numpy costs more than the sums. Only what IEEE 754 fixes is here."""

cimport cython
from libc.math cimport ceil, fabs, floor, fmod, sqrt
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport doubles_or_null, indexes_in, is_indexes, new_doubles
from tinkergraph_cgdb.core.vectors cimport Vector, new_vector
from tinkergraph_cgdb.gremlin.operators.reading cimport Reading
from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.columns cimport Partial
from tinkergraph_cgdb.gremlin.runtime.frame cimport Frame

import numpy as np

from tinkergraph_cgdb.core.vectors import NUMERIC_TYPES, ValueType

cdef enum:
    MOST_ROWS = 128
    MOST_TERMS = 64

cdef enum Code:
    CONSTANT
    VARIABLE
    NEGATE
    ABS
    CEIL
    FLOOR
    SQRT
    ADD
    SUBTRACT
    MULTIPLY
    DIVIDE
    REMAINDER

cdef dict CODES = {
    np.negative: NEGATE, np.absolute: ABS, np.ceil: CEIL, np.floor: FLOOR, np.sqrt: SQRT,
    np.add: ADD, np.subtract: SUBTRACT, np.multiply: MULTIPLY, np.divide: DIVIDE, np.fmod: REMAINDER,
}
cdef object DOUBLE = ValueType.DOUBLE

cdef struct Term:
    Code code
    int variable
    double constant


def arithmetic_of(list program not None, tuple variables not None):
    """`program` is in postfix order: numbers, names and numpy's functions. None if it needs numpy."""
    cdef Arithmetic arithmetic = Arithmetic.__new__(Arithmetic)
    if len(program) > MOST_TERMS:
        return None
    for at, term in enumerate(program):
        if type(term) is float:
            arithmetic.terms[at] = Term(CONSTANT, 0, term)
        elif type(term) is str:
            arithmetic.terms[at] = Term(VARIABLE, variables.index(term), 0)
        elif term in CODES:
            arithmetic.terms[at] = Term(CODES[term], 0, 0)
        else:
            return None
    arithmetic.length, arithmetic.width = len(program), len(variables)
    return arithmetic


@cython.final
cdef class Arithmetic:
    cdef Term terms[MOST_TERMS]
    cdef int length, width

    def of(self, list readings not None, Batch batch not None, Frame frame not None):
        """With a Reading for each variable. None for many rows, a missing number, or a divisor of 0."""
        cdef const int64_t* wholes[MOST_TERMS]
        cdef const double* fractions[MOST_TERMS]
        cdef double given[MOST_TERMS]
        cdef double* out
        cdef Py_ssize_t at, row, size, count = len(batch)
        cdef list found = []
        if count > MOST_ROWS or len(readings) != self.width or not frame.query.takes_short_cuts:
            return None
        for at in range(self.width):
            found.append((<Reading?>readings[at]).of(batch, frame))
            column = None if found[at] is None else (<Partial>found[at]).values
            if type(column) is not Vector or (<Vector>column).type not in NUMERIC_TYPES:
                return None
            data = (<Vector>column).data
            wholes[at] = indexes_in(data, &size) if is_indexes(data) else NULL
            fractions[at] = NULL if wholes[at] else doubles_or_null(data, &size)
            if not (wholes[at] or fractions[at]) or size != count:
                return None
        result = new_doubles(count, &out)
        for row in range(count):
            for at in range(self.width):
                given[at] = <double>wholes[at][row] if wholes[at] else fractions[at][row]
            if not self.evaluate(given, out + row):
                return None
        return new_vector(DOUBLE, result, None)

    @cython.cdivision(True)
    cdef bint evaluate(self, const double* given, double* result) noexcept:
        cdef double stack[MOST_TERMS]
        cdef double left, top = 0
        cdef int at, depth = 0
        cdef Code code
        for at in range(self.length):
            code = self.terms[at].code
            if code <= VARIABLE:
                stack[depth], depth = top, depth + 1
                top = given[self.terms[at].variable] if code == VARIABLE else self.terms[at].constant
            elif code < ADD:
                top = (
                    -top if code == NEGATE else fabs(top) if code == ABS else ceil(top) if code == CEIL
                    else floor(top) if code == FLOOR else sqrt(top)
                )
            elif code >= DIVIDE and top == 0:
                return False
            else:
                depth -= 1
                left = stack[depth]
                top = (
                    left + top if code == ADD else left - top if code == SUBTRACT
                    else left * top if code == MULTIPLY else left / top if code == DIVIDE else fmod(left, top)
                )
        result[0] = top
        return True
