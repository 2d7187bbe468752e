"""Rules for the steps that filter, change, sort and reduce values."""

from dataclasses import replace

from tests.support.random_graphs import WORDS
from tests.support.random_traversals.elements import hop
from tests.support.random_traversals.operands import key, literal, modulator, predicate
from tests.support.random_traversals.writer import ELEMENTS, NUMBERS, SCALARS, SORTABLE, rule


def has_barriers(stream):
    return stream.barriers


@rule(*SCALARS, "other", weight=5)
def is_(writer, stream):
    return f"is({predicate(writer, stream.kind)})", stream


@rule()
def constant(writer, stream):
    return f"constant({literal(writer, 'mixed')})", stream.of("other")


@rule(needs=has_barriers)
def barrier(writer, stream):
    return writer.pick("barrier()", "barrier(3)", "identity()"), stream


@rule(*NUMBERS, weight=3)
def arithmetic(writer, stream):
    forms = (
        ("math('_ * 2 + 1')", "double"), ("math('abs(_ - 3) / 4')", "double"),
        ("math('floor(_) + 5')", "double"),
        ("asNumber(GType.LONG)", "long"), ("asNumber(GType.DOUBLE)", "double"), ("asBool()", "mixed"),
    )  # fmt: skip
    text, kind = writer.pick(*forms)
    return text, stream.of(kind)


@rule("int")
def dates(writer, stream):
    unit = writer.pick("second", "minute", "hour", "day")
    text, kind = writer.pick(("", "other"), (".dateDiff(datetime('1970-01-02T00:00:00Z'))", "long"))
    return f"asNumber(GType.LONG).asDate().dateAdd(DT.{unit},{writer.below(9) - 3}){text}", stream.of(kind)


@rule(*SCALARS, needs=lambda stream: stream.depth == 0)
def inject(writer, stream):
    null = [] if writer.groovy else ["null"]  # Groovy would take it for the closure of its own inject()
    values = [writer.pick(*null, literal(writer, "mixed")) for _ in range(2)]
    return f"inject({','.join(values)})", stream.forgetful(kind="other")


@rule(*SCALARS, *ELEMENTS)
def as_string(writer, stream):
    return "asString()", stream.of("text")


@rule("text", weight=6)
def text_steps(writer, stream):
    word = writer.pick(*WORDS[1:])
    forms = (
        "toUpper()", "toLower()", "trim()", "lTrim()", "rTrim()", "reverse()", f"concat('{word}')",
        f"replace('{word}','-')", f"substring({writer.below(3)})",
        # TinkerPop divides by the length to count from the end, so the string must not be empty.
        f"concat('.').substring({writer.below(5) - 3},{writer.below(6) - 2})",
    )  # fmt: skip
    text, kind = writer.pick(
        *((form, "text") for form in forms), ("length()", "int"), ("split('b')", "list of text")
    )
    return text, stream.of(kind)


@rule(weight=3, needs=has_barriers)
def count(writer, stream):
    cut = writer.pick("", "", "", "limit(3).", "range(2,40).", "skip(4).", "tail(2).", "dedup().")
    return f"{cut}count()", stream.reduced("long")


@rule(*NUMBERS, weight=4, needs=has_barriers)
def reduce_numbers(writer, stream):
    name = writer.pick("sum", "min", "max", "mean")
    return f"{name}()", stream.reduced(stream.kind if name in ("min", "max") else "other")


@rule(weight=3, needs=has_barriers)
def dedup(writer, stream):
    return "dedup()", stream.forgetful()


@rule(*SORTABLE)
def dedup_one_value(writer, stream):
    return "dedup(local)", stream.of("other")


@rule(*ELEMENTS, needs=has_barriers)
def dedup_by(writer, stream):
    name, kind = key(writer, stream.kind)
    return f"dedup().by('{name}').values('{name}')", stream.forgetful(kind=kind)


def sorting(writer, stream):
    """An order in which only equal values tie."""
    first, kind = modulator(writer, stream)
    direction = writer.pick("asc", "desc")
    leading = f".by({first},{direction})" if first and kind in (*SORTABLE, "list of int") else ""
    return f"order(){leading}.by({writer.pick('asc', 'desc')})"


def sorting_locally(kind, direction):
    """TinkerPop's order(local) cannot compare elements themselves."""
    return f"order(local).by({'T.id,' * (kind in ELEMENTS)}{direction})"


@rule(*SORTABLE, weight=4, needs=has_barriers)
def top(writer, stream):
    size = 1 + writer.below(9)
    cut = writer.pick(f"limit({size})", f"range(2,{size + 2})", f"tail({size})")
    return f"{sorting(writer, stream)}.{cut}", stream.forgetful(rows=min(stream.rows, size * stream.parents))


@rule(*SORTABLE, weight=3, needs=has_barriers)
def fold(writer, stream):
    # In a child, TinkerPop adds to the same list for every parent.
    seed = writer.pick("", "", "[],addAll" * (stream.depth == 0))
    text = (
        f"{sorting(writer, stream)}.fold({seed})"
        if writer.below(3)
        else f"fold().{sorting_locally(stream.kind, 'asc')}"
    )
    return text, stream.forgetful(kind=f"list of {stream.kind}")


@rule(weight=3, needs=lambda stream: stream.barriers and stream.kind != "map")
def group_count(writer, stream):
    return f"groupCount().by({modulator(writer, stream)[0]})", stream.forgetful(kind="map")


@rule(*ELEMENTS, weight=3, needs=has_barriers)
def group(writer, stream):
    reducer = writer.pick(
        "count()", "values('score').sum()", "values('rank').max()", "values('rank').mean()",
        "values('word').min()", "label().groupCount()", "id().order().fold()", "label().dedup().count()",
        "has('rank').count()", "id().fold().order(local)",
    )  # fmt: skip
    if stream.kind == "vertex" and writer.below(3) == 2:
        reducer = f"{hop(writer)[0]}.{reducer}"
    return f"group().by({modulator(writer, stream)[0]}).by(__.{reducer})", stream.forgetful(kind="map")


@rule(weight=3)
def project(writer, stream):
    modulators = [modulator(writer, stream) for _ in range(1 + writer.below(3))]
    names = ",".join(f"'p{at}'" for at in range(len(modulators)))
    text = f"project({names})" + "".join(f".by({argument})" for argument, _ in modulators)
    if writer.below(3) < 2:
        return text, stream.of("map")
    return f"{text}.select('p0')", stream.of(modulators[0][1])


@rule("map", weight=12)
def open_map(writer, stream):
    text = writer.pick(
        "count(local)", "unfold()", "unfold().select(values)", "unfold().select(keys)",
        "select(keys).unfold()", "select(values).unfold()", "dedup(local).unfold()",
    )  # fmt: skip
    if text == "count(local)":
        return text, stream.of("long")
    return text, replace(stream.of("other", 3), history=False)


@rule(*SORTABLE, weight=2, needs=has_barriers)
def most_frequent(writer, stream):
    by, kind = modulator(writer, stream)
    if kind not in SCALARS:
        return "identity()", stream
    ranking = writer.pick(
        "order(local).by(values,desc).by(keys).limit(local,3)",
        "order(local).by(keys,desc).tail(local,2).select(values)",
        "unfold().order().by(values).by(keys,desc).limit(4)",
    )
    return f"groupCount().by({by}).{ranking}", stream.reduced("other")


@rule("list", weight=16)
def open_list(writer, stream):
    member, size = stream.kind.removeprefix("list of "), 1 + writer.below(3)
    other = "[" + ",".join(literal(writer, member) for _ in range(size)) + "]"
    forms = [("unfold()", member), ("count(local)", "long"), ("index().unfold()", "other")]
    for same in (f"limit(local,{size})", f"tail(local,{size})", f"range(local,1,{size + 1})", "reverse()"):
        forms.append((same, stream.kind))
    forms += [("dedup(local).count(local)", "long"), (sorting_locally(member, "desc"), stream.kind)]
    if member in SCALARS:
        forms.append((f"{writer.pick('all', 'any', 'none')}({predicate(writer, member)})", stream.kind))
        name = writer.pick("combine", "merge", "intersect", "difference", "disjunct", "product")
        forms += [(f"{name}({other})", "other"), ("conjoin('|')", "text")]
    if member in NUMBERS:
        forms += [("sum(local)", "other"), ("max(local)", member), ("mean(local)", "other")]
    text, kind = writer.pick(*forms)
    return text, stream.of(kind, 2 if "unfold" in text else 1)
