"""Thompson's construction: a pattern's tree as nodes that read a character, fork or look around."""

from array import array
from collections import defaultdict
from functools import partial, reduce

from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin.regex.characters import ANY, Characters
from tinkergraph_cgdb.gremlin.regex.tree import Choice, Look, OneOf, Repeat, Sequence, Tree

READ, FORK, LOOK, MATCH = range(4)
_MATCHED = 0  # the one node of the last kind
_MAX_PARTS = 200_000
_ANYTHING = Repeat(OneOf(ANY), 0, None)


class Nfa:
    """A node is its kind, the node after it, and the number of its set, its other way or its look-around."""

    def __init__(self, tree: Tree, is_anchored: bool) -> None:
        self.nodes = array("i", (MATCH, 0, 0))
        self.sets: dict[Characters, int] = {}
        self.looks: list[tuple[int, bool, bool]] = []  # the first node; whether it is behind, and negated
        self._numbers: dict[OneOf | Look, int] = {}
        self._parts = 0
        self.start = self._build(tree if is_anchored else Sequence([_ANYTHING, tree]), _MATCHED, False)

    def _count(self) -> None:
        take_turn()
        self._parts += 1
        if self._parts > _MAX_PARTS:
            raise LimitExceeded(
                f"A pattern with over {_MAX_PARTS:,} parts, once its repeats are written out, "
                "is not supported. Lower its counts, or test length() instead"
            )

    def _add(self, kind: int, after: int, other: int) -> int:
        self.nodes.extend((kind, after, other))
        return len(self.nodes) // 3 - 1

    def _build(self, tree: Tree, after: int, backwards: bool) -> int:
        """The first node of what matches `tree` and goes on to `after`."""
        self._count()
        match tree:
            case OneOf(characters):
                if tree not in self._numbers:
                    self._numbers[tree] = self.sets.setdefault(characters, len(self.sets))
                return self._add(READ, after, self._numbers[tree])
            case Look(body, is_behind, is_negated):
                if tree not in self._numbers:
                    self.looks.append((self._build(body, _MATCHED, is_behind), is_behind, is_negated))
                    self._numbers[tree] = len(self.looks) - 1
                return self._add(LOOK, after, self._numbers[tree])
            case Sequence(parts):
                for part in parts if backwards else reversed(parts):
                    after = self._build(part, after, backwards)
                return after
            case Choice(arms):
                return self._choice(arms, after, backwards)
            case Repeat():
                return self._repeat(tree, after, backwards)

    def _choice(self, arms: list[Tree], after: int, backwards: bool) -> int:
        """Arms that start alike share that node, or each state would hold one for each word of a list."""
        firsts, by_set = [], defaultdict(list)
        for arm in arms:
            first = self._build(arm, after, backwards)
            kind, second, number = self.nodes[3 * first : 3 * first + 3]
            if kind == READ and first != after:  # an empty arm starts with what follows
                by_set[number].append(second)
            else:
                firsts.append(first)
        firsts += [self._add(READ, self._any_of(seconds), number) for number, seconds in by_set.items()]
        return self._any_of(firsts)

    def _any_of(self, nodes: list[int]) -> int:
        return reduce(partial(self._add, FORK), nodes)

    def _repeat(self, repeat: Repeat, end: int, backwards: bool) -> int:
        after, least = end, repeat.least
        if repeat.most is None:
            after = self._add(FORK, end, end)
            self.nodes[3 * after + 2] = again = self._build(repeat.body, after, backwards)
            if least == 1:
                return again
        for _ in range((repeat.most or least) - least):
            after = self._add(FORK, end, self._build(repeat.body, after, backwards))
        for _ in range(least):
            oldest = len(self.nodes) // 3
            first = self._build(repeat.body, after, backwards)
            after = self._leaving_when_empty(first, oldest, after, end) if least > 1 else first
        return after

    def _leaving_when_empty(self, first: int, oldest: int, after: int, end: int) -> int:
        """Java leaves a repeat after a round that read nothing, even one of those that the count asks for.

        So the round's nodes that come before any is read are copied, and the copies lead to `end`.
        """
        copies, waiting = {after: end}, []

        def copy_of(node: int) -> int:
            if node not in copies and node >= oldest and self.nodes[3 * node] != READ:
                self._count()
                copies[node] = self._add(*self.nodes[3 * node : 3 * node + 3])
                waiting.append(3 * copies[node])
            return copies.get(node, node)

        first = copy_of(first)
        while waiting:
            at = waiting.pop()
            for way in (at + 1, at + 2) if self.nodes[at] == FORK else (at + 1,):
                self.nodes[way] = copy_of(self.nodes[way])
        return first
