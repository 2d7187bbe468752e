"""Rules for the steps that take vertices and edges."""

from tests.support.random_graphs import EDGE_LABELS, MULTI_KEY, VERTEX_LABELS
from tests.support.random_traversals.operands import edge_labels, key, keys_of, literal, predicate
from tests.support.random_traversals.writer import ELEMENTS, rule


def hop(writer):
    """A step from vertices to vertices, and how much it multiplies them."""
    direction, labels = writer.pick("out", "in", "both"), edge_labels(writer)
    growth = (10 if direction == "both" else 5) * (0.6 if labels else 1)
    if writer.below(4) < 3:
        return f"{direction}({labels})", growth
    onward = {"out": "inV", "in": "outV", "both": "otherV"}[direction]
    check = writer.pick("", f".has('rank',{predicate(writer, 'int')})")
    return f"{direction}E({labels}){check}.{onward}()", growth


@rule("vertex", weight=14)
def neighbours(writer, stream):
    text, growth = hop(writer)
    return text, stream.of("vertex", growth)


@rule("vertex", weight=4)
def incident_edges(writer, stream):
    name = writer.pick("outE", "inE", "bothE")
    return f"{name}({edge_labels(writer)})", stream.of("edge", 10 if name == "bothE" else 5)


@rule("edge", weight=10)
def ends(writer, stream):
    name = writer.pick("inV", "outV", "bothV")
    return f"{name}()", stream.of("vertex", 2 if name == "bothV" else 1)


@rule()
def start_again(writer, stream):
    return f"V({writer.id_of('vertex')},{writer.id_of('vertex')})", stream.of("vertex", 2)


@rule(*ELEMENTS, weight=7)
def has(writer, stream):
    name, kind = key(writer, stream.kind) if writer.below(8) < 7 else (MULTI_KEY, "text")
    label = writer.pick(*(VERTEX_LABELS if stream.kind == "vertex" else EDGE_LABELS))
    test = predicate(writer, kind) if writer.below(5) < 4 else literal(writer, kind, compared=True)
    forms = (f"has('{name}')", f"hasNot('{name}')", f"has('{label}','{name}',{test})")
    return writer.pick(*forms, *[f"has('{name}',{test})"] * 4), stream.of(stream.kind, 0.8)


@rule(*ELEMENTS, weight=3)
def has_label(writer, stream):
    labels = writer.some(VERTEX_LABELS if stream.kind == "vertex" else EDGE_LABELS, 1)
    forms = (f"hasLabel({labels})", f"hasLabel(without({labels}))", f"has(T.label,within({labels}))")
    return writer.pick(*forms), stream.of(stream.kind, 0.8)


@rule(*ELEMENTS)
def has_id(writer, stream):
    return f"hasId({writer.pick('lt', 'gte', 'neq', 'without')}({writer.id_of(stream.kind)}))", stream


@rule(*ELEMENTS, weight=6)
def values(writer, stream):
    name, kind = key(writer, stream.kind)
    return writer.pick(f"values('{name}')", f"properties('{name}').value()"), stream.of(kind)


@rule(*ELEMENTS, weight=2)
def token(writer, stream):
    text, kind = writer.pick(("id()", "int"), ("label()", "text"))
    return text, stream.of(kind)


@rule(*ELEMENTS, weight=2)
def several_properties(writer, stream):
    keys = writer.some((*keys_of(stream.kind), MULTI_KEY, "unknown"))
    forms = [
        (f"values({keys})", "other"),
        (f"properties({keys})", "other"),
        (f"properties({keys}).key()", "text"),
        (f"properties().hasKey('word','{MULTI_KEY}').value()", "text"),
        (f"properties({keys}).hasValue({predicate(writer, 'int')}).value()", "other"),
    ]
    if stream.kind == "vertex":
        forms.append((f"properties({keys}).element()", "vertex"))
    text, kind = writer.pick(*forms)
    return text, stream.of(kind, 3 if keys else 7)


@rule(*ELEMENTS, weight=2)
def property_maps(writer, stream):
    keys = writer.some((*keys_of(stream.kind), "unknown"), 1, 3)
    whole = "valueMap" if writer.hides_properties else "elementMap"  # TinkerPop's shows what is hidden
    forms = (
        f"valueMap({keys})", f"{whole}({keys})", f"valueMap(true,{keys})", "valueMap()",
        f"valueMap({keys}).by(__.unfold())", f"propertyMap({keys})",
    )  # fmt: skip
    return writer.pick(*forms), stream.of("map")


@rule(*ELEMENTS)
def format_properties(writer, stream):
    second = "word" if writer.hides_properties else "rank"  # TinkerPop's shows what is hidden
    return f"format('%{{word}}: %{{{second}}}')", stream.of("text")
