"""GEXF 1.0 to 1.3, as Gephi and NetworkX write it.

NetworkX reads the attributes, spells and parents. It would turn undirected edges round, merge or double
others, and let a caption overwrite an attribute, so those things are taken out of its way.
"""

import io
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.documents.xml_stream import parse_xml
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.networkx_files.source import LINE, networkx_for, source_of
from tinkergraph_cgdb.formats.reading import UNDIRECTED, Reading, shown

_DECLARED = "@"  # before the title of an attribute
_INTEGERS = ("byte", "short", "int", "integer", "long", "biginteger")
_TYPES = dict.fromkeys(_INTEGERS, "long") | {"float": "double", "double": "double", "boolean": "boolean"}
_MISSING = (None, "", "null")  # as Gephi writes a number that is not there
_DIRECTIONS = ("directed", "undirected", "mutual")
_DRAWING = ("color", "position", "size", "shape", "thickness")


def gexf_source(file: InputFile, reading: Reading) -> DocumentSource:
    networkx = networkx_for(file, "GEXF", reading)
    root = _tree(file)
    if len(graphs := root.findall("graph")) != 1:
        raise InputError(f"{file.name} holds {len(graphs)} graphs. Save each in a file of its own.")
    (tree,) = graphs
    if any(element.tag in _DRAWING for element in tree.iter()):
        reading.note(file.name, "colours, sizes, shapes and positions are left out")
    try:
        times_are_numbers = _plain_attributes(tree)
        edge_fields = _plain_edges(tree, file.name, reading)
        node_fields = {node.attrib["id"]: dict(node.attrib) for node in tree.iter("node")}
        root.set("xmlns", "http://www.gexf.net/1.2draft")
        graph = networkx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
        defaults = graph.graph.get("node_default", {}), graph.graph["edge_default"]
        nodes = [
            (id_, _joined(fields, defaults[0] | graph.nodes[id_], ("id",), times_are_numbers))
            for id_, fields in node_fields.items()
        ]
        edges = [
            (*ends, _joined(edge_fields[int(found.pop("id"))], defaults[1] | found, (), times_are_numbers))
            for *ends, found in graph.edges(data=True)
        ]
    except (networkx.NetworkXError, KeyError, ValueError, TypeError, RecursionError) as error:
        cause = f"{error} is missing or unknown" if type(error) is KeyError else shown(str(error), 200)
        raise InputError(
            f"{file.name} cannot be read as GEXF: {cause}. Correct it, or export the graph again."
        ) from None
    if (len(nodes), len(edges)) != (len(list(tree.iter("node"))), len(edge_fields)):
        raise InputError(f"{file.name}: two nodes share an id, or some edges are nested. Correct it.")
    return source_of(file, nodes, edges, reading)


def _tree(file: InputFile) -> ElementTree.Element:
    """With no namespaces, which differ from version to version."""
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        own = {name: text for name, text in attributes.items() if ":" not in name and name != "xmlns"}
        builder.start(tag.rpartition(":")[2], own | {LINE: str(parser.CurrentLineNumber)})

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    for _ in parse_xml(file, parser):
        pass
    return builder.close()


def _plain_attributes(tree: ElementTree.Element) -> bool:
    """Leaves only the types that NetworkX knows. Returns whether times are numbers."""
    for attribute in tree.iter("attribute"):
        attribute.set("title", _DECLARED + attribute.get("title", attribute.attrib["id"]))
        attribute.set("type", _TYPES.get(attribute.get("type", "").lower(), "string"))
    typed = {
        (group.get("class"), attribute.get("id"))
        for group in tree.iter("attributes")
        for attribute in group
        if attribute.get("type") != "string"
    }
    for group in tree.iter("attributes"):
        group[:] = group.findall("attribute")
        for attribute in group:
            attribute[:] = [default for default in attribute.findall("default") if default.text]
    for element in (*tree.iter("node"), *tree.iter("edge")):
        for values in element.findall("attvalues"):
            for value in list(values):
                value.attrib.setdefault("for", value.get("id", ""))  # as version 1.0 has it
                if value.get("value") in _MISSING and (element.tag, value.get("for")) in typed:
                    values.remove(value)
    for timed in (*tree.iter("attvalue"), *tree.iter("spell")):
        for bound in ("start", "end"):
            timed.attrib.setdefault(bound, timed.get(bound + "open", timed.get("timestamp", "")))
    are_numbers = tree.get("timeformat", "double").lower() in _TYPES
    tree.set("timeformat", "string")
    return are_numbers


def _plain_edges(tree: ElementTree.Element, file: str, reading: Reading) -> list[dict[str, Any]]:
    """Makes each edge a directed one, whose id is its place among the XML attributes that are returned."""
    default, all_fields = tree.get("defaultedgetype", "undirected"), []
    directions = {
        type_ if (type_ := edge.get("type")) in _DIRECTIONS else default for edge in tree.iter("edge")
    }
    if directions - {"directed"}:
        reading.note(file, UNDIRECTED)
    tree.set("defaultedgetype", "directed")
    for number, edge in enumerate(tree.iter("edge")):
        fields: dict[str, Any] = {"type": default} | edge.attrib
        if len(directions) == 1 and fields["type"] in directions:
            del fields["type"]
        if "weight" in fields:
            fields["weight"] = float(fields["weight"])
        edge.attrib = {"id": str(number), "source": fields.pop("source"), "target": fields.pop("target")}
        all_fields.append(fields)
    return all_fields


def _joined(
    fields: dict[str, Any], found: dict[str, Any], structure: tuple[str, ...], times_are_numbers: bool
) -> dict[str, Any]:
    """An element's XML attributes and what NetworkX found. A declared attribute keeps its title."""

    def time(text: str) -> Any:
        return (float(text) if times_are_numbers else text) if text else None

    joined = {key: value for key, value in (found | fields).items() if key not in structure}
    for key, value in list(joined.items()):
        if key in ("start", "end", "timestamp"):
            joined[key] = time(value)
        elif type(value) is list and value and type(value[0]) is tuple:  # spells, or values in time
            joined[key] = [[*before, time(start), time(end)] for *before, start, end in value]
    for key in [key for key in joined if key.startswith(_DECLARED)]:
        title, value = key[1:], joined.pop(key)
        if joined.get(title) not in (None, value):
            joined["gexf." + title] = joined[title]
        joined[title] = value
    joined.pop("networkx_key", None)
    joined[LINE] = int(joined[LINE])
    return joined
