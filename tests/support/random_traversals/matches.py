"""Rules for match(), and for the variables of where()."""

from tests.support.random_traversals.elements import hop
from tests.support.random_traversals.operands import key, predicate
from tests.support.random_traversals.writer import rule


def constraint(writer, a, b, c):
    """A pattern that binds none of the three vertices."""
    (name, kind), step = key(writer, "vertex"), hop(writer)[0]
    return writer.pick(
        f"__.as('{b}').has('{name}',{predicate(writer, kind)})",
        f"__.where('{a}',neq('{c}'))",
        f"__.where('{a}',lt('{b}')).by('rank')",
        f"__.where(__.as('{c}').{step}.as('{a}'))",
        f"__.not(__.as('{c}').{step}.as('{a}'))",
        f"__.as('{a}').both().as('{c}')",
        f"__.or(__.as('{a}').has('{name}'),__.as('{c}').out('near').as('{b}'))",
        f"__.and(__.as('{a}').hasLabel('person'),__.as('{c}').has('{name}'))",
        f"__.as('{b}').{step}.count().is(gt({writer.below(4)}))",
    )


def value_patterns(writer, a, b, name):
    """Patterns that bind `name` to what is no vertex."""
    read = f"values('{key(writer, 'vertex')[0]}')"
    return writer.pick(
        [f"__.as('{a}').{read}.as('{name}')"],
        [f"__.as('{a}').label().as('{name}')", f"__.as('{b}').label().as('{name}')"],
        [f"__.as('{a}').values('rank').as('{name}')", f"__.as('{b}').values('twin').as('{name}')"],
        [f"__.as('{b}').{hop(writer)[0]}.count().as('{name}')"],
        [f"__.as('{a}').outE().as('{name}')", f"__.as('{name}').inV().as('{b}')"],
    )


@rule("vertex")
def where_with_a_variable(writer, stream):
    value, vertex = writer.name(), writer.name()
    labelled = f"as('{vertex}').values('rank').as('{value}').select('{vertex}')"
    return f"{labelled}.where(__.values('twin').as('{value}'))", stream


@rule("vertex", weight=6, needs=lambda stream: stream.depth < 2)
def match(writer, stream):
    a, b, c = names = [writer.name(), writer.name(), writer.name()]
    (first, growth), (second, more) = hop(writer), hop(writer)
    patterns = [f"__.as('{a}').{first}.as('{b}')", f"__.as('{writer.pick(a, b)}').{second}.as('{c}')"]
    if writer.below(2):
        names.append(writer.name())
        patterns += value_patterns(writer, a, b, names[-1])
    for _ in range(writer.below(3)):
        patterns.insert(1 + writer.below(len(patterns)), constraint(writer, a, b, c))
    labels = ",".join(f"'{name}'" for name in names)
    ending, kind = writer.pick(
        (f"select('{c}')", "vertex"), (f"select({labels})", "map"), ("identity()", "map"),
        (f"select('{a}','{c}').by(T.id)", "map"),
    )  # fmt: skip
    return f"match({','.join(patterns)}).{ending}", stream.of(kind, growth * more).forgetful()
