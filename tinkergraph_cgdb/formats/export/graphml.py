"""GraphML as TinkerPop reads it, with labels in the keys labelV and labelE."""

import json
import re
from collections.abc import Iterator
from json.encoder import encode_basestring

from tinkergraph_cgdb.core.labels import LabelSet
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import object_array
from tinkergraph_cgdb.formats.export.flat import (
    Export,
    FlatColumn,
    Strings,
    in_every_row,
    joined_by_row,
    row_by_row,
    wrapped,
)
from tinkergraph_cgdb.formats.reading import shown

_START = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="labelV" for="node" attr.name="labelV" attr.type="string"/>
<key id="labelE" for="edge" attr.name="labelE" attr.type="string"/>
"""
_NEAREST_TYPES = {"Byte": "int", "Short": "int", "Date": "string"}  # `cgdb.type` then names the real one
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
)
_SPECIAL = re.compile(r'[&<>"\0-\x1f\ufffe\uffff]')
_ILLEGAL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def graphml_text(export: Export) -> Iterator[str]:
    tables = export.tables()
    key_ids: dict[tuple[Kind, FlatColumn], str] = {}
    yield _START
    for table in tables:
        for column in table.columns:
            if (table.kind, column) not in key_ids:
                key_ids[table.kind, column] = f"k{len(key_ids)}"
                yield _key(key_ids[table.kind, column], table.kind, column, export)
    yield '<graph id="G" edgedefault="directed">\n'
    for table in tables:
        tag, label_key = ("node", "labelV") if table.kind is Kind.VERTEX else ("edge", "labelE")
        label = f'><data key="{label_key}">{_escape(table.label, export)}</data>'
        if isinstance(table.label, LabelSet):  # other tools read the joined name
            label = f' cgdb.labels="{_escape(json.dumps(table.label.members), export)}"{label}'
        for ids, cells in export.batches(table):
            count = len(ids[0])
            starts = (f'<{tag} id="', ' source="', ' target="')
            parts = [
                in_every_row(count, wrapped(start, _escaped(strings, export), '"'))
                for start, strings in zip(starts, ids, strict=False)
            ]
            parts.append(in_every_row(count, label))
            for column, (rows, strings) in cells.items():
                start = f'<data key="{key_ids[table.kind, column]}">'
                if table.kind is Kind.EDGE and column.many:
                    items = _escaped(object_array(list(map(encode_basestring, strings.tolist()))), export)
                    parts.append(joined_by_row(rows, items, ",", start + "[{}]</data>"))
                else:
                    parts.append((rows, wrapped(start, _escaped(strings, export), "</data>")))
            yield "".join(row_by_row([*parts, in_every_row(count, f"</{tag}>\n")])[1])
    yield "</graph>\n</graphml>\n"
    export.note_untyped_ids()


def _key(id_: str, kind: Kind, column: FlatColumn, export: Export) -> str:
    type_ = _NEAREST_TYPES.get(column.type) or column.type.lower().replace("bool", "boolean")
    attributes = f'attr.type="{type_}"'
    if column.many and kind is Kind.EDGE:
        attributes = f'attr.type="string" attr.list="{type_}"'
    elif column.many:
        export.lose(f"{shown(column.key)} has a <data> for each of its values, and other tools keep only one")
    if column.type in _NEAREST_TYPES:
        attributes += f' cgdb.type="{column.type.lower()}"'
        export.lose(f"GraphML has no type {column.type}, so other tools read {shown(column.key)} as {type_}")
    if column.key == ("labelV" if kind is Kind.VERTEX else "labelE"):
        export.lose(f"the key {shown(column.key)} reads back as part of the label")
    domain = "node" if kind is Kind.VERTEX else "edge"
    return f'<key id="{id_}" for="{domain}" attr.name="{_escape(column.key, export)}" {attributes}/>\n'


def _escape(text: str, export: Export) -> str:
    legal, replaced = _ILLEGAL.subn("\ufffd", text)
    if replaced:
        export.lose("control characters, which XML cannot hold, are replaced by U+FFFD")
    return legal.translate(_ESCAPES)


def _escaped(strings: Strings, export: Export) -> Strings:
    texts = strings.tolist()
    if not _SPECIAL.search("".join(texts)):
        return strings
    return object_array([_escape(text, export) for text in texts])
