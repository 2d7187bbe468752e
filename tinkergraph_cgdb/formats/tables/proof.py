"""The rule for plain tables: a reading is taken only if the files prove it.

Names propose what each table holds, and values must not contradict them: whose values are whose ids.
Otherwise the build stops, shows what it saw, and prints the option or the mapping that settles it.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from tinkergraph_cgdb.formats.reading import ReadOptions, counted, shown
from tinkergraph_cgdb.formats.tables import roles
from tinkergraph_cgdb.formats.tables.advice import CONVERT, Doubt, ends_option, stop
from tinkergraph_cgdb.formats.tables.edge_list import contradiction
from tinkergraph_cgdb.formats.tables.evidence import NO_ID, Evidence, Parts
from tinkergraph_cgdb.formats.tables.table import Plan, Table


def proven(tables: Sequence[Table], planned: Mapping[Table, list[Plan]], options: ReadOptions) -> list[Parts]:
    """`planned` are the build's other tables, whose formats say what they hold."""
    parts: dict[object, list[Table]] = {}
    for table in tables:
        name = (
            table.label or table.is_file or table.name
            if table.has_header
            else re.sub(r"=[^/]*|\d+", "", table.name)
        )
        parts.setdefault((name, *table.header), []).append(table)
    are_ours = roles.are_results(table.header for table in tables)
    plain = [_as_named(tables, options, are_ours) for tables in parts.values()]
    others = [
        Parts([table], plan.id and plan.id.at, [(plan.ends[0].at, plan.ends[1].at)] if plan.ends else [])
        for table, plans in (planned.items() if plain else ())
        for plan in plans
    ]
    evidence = Evidence(plain + others)
    if doubts := {table: doubt for table in plain if (doubt := _doubt(table, plain, evidence, options))}:
        raise stop(plain, doubts, evidence)
    return plain


def _as_named(tables: list[Table], options: ReadOptions, are_ours: bool) -> Parts:
    header = tables[0].header
    if not tables[0].has_header:
        return Parts(tables, None, [(0, 1)] * (len(header) > 1))
    pairs = roles.named_ends(header, options)
    if are_ours and roles.starts_as_results(header) and "OUT" not in header:
        pairs = roles.asked_ends(header, options)  # a vertex's `source` and `target` are properties
    id_ = roles.named_id(header, bool(pairs))
    return Parts(tables, None if pairs and id_ in pairs[0] else id_, pairs)


def _doubt(table: Parts, plain: list[Parts], evidence: Evidence, options: ReadOptions) -> Doubt | None:
    if not table.first.has_header:
        return None if options.no_header and table.pairs else contradiction(table, evidence.ends(table))
    if roles.asked_ends(table.names, options):
        return None
    is_shaped = not table.first.header[0] or len(table.names) == len(table.columns[0])
    is_binary = is_shaped and table.values(*range(1, len(table.names))) == {"0", "1"}
    is_square = len(table.columns[0]) > 1 and table.names[1:][: len(table.columns[0])] == table.columns[0]
    if len(table.names) > 2 and (is_square or (is_binary and table.id is None and not table.pairs)):
        return Doubt("its rows and columns are named as in an adjacency matrix", CONVERT, False)
    if _holds_two_tables(table, options):
        return Doubt("it seems to hold two tables", "Save each in a file or a sheet of its own.", False)
    if table.pairs:
        return _about_edges(table, evidence) or _about_kinds(table)
    if table.id is None:
        can_be_an_edge = (
            len(table.names) == 2 and table.first.delimiter and not any(map(str.isdigit, table.values(0, 1)))
        )
        cure = "If the first row is an edge too, use --no-header." if can_be_an_edge else ""
        return Doubt("its first row names no 'id', nor a 'source' and a 'target'", cure)
    return (
        _about_vertices(table, evidence)
        or _about_id(table, plain, evidence)
        or _about_merging(table, plain, evidence)
    )


def _holds_two_tables(table: Parts, options: ReadOptions) -> bool:
    """The edges may be below the vertices, or beyond an empty column."""
    if table.id is None:
        return False
    if not table.pairs:
        rows = (row for row in table.first.sample if row[0].lower() in ("source", "src", "from"))
        return any(roles.named_ends(row, options) for row in rows)
    between = range(table.id + 1, min(table.pairs[0]))
    return any(not table.first.header[at] and not table.values(at) for at in between)


def _about_edges(table: Parts, evidence: Evidence) -> Doubt | None:
    first, *others = table.pairs
    ends, other_ends = table.values(*first), evidence.ends(table)
    is_weak = roles.normalised(table.names[first[0]]) in ("from", "start")  # these name times as often
    are_strangers = (
        table.id is not None and bool(other_ends) and (table.has_names or ends.isdisjoint(other_ends))
    )
    if is_weak and ((table.id is not None and _are_years(ends)) or all(map(NO_ID.fullmatch, ends))):
        problem = "hold no ids"
    elif any({*two} <= {*table.candidates} and not _are_years(table.values(*two)) for two in others):
        problem = "so are two other columns"
    elif are_strangers and not ends <= evidence.ids(*evidence.vertices(), table):
        problem = "other edges join its own ids" if other_ends <= evidence.ids(table) else ""
    else:
        return None
    if not problem or ends <= evidence.ids(*evidence.vertices()):
        return None
    cure = f"(If they are the ends after all, {ends_option(table, first)} says so.)" * (not others)
    return Doubt(f"{_both(table, first)} are named as ends are, but {problem}", cure)


def _about_kinds(table: Parts) -> Doubt | None:
    """Columns such as `source_type` and `target_type` may show that each kind numbers its own vertices."""
    kinds: dict[str, str] = {}
    for end, suffix in product(table.pairs[0], ("type", "label")):
        at = table.keys.get(roles.normalised(table.names[end]).removesuffix("id") + suffix)
        for id_, kind in zip(table.columns[end], [] if at is None else table.columns[at], strict=False):
            if id_ and kind and kinds.setdefault(id_, kind) != kind:
                cure = "If those are two vertices, put each end's kind before its id. If they are one, use "
                seen = f"the end {shown(id_)} is both {shown(kinds[id_])} and {shown(kind)}"
                return Doubt(seen, cure + ends_option(table, table.pairs[0]) + ".", False)
    return None


def _about_vertices(table: Parts, evidence: Evidence) -> Doubt | None:
    full = evidence.full_of_ids(table)
    has_no_edges = not evidence.ends()
    pair = full or next(
        (two for two in table.candidate_pairs() if table.looks_like_ends(two, has_no_edges)), None
    )
    # Edges that name ids which no other table has prove it to hold vertices.
    if pair is None or (evidence.ids(table) & evidence.ends()) - evidence.ids(*evidence.vertices(table)):
        return None
    problem = "are full of another table's ids" if full else "look like the ends of edges"
    return Doubt(f"it has an id, as vertices do, but {_both(table, pair)} {problem}", ends=pair)


def _about_id(table: Parts, plain: list[Parts], evidence: Evidence) -> Doubt | None:
    ends = evidence.ends(*(other for other in plain if len(other.pairs) > 1))
    for at in table.candidates if ends.isdisjoint(table.values(table.id or 0)) else ():
        is_key = len(table.values(at)) == len(table.columns[at]) and not ends.isdisjoint(table.values(at))
        if is_key and ends.isdisjoint(evidence.ids(*evidence.vertices())):
            return Doubt(f"edges name none of its ids, but the values of {shown(table.names[at])}", id=at)
    return None


def _about_merging(table: Parts, plain: list[Parts], evidence: Evidence) -> Doubt | None:
    for other in evidence.vertices(table):
        common = table.keys.keys() & other.keys.keys()
        # Rows that agree in a label, or in a column that tells rows apart, are of one vertex.
        is_proven = len(common) in (len(table.keys), len(other.keys)) or any(
            key in ("label", "type") or len(table.values(table.keys[key])) > len(table.columns[0]) / 2
            for key in common
        )
        is_unasked = other in plain and not (table.first.label or other.first.label)
        if is_unasked and not is_proven and len(shared := np.intersect1d(table.ids, other.ids, True)):
            return Doubt(
                f"it shares {counted(len(shared), 'id')} with {other.first.name}, but has no column in "
                "common with it that tells vertices apart",
                "If they describe the same vertices, join them. If each numbers its own, give them ids that "
                "differ. A mapping does the first as it stands, and the second once every label, "
                "source_label and target_label is filled in.",
            )
    return None


def _are_years(values: set[str]) -> bool:
    return all(re.fullmatch(r"(1[5-9]|20)\d\d", value) for value in values)


def _both(table: Parts, pair: roles.Pair) -> str:
    return " and ".join(shown(table.names[at]) for at in pair)
