"""Rules for the steps that take closures, which only Groovy has."""

from tests.support.random_traversals.branches import joined
from tests.support.random_traversals.elements import hop
from tests.support.random_traversals.writer import ELEMENTS, MAX_DEPTH, rule


def in_groovy(stream):
    return stream.groovy


def about(writer, element):
    """An expression on an element, and the kind of its value."""
    return writer.pick(
        (f"{element}.id() % 7", "int"),
        (f"{element}.label()", "text"),
        (f"{element}.property('rank').orElse(-1)", "int"),
        (f"{element}.property('word').orElse('').toUpperCase()", "text"),
        (f"{element}.property('bore').orElse(2f)", "tenths"),
    )


def holds(writer, element):
    return writer.pick(
        f"{element}.id() % 3 != 0",
        f"{element}.label() in ['person','knows']",
        f"{element}.property('score').orElse(0) > 0.5",
        f"{element}.keys().contains('word')",
    )


@rule(*ELEMENTS, weight=8, needs=in_groovy)
def map_or_filter(writer, stream):
    if writer.below(2):
        return f"filter{{{holds(writer, 'it.get()')}}}", stream
    code, kind = about(writer, "it.get()")
    return f"map{{{code}}}", stream.of(kind)


@rule(*ELEMENTS, weight=6, needs=lambda stream: stream.groovy and stream.barriers)
def modulate(writer, stream):
    code, kind = about(writer, "it")
    return writer.pick(
        (f"project('p').by{{{code}}}.select('p')", stream.of(kind)),
        (f"groupCount().by{{{code}}}", stream.forgetful(kind="map")),
        (f"dedup().by{{{code}}}.count()", stream.reduced("long")),
        ("order().by{a,b -> b.id() <=> a.id()}.limit(5)", stream.forgetful()),
    )


@rule(*ELEMENTS, weight=4, needs=lambda stream: stream.groovy and stream.depth < MAX_DEPTH)
def branch_by_closure(writer, stream):
    then, end = writer.child(stream, False, 1)
    text = f"branch{{it.get().id() % 3}}.option(0,{then}).option(Pick.none,__.identity())"
    return text, joined(stream, [end, stream])


@rule("vertex", weight=5, needs=in_groovy)
def loop_by_closure(writer, stream):
    step, growth = hop(writer)
    emit = writer.pick("identity()", "emit()", f"emit{{{holds(writer, 'it.get()')}}}")
    return f"repeat(__.{step}).until{{it.loops() >= 2}}.{emit}", stream.of("vertex", 1.3 * growth**2)


@rule("int", weight=8, needs=lambda stream: stream.groovy and stream.barriers)
def fold_by_closure(writer, stream):
    # TinkerPop's fold() ignores bulk unless its seed is a collection, so the closure must not count.
    return "fold(0){a,b -> a > b ? a : b}", stream.reduced("int")
