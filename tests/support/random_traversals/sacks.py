"""Rules for the steps that change, merge and read sacks."""

from dataclasses import replace

from tests.support.random_traversals.operands import predicate
from tests.support.random_traversals.writer import ELEMENTS, rule


def change(writer, stream):
    """A step that changes the sack of a traverser at an element."""
    if stream.sack == "list":
        return writer.pick(
            "sack{s,e -> s << e.id()}", "sack(addAll).by(__.values('rank').fold())",
            "sideEffect{it.sack().add(it.get().label())}", "sack{s,x -> s + x}.by('rank')",
        )  # fmt: skip
    if stream.sack == "map":
        return writer.pick("sack{m,e -> m[e.label()] = e.id(); m}", "sack(addAll).by(__.valueMap('word'))")
    how = writer.pick("(sum)", "(minus)", "(max)", "(min)", "(assign)", *["{a,b -> b}"] * stream.groovy)
    return f"sack{how}.by('{writer.pick('rank', 'score', 'load')}')"


@rule(*ELEMENTS, weight=12, needs=lambda stream: stream.sack)
def change_sack(writer, stream):
    return change(writer, stream), stream


@rule(weight=6, needs=lambda stream: stream.sack)
def read_sack(writer, stream):
    return "sack()", stream.of("other")


@rule(weight=4, needs=lambda stream: stream.sack)
def test_sack(writer, stream):
    size = "" if stream.sack == "number" else ".count(local)"
    return f"filter(__.sack(){size}.is({predicate(writer, 'int')}))", stream


@rule(weight=2, needs=lambda stream: stream.sack and stream.barriers)
def new_sack(writer, stream):
    return "count()", replace(stream.reduced("long"), sack=stream.sack)
