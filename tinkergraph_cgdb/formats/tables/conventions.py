"""What a header says, in the conventions of Neptune, neo4j-admin, APOC, Gephi and plain tables."""

import re
from collections import Counter
from dataclasses import replace

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL
from tinkergraph_cgdb.formats.reading import Reading, shown
from tinkergraph_cgdb.formats.tables.column_types import TYPES, type_named
from tinkergraph_cgdb.formats.tables.table import Field, IdColumn, Plan, Table
from tinkergraph_cgdb.formats.tables.zones import zone_named

_NEPTUNE_ROLES = {"~id": "id", "~label": "label", "~from": "source", "~to": "target"}
_NEO4J_ROLES = {
    "id": "id",
    "label": "label",
    "type": "label",
    "startid": "source",
    "endid": "target",
    "ignore": "ignore",
}
_NEO4J_COLUMN = re.compile(r"(?P<name>.*?): *(?P<role>[A-Za-z_ ]+?) *(?:\((?P<space>[^)]*)\))? *(?:\{.*\})?")
_TYPED_COLUMN = re.compile(
    r"(?P<name>.*?)(?<!\\): *(?P<type>\w+) *(?P<list>\[\])?"
    r"(?:\((?:single|set|list)\))?(?P<also>\[\])?(?:\{.*\})?",
    re.IGNORECASE | re.DOTALL,
)
_LONGEST_NAME = 300  # a longer cell is prose, and would be slow to match
_APOC_COLUMNS = ("_id", "_labels", "_start", "_end", "_type")
_IDS = ("id", "nodeid", "vertexid")
_ENDS = [
    (source + suffix, target + suffix)
    for source, target in [
        *[
            (source, target)
            for source in ("source", "src")
            for target in ("target", "dst", "dest", "destination", "tgt")
        ],
        ("from", "to"),
    ]
    for suffix in ("", "id", "node", "nodeid", "nid", "vertex", "vertexid")
]
_ENDS += [("start" + suffix, "end" + suffix) for suffix in ("id", "node", "nodeid")]
_ENDS += [("node1", "node2"), ("id1", "id2"), ("outv", "inv")]
_ENDS_WITHOUT_ID = [
    ("u", "v"),
    ("start", "end"),
    ("origin", "destination"),
]  # beside an id, these are properties
_DIRECTIONS = ("directed", "undirected", "mutual", "mixed")


def normalised(name: str) -> str:
    """Case, spaces and joining marks make no difference to what a column is."""
    return re.sub(r"[\s_-]", "", name).casefold()


def is_known(header: list[str]) -> bool:
    roles = _marked_roles(header) or _plain_roles(header)
    return "id" in roles or {"source", "target"} <= roles.keys()


def is_marked(header: list[str]) -> bool:
    """Whether it follows Neptune or neo4j-admin, whose headers leave nothing to guess."""
    return bool(_marked_roles(header))


def gephi_direction_column(table: Table) -> int | None:
    roles = _plain_roles(table.header)
    index = index_of(table.header, "type")
    if "source" not in roles or index is None or is_marked(table.header):
        return None
    values = [row[index].lower() for row in table.sample if index < len(row) and row[index]]
    return index if values and all(value.rstrip(".") in _DIRECTIONS for value in values) else None


def plans_for(table: Table, reading: Reading, beside_gephi: bool, label: str | None = None) -> list[Plan]:
    """`label` is one that the caller gave for the whole table."""
    lower_case = [name.lower() for name in table.header]
    if "_id" in lower_case and "_labels" in lower_case or {"_start", "_end", "_type"} <= set(lower_case):  # noqa: RUF021
        reading.note(table.name, "APOC CSV")
        return _apoc_plans(table, lower_case, reading)
    marked = _marked_roles(table.header)
    roles = marked or _plain_roles(table.header)
    if ("source" in roles) != ("target" in roles):
        raise InputError(f"{table.name}: the header names only one end of its edges. Add the other.")
    ends = (roles["source"], roles["target"]) if "source" in roles else None
    plan = Plan(roles.get("id"), label or (EDGE_LABEL if ends else VERTEX_LABEL), ends)
    plan.direction_column = gephi_direction_column(table)
    if "label" in roles:
        plan.label_column, plan.label_separator = roles["label"].index, ";"
    chosen = reading.options.label_column
    if chosen and index_of(table.header, chosen) is None:
        reading.warn(table.name, f"there is no column {shown(chosen)}, so --label-column does not apply")
    if chosen == "" or (chosen and index_of(table.header, chosen) is not None):
        plan.label_column, plan.label_separator = index_of(table.header, chosen) if chosen else None, None
    elif not marked and label is None:
        names = ["type"] * (plan.direction_column is None) + ["label"] * (not beside_gephi)
        plan.label_column = next(
            (index for name in names if (index := index_of(table.header, name)) is not None), None
        )
    taken = {role.index for name, role in roles.items() if name != "label"} | {
        plan.label_column,
        plan.direction_column,
    }
    if marked:
        written = [_role_of(name)[0] for name in table.header]
        if plan.label_separator is not None:
            plan.more_label_columns = [index for index, role in enumerate(written) if role == "label"][1:]
        taken |= {
            *plan.more_label_columns,
            *(index for index, role in enumerate(written) if role == "ignore"),
        }
    plan.fields = [
        field_for(table, index, reading, typed=bool(marked))
        for index in range(len(table.header))
        if index not in taken
    ]
    if marked:
        _add_neo4j_id(table, plan, label)
    check_keys(table, plan)
    reading.note(table.name, _description(table, plan, bool(marked), beside_gephi))
    return [plan]


def field_for(table: Table, index: int, reading: Reading, typed: bool = False) -> Field:
    """`typed` is for conventions in which anything after a colon must be a type."""
    name = table.header[index].strip()
    field = Field(index, name.replace("\\:", ":") or f"column{index + 1}")
    match = _TYPED_COLUMN.fullmatch(name)
    if (
        match
        and match["name"]
        and (match["type"].lower() in TYPES or (typed and table.delimiter is not None))
    ):
        type_ = type_named(match["type"], f"{table.name}, column {shown(name)}")
        separator = ";" if (match["list"] or match["also"]) and table.delimiter else None
        field = Field(index, match["name"].strip().replace("\\:", ":"), type_, separator)
        if type_ == "date" and (zone := _option(name, "timezone")):
            field = replace(field, zone=zone_named(zone, f"{table.name}, column {shown(name)}"))
    chosen = reading.type_for(field.key)
    return field if chosen is None else replace(field, type=type_named(chosen, "--type"))


def check_keys(table: Table, plan: Plan) -> None:
    """Columns of one key and different types are how a key with values of mixed types is exported."""
    for (key, _), count in Counter((field.key, field.type) for field in plan.fields).items():
        if count > 1:
            raise InputError(
                f"{table.name}: {count} columns are named {shown(key)}. Give each a name of its own."
            )


def index_of(header: list[str], name: str) -> int | None:
    if name in header:
        return header.index(name)
    return next((index for index, other in enumerate(header) if normalised(other) == normalised(name)), None)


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


def _marked_roles(header: list[str]) -> dict[str, IdColumn]:
    roles: dict[str, IdColumn] = {}
    for index, name in enumerate(header):
        role, space = _role_of(name) if ":" in name or "~" in name else (None, None)
        if role is not None:
            roles.setdefault(role, IdColumn(index, space))
    if roles.keys() & {"id", "source", "target"} or not roles:
        return roles
    return _plain_roles(header) | roles


def _plain_roles(header: list[str]) -> dict[str, IdColumn]:
    places = {normalised(name): IdColumn(index) for index, name in reversed(list(enumerate(header)))}
    if "id" in header:
        places["id"] = IdColumn(header.index("id"))
    for source, target in _ENDS + ([] if "id" in places else _ENDS_WITHOUT_ID):
        if source in places and target in places:
            edge_id = places.get("id") or places.get("edgeid")
            return {"source": places[source], "target": places[target]} | ({"id": edge_id} if edge_id else {})
    return next(({"id": places[name]} for name in _IDS if name in places), {})


def _add_neo4j_id(table: Table, plan: Plan, label: str | None) -> None:
    """`personId:ID(Person)` is a property too, and with no label column the id space is the best label."""
    if plan.id is None or plan.ends is not None:
        return
    name = table.header[plan.id.index]
    match = _NEO4J_COLUMN.fullmatch(name)
    key = (match["name"].strip() if match else "") or ("id" if plan.id.space else "")
    if key and all(field.key != key for field in plan.fields):
        id_type = TYPES.get((_option(name, "id-type") or "").lower())
        plan.fields.insert(0, Field(plan.id.index, key, id_type))
    plan.label = label or _option(name, "label") or plan.id.space or plan.label


def _apoc_plans(table: Table, names: list[str], reading: Reading) -> list[Plan]:
    """Vertices and edges share the file: the columns of edges are those after `_start`."""
    at = {name: names.index(name) for name in _APOC_COLUMNS if name in names}
    fields = [field_for(table, index, reading) for index in range(len(names)) if index not in at.values()]
    plans = []
    if "_id" in at:
        vertices = Plan(IdColumn(at["_id"]), VERTEX_LABEL, None, fields, at.get("_labels"), ":")
        plans.append(replace(vertices, only_rows_with=at["_id"], apoc=True))
    if "_start" in at and "_end" in at:
        edges = Plan(
            None, EDGE_LABEL, (IdColumn(at["_start"]), IdColumn(at["_end"])), fields, at.get("_type")
        )
        plans.append(replace(edges, only_rows_with=at["_start"], apoc=True))
    return plans


def _description(table: Table, plan: Plan, marked: bool, beside_gephi: bool) -> str:
    kind = "edges" if plan.ends else "vertices"
    if marked:
        neptune = any(name.startswith("~") for name in table.header)
        return f"{kind} under {'Neptune' if neptune else 'neo4j-admin or openCypher'} headers"
    if plan.label_column is not None:
        column = shown(table.header[plan.label_column])
        return f"{kind}, labelled by column {column} (--label-column changes that)"
    if beside_gephi:
        return f"{kind} from Gephi, where 'Label' is a caption (--label-column changes that)"
    return f"{kind}, all labelled {shown(plan.label)}"
