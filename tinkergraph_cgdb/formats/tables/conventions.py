"""What a header says, in the conventions of Neptune, neo4j-admin and APOC, and the fields of any table."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import replace

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL
from tinkergraph_cgdb.formats.reading import Reading, ReadOptions, shown
from tinkergraph_cgdb.formats.tables.roles import (
    Pair,
    index_of,
    name_at,
    named_ends,
    named_id,
    normalised,
    starts_as_results,
)
from tinkergraph_cgdb.formats.tables.spellings import TYPES, type_named
from tinkergraph_cgdb.formats.tables.table import MARKED, Field, Format, IdColumn, Plan, Table
from tinkergraph_cgdb.formats.tables.zones import zone_named

_NEPTUNE_ROLES = {"~id": "id", "~label": "label", "~from": "source", "~to": "target"}
_NEO4J_ROLES = {"id": "id", "label": "label", "type": "label", "startid": "source", "endid": "target"}
_NEO4J_ROLES["ignore"] = "ignore"
_NEO4J_COLUMN = re.compile(r"(?P<name>.*?): *(?P<role>[A-Za-z_ ]+?) *(?:\((?P<space>[^)]*)\))? *(?:\{.*\})?")
_TYPED_COLUMN = re.compile(
    r"(?P<name>.*?)(?<!\\): *(?P<type>\w+) *(?P<list>\[\])?"
    r"(?:\((?:(?P<no_set>single|list)|set)\))?(?P<also>\[\])?(?:\{.*\})?",
    re.IGNORECASE | re.DOTALL,
)
_LONGEST_NAME = 300  # a longer cell is prose, and would be slow to match
_APOC_COLUMNS = ("_id", "_labels", "_start", "_end", "_type")


def format_of(header: list[str]) -> Format:
    """Any but the plain one leaves nothing to find out."""
    names, roles = {name.lower() for name in header}, _marked_roles(header)
    if {"_id", "_labels"} <= names or {"_start", "_end", "_type"} <= names:
        return "APOC"
    is_ours = starts_as_results(header) and "id" in header and ("label" in header or "OUT" in header)
    if not roles.keys() & {"id", "source", "target"} or (is_ours and "source" not in roles):
        return "plain"
    return "Neptune" if any(name.lstrip().startswith("~") for name in header) else "neo4j-admin"


def id_and_ends(names: list[str], options: ReadOptions) -> tuple[int | None, Pair | None]:
    """What the names alone say, in any convention."""
    marked = {role: columns[0].at for role, columns in _marked_roles(names).items()}
    are_marked = {"source", "target"} <= marked.keys()
    ends = [(marked["source"], marked["target"])] if are_marked else named_ends(names, options)
    return marked.get("id", named_id(names, bool(ends))), next(iter(ends), None)


def marked_plans(table: Table, format_: Format, reading: Reading) -> list[Plan]:
    if format_ == "APOC":
        reading.note(table.name, "APOC CSV")
        return _apoc_plans(table, reading)
    roles = {role: columns[0] for role, columns in _marked_roles(table.header).items()}
    if ("source" in roles) != ("target" in roles):
        raise InputError(f"{table.name}: the header names only one end of its edges. Add the other.")
    if len(_marked_roles(table.header).get("id", ())) > 1:
        raise InputError(f"{table.name}: an id of several columns is not read. Join them into one.")
    ends = (roles["source"], roles["target"]) if "source" in roles else None
    plan = Plan(roles.get("id"), EDGE_LABEL if ends else VERTEX_LABEL, ends, format=format_)
    match = None if plan.id is None or ends else _NEO4J_COLUMN.fullmatch(name := table.header[plan.id.at])
    if plan.id is not None and match:
        # `personId:ID(Person)` is a property too, and with no label column the id space is the best label.
        key = match["name"].strip() or ("id" if plan.id.space else "")
        if key and all(other.partition(":")[0] != key for other in table.header if other != name):
            id_type = TYPES.get((_option(name, "id-type") or "").lower(), table.delimiter and "string")
            plan.fields.append(as_asked(Field(plan.id.at, key, id_type), reading.options.types.get(key)))
        plan.label = _option(name, "label") or plan.id.space or plan.label
    reading.note(table.name, f"{'edges' if ends else 'vertices'} under {format_} headers")
    return [completed(table, plan, reading)]


def completed(table: Table, plan: Plan, reading: Reading) -> Plan:
    """Adds the labels that the header marks or the user chose, and a field for each other column."""
    roles, chosen = _marked_roles(table.header), reading.options.label_column
    plan.label = table.label or plan.label
    if chosen == "" or (chosen and index_of(table.header, chosen) is not None):
        plan.label_columns = [index_of(table.header, chosen) or 0] if chosen else []
    elif "label" in roles:
        plan.label_columns = [column.at for column in roles["label"]]
        plan.label_separator = plan.label_separator or reading.options.list_separator or ";"
    taken = {role.at for role in (plan.id, *(plan.ends or ()), *roles.get("ignore", ())) if role}
    taken |= {*plan.label_columns, *([] if plan.direction_column is None else [plan.direction_column])}
    plan.fields += other_fields(table, taken, reading, plan)
    check_keys(table, plan)
    return plan


def other_fields(
    table: Table, taken: Container[int], reading: Reading, plan: Plan | None = None
) -> list[Field]:
    return [field_for(table, at, reading, plan) for at in range(len(table.header)) if at not in taken]


def field_for(table: Table, index: int, reading: Reading, plan: Plan | None = None) -> Field:
    name = name_at(table.header, index)
    where = f"{table.name}, column {shown(name)}"
    # In these formats anything after a colon must be a type.
    rules = plan.format if plan and plan.format in MARKED and table.delimiter else None
    field = Field(index, name.replace("\\:", ":"), "string" if rules == "neo4j-admin" else None)
    match = _TYPED_COLUMN.fullmatch(name)
    is_typed = match and (rules or (match["name"] and match["type"].lower() in TYPES))
    if match and is_typed and _role_of(name)[0] != "label":
        type_ = type_named(match["type"], where)
        type_ = "double" if type_ == "float" and rules == "neo4j-admin" else type_
        field = Field(index, match["name"].strip().replace("\\:", ":"), type_)
        if (match["list"] or match["also"]) and table.delimiter:
            field = replace(field, separator=_list_separator(table, index, where, reading))
        if type_ == "date" and (zone := _option(name, "timezone")):
            field = replace(field, zone=zone_named(zone, where))
    if rules == "Neptune" and plan and plan.ends is None and not (match and match["no_set"]):
        field = replace(field, is_set=True)
    return as_asked(field, reading.options.types.get(field.key))


def as_asked(field: Field, type_: str | None) -> Field:
    return field if type_ is None else replace(field, type=type_named(type_, shown(field.key)), asked=True)


def _list_separator(table: Table, index: int, where: str, reading: Reading) -> str:
    cells = "".join(row[index] for row in table.sample if index < len(row))
    if not reading.options.list_separator and table.delimiter == ";" and "|" in cells and ";" not in cells:
        raise InputError(
            f"{where}: semicolons separate the cells, and the lists hold '|'. If that separates their "
            "items, use --list-separator '|' (or else --list-separator ';')."
        )
    return reading.options.list_separator or ";"


def check_keys(table: Table, plan: Plan) -> None:
    """Columns of one key and different types are how a key with values of mixed types is exported."""
    for (key, _), count in Counter((field.key, field.type) for field in plan.fields).items():
        if count > 1:
            raise InputError(
                f"{table.name}: {count} columns are named {shown(key)}. Give each a name of its own."
            )


def _option(name: str, option: str) -> str | None:
    """neo4j-admin's options follow a column's type: `id:ID{label:Movie, id-type:string}`."""
    match = re.search(rf"""[{{,] *{option} *: *['"]?([^,}}'"]+)[^{{]*$""", name, re.IGNORECASE)
    return match[1].strip() if match else None


def _role_of(name: str) -> tuple[str | None, str | None]:
    if normalised(name) in _NEPTUNE_ROLES:
        return _NEPTUNE_ROLES[normalised(name)], None
    match = _NEO4J_COLUMN.fullmatch(name) if len(name) < _LONGEST_NAME else None
    if match is None or (match["name"] and not match["role"].isupper()):  # dc:type is a key
        return None, None
    return _NEO4J_ROLES.get(normalised(match["role"])), match["space"] or None


def _marked_roles(header: list[str]) -> dict[str, list[IdColumn]]:
    roles: dict[str, list[IdColumn]] = {}
    for index, name in enumerate(header):
        role, space = _role_of(name) if ":" in name or "~" in name else (None, None)
        if role is not None:
            roles.setdefault(role, []).append(IdColumn(index, space))
    return roles


def _apoc_plans(table: Table, reading: Reading) -> list[Plan]:
    """Vertices and edges share the file: the columns of edges are those after `_start`."""
    names = [name.lower() for name in table.header]
    at = {name: names.index(name) for name in _APOC_COLUMNS if name in names}
    fields = other_fields(table, at.values(), reading)
    plans = []
    if "_id" in at:
        labels = [at["_labels"]] if "_labels" in at else []
        id_ = IdColumn(at["_id"])
        plans.append(Plan(id_, VERTEX_LABEL, None, fields, labels, ":", only_rows_with=id_.at))
    if "_start" in at and "_end" in at:
        ends, labels = (IdColumn(at["_start"]), IdColumn(at["_end"])), [at["_type"]] if "_type" in at else []
        plans.append(Plan(None, EDGE_LABEL, ends, fields, labels, only_rows_with=at["_start"]))
    return [replace(plan, format="APOC") for plan in plans]
