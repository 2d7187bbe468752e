"""Seeded graphs with what tidy data sets lack: parallel edges, self-loops, a hub, gaps and mixed types.

Every fraction is a multiple of a quarter, so that a sum is the same in any order, but for `bore`, which is
never summed. It holds tenths as Floats, which no Double equals.
"""

import json
from random import Random

VERTICES, EDGES = 600, 2400
FIRST_EDGE_ID = 10_000
VERTEX_LABELS = ("person", "place", "thing")
EDGE_LABELS = ("knows", "likes", "near")
WORDS = ("", "a", "ab", "abc", "Ab", "b", "bay", "cab", " pad ", "zoë", "Ω", "10", "9")


def _typed(name, value):
    return {"@type": f"g:{name}", "@value": value}


def _integer(random):
    return _typed("Int32", random.randrange(-3, 12))


def _mixed(random):
    """Of any type, but no two tie in order()."""
    long, double = _typed("Int64", 2**33 + random.randrange(3)), _typed("Double", random.randrange(9) + 0.5)
    return random.choice((_integer(random), long, double, random.choice(WORDS), random.random() < 0.5))


# For each key: the kind of its values, the share of elements that have it, and how to make one.
ZONE = ("text", 0.95, lambda random: random.choice(("north", "north", "south", "south", "west")))
BORE = ("tenths", 0.7, lambda random: _typed("Float", random.randrange(12) / 10))
VERTEX_KEYS = {
    "zone": ZONE,
    "bore": BORE,
    "load": ("float", 0.6, lambda random: _typed("Float", random.randrange(-8, 40) / 4)),
    "name": ("text", 0.95, lambda random: random.choice(WORDS) + random.choice(WORDS)),
    "word": ("text", 0.5, lambda random: random.choice(WORDS)),
    "rank": ("int", 0.8, _integer),
    "size": ("long", 0.6, lambda random: _typed("Int64", random.randrange(40) ** 3)),
    "score": ("double", 0.7, lambda random: _typed("Double", random.randrange(-8, 40) / 4)),
    "mixed": ("mixed", 0.7, _mixed),
    "twin": ("other", 0.5, lambda r: _typed(r.choice(("Int32", "Int64", "Double")), r.randrange(3))),
}
EDGE_KEYS = {
    "zone": ZONE,
    "bore": BORE,
    "rank": ("int", 0.7, _integer),
    "score": ("double", 0.9, lambda random: _typed("Double", random.randrange(9) / 4)),
    "word": ("text", 0.3, lambda random: random.choice(WORDS)),
    "mixed": ("mixed", 0.3, _mixed),
}
MULTI_KEY = "tag"  # of vertices, with up to three strings


def _properties(random, keys):
    return {key: make(random) for key, (_, share, make) in keys.items() if random.random() < share}


def _ends(random, previous):
    source, target = random.randrange(VERTICES - 20), random.randrange(VERTICES - 20)  # 20 stay alone
    shapes = ((source, target), previous, (source, source), (0, target), (source, 0))
    return random.choices(shapes, (88, 6, 3, 1.5, 1.5))[0]


def write_random_graph(path, seed):
    """Writes GraphSON 3, one vertex a line, which both we and TinkerGraph read."""
    random = Random(seed)
    vertices, property_ids = [], iter(range(100_000, 200_000))
    for number in range(VERTICES):
        values = {key: [value] for key, value in _properties(random, VERTEX_KEYS).items()}
        values[MULTI_KEY] = random.choices(WORDS, k=random.randrange(4))
        properties = {
            key: [{"id": _typed("Int64", next(property_ids)), "value": value} for value in several]
            for key, several in values.items()
            if several
        }
        label = random.choices(VERTEX_LABELS, (6, 3, 1))[0]
        vertices.append({"id": _typed("Int32", number), "label": label, "properties": properties})
    source, target = 1, 2
    for number in range(FIRST_EDGE_ID, FIRST_EDGE_ID + EDGES):
        source, target = _ends(random, (source, target))
        label = random.choices(EDGE_LABELS, (5, 3, 2))[0]
        edge = {"id": _typed("Int32", number), "properties": _properties(random, EDGE_KEYS)}
        for vertex, side, end, other in ((source, "outE", "inV", target), (target, "inE", "outV", source)):
            edges = vertices[vertex].setdefault(side, {}).setdefault(label, [])
            edges.append(edge | {end: _typed("Int32", other)})
    random.shuffle(vertices)
    path.write_text("".join(json.dumps(vertex) + "\n" for vertex in vertices))
    return path
