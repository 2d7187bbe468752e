import pickle

import pytest

from tinkergraph_cgdb.errors import InputError


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('// made\nstrict digraph "G" {\n1 -> 2\n}', "DOT"),
        ("graph {\n a -- b\n}", "DOT"),
        ("<urn:a> <urn:b> <urn:c> .\n", "N-Triples"),
        ("# trees\n@prefix t: <urn:t> .\n", "Turtle"),
        ('<?xml version="1.0"?>\n<rdf:RDF xmlns:rdf="urn:r"/>', "RDF/XML"),
        ('{"@context": {}, "id": "a"}', "JSON-LD"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
        ("DL n=2\ndata:\n0 1\n1 0\n", "UCINET"),
        ("CREATE (a:Tree {id: 1})", "Cypher"),
        (pickle.dumps({"a": 1}), "pickle"),
        (b"SQLite format 3\0" + bytes(40), "SQLite"),
        (("g.tgf", "1 a\n2 b\n#\n1 2\n"), "Trivial Graph Format"),
    ],
)
@pytest.mark.parametrize("no_header", [False, True])
def test_a_known_format_is_named_and_never_read_as_a_table(bench, content, name, no_header):
    message = bench.refusal(content, no_header=no_header)
    assert name in message
    assert "--no-header" not in message


def test_in_a_folder_a_script_is_left_out_but_data_is_not(bench):
    bench.write("in/nodes.csv", "id\n1\n")
    bench.write("in/load.cypher", "CREATE (a:Tree)")
    assert list(bench.build(bench.folder / "in").vertices) == [1]
    bench.write("in/edges.dot", "digraph { 1 -> 1 }")
    with pytest.raises(InputError, match="DOT"):
        bench.build(bench.folder / "in")
