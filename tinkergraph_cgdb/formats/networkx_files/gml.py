"""GML, as NetworkX, igraph, Gephi, yEd and Cytoscape write it."""

import re

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.networkx_files.source import lines_of, networkx_for, source_of
from tinkergraph_cgdb.formats.reading import UNDIRECTED, Reading, shown

GML = re.compile(r'(?:\s|#.*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*\[')
_SPELLINGS = re.compile(
    r'(?P<text>"[^"]*")|#.*'
    r"|(?<=\s)(?P<digits>[-+]?\d+)(?=[eE][-+]?\d)"
    r"|(?<=\w[ \t])(?P<word>[-+]?(?i:inf|nan))(?=[ \t]*[\]\n]|\s+[A-Za-z])"
)


def gml_source(file: InputFile, reading: Reading) -> DocumentSource:
    networkx = networkx_for(file, "GML", reading)
    text = _SPELLINGS.sub(_respelled, "\n".join(lines_of(file)))
    start = GML.match(text)
    assert start is not None
    # Any other class of graph would refuse parallel edges, or turn edges round.
    lines = f"{start[0]} directed 1 multigraph 1 {text[start.end() :]}".split("\n")
    try:
        graph = networkx.parse_gml(lines, label=None)
    except (networkx.NetworkXError, AttributeError, TypeError, ValueError, RecursionError) as error:
        cause = str(error).partition("\nHint")[0]  # which is about the class of graph that we chose
        raise InputError(f"{file.name} cannot be read as GML: {shown(cause, 200)}. Correct it.") from None
    structure = _SPELLINGS.sub("", text)
    if not re.search(r"\bdirected\s+1\b", structure):
        reading.note(file.name, UNDIRECTED)
    reading.note_graph_attributes(file.name, list(graph.graph))
    edges = list(graph.edges(keys=True, data=True))
    if re.search(r"\bkey\s", structure) and not re.search(r"\bmultigraph\s+1\b", structure):
        for *_, key, attributes in edges:  # not NetworkX's numbering, but the user's data
            attributes["key"] = key
    return source_of(file, graph.nodes(data=True), edges, reading)


def _respelled(match: re.Match[str]) -> str:
    """NetworkX would join a text's lines, read `1e-05` as 1 and a key `e`, and refuse igraph's `NaN`."""
    if match["text"]:
        return match["text"].replace("\n", "&#10;")
    return match["digits"] + ".0" if match["digits"] else (match["word"] or "").upper()
