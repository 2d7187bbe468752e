"""LDBC's layout: files named like `person` and `person_knows_person`, and ids unique only within a label."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import PurePath

from tinkergraph_cgdb.formats.reading import Reading
from tinkergraph_cgdb.formats.tables.conventions import check_keys, format_of, other_fields
from tinkergraph_cgdb.formats.tables.roles import index_of, normalised
from tinkergraph_cgdb.formats.tables.table import IdColumn, Plan, Table

_END = re.compile(r"[a-z]+(\.id|\d?id)(\.?\d)?")
_PART_NUMBERS = re.compile(r"(_\d+){2}$")
_LISTS = {"person": ("language", "speaks", "email")}  # the generator joins these with semicolons
_SUBTYPES = ("city", "country", "company", "university")  # columns name these, and files their supertypes


def is_edge_header(file: str, header: list[str]) -> bool:
    return _edge_parts(file, header) is not None


def ldbc_plans(tables: Sequence[Table], reading: Reading) -> dict[Table, list[Plan]]:
    """Plans for those of the tables that follow the layout."""
    plans = {}
    edges = {table: parts for table in tables if (parts := _edge_parts(table.name, table.header))}
    spelled = {_title(table.name).lower(): _title(table.name) for table in tables}
    for table, (source, label, target) in edges.items():
        ends = (IdColumn(at, spelled.get(str(space).lower(), space)) for at, space in (source, target))
        plans[table] = Plan(None, label, (next(ends), next(ends)), format="LDBC")
    end_labels = {str(end.space).lower() for source, _, target in edges.values() for end in (source, target)}
    folders = {_folder(table.name) for table in edges}
    for table in tables:
        title, index = _title(table.name), index_of(table.header, "id")
        numbered = table.delimiter == "|" and _PART_NUMBERS.search(_stem(table.name))
        belongs = title.lower() in end_labels or numbered or _folder(table.name) in folders
        has_ends = None not in (index_of(table.header, "source"), index_of(table.header, "target"))
        is_other = table in plans or has_ends or format_of(table.header) != "plain"
        if index is not None and belongs and title.isalpha() and not is_other:
            plans[table] = Plan(IdColumn(index, title), title, format="LDBC")
    for table, plan in plans.items():
        fields = other_fields(table, [end.at for end in plan.ends or ()], reading)
        lists = _LISTS.get(plan.label.lower(), ())
        plan.fields = [replace(field, separator=";") if field.key in lists else field for field in fields]
        check_keys(table, plan)
        if table.delimiter == "|":
            table.keep_spaces = True  # the generator's texts end in spaces, which their lengths count
        reading.note(table.name, "LDBC layout: labels are from the file names, and ids are like 'person:933'")
    return {table: [plan] for table, plan in plans.items()}


def _stem(file: str) -> str:
    return PurePath(file).name.partition(".")[0]


def _is_part(file: str) -> bool:
    """Spark writes a folder for each table."""
    return re.match(r"part[-_]\d", _stem(file)) is not None


@lru_cache(maxsize=64)  # it is asked for each row that might be the header
def _title(file: str) -> str:
    return PurePath(file).parent.name if _is_part(file) else _PART_NUMBERS.sub("", _stem(file))


def _folder(file: str) -> PurePath:
    return PurePath(file).parent.parent if _is_part(file) else PurePath(file).parent


def _edge_parts(file: str, header: list[str]) -> tuple[IdColumn, str, IdColumn] | None:
    words = _title(file).split("_")
    if len(words) < 3 or format_of(header) != "plain":
        return None
    names = [normalised(name) for name in header]
    ends: list[IdColumn] = []
    for label in (words[0], words[-1]):
        taken = [end.at for end in ends]
        free = [index for index, name in enumerate(names) if _END.fullmatch(name) and index not in taken]
        named = [index for index in free if names[index].startswith(label.lower())]
        # Person2Id may come before Person1Id; a parent is the end that a reply or a part points to.
        named.sort(key=lambda index: re.sub(r"\D", "", names[index]))
        named += [index for index in free if ends and names[index].startswith(("parent", *_SUBTYPES))]
        if not named:
            return None
        ends.append(IdColumn(named[0], label))
    return ends[0], "_".join(words[1:-1]), ends[1]
