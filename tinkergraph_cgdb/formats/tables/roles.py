"""What the names of plain columns or keys say: which hold the ends, the id and the label."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, product
from pathlib import PurePath

from tinkergraph_cgdb.formats.reading import ReadOptions

Pair = tuple[int, int]  # of columns
NUMBER = re.compile(r"(?i)[-+]?([0-9]*[.,]?[0-9]+(e[-+]?[0-9]+)?|inf)")
_ENDS = [
    (source + suffix, target + suffix)
    for source, target in [
        *product(("source", "src"), ("target", "dst", "dest", "destination", "tgt")),
        ("from", "to"),
    ]
    for suffix in ("", "id", "node", "nodeid", "nid", "vertex", "vertexid")
]
_ENDS += [("start" + suffix, "end" + suffix) for suffix in ("id", "node", "nodeid")]
_ENDS += [("node1", "node2"), ("id1", "id2"), ("outv", "inv")]
# Beside an id, these are properties.
_LAST_RESORTS = [("u", "v"), ("start", "end"), ("origin", "destination")]
_IDS = ("~id", "id", "nodeid", "vertexid")
_EDGE_IDS = ("~id", "id", "edgeid")
_TELLING = {"", "label", "out", "in", *_IDS, *_EDGE_IDS, *chain(*_ENDS, *_LAST_RESORTS)}
_PARTIES = re.compile(
    r"(?i)subject object|head tail|sender rec\w+|parent child|child parent|caller callee|follower follow\w+"
)
_LEADS = re.compile(r"(?i)from to|source target|src dst|origin dest\w*")
_SIDES = re.compile(_LEADS.pattern + "|start end|1 2|a b")
_FEW_LABELS = 10
NAMING = ("name", "title")  # as the keys end that name a vertex
# Gephi writes an edge's Type in its user's language.
DIRECTION = re.compile(
    r"(?i)(?P<un>un|non? |não |ne|nie|не|无|無)?"
    r"(directed|orienté|dirigée?|dirigid[oa]|direcionad[oa]|orientat[oa]|gerichtet|skierowan.|ориентированн..|有?向)\.?"
    r"|mutual|mixed"
)


@lru_cache(4096)
def normalised(name: str) -> str:
    """Case, spaces and joining marks make no difference to what a column is."""
    return re.sub(r"[\s_-]", "", name).casefold()


def name_at(names: Sequence[str], index: int) -> str:
    return names[index].strip() or f"column{index + 1}"


def index_of(names: Sequence[str], name: str) -> int | None:
    if name in names:
        return names.index(name)
    return next((at for at in range(len(names)) if normalised(name_at(names, at)) == normalised(name)), None)


def starts_as_results(names: Sequence[str]) -> bool:
    """Whether it starts as our own tables of vertices and edges do."""
    return [name.lstrip("~") for name in names[:2]] == ["id", "label"]


def are_results(headers: Iterable[Sequence[str]]) -> bool:
    """Only a table of edges shows that `cgdb query` or `to_pandas()` wrote these."""
    return any(starts_as_results(names) and {"OUT", "IN"} <= {*names} for names in headers)


def asked_ends(names: Sequence[str], options: ReadOptions) -> list[Pair]:
    pairs = [(index_of(names, source), index_of(names, target)) for source, target in options.ends]
    return [(source, target) for source, target in pairs if source is not None and target is not None]


def named_ends(names: Sequence[str], options: ReadOptions) -> list[Pair]:
    """Each pair of columns that is named as ends are, the likeliest first."""
    if asked := asked_ends(names, options):
        return asked[:1]
    if starts_as_results(names) and "OUT" in names and "IN" in names:
        return [(names.index("OUT"), names.index("IN"))]
    places = _places(names)
    for pairs in (_ENDS, [] if "id" in places else _LAST_RESORTS):
        if found := [(places[a], places[b]) for a, b in pairs if a in places and b in places]:
            return found
    return []


def _places(names: Sequence[str]) -> dict[str, int]:
    return {normalised(name): index for index, name in reversed(list(enumerate(names)))}


def named_id(names: Sequence[str], of_edges: bool) -> int | None:
    places = _places(names) | ({"id": names.index("id")} if "id" in names else {})
    return next((places[name] for name in (_EDGE_IDS if of_edges else _IDS) if name in places), None)


def masked(options: ReadOptions, name: str) -> str:
    """One stand-in for all the names that say nothing of roles, so that sparse records look alike."""
    is_asked = normalised(name) in map(normalised, chain(*options.ends))
    return name if is_asked or normalised(name) in _TELLING or "~" in name or ":" in name else "?"


def is_caption(distinct: int, count: int) -> bool:
    """Drawing tools keep a caption in `label`, which differs for most elements."""
    return distinct > max(_FEW_LABELS, count / 2)


def are_captions(values: set[str], count: int, has_names: bool) -> bool:
    """A few vertices show it if their labels all differ and they have no other names."""
    most_kinds = 1 if all(" " in value for value in values) else 4 if any(map(str.islower, values)) else 2
    return is_caption(len(values), count) or (len(values) == count > most_kinds and not has_names)


def is_named_id(name: str) -> bool:
    return re.search(r"(\b|_)(id|index)$|I[Dd]$", name) is not None


def names_ends(one: str, other: str, share_values: bool) -> bool:
    """Whether two names that prove nothing still hint at ends. That is a reason to doubt, never to read."""
    words, other_words = (re.findall(r"[A-Z]?[a-z]+|[A-Z]+|\d+", name) for name in (one, other))
    differing = " ".join(word for word in words + other_words if (word in words) != (word in other_words))
    leads = _LEADS.fullmatch(" ".join(words[:1] + other_words[:1]))  # from_stop, unlike valid_from
    are_sides = (share_values or leads) and len(words) > 1 and _SIDES.fullmatch(differing)
    return bool(are_sides or _PARTIES.fullmatch(differing))


def is_named_edge_list(file: str) -> bool:
    name = "/".join(PurePath(file).parts[-2 if "part-" in file else -1 :])
    return re.search(r"(?i)(\b|_)(edges?|edgelist|el|ncol)(\b|_)", name) is not None


def is_named_side_file(file: str) -> bool:
    return re.search(r"(?i)(\b|_)(nodes?|vertex|vertices|feat(ures)?)(\b|_)", PurePath(file).name) is not None
