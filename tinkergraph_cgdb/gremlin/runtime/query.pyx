"""What all the steps of one running query share."""

cimport cython

from dataclasses import dataclass

from tinkergraph_cgdb.gremlin.java_random import JavaRandom

FEWEST_NESTED = 128  # fewer are quicker as objects


@dataclass(frozen=True)
class Settings:
    """How a query runs. No answer depends on these; tests vary them to show it."""

    batch_size: int = 16384
    rewrites: bool = True


@dataclass(frozen=True)
class Parameter:
    """Stands in a kept plan for a value that each run supplies."""

    number: int


@dataclass
class SackRules:
    initial: object = None
    merge: object = None
    operator: object = None  # that `merge` applies, unless it is a closure
    supplier: object = None  # of a first value for each new traverser, in place of `initial`
    split: object = None
    in_place: bool = False  # a sack may be changed, which every traverser that shares it then sees


@cython.final
cdef class Needs:
    """The columns that a plan's traversers carry besides their values."""

    def __init__(self, bint whole_path=False, bint labels=False, bint came_from=False, bint sacks=False):
        self.whole_path, self.labels, self.came_from, self.sacks = whole_path, labels, came_from, sacks


@cython.final
cdef class Query:
    def __init__(
        self, graph, Budget budget not None, Needs needs not None, Py_ssize_t batch_size, side_effects,
        sack, bint keeps_bulk=True, seed=None,
    ):
        self.graph = self.visible = graph
        self.budget, self.needs, self.batch_size = budget, needs, batch_size
        self.side_effects, self.sack, self.keeps_bulk, self.seed = side_effects, sack, keeps_bulk, seed
        self.may_stop_early, self.parameters, self.states = True, (), {}

    def seeing_everything(self):
        """A copy from which no property is hidden."""
        query = Query(
            self.graph, self.budget, self.needs, self.batch_size, self.side_effects, self.sack,
            self.keeps_bulk, self.seed,
        )
        query.profile, query.parameters = self.profile, self.parameters
        query.may_stop_early, query.is_changing = self.may_stop_early, self.is_changing
        return query

    cpdef bint nests(self, Py_ssize_t members) except -1:
        """Whether collections with so many members in all are to stay in columns."""
        return self.may_nest and members >= FEWEST_NESTED

    cpdef tuple bound(self, values):
        return tuple([self.parameters[v.number] if type(v) is Parameter else v for v in values])

    def state(self, step, make):
        """What a step keeps for the whole query, in every run of the child traversal that it is in."""
        key = id(step)
        if key not in self.states:
            self.states[key] = make()
        return self.states[key]

    def random(self, step):
        """Each step draws from a sequence of its own, as under TinkerPop's SeedStrategy."""
        return self.state(step, lambda: JavaRandom(self.seed))
