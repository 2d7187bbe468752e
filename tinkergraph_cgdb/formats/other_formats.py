"""Known formats that are not read, so that a build can name them and say what to convert them to."""

import re

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import NotAGraph

_TO_TABLES = "Save its vertices and its edges as CSV or Parquet"
_TO_GRAPHML = "Save the graph as GraphML from the program that wrote it"
_BY_GEPHI = "Open it in Gephi, and export it as GraphML"
_RDF = "Convert it to CSV with the columns source, label and target, as a SPARQL SELECT can"
_COMMENTS = r"(?:\s|(?:#|//|--)[^\r\n]*+|/\*.*?\*/)*+"

# By their first bytes: a pattern, the name, and the cure.
_KNOWN = [
    (
        _COMMENTS + r'(?:strict\s+)?(?:di)?graph\b\s*(?:"[^"]*"|[\w.]+)?\s*\{',
        "Graphviz DOT",
        "Convert it to GML, with Graphviz's gv2gml",
    ),
    (_COMMENTS + r"(?:<[^\s<>]*>|_:\S+)\s+<\w+:[^\s<>]*>\s", "RDF (N-Triples or N-Quads)", _RDF),
    (_COMMENTS + r"@?(?:prefix\s+[\w.-]*:|base)\s*<", "RDF (Turtle)", _RDF),
    (r"\s*<.*<(?:rdf:RDF|Ontology)\b|\s*<rdf:RDF", "RDF (RDF/XML or OWL)", _RDF),
    (r'[\s\[]*\{\s*"@(?:context|graph|id)"', "RDF (JSON-LD)", _RDF),
    (r"\s*(?:<[?!][^<]*)*<graph\b[^>]*xgmml", "XGMML", "Open it in Cytoscape, and export it as GraphML"),
    (r"\s*(?:<[?!][^<]*)*<gxl\b", "GXL", "Convert it to GML, with Graphviz's gxl2gv and gv2gml"),
    (r"\s*nodedef>", "GUESS's GDF", _BY_GEPHI),
    (r"\s*dl\s+n[rc]?\s*=", "UCINET's DL", _BY_GEPHI),
    (r"\s*\*node data", "NetDraw's VNA", _BY_GEPHI),
    (r'\s*\(tlp\s+"', "Tulip's TLP", _BY_GEPHI),
    (_COMMENTS + r"LEDA\.GRAPH", "LEDA", "Convert it with NetworkX's read_leda and write_graphml"),
    (r"(?:c\b[^\n]*\s+)*+p \w+ \d+ \d+\s", "DIMACS", "Keep only its edges' lines, less their first letter"),
    (r">>(?:graph|sparse)6<<", "graph6", "Convert it with NetworkX's read_graph6 and write_graphml"),
    (r"\s*(?:graph|flowchart) (?:T[BD]|BT|LR|RL)\b", "a Mermaid diagram", _TO_TABLES),
    (
        _COMMENTS + r"(?::begin\s|(?:create|merge)\s*\(\w*\s*[:{)]|create (?:constraint|index) )",
        "a Cypher script",
        "Run it in Neo4j, and export the graph with apoc.export.json.all",
    ),
    (_COMMENTS + r"(?:(?:create|drop) table|insert into) ", "an SQL script", _TO_TABLES),
    (r"gio\0\x01", "TinkerPop's Gryo", "Save the graph as GraphSON, with g.io('graph.json').write()"),
    (r"\xe2\x9b\xbe gt", "graph-tool's binary format", _TO_GRAPHML),
    (r"\x80[\x02-\x05](?:\x95|[c}\](])", "a Python pickle, which could run code", _TO_GRAPHML),
    (r"RD[AX][23]\n|X\n\0\0\0[\x02\x03]", "R's data", _TO_GRAPHML),
    (r"\x93NUMPY", "a NumPy array", _TO_TABLES),
    (r"MATLAB \d\.\d MAT-file", "MATLAB's data", "Save the matrix in Matrix Market's format"),
    (r"\x89HDF", "HDF5", _TO_TABLES),
    (r"SQLite format 3\0", "an SQLite database", _TO_TABLES),
    (r"ARROW1\0\0", "Arrow IPC (Feather)", _TO_TABLES),
    (r"Obj\x01", "Avro", _TO_TABLES),
]
# These have no mark of their own, and would pass for tables.
_BY_ENDING = {
    "tgf": ("the Trivial Graph Format", _BY_GEPHI),
    "sif": ("Cytoscape's SIF", "Open it in Cytoscape, and export it as GraphML"),
    "lgl": ("LGL", "Convert it with igraph's Read_Lgl and write_graphml"),
    "g6": ("graph6", "Convert it with NetworkX's read_graph6 and write_graphml"),
}


def refuse_other_format(file: InputFile) -> None:
    """In a folder a script is left out, but data stops the build."""
    start = next(file.blocks(1 << 14, counted=False), b"").removeprefix(b"\xef\xbb\xbf")
    found = [
        known for pattern, *known in _KNOWN if re.match(pattern.encode(), start, re.DOTALL | re.IGNORECASE)
    ]
    for name, cure in found or filter(None, [_BY_ENDING.get(file.name.rpartition(".")[2].lower())]):
        otherwise = "" if file.named else " If the graph does not need it, name the other files as sources."
        error = NotAGraph if name.endswith("script") else InputError
        raise error(f"{file.name} is {name}, a format that is not read. {cure}.{otherwise}")
