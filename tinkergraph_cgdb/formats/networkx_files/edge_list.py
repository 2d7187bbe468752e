"""What NetworkX's `write_edgelist` writes by default: two ends, then a Python dictionary."""

import re

from tinkergraph_cgdb.formats.documents.networkx_graph import elements_of
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.networkx_files.source import lines_of, networkx_for
from tinkergraph_cgdb.formats.reading import Reading, shown

EDGE_LIST = re.compile(r"(?:\s|#[^{\r\n]*+[\r\n])*+[^{\r\n]+([\t ,;|])\{(?:'[^\r\n]*)?\}[ \t]*(?:[\r\n]|$)")
_NUMPY_SCALAR = re.compile(r"""('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|np\.\w+\(([^()]*)\)""")


def edge_list_source(file: InputFile, reading: Reading) -> DocumentSource:
    networkx = networkx_for(file, "NetworkX's edge list", reading)
    first = EDGE_LIST.match(file.head())
    assert first is not None
    delimiter, edges = first[1], []
    for number, line in enumerate(map(str.strip, lines_of(file)), 1):
        if not line or (line.startswith("#") and not line.endswith("}")):
            continue
        ends, brace, data = line.partition("{")
        data = _NUMPY_SCALAR.sub(r"\1\2", data)  # NetworkX takes literals alone, and runs nothing
        # A delimiter of our own keeps the dictionary in one piece.
        plain = "\0".join(ends.split(delimiter)) + brace + data
        try:
            (edge,) = networkx.parse_edgelist([plain], None, "\0", networkx.DiGraph).edges(data=True)
        except (TypeError, ValueError):
            problem = f"expected two ids with no {delimiter!r} in them and a dictionary of plain values"
            reading.bad_row(file.name, number, f"{problem}, but found {shown(line)}", line)
        else:
            edges.append(edge)
    return DocumentSource(file.name, elements_of(file.name, [], edges, reading), reading, typed_ids=False)
