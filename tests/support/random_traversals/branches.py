"""Rules for the steps that have children."""

from dataclasses import replace

from tests.support.random_graphs import VERTICES
from tests.support.random_traversals.elements import hop
from tests.support.random_traversals.operands import COMPARISONS, key, predicate, single
from tests.support.random_traversals.sacks import change
from tests.support.random_traversals.writer import ELEMENTS, MAX_DEPTH, SCALARS, SORTABLE, rule


def may_nest(stream):
    return stream.depth < MAX_DEPTH


def joined(stream, ends):
    """The stream after a step whose results come from these children."""
    kind = ends[0].kind if all(end.kind == ends[0].kind for end in ends) else "other"
    after = replace(stream, kind=kind, rows=sum(end.rows for end in ends))
    return after if all(end.history for end in ends) else after.forgetful()


def condition(writer, stream):
    text, end = writer.child(stream, most=2)
    if writer.below(3) == 2:
        return f"{text}.count().is({writer.pick(*COMPARISONS)}({writer.below(4)}))"
    return f"{text}.is({predicate(writer, end.kind)})" if end.kind in SCALARS else text


@rule(weight=6, needs=may_nest)
def filter_by_child(writer, stream):
    name = writer.pick("filter", "not", "where", "and", "or")
    children = [condition(writer, stream) for _ in range(2 if name in ("and", "or") else 1)]
    if name == "where" and (".as(" in children[0] or ".where(" in children[0]):  # it would read variables
        name = "filter"
    return f"{name}({','.join(children)})", stream


@rule(weight=3, needs=may_nest)
def union(writer, stream):
    texts, ends = zip(*(writer.child(stream, False, 2) for _ in range(1 + writer.below(3))), strict=True)
    return f"union({','.join(texts)})", joined(stream, ends)


@rule(needs=lambda stream: stream.depth == 0)
def union_of_counts(writer, stream):
    texts = [writer.child(stream, False, 2)[0] + ".count()" for _ in range(2)]
    return f"union({','.join(texts)})", stream.forgetful(kind="long", rows=2)


@rule(weight=5, needs=may_nest)
def local_children(writer, stream):
    name = writer.pick("flatMap", "local", "coalesce")
    texts, ends = zip(*(writer.child(stream) for _ in range(2 if name == "coalesce" else 1)), strict=True)
    return f"{name}({','.join(texts)})", joined(stream, ends)


@rule(weight=2, needs=may_nest)
def map_(writer, stream):
    text, kind = single(writer, stream)
    return f"map({text})", stream.of(kind)


@rule(needs=may_nest)
def optional(writer, stream):
    text, end = writer.child(stream, False)
    return f"optional({text})", joined(stream, [end, stream])


@rule(weight=2, needs=may_nest)
def choose(writer, stream):
    test = condition(writer, stream)
    (then, first), (otherwise, second) = writer.child(stream, False, 2), writer.child(stream, False, 2)
    if writer.below(2):
        return f"choose({test},{then})", joined(stream, [first, stream])
    return f"choose({test},{then},{otherwise})", joined(stream, [first, second])


@rule(*ELEMENTS, weight=2, needs=may_nest)
def options(writer, stream):
    name = writer.pick("choose", "branch")
    text, ends = f"{name}(__.values('rank'))", [stream]
    picks = ("1", "between(2,6)", writer.pick("gt(7)", "lt(4)"), "Pick.none", "Pick.unproductive")
    for pick in picks[writer.below(3) : 3 + writer.below(3)]:
        child, end = writer.child(stream, False, 1)
        text += f".option({pick},{child})"
        ends.append(end)
    return text, joined(stream, ends)


@rule(*SORTABLE, needs=lambda stream: stream.depth == 0)
def union_with_barriers(writer, stream):
    endings = ("dedup()", "order().limit(3)", "order().fold()", "groupCount()", "identity()")
    texts = [f"__.{writer.pick(*endings)}" for _ in range(2)]
    return f"union({','.join(texts)})", stream.forgetful(kind="other")


@rule(*ELEMENTS, needs=may_nest)
def infix(writer, stream):
    tests = [f"has('{key(writer, stream.kind)[0]}')" for _ in range(3)]
    # TinkerPop takes equal steps for one another when it regroups them, and then errs or never ends.
    tests[1] = "hasNot('absent')" if tests[1] == tests[0] else tests[1]
    tests[2] = "has('absent')" if tests[2] in tests[:2] else tests[2]
    first, second = writer.pick("and", "or"), writer.pick("and", "or")
    return f"filter(__.{tests[0]}.{first}().{tests[1]}.{second}().{tests[2]})", stream


@rule("vertex", weight=5, needs=may_nest)
def repeat(writer, stream):
    body, growth = hop(writer)
    extras = ["", f".filter({condition(writer, stream.of('vertex', growth**2))})", ".hasLabel('person')"]
    body += writer.pick(
        *extras, *[".simplePath()"] * stream.history, *[f".{change(writer, stream)}"] if stream.sack else []
    )
    times = 1 + writer.below(3)
    test = f"__.has('rank',{predicate(writer, 'int')})"
    stop = writer.pick(
        f"times({times})",
        f"until(__.loops().is({times}))",
        f"until(__.or({test},__.loops().is(gte({times}))))",
    )
    emit = writer.pick("", "emit()", f"emit({test})", "emit(__.loops().is(1))")
    loop = f"repeat(__.{body})"
    parts = writer.pick((loop, stop, emit), (emit, loop, stop), (stop, loop, emit), (emit, stop, loop))
    if parts[0] != loop:
        parts = ("identity()", *parts)  # or they would attach to a repeat() just before
    return ".".join(filter(None, parts)) + ".identity()" * (not emit), stream.of(
        "vertex", 1.3 * growth**times
    )


@rule("vertex", weight=4, needs=may_nest)
def repeat_with_children(writer, stream):
    (first, growth), (second, more), name = hop(writer), hop(writer), writer.name()
    forms = [
        (f"repeat(__.union(__.{first},__.{second})).times(2)", (growth + more) ** 2),
        (f"repeat(__.coalesce(__.{first},__.{second})).emit().times(2)", 1.3 * max(growth, more) ** 2),
        (f"repeat(__.optional(__.{first})).times(2)", growth**2),
        (f"repeat(__.{first}.barrier()).emit().times(2)", 1.3 * growth**2),
        (f"repeat(__.{first}.as('{name}')).times(2).select(Pop.first,'{name}')", growth**2),
        (f"repeat(__.choose(__.loops().is(0),__.{first},__.{second})).times(2)", growth * more),
        (
            f"repeat('{name}',__.repeat(__.{first}).emit(__.loops('{name}').is(1)).times(1)).times(2)",
            growth**2,
        ),
    ]
    text, growth = writer.pick(*forms)
    return f"{text}.identity()", stream.of("vertex", growth)


@rule("vertex", weight=3, needs=lambda stream: stream.barriers and may_nest(stream))
def repeat_with_barriers(writer, stream):
    step, growth = hop(writer)
    forms = (
        (f"repeat(__.{step}.dedup()).emit().dedup()", stream.parents * VERTICES * growth),
        (f"repeat(__.local(__.{step}.order().by(T.id).limit(2))).emit().times(3)", stream.rows * 14),
        (f"repeat(__.{step}.order().by(T.id,desc).limit(4)).times(3)", stream.rows * growth),
    )
    text, rows = writer.pick(*forms)
    return f"{text}.identity()", stream.forgetful(rows=rows)
