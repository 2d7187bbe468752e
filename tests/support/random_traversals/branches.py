"""Rules for the steps that have children, and for labels, paths, sacks and side effects."""

from dataclasses import replace

from tests.support.random_traversals.elements import hop
from tests.support.random_traversals.operands import COMPARISONS, key, modulator, predicate, single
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
    if name == "where" and ".as(" in children[0]:  # where() would read a label at its end as a variable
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


@rule("vertex", weight=5, needs=may_nest)
def repeat(writer, stream):
    body, growth = hop(writer)
    extras = ["", f".filter({condition(writer, stream.of('vertex', growth**2))})", ".hasLabel('person')"]
    body += writer.pick(
        *extras, *[".simplePath()"] * stream.history, *[".sack(sum).by('rank')"] * stream.sack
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


@rule(weight=7)
def label(writer, stream):
    names = [name for name, kind in stream.labels if kind == stream.kind]
    name = writer.pick(*names) if names and writer.below(4) == 3 else writer.name()
    return f"as('{name}')", replace(stream, labels=(*stream.labels, (name, stream.kind)))


@rule(weight=10, needs=lambda stream: stream.labels)
def select(writer, stream):
    (name, kind), (other, _) = writer.pick(*stream.labels), writer.pick(*stream.labels)
    shape = writer.below(5)
    if shape == 4 and other != name:
        return f"select('{name}','{other}')", stream.of("map")
    if shape == 3:
        argument, kind = modulator(writer, replace(stream, kind=kind).forgetful())
        return f"select('{name}').by({argument})", stream.of(kind)
    pop = writer.pick("", "", "Pop.first,", "Pop.last,", "Pop.all,", "Pop.mixed,")
    return f"select({pop}'{name}')", stream.of("other" if pop in ("Pop.all,", "Pop.mixed,") else kind)


@rule(weight=8, needs=lambda stream: stream.labels)
def where_label(writer, stream):
    (name, kind), (other, other_kind) = writer.pick(*stream.labels), writer.pick(*stream.labels)
    start, start_kind = writer.pick(("", stream.kind), (f"'{other}',", other_kind))
    if kind == start_kind == "vertex" and writer.below(3) == 2:
        return f"where(__.as('{other if start else name}').{hop(writer)[0]}.as('{name}'))", stream
    if kind in ELEMENTS and start_kind in ELEMENTS and writer.below(2):
        by = writer.pick("'rank'", "'mixed'", "T.id", "T.label")
        return f"where({start}{writer.pick(*COMPARISONS)}('{name}')).by({by})", stream
    comparisons = COMPARISONS if kind in SCALARS else ("eq", "neq")
    return f"where({start}{writer.pick(*comparisons)}('{name}'))", stream


@rule(weight=2, needs=lambda stream: stream.labels and stream.barriers)
def dedup_labels(writer, stream):
    (name, _), (other, _) = writer.pick(*stream.labels), writer.pick(*stream.labels)
    names = ",".join(f"'{each}'" for each in dict.fromkeys((name, other)))
    return f"dedup({names}).select({names})", stream.forgetful(kind="other")


@rule(weight=4, needs=lambda stream: stream.history)
def paths(writer, stream):
    text, kind = writer.pick(
        ("path()", "other"), ("simplePath()", stream.kind), ("cyclicPath()", stream.kind),
        ("path().count(local)", "long"), ("path().unfold()", "other"),
    )  # fmt: skip
    return text, stream.of(kind, 4 if "unfold" in text else 1)


@rule("vertex", weight=2, needs=lambda stream: stream.history)
def path_between_labels(writer, stream):
    first, last, (step, growth) = writer.name(), writer.name(), hop(writer)
    by = writer.pick("", ".by('rank')", ".by(T.id).by(T.label)", ".by(__.valueMap('word'))")
    return f"as('{first}').{step}.as('{last}').path().from('{first}').to('{last}'){by}", stream.of(
        "other", growth
    )


@rule(*ELEMENTS, needs=lambda stream: stream.history and stream.depth == 0)
def tree(writer, stream):
    return "tree()", stream.reduced("other")


@rule("vertex", weight=2, needs=lambda stream: stream.depth == 0)
def match(writer, stream):
    a, b, c = writer.name(), writer.name(), writer.name()
    (first, growth), (second, more) = hop(writer), hop(writer)
    patterns = [f"__.as('{a}').{first}.as('{b}')", f"__.as('{writer.pick(a, b)}').{second}.as('{c}')"]
    extras = (
        f"__.as('{b}').has('rank',{predicate(writer, 'int')})", f"__.where('{a}',neq('{c}'))",
        f"__.not(__.as('{c}').out().as('{a}'))", f"__.as('{a}').both().as('{c}')",
    )  # fmt: skip
    patterns += [writer.pick(*extras) for _ in range(writer.below(3))]
    ending, kind = writer.pick((f"select('{c}')", "vertex"), (f"select('{a}','{b}','{c}').by(T.id)", "map"))
    return f"match({','.join(patterns)}).{ending}", stream.of(kind, growth * more).forgetful()


@rule(*ELEMENTS, weight=8, needs=lambda stream: stream.sack)
def change_sack(writer, stream):
    return (
        f"sack({writer.pick('sum', 'minus', 'max', 'min', 'assign')}).by('{writer.pick('rank', 'score')}')",
        stream,
    )


@rule(weight=6, needs=lambda stream: stream.sack)
def read_sack(writer, stream):
    return "sack()", stream.of("other")


@rule("vertex", weight=2, needs=lambda stream: stream.depth == 0)
def aggregate_and_compare(writer, stream):
    name, (step, growth) = writer.name(), hop(writer)
    test = f"where({writer.pick('within', 'without')}('{name}'))"
    return f"aggregate('{name}').{step}.{test}", stream.of("vertex", growth)


@rule(*SORTABLE, weight=3, needs=lambda stream: stream.depth == 0)
def side_effect(writer, stream):
    name = writer.name()
    by, kind = modulator(writer, stream)
    forms = [
        (f"aggregate('{name}').by({by})", ".unfold()", kind),
        (f"local(__.aggregate('{name}').by({by}))", ".unfold()", kind),
        (f"groupCount('{name}')", "", "map"),
        (f"sideEffect(__.groupCount('{name}'))", "", "map"),
    ]
    if stream.kind in ELEMENTS:
        # Where by() gives nothing, TinkerPop's groupCount(key) raises, unlike its groupCount().
        by = f"__.coalesce(__.values('{key(writer, stream.kind)[0]}'),__.label())"
        forms.append((f"groupCount('{name}').by({by})", "", "map"))
        forms.append((f"group('{name}').by({by}).by(__.count())", "", "map"))
    text, ending, kind = writer.pick(*forms)
    between = writer.child(stream, False, 1)[0].removeprefix("__")
    return f"{text}{between}.cap('{name}'){ending}", stream.forgetful(kind=kind)
