"""The stop for a table in doubt: what was seen, and the option or the mapping that settles it."""

import json
import re
import shlex
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.reading import printable, shown
from tinkergraph_cgdb.formats.tables.evidence import Evidence, Parts
from tinkergraph_cgdb.formats.tables.plain import edge_list_names, label_columns
from tinkergraph_cgdb.formats.tables.roles import NUMBER, Pair, is_named_edge_list, is_named_id, names_ends

CONVERT = "Convert it to an edge list or to Matrix Market: NetworkX and SciPy read and write these."
_MAPPING = (
    "Save this as graph.toml in the current folder, check it, and build from it in "
    "place of these tables. If ids are unique only within a label, fill in the labels.\n"
)
_FEW_ROWS = 20
_MOST_NAMES = 8  # in a mapping for a table with no header


class Doubt(NamedTuple):
    seen: str
    cure: str = ""  # an option or a conversion
    is_mappable: bool = True
    ends: Pair | None = None  # the likeliest, if the doubt itself shows them
    id: int | None = None


def stop(tables: list[Parts], doubts: dict[Parts, Doubt], evidence: Evidence) -> InputError:
    # A mapping settles them all, and edges that pass for vertices cast doubt on other tables too.
    table, doubt = max(doubts.items(), key=lambda entry: (entry[1].is_mappable, bool(entry[1].ends)))
    readings = {other: (other.id, next(iter(other.pairs), None)) for other in tables}
    readings |= {other: _likeliest(other, doubts, evidence) for other in doubts}
    cures, labels = [doubt.cure], label_columns(tables)
    if doubt.is_mappable and table.first.has_header:
        if ends := readings[table][1]:
            cures.insert(0, _option(table, ends, labels[table]))
        if doubt.ends:  # the option gives one reading, so the mapping gives the other
            readings[table] = table.id, None
    if len(tables) > 1 and table.first.is_file:
        cures.append("If the graph does not need it, name only the other files as sources.")
    if doubt.is_mappable and table.first.is_file:
        files = (other for other in tables if other.first.is_file)
        is_other = doubt.ends and table.first.has_header
        lead = "If each row is a vertex, a mapping says so. " if is_other else "A mapping settles it. "
        cures += [lead + _MAPPING, *(text for t in files for text in _entries(t, *readings[t], labels[t]))]
    elif doubt.is_mappable:
        cures.append("Name the id of vertices '~id', and the ends of edges with --ends (`ends=` in Python).")
    rows = [table.first.header] * table.first.has_header + table.first.sample[:3]
    start = "".join(f"    {printable(' | '.join(row))[:200]}\n" for row in rows)
    advice = "\n".join(filter(None, cures))
    return InputError(
        f"Cannot tell what {table.first.name} holds: {doubt.seen}. It starts:\n\n{start}\n{advice}"
    )


def _likeliest(
    table: Parts, doubts: dict[Parts, Doubt], evidence: Evidence
) -> tuple[int | None, Pair | None]:
    """The id and the ends."""
    if not doubts[table].is_mappable:
        return None, (0, 1) if table.pairs and is_named_edge_list(table.first.name) else None
    if doubts[table].id is not None:
        return doubts[table].id, None
    if ends := doubts[table].ends or evidence.full_of_ids(table):
        return table.id, ends
    if len(table.pairs) > 1:
        return table.id, max(table.pairs, key=lambda pair: is_named_id(table.names[pair[0]]))
    if table.id is not None:
        return table.id, None
    keys = table.columns[0]
    ends = max(table.candidate_pairs(), key=partial(_likelihood, table), default=None)
    are_named, *hints = _likelihood(table, ends) if ends else [False]
    is_sorted = keys == sorted(keys, key=lambda key: (len(key), key))
    is_register = len(keys) > _FEW_ROWS and (len(table.names) > 3 or is_sorted)
    is_joined = not evidence.ends(*doubts).isdisjoint(keys)
    if len({*keys}) < len(keys) or are_named or (any(hints) and not is_register and not is_joined):
        return None, ends
    return 0 if len(keys) > 1 or len(table.names) > 1 else None, None  # a lone cell is a count


def _likelihood(table: Parts, pair: Pair) -> tuple[int, ...]:
    """The reasons to take two columns for ends, the best first."""
    one, other = (table.names[at] for at in pair)
    are_twins = (one, other) == ("0", "1") or other == re.sub("^x_", "y_", one)
    are_named = table.first.has_header and (are_twins or names_ends(one, other, True))
    lengths, other_lengths = ({len(value) for value in table.values(at)} for at in pair)
    are_alike = pair == (0, 1) and table.first.has_header and lengths == other_lengths
    counts = [len(table.values(at)) for at in range(len(table.names))] if pair == (0, 2) else []
    is_triple = len(counts) == 3 and not table.first.has_header and counts[0] > counts[1] <= counts[2]
    is_triple = is_triple and (2 * counts[1] < counts[2] or not any(map(NUMBER.fullmatch, table.values(1))))
    return are_named, is_named_id(one) and is_named_id(other), is_triple, table.meeting(pair), are_alike


def _relation(table: Parts, ends: Pair | None) -> int | None:
    """A triple has it between its ends."""
    if ends is None or ends[1] - ends[0] != 2 or len(table.names) > 4:
        return None
    is_number = any(map(NUMBER.fullmatch, table.values(ends[0] + 1)))
    return None if is_number and table.first.has_header else ends[0] + 1


def ends_option(table: Parts, ends: Pair) -> str:
    names = (table.names[at] for at in ends)
    return "--ends " + shlex.quote(",".join(f'"{name}"' if "," in name else name for name in names))


def _option(table: Parts, ends: Pair, label: int | None) -> str:
    source, target, option = *(table.names[at] for at in ends), ends_option(table, ends)
    if label is None and (relation := _relation(table, ends)):
        option += f" --label-column {shlex.quote(table.names[relation])}"
    return (
        f"If each row is an edge from {shown(source)} to {shown(target)}, and an id means the same vertex "
        f"in both, use {option} (`ends=` in Python)."
    )


def _entries(table: Parts, id_: int | None, ends: Pair | None, label: int | None) -> Iterator[str]:
    is_bare, is_narrow = not table.first.has_header, len(table.names) <= _MOST_NAMES
    names = edge_list_names(table.first) if is_bare and is_narrow and ends == (0, 1) else table.names
    places = {"id": id_, "label_column": _relation(table, ends) if label is None else label}
    places |= {"source": ends[0], "target": ends[1]} if ends else {}
    keys: dict[str, object] = {key: names[at] for key, at in places.items() if at is not None}
    keys |= {"columns": names[: len(names) - len(table.first.folder_cells)] * is_narrow} if is_bare else {}
    keys |= {"source_label": "left", "target_label": "right"} if table.first.is_bipartite else {}
    labels = ["label", *["source_label", "target_label"] * bool(ends)]
    blanks = [f'# {key} = ""' for key in labels if key not in keys]
    for file in dict.fromkeys(re.sub(r"\bpart-\d[^/]*$", "part-*", part.name) for part in table.tables):
        lines = [
            f"{key} = {json.dumps(to, ensure_ascii=False)}" for key, to in {"file": file, **keys}.items()
        ]
        if id_ is None and ends is None:
            yield f"# {printable(file)} is left out: it seems to hold neither vertices nor edges.\n"
        else:
            yield "\n".join(["[[edges]]" if ends else "[[vertices]]", *lines, *blanks, ""])
