"""The arguments of steps: literals, predicates, keys, and what goes in by()."""

from tests.support.random_graphs import EDGE_KEYS, EDGE_LABELS, VERTEX_KEYS, WORDS
from tests.support.random_traversals.writer import ELEMENTS, MAX_DEPTH, NUMBERS, SORTABLE

COMPARISONS = ("eq", "neq", "lt", "lte", "gt", "gte")


def literal(writer, kind, compared=False):
    """Groovy's fraction with no suffix would come back from the reference as a BigDecimal."""
    if kind == "tenths" and writer.below(8) < 7:
        bare = [""] * 3 if compared or not writer.groovy else []
        return f"{writer.below(12) / 10}{writer.pick(*bare, 'f', 'f', 'd')}"
    if kind not in (*NUMBERS, "text") or writer.below(12) == 11:
        kind = writer.pick("int", "text", "double", "boolean")
    if kind == "text":
        return f"'{writer.pick(*WORDS)}'"
    if kind == "boolean":
        return writer.pick("true", "false")
    return f"{writer.below(10)}{writer.pick('', '', 'L', '.0d', '.5d', '.25f')}"


def predicate(writer, kind, nested=False):
    def operand():
        return literal(writer, kind, compared=True)

    shape = writer.below(6 if nested else 9)
    if shape == 3:
        members = ",".join(operand() for _ in range(1 + writer.below(4)))
        return f"{writer.pick('within', 'without')}({members})"
    if shape == 4:
        name = writer.pick("between", "inside", "outside")
        return f"{name}({operand()},{operand()})"
    if shape == 5 and kind == "text":
        name = writer.pick("Containing", "StartingWith", "EndingWith", "Regex")
        name = writer.pick(name[0].lower() + name[1:], "not" + name)
        return (
            f"{name}('{writer.pick('^a.?b', 'b+$', '[0-9]|Z') if 'egex' in name else writer.pick(*WORDS)}')"
        )
    if shape == 5:
        return f"typeOf(GType.{writer.pick('INT', 'LONG', 'FLOAT', 'DOUBLE', 'NUMBER', 'STRING', 'BOOLEAN')})"
    if shape == 6:
        return f"P.not({predicate(writer, kind, True)})"
    if shape == 7:
        return f"{predicate(writer, kind, True)}.{writer.pick('and', 'or')}({predicate(writer, kind, True)})"
    return f"{writer.pick(*COMPARISONS)}({operand()})"


def keys_of(kind):
    return VERTEX_KEYS if kind == "vertex" else EDGE_KEYS


def key(writer, kind):
    """A key that has at most one value on an element, and the kind of that value."""
    name = writer.pick(*keys_of(kind))
    return name, keys_of(kind)[name][0]


def edge_labels(writer):
    return writer.some((*EDGE_LABELS, *EDGE_LABELS, "unknown"))


def single(writer, stream):
    """An anonymous traversal with at most one result, or with a first that is always the same."""
    text, end = writer.child(stream, most=2) if stream.depth < MAX_DEPTH else ("__.identity()", stream)
    if end.kind in ELEMENTS and writer.below(2):
        name, kind = key(writer, end.kind)
        text, end = f"{text}.values('{name}')", end.of(kind)
    endings = [("count()", "long")]
    if end.kind in SORTABLE:
        endings += [("order()", end.kind), ("order().by(desc).limit(1)", end.kind)]
        endings += [("order().fold()", f"list of {end.kind}")]
    if end.kind in (*NUMBERS, "text"):
        endings += [("max()", end.kind), ("min()", end.kind)]
    if end.kind in NUMBERS:
        endings += [("sum()", "other"), ("mean()", "other")]
    ending, kind = writer.pick(*endings)
    return f"{text}.{ending}", kind


def modulator(writer, stream):
    """The argument of a by(), and the kind of value that it gives."""
    shape = writer.below(6)
    if shape == 5:
        return single(writer, stream)
    if stream.kind not in ELEMENTS or shape == 0:
        return "", stream.kind
    if shape == 1:
        return writer.pick(("T.id", "int"), ("T.label", "text"))
    name, kind = key(writer, stream.kind)
    return f"'{name}'" if shape < 4 else f"__.values('{name}')", kind
