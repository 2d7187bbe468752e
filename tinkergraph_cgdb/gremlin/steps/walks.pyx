"""Walks over the steps of a plan. Every pass of the planner makes them, for each new shape of query."""

cimport cython
from cpython.object cimport PyObject_TypeCheck, PyTypeObject

from tinkergraph_cgdb.core.turns import take_turn

# The bits of `traits`: each is a flag or a method of Step.
READS_PATH, READS_CAME_FROM, USES_SACK, IS_RANDOM, CHANGES_GRAPH, CUTS_SHORT = 1, 2, 4, 8, 16, 32
READS_KEYS, WRITES_KEYS = 64, 128
cdef tuple FLAGS = ("reads_path", "reads_came_from", "uses_sack", "is_random", "changes_graph", "cuts_short")

cdef unsigned int visits = 0


cdef inline int visit() except -1:
    """A plan may be immense, so other requests get a turn now and then."""
    global visits
    visits += 1
    if visits % 64 == 0:
        take_turn()
    return 0


@cython.final
cdef class cached:
    """functools.cached_property without its lock."""

    cdef object compute, name

    def __init__(self, compute):
        self.compute, self.name = compute, compute.__name__

    def __set_name__(self, owner, name):
        self.name = name

    def __get__(self, instance, owner):
        if instance is None:
            return self
        result = instance.__dict__[self.name] = self.compute(instance)
        return result


def children_of(node):
    cdef list found = []
    visit()
    for name in <tuple>node.__match_args__:
        add_traversals(getattr(node, name), found)
    return tuple(found)


def all_steps_of(traversal):
    """Its steps and those of its children, at any depth."""
    cdef list found = []
    for step in traversal.steps:
        found.append(step)
        for child in <tuple>step.children:
            found.extend(child.all_steps)
    return tuple(found)


def traits_of(step):
    """What the step, or any step inside it, does."""
    cdef int at, traits = 0
    visit()
    for at in range(len(FLAGS)):
        if getattr(step, FLAGS[at]):
            traits |= 1 << at
    if step.keys_read():
        traits |= READS_KEYS
    if step.keys_written():
        traits |= WRITES_KEYS
    for child in <tuple>step.children:
        traits |= <int>child.traits
    return traits


def traits_of_all(traversal):
    cdef int traits = 0
    for step in traversal.steps:
        traits |= <int>step.traits
    return traits


@cython.final
cdef class Reads:
    """The keys of the properties that a step reads, or None for all of them."""

    cdef readonly frozenset keys
    cdef readonly bint are_its_own  # they are read from the step's input, not by a modulator or a child

    def __init__(self, frozenset keys, bint are_its_own):
        self.keys, self.are_its_own = keys, are_its_own


def reads_of(node):
    own = node.properties_read()
    cdef list found = []
    visit()
    for name in <tuple>node.__match_args__:
        add_reads(getattr(node, name), found)
    if own is None and not found:
        return None
    cdef list parts = [reads.keys for reads in found]
    if own is not None:
        parts.append(frozenset(own) or None)
    return Reads(None if None in parts else frozenset().union(*parts), not found)


class Parent:
    """The fields that `__match_args__` names may hold traversals and other parents, alone or in tuples."""

    __match_args__ = ()
    children = cached(children_of)
    reads = cached(reads_of)
    only_tests = False  # what it reads goes no further, so its parent need not make room for that

    def properties_read(self):
        """The keys whose values it reads itself, where no keys stand for all; or None."""
        return None

    def with_children(self, change):
        """Itself, if `change` gives each child back."""
        visit()
        if not self.children:
            return self
        fields = tuple([getattr(self, name) for name in self.__match_args__])
        changed = with_change(fields, change)
        return self if changed is fields else type(self)(*changed)


class StepList:
    all_steps = cached(all_steps_of)
    traits = cached(traits_of_all)

    def holds(self, *kinds):
        for step in <tuple>self.all_steps:
            for kind in kinds:
                if is_a(step, kind):
                    return True
        return False

    def with_steps(self, steps):
        """Itself, with all that is known of it, if these are the steps that it has."""
        cdef tuple new = tuple(steps)
        return self if are_same(new, tuple(self.steps)) else type(self)(new)


cdef object PARENT = Parent, STEP_LIST = StepList


cdef inline bint is_a(value, kind) noexcept:
    return PyObject_TypeCheck(value, <PyTypeObject*>kind)


cdef int add_traversals(value, list found) except -1:
    if type(value) is tuple:
        for member in <tuple>value:
            add_traversals(member, found)
    elif is_a(value, STEP_LIST):
        found.append(value)
    elif is_a(value, PARENT):
        found.extend(value.children)
    return 0


cdef int add_reads(value, list found) except -1:
    if type(value) is tuple:
        for member in <tuple>value:
            add_reads(member, found)
    elif is_a(value, STEP_LIST):
        found += [step.reads for step in value.steps if not step.only_tests and step.reads is not None]
    elif is_a(value, PARENT) and value.reads is not None:
        found.append(value.reads)
    return 0


cdef object with_change(value, change):
    if type(value) is tuple:
        changed = tuple([with_change(member, change) for member in <tuple>value])
        return value if are_same(changed, value) else changed
    if is_a(value, STEP_LIST):
        return change(value)
    return value.with_children(change) if is_a(value, PARENT) else value


cdef bint are_same(tuple some, tuple others) noexcept:
    cdef Py_ssize_t at
    if len(some) != len(others):
        return False
    for at in range(len(some)):
        if some[at] is not others[at]:
            return False
    return True
