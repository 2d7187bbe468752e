"""Rules for the steps that remember: labels, paths and side effects."""

from dataclasses import replace

from tests.support.random_traversals.elements import hop
from tests.support.random_traversals.operands import COMPARISONS, key, modulator
from tests.support.random_traversals.writer import ELEMENTS, SCALARS, SORTABLE, rule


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
        # It starts a new traverser, which has the first sack and no labels.
        argument, kind = modulator(writer, replace(stream, kind=kind).forgetful())
        argument, kind = writer.pick((argument, kind), (argument, kind), (f"__.select('{other}')", "other"))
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
        # TinkerPop's sideEffect() ignores bulk, so its counts depend on where traversers were merged.
        (f"sideEffect(__.groupCount('{name}'))", ".select(keys)", "other"),
    ]
    if stream.kind in ELEMENTS:
        # Where by() gives nothing, TinkerPop's groupCount(key) raises, unlike its groupCount().
        by = f"__.coalesce(__.values('{key(writer, stream.kind)[0]}'),__.label())"
        forms.append((f"groupCount('{name}').by({by})", "", "map"))
        forms.append((f"group('{name}').by({by}).by(__.count())", "", "map"))
    text, ending, kind = writer.pick(*forms)
    between = writer.child(stream, False, 1)[0].removeprefix("__")
    return f"{text}{between}.cap('{name}'){ending}", stream.forgetful(kind=kind)


@rule("vertex", weight=2, needs=lambda stream: stream.depth == 0)
def side_effect_in_a_child(writer, stream):
    name, (step, growth) = writer.name(), hop(writer)
    note = writer.pick(f"groupCount('{name}').by(T.label)", f"group('{name}').by(T.label).by(__.count())")
    forms = (
        f"repeat(__.{step}.{note}).times(2)", f"union(__.{step}.{note},__.{note})",
        f"local(__.{step}.{note})", f"optional(__.{step}.{note})",
    )  # fmt: skip
    return f"{writer.pick(*forms)}.cap('{name}')", stream.of("map", growth**2).forgetful()


@rule("vertex", weight=2)
def compute_with_labels(writer, stream):
    first, last, (step, growth) = writer.name(), writer.name(), hop(writer)
    text, kind = writer.pick(
        (f"math('{first} + 2 * {last} + 30').by('rank').by('score')", "double"),
        (f"select('{first}','{last}').by('word').by(T.id)", "map"),
        (f"where('{first}',lt('{last}').or(eq('{first}'))).by('rank').by('score')", "vertex"),
        (f"values('word').concat(__.select('{first}').label())", "text"),
    )
    return f"as('{first}').{step}.as('{last}').{text}", stream.of(kind, growth)


@rule("vertex", needs=lambda stream: stream.history)
def simple_by(writer, stream):
    first, last, (step, growth) = writer.name(), writer.name(), hop(writer)
    test = f"{writer.pick('simplePath', 'cyclicPath')}().from('{first}').to('{last}')"
    by = writer.pick("T.label", "'rank'", "'mixed'")
    return f"as('{first}').{step}.as('{last}').{test}.by({by})", stream.of("vertex", growth)
