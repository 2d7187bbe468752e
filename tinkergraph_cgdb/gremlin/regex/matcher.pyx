"""Runs an NFA as a DFA whose states are made when a text first reaches them, and gives others turns.

Characters that no set of the pattern tells apart are one symbol, and symbol 0 is what lies beyond the text.
A look-around is a scan of its own. Most, and nearly every anchor, are settled by the two characters around
them, so a state knows the symbol before it and its moves can be kept all the same.

Time: a look-up for each character, or the NFA's size where the move is new. The states of all patterns
together take about 16 MB.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF, Py_XDECREF
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_KIND, PyUnicode_READ
from libc.string cimport memset

from array import array
from bisect import bisect

from tinkergraph_cgdb.core.turns import in_turns, take_turn
from tinkergraph_cgdb.gremlin.regex import nfa as kinds

cdef int READ = kinds.READ, FORK = kinds.FORK, LOOK = kinds.LOOK

cdef enum:
    WORK_IN_A_TURN = 1 << 16  # characters read
    WORK_OF_A_NODE = 32
    MOST_BYTES = 16 << 20
    MOST_KNOWN = 0x20000  # code points; emoji are the last that are common
    STATE_BYTES = 256

cdef struct Text:
    void* data
    int kind
    Py_ssize_t length
    Py_ssize_t work
    bint looked_far  # a scan has read past its first character


@cython.final
@cython.no_gc
cdef class State:
    cdef bytes nodes       # the numbers of those that read or look around
    cdef PyObject** moves  # the next state for each symbol, or null
    cdef int width

    def __cinit__(self, bytes nodes):
        self.nodes = nodes

    cdef list listed(self):
        return memoryview(self.nodes).cast("i").tolist()


cdef State MATCHED = State(b""), FAILED = State(b"")
cdef dict states = {}
cdef list with_moves = []  # it keeps each alive until its moves are freed
cdef Py_ssize_t kept_bytes = 0


cdef int make_room(Py_ssize_t size) except -1:
    """Forgets every state when they are too many. Scans that are under way make theirs again."""
    global kept_bytes
    cdef State state
    kept_bytes += size
    if kept_bytes > MOST_BYTES:
        kept_bytes = 0
        while with_moves:
            state = with_moves.pop()
            for symbol in range(state.width):
                Py_XDECREF(state.moves[symbol])
            PyMem_Free(state.moves)
            state.moves, state.width = NULL, 0
        states.clear()
    return 0


cdef int keep_move(State state, int symbol, State following) except -1:
    cdef int missing = max(symbol + 1 - state.width, 0)
    cdef PyObject** moves
    if missing:
        if not state.width:
            with_moves.append(state)
        moves = <PyObject**>PyMem_Realloc(state.moves, (symbol + 1) * sizeof(PyObject*))
        if moves == NULL:
            raise MemoryError
        memset(moves + state.width, 0, missing * sizeof(PyObject*))
        state.moves, state.width = moves, symbol + 1
    if state.moves[symbol] == NULL:
        Py_INCREF(following)
        state.moves[symbol] = <PyObject*>following
    return make_room(missing * sizeof(PyObject*))


cdef inline PyObject* kept_move(PyObject* state, int symbol) noexcept:
    return (<State>state).moves[symbol] if symbol < (<State>state).width else NULL


cdef State starting_at(int node):
    """Its moves are by the symbol before the scan."""
    return State(array("i", [node]).tobytes())


cdef inline int spend(Text* text, Py_ssize_t work) except -1:
    text.work += work
    if text.work >= WORK_IN_A_TURN:
        text.work = 0
        take_turn()
    return 0


@cython.final
cdef class Matcher:
    cdef const int[::1] nodes
    cdef list sets
    cdef State start
    cdef list looks  # each one's start, whether it is behind and whether it is negated

    cdef list cuts         # the code points at which some set starts or stops
    cdef list symbols      # of the stretch before each cut; 0 until one of its characters is met
    cdef int* known        # the symbol of each code point so far, or 0
    cdef int known_count
    cdef list memberships  # for each symbol, a byte for each set
    cdef dict by_membership

    def __init__(self, nfa):
        self.nodes, self.sets, self.start = nfa.nodes, list(nfa.sets), starting_at(nfa.start)
        self.looks = [(starting_at(first), behind, negated) for first, behind, negated in nfa.looks]
        cuts = {0x110000}
        for characters in in_turns(self.sets):
            cuts.update(characters)
        self.cuts, self.symbols = sorted(cuts), [0] * len(cuts)
        self.memberships, self.by_membership = [bytes(len(self.sets))], {}

    def __dealloc__(self):
        PyMem_Free(self.known)

    def occurs_in(self, str string not None):
        cdef Text text = Text(PyUnicode_DATA(string), PyUnicode_KIND(string), len(string), 0, False)
        return self.scan(self.start, &text, 0, False)

    cdef inline int symbol_at(self, Text* text, Py_ssize_t at) except -1:
        if not 0 <= at < text.length:
            return 0
        cdef int code = PyUnicode_READ(text.kind, text.data, at)
        return self.known[code] if code < self.known_count and self.known[code] else self.symbol_of(code)

    cdef int symbol_of(self, int code) except -1:
        stretch = bisect(self.cuts, code)
        if not self.symbols[stretch]:
            take_turn()
            membership = bytes([bisect(characters, code) & 1 for characters in self.sets])
            if membership not in self.by_membership:
                self.by_membership[membership] = len(self.memberships)
                self.memberships.append(membership)
            self.symbols[stretch] = self.by_membership[membership]
        cdef int symbol = self.symbols[stretch], count = min(2 * code + 256, <int>MOST_KNOWN)
        cdef int* known
        if self.known_count <= code < count:
            known = <int*>PyMem_Realloc(self.known, count * sizeof(int))
            if known == NULL:
                raise MemoryError
            memset(known + self.known_count, 0, (count - self.known_count) * sizeof(int))
            self.known, self.known_count = known, count
        if code < self.known_count:
            self.known[code] = symbol
        return symbol

    cdef bint scan(self, State start, Text* text, Py_ssize_t place, bint backwards) except -1:
        """Whether a match leads away from this place between two characters."""
        cdef Py_ssize_t first = place, step = -1 if backwards else 1
        cdef int symbol = self.symbol_at(text, place - (not backwards))
        cdef PyObject* kept = kept_move(<PyObject*>start, symbol)
        cdef State state = self.state_of(start.listed(), symbol, text) if kept == NULL else <State>kept
        if kept == NULL:
            keep_move(start, symbol, state)
        while state is not MATCHED and state is not FAILED:
            symbol = self.symbol_at(text, place - backwards)
            kept = kept_move(<PyObject*>state, symbol)
            state = self.move(state, symbol, text, place) if kept == NULL else <State>kept
            place += step
            state = <State>self.follow(<PyObject*>state, text, &place, backwards)
            spend(text, 1)
        text.looked_far |= (place - first) * step > 1
        return state is MATCHED

    cdef inline PyObject* follow(self, PyObject* state, Text* text, Py_ssize_t* place, bint back) noexcept:
        """Makes the moves that are known, up to the end of a turn."""
        cdef Py_ssize_t at = place[0] - back, step = -1 if back else 1
        cdef Py_ssize_t left = min(at + 1 if back else text.length - at, <Py_ssize_t>WORK_IN_A_TURN)
        cdef PyObject* following
        cdef int code
        while left > 0:
            code = PyUnicode_READ(text.kind, text.data, at)
            if code >= self.known_count or not self.known[code]:
                break
            following = kept_move(state, self.known[code])
            if following == NULL:
                break
            state, at, left = following, at + step, left - 1
        text.work += (at + back - place[0]) * step
        place[0] = at + back
        return state

    cdef State move(self, State state, int symbol, Text* text, Py_ssize_t place):
        cdef bint had_looked_far = text.looked_far
        cdef bytes membership = self.memberships[symbol]
        cdef Py_ssize_t node
        text.looked_far = False
        cdef list reached = self.closure(state.listed(), text, place)
        cdef State following = MATCHED
        if reached is not None:
            reached = [self.nodes[3 * node + 1] for node in reached if membership[self.nodes[3 * node + 2]]]
            following = self.state_of(reached, symbol, text)
        if not text.looked_far:
            keep_move(state, symbol, following)
        text.looked_far |= had_looked_far
        return following

    cdef list closure(self, list waiting, Text* text, Py_ssize_t place):
        """The nodes that read, or None for a match. With no place, it stops at those that look around."""
        cdef set seen = set()
        cdef list found = []
        cdef const int* node
        while waiting:
            number = waiting.pop()
            if number in seen:
                continue
            seen.add(number)
            spend(text, WORK_OF_A_NODE)
            node = &self.nodes[3 * <Py_ssize_t>number]
            if node[0] == READ or (node[0] == LOOK and place < 0):
                found.append(number)
            elif node[0] == FORK:
                waiting.append(node[1])
                waiting.append(node[2])
            elif node[0] == LOOK:
                start, is_behind, is_negated = <tuple>self.looks[node[2]]
                if self.scan(start, text, place, is_behind) != is_negated:
                    waiting.append(node[1])
            else:
                return None
        return found

    cdef State state_of(self, list nodes, int symbol_before, Text* text):
        cdef Py_ssize_t node
        cdef bint looks = False
        nodes = self.closure(nodes, text, -1)
        if not nodes:
            return MATCHED if nodes is None else FAILED
        for node in nodes:
            looks |= self.nodes[3 * node] == LOOK
        nodes.sort()
        key = array("i", nodes).tobytes(), self.start, symbol_before if looks else 0
        state = states.get(key)
        if state is None:
            make_room(STATE_BYTES + 4 * len(nodes))
            state = states[key] = State(key[0])
        return state
