"""Most scripts are one traversal whose arguments are literals or bindings. This reads such a one straight
into the bytecode that the interpreter would build, so a new script costs what a known one does.

It reports no mistake. At anything else, right or wrong, it gives up and leaves the script to the parser.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_KIND, PyUnicode_READ
from libc.stdint cimport INT32_MAX, int64_t

from tinkergraph_cgdb.gremlin.making cimport new_pair, new_with_two_slots

from datetime import datetime
from uuid import UUID

from tinkergraph_cgdb.core import values
from tinkergraph_cgdb.gremlin import bytecode
from tinkergraph_cgdb.gremlin.script import calls, conversion, fractions, limits, literals, names, parser
from tinkergraph_cgdb.gremlin.script.lexer import LONG_SCRIPT, Mistake
from tinkergraph_cgdb.gremlin.semantics.types import DecimalLiteral

cdef enum:
    END = 0x110000  # no character
    DEEPEST = 50
    MOST_BOUND = 16384  # characters and members; the interpreter counts more than that against the budget

cdef object Bytecode = bytecode.Bytecode, Instruction = bytecode.Instruction, P = bytecode.P
cdef object Long = values.Long
cdef frozenset STEPS = calls.STEPS, START_STEPS = calls.START_STEPS, NOT_NAMES = parser.NOT_NAMES
cdef frozenset SCALARS = conversion.SMALL | {str, datetime, UUID}
cdef dict WORDS = parser.WORDS
cdef dict GLOBALS = names.GLOBALS, MEMBERS = names.MEMBERS, PREDICATES = names.PREDICATES


class NotPlain(Exception):
    pass


def read_plain(str text not None, graphs, dict variables not None, bint groovy):
    """The graph, the bytecode and the name of a last call such as next(), if any. Or else None."""
    if len(text) > LONG_SCRIPT:
        return None
    try:
        return Reader(text, graphs, variables, groovy).script()
    except (NotPlain, Mistake):
        return None


@cython.final
cdef class Reader:
    cdef str text
    cdef void* data
    cdef int kind, depth, deepest
    cdef Py_ssize_t at, bound
    cdef object graphs
    cdef dict variables
    cdef bint groovy
    cdef set decimals
    cdef str called  # the step or predicate whose argument is being read
    cdef Py_ssize_t place  # of that argument

    def __cinit__(self, str text, graphs, dict variables, bint groovy):
        self.text, self.data, self.kind = text, PyUnicode_DATA(text), PyUnicode_KIND(text)
        self.graphs, self.variables, self.groovy, self.decimals = graphs, variables, groovy, set()
        self.deepest = min(DEEPEST, limits.max_depth - 2)

    cdef inline unsigned int here(self) noexcept:
        return PyUnicode_READ(self.kind, self.data, self.at) if self.at < len(self.text) else END

    cdef inline unsigned int peek(self) noexcept:
        """The next character that is not white space."""
        while self.here() in b" \n\t\r":
            self.at += 1
        return self.here()

    cdef inline bint take(self, unsigned int wanted) noexcept:
        cdef bint found = self.peek() == wanted
        self.at += found
        return found

    cdef str name(self):
        if not is_letter(self.peek()):
            raise NotPlain
        cdef Py_ssize_t start = self.at
        self.skip_word()
        return self.text[start:self.at]

    cdef inline void skip_word(self) noexcept:
        while is_letter(self.here()) or is_digit(self.here()):
            self.at += 1

    cdef tuple script(self):
        cdef list steps = []
        cdef dict options = {}
        cdef str name = self.name(), last_call = None
        graph = self.graphs.get(name)
        if graph is None or name in self.variables or name in NOT_NAMES:
            raise NotPlain
        while last_call is None and self.take(c"."):
            name = self.name()
            arguments = self.arguments(name)
            if name in (STEPS if steps else START_STEPS):
                steps.append(new_pair(Instruction, name, arguments))
            elif steps and not arguments:
                last_call = name
            elif not steps and name == "with" and len(arguments) == 2 and type(arguments[0]) is str:
                options[arguments[0]] = arguments[1]
            else:
                raise NotPlain
        self.take(c";")
        if self.peek() != END or not steps:
            raise NotPlain
        sources = (calls.options_source(options),) if options else ()
        if self.decimals:
            sources += fractions.decimals_source(self.decimals)
        return graph, new_bytecode(steps, sources), last_call

    cdef tuple arguments(self, str called):
        if self.here() != c"(":  # after a new line it would start another statement
            raise NotPlain
        self.at += 1
        return tuple(self.members(c")", called))

    cdef list members(self, unsigned int closing, str called=None):
        cdef list members = []
        cdef str outer = self.called
        cdef Py_ssize_t place = self.place
        self.depth += 1
        if self.depth > self.deepest:
            raise NotPlain
        while not self.take(closing):
            if members and not self.take(c","):
                raise NotPlain
            if called is not None:
                self.called, self.place = called, len(members)
            members.append(self.value())
        self.depth -= 1
        self.called, self.place = outer, place
        return members

    cdef object value(self):
        cdef unsigned int first = self.peek()
        if first == c"'" or first == c'"':
            return self.string(first)
        if is_digit(first) or first == c"-":
            return self.number()
        if self.take(c"["):
            return self.members(c"]")
        return self.named(self.name())

    cdef str string(self, unsigned int quote):
        self.at += 1
        cdef Py_ssize_t start = self.at
        while self.here() != quote:
            if self.here() == END or self.here() == c"\\" or (self.here() == c"$" and quote == c'"'):
                raise NotPlain
            self.at += 1
        self.at += 1
        return self.text[start:self.at - 1]

    cdef object number(self):
        cdef int sign = -1 if self.take(c"-") else 1
        cdef Py_ssize_t start = self.at, end
        cdef int64_t whole = 0
        cdef unsigned int first = self.here(), suffix
        if not is_digit(first):
            raise NotPlain
        while is_digit(self.here()) and self.at - start < 18:
            whole = 10 * whole + (self.here() - c"0")
            self.at += 1
        end, suffix = self.at, self.here()
        self.skip_word()
        if self.here() == c".":
            self.at += 1
            self.skip_word()
        if first != c"0" or end == start + 1:  # else it is octal
            if self.at == end:
                return sign * whole if whole <= INT32_MAX else values.narrowest_integer(sign * whole)
            if self.at == end + 1 and suffix in b"lL":
                return Long(sign * whole)
        value = literals.number(self.text[start:self.at], sign, self.groovy)
        if type(value) is not DecimalLiteral:
            return value
        is_compared = self.called in PREDICATES or fractions.compares(self.called, self.place)
        return fractions.as_argument(value, is_compared, self.decimals)

    cdef object named(self, str name):
        if name in NOT_NAMES:
            if name in WORDS:
                return WORDS[name]
        elif name in self.variables:
            return self.binding(self.variables[name], True)
        elif self.here() == c"(":
            return self.call(name)
        elif name not in self.graphs:
            return self.member(name) if self.take(c".") else constant(GLOBALS, name)
        raise NotPlain

    cdef object binding(self, value, bint may_be_list):
        kind = type(value)
        self.bound += len(<str>value) + 1 if kind is str else 1
        if self.bound <= MOST_BOUND:
            if kind in SCALARS:
                return value
            if kind is list and may_be_list:
                return [self.binding(member, False) for member in <list>value]
        raise NotPlain

    cdef object call(self, str name):
        cdef tuple arguments = self.arguments(name)
        if name in STEPS and not (name == "not" and arguments and type(arguments[0]) is P):
            return self.child(name, arguments)
        return predicate(name, arguments)

    cdef object member(self, str owner):
        cdef str name = self.name()
        if owner == "__":
            return self.child(name, self.arguments(name))
        if owner == "P" or owner == "TextP":
            return predicate(name, self.arguments(name))
        return constant(MEMBERS.get(owner, {}), name)

    cdef object child(self, str name, tuple arguments):
        cdef list steps = []
        while name in STEPS:
            steps.append(new_pair(Instruction, name, arguments))
            if not self.take(c"."):
                return new_bytecode(steps, ())
            name = self.name()
            arguments = self.arguments(name)
        raise NotPlain


cdef object new_bytecode(list steps, tuple sources):
    return new_with_two_slots(Bytecode, "steps", tuple(steps), "sources", sources)


cdef object constant(dict table, str name):
    value = table.get(name)
    if value is None or type(value) not in SCALARS:
        raise NotPlain
    return value


cdef object predicate(str name, tuple operands):
    if name not in PREDICATES:
        raise NotPlain
    return names.predicate(name, operands)


cdef inline bint is_digit(unsigned int character) noexcept:
    return c"0" <= character <= c"9"


cdef inline bint is_letter(unsigned int character) noexcept:
    return c"a" <= character <= c"z" or c"A" <= character <= c"Z" or character == c"_"
